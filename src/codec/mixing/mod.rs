//! Context mixing: many small models each predict the next bit, a mixer weighs them, and an
//! arithmetic coder codes the bit. The slowest codec, and the strongest.
//!
//! The stream is the length as a varint. Unless that is 0, there follow a byte that names the
//! [`Strength`], one that names the [`Content`], and the binary coder's bytes: the shape of the byte
//! tree, then the data. Every constant of this module and those beneath it is part of the format,
//! but for those that choose the content and the tree. docs/codecs/mixing.md specifies it.

#![allow(clippy::needless_range_loop, reason = "a lane's number indexes several arrays")]

mod contexts;
mod features;
mod gate;
mod history;
mod instruction;
pub mod logistic;
mod matches;
pub mod mixer;
mod model;
mod predictor;
mod slots;
mod tree;

#[cfg(test)]
mod tests;

use super::binary_coder::{BitCoder, BitDecoder, BitEncoder};
use super::{Codec, DecodeError, Level, Settings, Workspace, take_bytes, take_len};
use crate::bits::varint;
use crate::buffer::Buffer;
use contexts::Content;
use model::{Model, Strength};
use tree::Tree;

pub static CODEC: Codec = Codec {
    id: 18,
    name: "mixing",
    summary: "Context mixing: the smallest files, as slow to unpack as to pack",
    encode,
    decode,
    block_size: |level| if level <= 7 { 16 << 20 } else { 32 << 20 },
    encode_memory: |len, _, level| strength_at(level).memory(len),
    decode_memory: |len, _| Strength::Strong.memory(len),
    ..Codec::PLAIN
};

/// Even the surest decision takes a 65536th off the coder's interval, so a byte of the stream
/// stands for fewer bytes than this.
const MAX_EXPANSION: usize = 1 << 19;

fn strength_at(level: Level) -> Strength {
    match level {
        ..=7 => Strength::Fast,
        8 => Strength::Medium,
        _ => Strength::Strong,
    }
}

/// Folds a value into a hash. The top bits are the best mixed.
#[inline(always)]
fn hash(seed: u64, value: u64) -> u64 {
    (seed.rotate_left(29) ^ value).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

fn encode(input: &[u8], _: &Settings, level: Level, _: &mut Workspace, out: &mut Buffer) {
    varint::write(out, input.len() as u64);
    if input.is_empty() {
        return;
    }
    let mut counts = [0; 256];
    input.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    let (strength, content) = (strength_at(level), Content::of(input, &counts));
    out.extend_from_slice(&[strength as u8, content as u8]);
    let mut coder = BitEncoder::new(out);
    let tree = Tree::encode(&mut coder, content.first_leaves(), counts);
    code_block(&mut coder, strength, content, tree, input, input.len(), |_| true);
    coder.finish();
}

fn decode(
    mut stream: &[u8],
    _: &Settings,
    limit: usize,
    _: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    let len = take_len(&mut stream, limit)?;
    if len == 0 {
        let stray = DecodeError::Invalid("bytes follow the end of the coded data");
        return if stream.is_empty() { Ok(()) } else { Err(stray) };
    }
    let names = take_bytes(&mut stream, 2)?;
    let (Some(&strength), Some(&content)) =
        (Strength::ALL.get(usize::from(names[0])), Content::ALL.get(usize::from(names[1])))
    else {
        return Err(DecodeError::Invalid("the context-mixing model is unknown"));
    };
    if len / MAX_EXPANSION >= stream.len() {
        return Err(DecodeError::Truncated);
    }
    let mut coder = BitDecoder::new(stream);
    let tree = Tree::decode(&mut coder, content.first_leaves())?;
    let block =
        code_block(&mut coder, strength, content, tree, &[], len, |coder| coder.check().is_ok());
    coder.finish()?;
    out.extend_from_slice(&block);
    Ok(())
}

/// Codes `len` bytes, for as long as the coder is `sound`, and returns them. A decoder has no `input`.
fn code_block<C: BitCoder>(
    coder: &mut C,
    strength: Strength,
    content: Content,
    tree: Tree,
    input: &[u8],
    len: usize,
    sound: impl Fn(&C) -> bool,
) -> Vec<u8> {
    macro_rules! run {
        ($strength:expr) => {{
            const SHAPE: model::Shape = $strength.shape();
            Model::<{ SHAPE.hashed }, { SHAPE.lanes }, { SHAPE.selectors }>::new(
                $strength, content, tree, len,
            )
            .run(coder, input, sound)
        }};
    }
    match strength {
        Strength::Fast => run!(Strength::Fast),
        Strength::Medium => run!(Strength::Medium),
        Strength::Strong => run!(Strength::Strong),
    }
}
