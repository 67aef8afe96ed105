//! Arrays of integers and floating-point numbers, coded field by field.
//!
//! The high bits of a number (a float's sign and exponent, an integer's magnitude) are predictable,
//! and the low bits are mostly noise. So each number, or its difference from those before it, is
//! split into a *bin*, which is entropy coded, and its place in the bin, which is stored as it is.
//! The idea is that of Pcodec (Loncaric, 2025). Our bins are aligned powers of two, chosen by pruning
//! a binary tree over a histogram, so the encoder needs no sort and no search for each number.
//!
//! The encoder reads no header. It cuts the input into segments, and finds each one's width, byte
//! order and alignment from its bytes.

mod ans;
mod bins;
mod histogram;
mod layout;
mod placement;
mod segmenter;
#[cfg(test)]
mod tests;
mod word;

pub use placement::{PROBE_LEN, Placement};

use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::{
    Codec, DecodeError, Level, Settings, Workspace, expect_end, take_bytes, take_len,
};
use histogram::Histogram;
use layout::{Layout, TILE};
use segmenter::{MAX_SEGMENT, Segment, Segmenter};

pub static CODEC: Codec = Codec {
    id: 25,
    name: "numbers",
    summary: "Arrays of integers or floats: codes the high bits of each number, and stores the rest",
    encode,
    decode,
    block_size: |_| 2 << 20,
    encode_memory: |_, _, _| 2 << 20,
    ..Codec::PLAIN
};

/// What the encoder keeps from segment to segment.
#[derive(Default)]
struct Scratch {
    histogram: Histogram,
    payload: Buffer,
}

fn encode(mut input: &[u8], _: &Settings, _: Level, workspace: &mut Workspace, out: &mut Buffer) {
    varint::write(out, input.len() as u64);
    out.room(input.len());
    let mut segmenter = Segmenter::default();
    workspace.with(|scratch: &mut Scratch, _| {
        while !input.is_empty() {
            let segment = segmenter.next(input, &mut scratch.histogram);
            varint::write(out, segment.lead.len() as u64);
            out.extend_from_slice(segment.lead);
            encode_numbers(&segment, scratch, out);
            input = &input[segment.lead.len() + segment.numbers.len()..];
        }
    });
}

fn encode_numbers(segment: &Segment, scratch: &mut Scratch, out: &mut Buffer) {
    let (&Segment { numbers, layout, scale, .. }, Scratch { histogram, payload }) =
        (segment, scratch);
    let count = numbers.len() / layout.word.width;
    varint::write(out, count as u64);
    if count == 0 {
        return;
    }
    let mut tile = [0; _];
    let tiles = (0..count).step_by(TILE).map(|start| start..count.min(start + TILE));
    histogram.start(scale, layout.bits());
    tiles.clone().for_each(|range| histogram.add(layout.residuals(numbers, range, &mut tile)));
    let (bins, bin_of_key) = histogram.choose_bins();

    let mut encoder = ans::Encoder::new(&bins, &bin_of_key, payload);
    for range in tiles.rev() {
        let keys = &histogram.keys()[range.clone()];
        encoder.encode(layout.residuals(numbers, range, &mut tile), keys);
    }
    layout.write(out);
    bins::write(&bins, out);
    encoder.finish(out);
}

fn decode(
    mut stream: &[u8],
    _: &Settings,
    limit: usize,
    workspace: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    let len = take_len(&mut stream, limit)?;
    workspace.with(|Scratch { payload, .. }, _| {
        while out.len() < len {
            let lead = take_len(&mut stream, len - out.len())?;
            out.extend_from_slice(take_bytes(&mut stream, lead)?);
            decode_numbers(&mut stream, MAX_SEGMENT.min(len - out.len()), payload, out)?;
            out.expect(len.min(out.len() + 4 * stream.len()));
        }
        expect_end(0, stream.len())
    })
}

fn decode_numbers(
    stream: &mut &[u8],
    limit: usize,
    payload: &mut Buffer,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    let count = take_len(stream, limit)?;
    if count == 0 {
        return Ok(());
    }
    let layout = Layout::take(stream)?;
    let width = layout.word.width;
    if count * width > limit {
        return Err(DecodeError::TooLong);
    }
    let bins = bins::take(stream, layout.bits())?;
    let mut decoder = ans::Decoder::take(stream, &bins, count, payload)?;
    let (mut tile, mut sums) = ([0; TILE], [0; _]);
    for numbers in out.append(count * width).chunks_mut(TILE * width) {
        let residuals = &mut tile[..numbers.len() / width];
        decoder.decode(residuals)?;
        layout.restore(residuals, &mut sums, numbers);
    }
    decoder.finish()
}
