//! The one decoder for all levels.
//!
//! Tokens are expanded a batch at a time, one field after the other. Each of those loops has all
//! its values in registers, and the copying loop is so short that its cache misses overlap.

use super::segment::{MAX_PART, PARTS};
use super::symbols::*;
use crate::bits::LsbReader;
use crate::buffer::Buffer;
use crate::codec::parts::huffman::HUFFMAN;
use crate::codec::parts::huffman::section::SectionCoder;
use crate::codec::parts::lanes::bytes::{ByteLanes, LANES, with_lanes};
use crate::codec::parts::lz::part::Extensions;
use crate::codec::parts::lz::restore::{Literals, Output, STRIDE, Sequence};
use crate::codec::{DecodeError, Settings, Workspace, take_bytes, take_len};

const BATCH: usize = 256;

/// The parts grow by doubling, and there may be an offset for each byte of one.
pub const MEMORY: usize = 2 * MAX_PART * (PARTS + size_of::<u32>());

#[derive(Default)]
struct Decoder {
    parts: [Buffer; PARTS],
    offsets: Vec<u32>,
}

pub fn decode(
    mut stream: &[u8],
    _: &Settings,
    limit: usize,
    workspace: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    let mut output = Output::new(out, take_len(&mut stream, limit)?, stream.len());
    let mut recent = Recent::INITIAL;
    workspace.with(|decoder: &mut Decoder, _| {
        while output.missing() > 0 {
            for part in &mut decoder.parts {
                part.clear();
                HUFFMAN.decode_all(&mut stream, output.missing().min(MAX_PART), part)?;
            }
            with_lanes(
                #[inline(always)]
                |lanes| decoder.restore(lanes, &mut stream, &mut recent, &mut output),
            )?;
            let stored_len = take_len(&mut stream, output.missing())?;
            output.append(take_bytes(&mut stream, stored_len)?)?;
        }
        Ok(())
    })?;
    if stream.is_empty() {
        Ok(())
    } else {
        Err(DecodeError::Invalid("bytes follow the last segment"))
    }
}

impl Decoder {
    /// Restores what the parts say, and takes the offsets' raw bits off `stream`.
    #[inline(always)]
    fn restore(
        &mut self,
        lanes: ByteLanes,
        stream: &mut &[u8],
        recent: &mut Recent,
        output: &mut Output,
    ) -> Result<(), DecodeError> {
        let [literals, tokens, codes, run_extensions, match_extensions] = &mut self.parts;
        let new_offsets = tokens.iter().map(|&token| u32::from(source_of(token) == NEW_OFFSET));
        if new_offsets.sum::<u32>() as usize != codes.len() {
            return Err(DecodeError::Invalid("the tokens and the offsets differ in number"));
        }
        let mut new_offsets = read_offsets(codes, stream, &mut self.offsets)?;
        let literal_count = literals.len();
        let mut literals = Literals::new(literals.with_room(STRIDE), literal_count);
        let mut run_extensions = Extensions::new(run_extensions);
        let mut match_extensions = Extensions::new(match_extensions);

        let [mut run_lens, mut match_lens, mut offsets] = [[0; BATCH]; 3];
        for tokens in tokens.chunks(BATCH) {
            let mut batch = [0; BATCH];
            batch[..tokens.len()].copy_from_slice(tokens);
            expand(lanes, &batch, RUN_FIELD, &mut run_extensions, &mut run_lens);
            expand(lanes, &batch, MATCH_FIELD, &mut match_extensions, &mut match_lens);
            resolve(tokens, &mut new_offsets, recent, &mut offsets);
            output.restore(&mut literals, 0..tokens.len().min(BATCH), |index| Sequence {
                literal_len: run_lens[index % BATCH],
                match_len: match_lens[index % BATCH] + MIN_MATCH as u32,
                offset: offsets[index % BATCH],
            })?;
        }
        run_extensions.finish()?;
        match_extensions.finish()?;
        output.append(literals.rest()?)
    }
}

/// The offsets that are spelt out, and a batch of spare ones for [`resolve`] to look at.
#[inline(always)]
fn read_offsets<'a>(
    codes: &[u8],
    stream: &mut &[u8],
    offsets: &'a mut Vec<u32>,
) -> Result<&'a [u32], DecodeError> {
    if codes.iter().fold(0, |max, &code| code.max(max)) > MAX_OFFSET_CODE {
        return Err(DecodeError::Invalid("an offset's code is out of range"));
    }
    offsets.resize(offsets.len().max(codes.len() + BATCH), 0);
    let mut bits = LsbReader::new(stream);
    let (pairs, odd) = codes.as_chunks();
    for (&[first, second], pair) in pairs.iter().zip(offsets.as_chunks_mut().0) {
        let window = bits.window();
        *pair = [join_offset(first, window), join_offset(second, window >> raw_width(first))];
        bits.skip(raw_width(first) + raw_width(second));
    }
    if let &[last] = odd {
        offsets[codes.len() - 1] = join_offset(last, bits.read(raw_width(last)));
    }
    take_bytes(stream, bits.bytes_read())?;
    Ok(offsets)
}

/// The value of one field of each token, with its extension.
#[inline(always)]
fn expand(
    lanes: ByteLanes,
    tokens: &[u8; BATCH],
    field: Field,
    extensions: &mut Extensions,
    values: &mut [u32; BATCH],
) {
    const GROUP: usize = 2 * LANES;
    let mut reader = extensions.clone();
    let groups = tokens.as_chunks::<GROUP>().0.iter().zip(values.as_chunks_mut::<GROUP>().0);
    for (tokens, values) in groups {
        let mut fields = [0; GROUP];
        for index in 0..GROUP {
            fields[index] = field.of(tokens[index]);
            values[index] = fields[index].into();
        }
        let mut full = lanes.find(&fields, field.max);
        while full != 0 {
            values[full.trailing_zeros() as usize] = u32::from(field.max) + reader.take();
            full &= full - 1;
        }
    }
    *extensions = reader;
}

/// The offset of each token.
#[inline(always)]
fn resolve(tokens: &[u8], new: &mut &[u32], recent: &mut Recent, offsets: &mut [u32; BATCH]) {
    let upcoming: &[u32; BATCH] = new.first_chunk().expect("a batch of offsets is spare");
    let (mut latest, mut taken) = (*recent, 0);
    for (&token, offset) in tokens.iter().zip(offsets) {
        *offset = latest.take(source_of(token), upcoming[taken % BATCH]);
        taken += usize::from(source_of(token) == NEW_OFFSET);
    }
    (*recent, *new) = (latest, &new[taken..]);
}
