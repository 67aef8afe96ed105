//! Arithmetic coding over counted frequencies, with a range coder on integers.
//!
//! The stream is cut into sections as that of `huffman` is. A section's body is its table of
//! weights, then its bytes in [`LANES`] equal parts (one, if it is short), each a range coder's
//! stream. Every stream but the last comes after its length, in three bytes, lowest first.

mod weights;

use crate::buffer::Buffer;
use crate::codec::parts::frequency_coder::{
    FrequencyDecoder, FrequencyEncoder, STEPS, Slice, TOTAL,
};
use crate::codec::parts::huffman::Histogram;
use crate::codec::parts::huffman::section::SectionCoder;
use crate::codec::{Codec, DecodeError, take_bytes};
use crate::simd;
use weights::Weights;

pub static CODEC: Codec = Codec {
    id: 10,
    name: "arithmetic",
    summary: "A range coder over counted bytes: fractions of a bit where Huffman needs whole ones",
    encode: |input, _, _, _, out| Arithmetic.encode_all(input, out),
    decode: |stream, _, limit, _, out| Arithmetic.decode_whole(stream, limit, out),
    ..Codec::PLAIN
};

/// A symbol waits for a division and two lookups; this many coders keep the divider busy.
const LANES: usize = 4;
const MIN_INTERLEAVED: usize = 4096;
const LENGTH_BYTES: usize = 3;

struct Arithmetic;

fn part_len(section_len: usize) -> usize {
    if section_len < MIN_INTERLEAVED { section_len } else { section_len.div_ceil(LANES) }
}

impl SectionCoder for Arithmetic {
    const TABLE_BYTES: u32 = 160;

    fn encode_body(&self, input: &[u8], counts: &Histogram, out: &mut Buffer) -> bool {
        let weights = Weights::of(counts);
        weights.write(out);
        let slices = weights.slices();
        let mut parts = input.chunks(part_len(input.len()));
        let last = parts.next_back().unwrap_or_default();
        for part in parts {
            let field = out.len();
            out.append(LENGTH_BYTES);
            encode_part(part, &slices, out);
            let len = out.len() - field - LENGTH_BYTES;
            out[field..][..LENGTH_BYTES].copy_from_slice(&len.to_le_bytes()[..LENGTH_BYTES]);
        }
        encode_part(last, &slices, out);
        true
    }

    fn decode_body(&self, stream: &mut &[u8], out: &mut [u8]) -> Result<(), DecodeError> {
        let mut model = Model { slices: Weights::read(stream)?.slices(), owners: [0; _] };
        for (byte, slice) in (0..=u8::MAX).zip(model.slices) {
            model.owners[slice.start.into()..][..slice.size.into()].fill(byte);
        }
        if out.len() < MIN_INTERLEAVED {
            decode_parts::<1>(stream, &model, out)
        } else {
            decode_parts::<LANES>(stream, &model, out)
        }
    }
}

fn encode_part(part: &[u8], slices: &[Slice; 256], out: &mut Buffer) {
    simd::tuned(
        #[inline(always)]
        || {
            let mut encoder = FrequencyEncoder::new(out);
            let (rounds, rest) = part.as_chunks::<STEPS>();
            for round in rounds {
                round.iter().for_each(|&byte| encoder.encode(slices[usize::from(byte)]));
                encoder.shift();
            }
            rest.iter().for_each(|&byte| encoder.encode(slices[usize::from(byte)]));
            encoder.shift();
            encoder.finish();
        },
    );
}

struct Model {
    slices: [Slice; 256],
    /// The byte whose slice holds each point.
    owners: [u8; TOTAL as usize],
}

impl Model {
    #[inline(always)]
    fn decode(&self, decoder: &mut FrequencyDecoder) -> u8 {
        let byte = self.owners[usize::from(decoder.point())];
        decoder.accept(self.slices[usize::from(byte)]);
        byte
    }
}

fn decode_parts<const N: usize>(
    stream: &mut &[u8],
    model: &Model,
    out: &mut [u8],
) -> Result<(), DecodeError> {
    let mut coded: [&[u8]; N] = [&[]; N];
    for lane in &mut coded[..N - 1] {
        let field = take_bytes(stream, LENGTH_BYTES)?;
        *lane = take_bytes(stream, field.iter().rfold(0, |len, &b| len << 8 | usize::from(b)))?;
    }
    coded[N - 1] = stream;
    let mut chunks = out.chunks_mut(part_len(out.len()));
    let parts = [(); N].map(|()| chunks.next().unwrap_or_default());
    let lens = simd::tuned(
        #[inline(always)]
        || decode_lanes(coded, model, parts),
    );
    if (0..N - 1).any(|lane| lens[lane] != coded[lane].len()) {
        return Err(DecodeError::Invalid("a range coder's stream does not end where it says"));
    }
    take_bytes(stream, lens[N - 1]).map(drop)
}

/// Fills the parts, of which the last is the shortest, and returns the length of each one's stream.
#[inline(always)]
fn decode_lanes<const N: usize>(
    coded: [&[u8]; N],
    model: &Model,
    mut parts: [&mut [u8]; N],
) -> [usize; N] {
    let mut decoders = coded.map(FrequencyDecoder::new);
    let rounds = parts[N - 1].len() / STEPS;
    let shared = parts.each_mut().map(|part| &mut part.as_chunks_mut::<STEPS>().0[..rounds]);
    #[expect(
        clippy::needless_range_loop,
        reason = "the lane is the innermost loop and the outermost index"
    )]
    for round in 0..rounds {
        for step in 0..STEPS {
            for (lane, decoder) in decoders.iter_mut().enumerate() {
                shared[lane][round][step] = model.decode(decoder);
            }
        }
        for decoder in &mut decoders {
            decoder.shift();
        }
    }
    for (decoder, part) in decoders.iter_mut().zip(parts) {
        for round in part[rounds * STEPS..].chunks_mut(STEPS) {
            round.fill_with(|| model.decode(decoder));
            decoder.shift();
        }
    }
    decoders.map(|decoder| decoder.stream_len())
}

#[cfg(test)]
mod tests {
    use crate::testkit::{self, samples};

    #[test]
    fn a_dominant_byte_costs_far_less_than_a_bit() {
        // One byte in 64 is rare: 0.116 bits a byte, or 1451 bytes.
        let input: Vec<u8> = samples::random(100_000, 1).iter().map(|&b| u8::from(b < 4)).collect();
        let stream = testkit::encode("arithmetic", &input);
        assert!(stream.len() < 1550, "{}", stream.len());
        assert_eq!(testkit::decode("arithmetic", &stream, input.len()), Ok(input));
    }

    #[test]
    fn a_full_section_with_the_greatest_weight_comes_back() {
        let mut input = vec![0; 256 << 10];
        input[100_000] = 1;
        let stream = testkit::encode("arithmetic", &input);
        assert_eq!(testkit::decode("arithmetic", &stream, input.len()), Ok(input));
    }
}
