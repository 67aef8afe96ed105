//! Stores what is inside compressed files, with what it takes to compress it again to the same bytes.
//!
//! The idea is that of precomp (Christian Schneider), but no deflate library is called: [`predict`]
//! is a part of the format. The planner finds the streams and chooses the chains, so this codec's own
//! encoder only copies. docs/codecs/inside.md specifies the stream:
//!
//! | Field | Module |
//! |---|---|
//! | A byte that names the form. After 0, the original bytes follow as they are | |
//! | Sub-blocks, each with a chain of its own. Their data, joined, are the lanes | `sub_blocks` |
//! | Which bytes of the lanes make each deflate stream's data, and which go out as they are | `layout`, `rows` |
//! | Corrections to the predicted streams, in groups that can be rebuilt side by side | `groups`, `predict` |

mod adaptive;
pub mod deflate;
mod groups;
mod layout;
mod predict;
pub mod rows;
mod sub_blocks;
mod summary;
#[cfg(test)]
mod tests;

pub use groups::{Group, split as split_in_groups};
pub use layout::{Lanes, Layout, Run, Segment, Span, Stream, max_records};
pub use predict::{Part, Source, TABLES_MEMORY};
pub use sub_blocks::SubBlock;
pub use summary::{AT_ONCE, Packing, Summary};

use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::{Chain, Codec, DecodeError, MAX_LEN, Settings, Stage, Workspace, require};
use crate::codec::{copy_whole, take_bytes, take_choice, take_len};

pub static CODEC: Codec = Codec {
    id: 24,
    name: "inside",
    summary: "The contents of gzip, ZIP, PDF and PNG files. Levels 4 to 9 choose it; -a only copies",
    settings: &summary::SETTINGS,
    encode: |input, _, _, _, out| {
        out.push(Form::Closed as u8);
        out.extend_from_slice(input);
    },
    decode: |stream, settings, limit, workspace, out| {
        decode(stream, settings, limit, 1, workspace, out)
    },
    check_model: Some(|stream, _| check_models(stream, 1)),
    decode_memory: |len, settings| {
        let Summary { opened, memory, .. } = Summary::read(settings);
        // The lanes, the data of filtered streams, the layout, and a deflate block's tokens.
        len + 5 * opened + memory + AT_ONCE * TABLES_MEMORY
    },
    ..Codec::PLAIN
};

/// How many of these blocks may lie in one another.
pub const MAX_DEPTH: usize = 4;

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Closed,
    Opened,
}

fn take_form(stream: &mut &[u8]) -> Result<Form, DecodeError> {
    take_choice(stream, &[Form::Closed, Form::Opened], "inside model").copied()
}

impl Summary {
    pub fn stage(&self) -> Stage {
        Stage { codec: &CODEC, settings: self.settings() }
    }

    /// What a block with this chain has opened, if anything. A block that is one JPEG file counts,
    /// with no opened bytes.
    pub fn of(chain: &Chain) -> Option<Self> {
        let Stage { codec, settings } = chain.stages()[0];
        let mut summary = if codec == &CODEC { Self::read(&settings) } else { Self::default() };
        summary.counts[Packing::Jpeg as usize] += usize::from(codec.name == "jpeg");
        Some(summary).filter(|summary| *summary != Self::default())
    }
}

/// Appends the stream of a block that opens to `opened` bytes. Fails if a reader would refuse that
/// size, its sub-blocks or its layout, or would read another layout.
pub fn write(
    sub_blocks: &[SubBlock],
    layout: &Layout,
    groups: &[Group],
    opened: usize,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    require(opened <= MAX_LEN, "the block opens to more than its head can state")?;
    out.push(Form::Opened as u8);
    let start = out.len();
    sub_blocks::write(sub_blocks, out);
    sub_blocks::take_start(&mut &out[start..])?;
    let coded = layout.encode();
    require(Layout::decode(&coded, opened)? == *layout, "the layout does not come back")?;
    varint::write(out, coded.len() as u64);
    out.extend_from_slice(&coded);
    groups.iter().for_each(|group| group.write(out));
    Ok(())
}

/// The settings of a sub-block that is itself one of ours, `depth` levels down.
fn nested<'a>(block: &'a SubBlock, depth: usize) -> Result<Option<&'a Settings>, DecodeError> {
    let stages = block.chain.stages();
    let Some(stage) = stages.iter().find(|stage| stage.codec == &CODEC) else { return Ok(None) };
    require(stages.len() == 1 && depth < MAX_DEPTH, "opened blocks are nested in a forbidden way")?;
    Ok(Some(&stage.settings))
}

fn check_models(mut stream: &[u8], depth: usize) -> Result<(), DecodeError> {
    if take_form(&mut stream)? == Form::Closed {
        return Ok(());
    }
    for block in sub_blocks::take_start(&mut stream)? {
        let check = block.chain.stages().last().and_then(|stage| stage.codec.check_model);
        match (nested(&block, depth)?, check) {
            (Some(_), _) => check_models(&block.stored, depth + 1)?,
            (None, Some(check)) => check(&block.stored, block.chain.widest(block.len))?,
            (None, None) => {}
        }
    }
    Ok(())
}

fn decode(
    mut stream: &[u8],
    settings: &Settings,
    limit: usize,
    depth: usize,
    workspace: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    if take_form(&mut stream)? == Form::Closed {
        return copy_whole(stream, limit, out);
    }
    let summary = Summary::read(settings);
    let blocks = sub_blocks::take(&mut stream, &summary)?;
    let opened = sub_blocks::restore(blocks, workspace, |block, workspace, out| {
        let SubBlock { chain, len, stored } = block;
        match nested(block, depth)? {
            Some(settings) => decode(stored, settings, *len, depth + 1, workspace, out),
            None => chain.decode(stored, *len, chain.widest(*len), workspace, out),
        }
    })?;
    let layout_len = take_len(&mut stream, usize::MAX)?;
    let layout = Layout::decode(take_bytes(&mut stream, layout_len)?, summary.opened)?;
    let mut lanes = layout.lanes_in(&opened)?;
    let contents = layout.contents(&mut lanes)?;
    let parts = layout.parts(&contents);
    let (rebuilt, part_ends) = groups::rebuild(stream, &parts, limit, workspace)?;
    layout.reassemble(&mut lanes, &rebuilt, &part_ends, limit, out)
}
