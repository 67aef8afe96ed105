//! Context mixing, in the family of Matt Mahoney's PAQ and lpaq: many small models each predict the
//! next bit, a logistic mixer combines their predictions, and a binary arithmetic coder codes the bit.
//! As in PAQ, a context's hash selects a bit history, an adaptive table maps the history to a
//! probability, and match models predict from earlier occurrences of the last few bytes.
//!
//! Three things differ, all for speed. A byte is coded along a Shannon-Fano-like tree fitted to the
//! block, so text takes about five binary decisions a byte instead of eight. Where a long match is
//! confident, a single flag codes the whole byte, as in LZP. And the faster models interleave the two
//! halves of a block, so that one half's cache misses overlap the other's arithmetic.
//!
//! The stream is the length as a varint. Unless that is 0, there follow a byte that names the
//! [`Strength`], one that names the [`Content`], and the binary coder's bytes: the shape of the byte
//! tree, then the data. Every constant of this module and those beneath it is part of the format,
//! but for those that choose the content and the tree. docs/codecs/mixing.md specifies it.

#![allow(clippy::needless_range_loop, reason = "a lane's number indexes several arrays")]

mod content;
mod contexts;
mod features;
mod gate;
mod hash;
mod instruction;
mod matches;
mod model;
mod predictor;
mod slots;
mod tree;

#[cfg(test)]
mod tests;

use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::parts::binary_coder::{BitCoder, BitDecoder, BitEncoder};
use crate::codec::take_choice;
use crate::codec::{Codec, DecodeError, Level, Setting, Settings, Workspace, take_len};
use crate::gauge::Gauge;
use content::Content;
use model::{Model, Strength};
use tree::Tree;

pub static CODEC: Codec = Codec {
    id: 18,
    name: "mixing",
    summary: "Context mixing: the smallest files, as slow to unpack as to pack",
    settings: &[Setting::choice(
        "contexts",
        &["auto", "arm64"],
        "Chosen by the data, or those for ARM64 code after `executable`",
    )],
    encode,
    decode,
    check_model: Some(|mut stream, limit| {
        take_len(&mut stream, limit).and_then(|_| take_model(&mut stream)).map(drop)
    }),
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

/// The content that the setting names, or else `found`.
fn content_under(settings: &Settings, found: Content) -> Content {
    if settings[0] == 1 { Content::Arm64 } else { found }
}

fn encode(input: &[u8], settings: &Settings, level: Level, _: &mut Workspace, out: &mut Buffer) {
    varint::write(out, input.len() as u64);
    if input.is_empty() {
        return;
    }
    let mut counts = [0; 256];
    input.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    let (strength, content) = (strength_at(level), Content::of(input, &counts));
    out.extend_from_slice(&[strength as u8, content as u8]);
    let content = content_under(settings, content);
    let mut coder = BitEncoder::new(out);
    let tree = Tree::encode(&mut coder, content.first_leaves(), counts);
    let gauge = Gauge::encoding(input.len());
    code_block(&mut coder, strength, content, tree, input, input.len(), |_, done| {
        gauge.set(done);
        true
    });
    coder.finish();
}

fn take_model(stream: &mut &[u8]) -> Result<(Strength, Content), DecodeError> {
    let strength = *take_choice(stream, &Strength::ALL, "mixing model")?;
    Ok((strength, *take_choice(stream, &Content::ALL, "set of mixing contexts")?))
}

fn decode(
    mut stream: &[u8],
    settings: &Settings,
    limit: usize,
    _: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    let len = take_len(&mut stream, limit)?;
    if len == 0 {
        let stray = DecodeError::Invalid("bytes follow the end of the coded data");
        return if stream.is_empty() { Ok(()) } else { Err(stray) };
    }
    let (strength, content) = take_model(&mut stream)?;
    let content = content_under(settings, content);
    if len / MAX_EXPANSION >= stream.len() {
        return Err(DecodeError::Truncated);
    }
    let mut coder = BitDecoder::new(stream);
    let tree = Tree::decode(&mut coder, content.first_leaves())?;
    let gauge = Gauge::decoding(stream.len(), len);
    let block = code_block(&mut coder, strength, content, tree, &[], len, |coder, done| {
        gauge.set(done);
        coder.check().is_ok()
    });
    coder.finish()?;
    out.extend_from_slice(&block);
    Ok(())
}

/// Codes `len` bytes, for as long as the coder `has_input`, and returns them. A decoder has no `input`.
fn code_block<C: BitCoder>(
    coder: &mut C,
    strength: Strength,
    content: Content,
    tree: Tree,
    input: &[u8],
    len: usize,
    has_input: impl Fn(&C, usize) -> bool,
) -> Vec<u8> {
    macro_rules! run {
        ($strength:expr) => {{
            const SHAPE: model::Shape = $strength.shape();
            Model::<{ SHAPE.hashed }, { SHAPE.lanes }, { SHAPE.selectors }>::new(
                $strength, content, tree, len,
            )
            .run(coder, input, has_input)
        }};
    }
    match strength {
        Strength::Fast => run!(Strength::Fast),
        Strength::Medium => run!(Strength::Medium),
        Strength::Strong => run!(Strength::Strong),
    }
}
