//! JPEG files, a fifth to a third smaller, and restored to the byte.
//!
//! A JPEG file codes its quantised DCT coefficients with fixed Huffman codes, each block on its own.
//! We decode them, and code them again with a model that looks at the blocks around, as packJPG,
//! Lepton and JPEG XL do. The decoder writes the Huffman codes anew. No pixel is ever computed.
//!
//! | Step | Module |
//! |---|---|
//! | Find the frame, the tables and the scans | `markers`, `frame`, `huffman` |
//! | From a scan's bytes to coefficients, and back | `scan` |
//! | Code the coefficients | `model` |
//! | Take out of the file just the bytes that the rebuilding reproduces | `picture` |
//! | Code all other bytes | `rest` |
//!
//! What is left of a file is searched again, which finds thumbnails and previews.

mod frame;
mod huffman;
mod markers;
mod model;
mod picture;
mod rest;
mod scan;
mod standard;
#[cfg(test)]
mod tests;

use crate::buffer::Buffer;
use crate::codec::{Codec, DecodeError, Level, Setting, Settings, Stage, Workspace};
use crate::codec::{expect_end, take_bytes, take_choice};
use markers::Stop;
use model::Model;

pub static CODEC: Codec = Codec {
    id: 22,
    name: "jpeg",
    summary: "JPEG files, restored to the byte: their coefficients are predicted from the blocks around",
    settings: &[Setting::number(
        "memory",
        1..=MAX_MEMORY,
        384,
        "MiB for a picture's coefficients, 2 bytes each; a larger picture is not modelled",
    )],
    encode,
    decode,
    check_model: Some(|mut stream, _| take_model(&mut stream).map(drop)),
    block_size: |_| 32 << 20,
    encode_memory: |len, settings, level| memory(len, settings) + rest::memory(len, Some(level)),
    decode_memory: |len, settings| memory(len, settings) + rest::memory(len, None),
    ..Codec::PLAIN
};

/// In MiB. It leaves room for the rest within the default memory limit.
const MAX_MEMORY: u32 = 2048;
const LAST_QUICK_LEVEL: Level = 6;
const MAX_PICTURES: usize = 16;
/// The most places in a block where the encoder looks for a picture.
const MAX_ATTEMPTS: usize = 32;

/// What [`extent`] found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// No JPEG that the codec can model starts here.
    None,
    /// One does, or may, and goes on past the bytes given.
    Unfinished,
    /// One does, and has this many bytes: up to and with its end marker, or to where it breaks off.
    Whole(usize),
}

/// Measures the JPEG file at the start of `bytes`, by its markers alone.
pub fn extent(bytes: &[u8]) -> Extent {
    extent_within(bytes, &mut { usize::MAX })
}

/// As [`extent`], for a search that tries every start marker in a buffer. Many false starts can lead
/// into one long chain of segments, which would take quadratic time. So the bytes walked in vain are
/// taken from `allowance`, and once that is spent nothing is found.
pub fn extent_within(bytes: &[u8], allowance: &mut usize) -> Extent {
    if *allowance == 0 {
        return Extent::None;
    }
    match markers::walk(bytes) {
        (_, Stop::OutOfBytes) => Extent::Unfinished,
        (Some(_), Stop::At(len)) => Extent::Whole(len),
        (None, Stop::At(len)) => {
            let fill = bytes[len..].iter().take_while(|&&byte| byte == 0xFF).count();
            *allowance = allowance.saturating_sub(len + fill);
            Extent::None
        }
    }
}

/// The stage for a JPEG file, whole or cut off, with the settings that bound its memory.
pub fn stage(file: &[u8]) -> Option<Stage> {
    let layout = markers::walk(file).0?;
    let memory = model::memory(&layout.frame).div_ceil(1 << 20) as u32;
    picture::fits(&layout.frame, layout.coded_len(), (MAX_MEMORY as usize) << 20)
        .then(|| Stage::new(&CODEC).with("memory", memory))
}

fn picture_memory(settings: &Settings) -> usize {
    (settings[0] as usize) << 20
}

fn memory(len: usize, settings: &Settings) -> usize {
    /// For the copies of the file and of its scans, and for the lists of their quirks.
    const PER_BYTE: usize = 16;
    let picture = picture::most_blocks(len).saturating_mul(model::MOST_BYTES_PER_BLOCK);
    picture.min(picture_memory(settings)) + model::TABLE_MEMORY + PER_BYTE * len
}

fn encode(
    input: &[u8],
    settings: &Settings,
    level: Level,
    workspace: &mut Workspace,
    out: &mut Buffer,
) {
    let model = if level <= LAST_QUICK_LEVEL { Model::Quick } else { Model::Strong };
    let (mut rest, mut records, mut start) = (std::borrow::Cow::from(input), Vec::new(), 0);
    for _ in 0..MAX_ATTEMPTS {
        let found = memchr::memmem::find(&rest[start..], &markers::START);
        let Some(skipped) = found.filter(|_| records.len() < MAX_PICTURES) else { break };
        start += skipped;
        let options = (model, picture_memory(settings));
        if let Some((record, left)) = picture::take_out(&rest, start, options, workspace) {
            records.push(record);
            rest = left.into();
        }
        start += 1;
    }
    out.extend_from_slice(&[model as u8, records.len() as u8]);
    rest::encode(&rest, model, level, workspace, out);
    records.iter().rev().for_each(|record| out.extend_from_slice(record));
}

fn take_model(stream: &mut &[u8]) -> Result<Model, DecodeError> {
    take_choice(stream, &Model::ALL, "JPEG model").copied()
}

fn decode(
    mut stream: &[u8],
    settings: &Settings,
    limit: usize,
    workspace: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    let model = take_model(&mut stream)?;
    let count = usize::from(take_bytes(&mut stream, 1)?[0]);
    if count > MAX_PICTURES {
        return Err(DecodeError::Invalid("a block has too many JPEG pictures"));
    }
    rest::decode(&mut stream, model, limit, workspace, out)?;
    for _ in 0..count {
        let rest = out.to_vec();
        out.clear();
        let options = (model, picture_memory(settings));
        picture::put_back(&mut stream, &rest, options, limit, workspace, out)?;
    }
    expect_end(0, stream.len())
}
