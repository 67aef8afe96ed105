//! Takes one picture's scans out of a file, and puts them back.

use super::frame::{Block, Frame};
use super::markers::{self, Layout};
use super::model::{self, Model};
use super::scan::{self, Choices, Order};
use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::parts::compare::common_prefix;
use crate::codec::{DecodeError, Workspace, take_bytes, take_len};

/// The most blocks that scans of `coded_len` bytes may stand for. A whole file has a bit or more for
/// each, so this bounds time and memory by the length, and bars only files that are mostly missing.
pub fn most_blocks(coded_len: usize) -> usize {
    8 * coded_len + 4096
}

/// Whether a picture is within the limits, with `memory` bytes for [`model::memory`].
pub fn fits(frame: &Frame, coded_len: usize, memory: usize) -> bool {
    frame.block_count() <= most_blocks(coded_len) && model::memory(frame) <= memory
}

impl Layout<'_> {
    pub fn coded_len(&self) -> usize {
        self.scans.iter().map(|scan| scan.data.len()).sum()
    }
}

/// Fills `blocks` from the scans of `picture`, as far as they are sound. Each result's length counts
/// only bytes that the decoder's own code has rebuilt, and that were compared.
pub fn read_scans(
    layout: &Layout,
    picture: &[u8],
    blocks: &mut [Block],
    workspace: &mut Workspace,
) -> Vec<Choices> {
    let mut choices = Vec::new();
    for scan in &layout.scans {
        let order = Order::new(&layout.frame, scan);
        let read = scan::read(scan, &order, &picture[scan.data.clone()], blocks);
        let is_whole = read.mcus == order.mcu_count;
        choices.push(read);
        if !is_whole {
            break;
        }
    }
    let rebuilt = scan::rebuild(layout, &choices, blocks, workspace);
    for ((scan, choices), rebuilt) in layout.scans.iter().zip(&mut choices).zip(rebuilt) {
        choices.len = common_prefix(&rebuilt, &picture[scan.data.clone()]);
    }
    choices
}

/// The record of the picture at `start`, and the file without what that record restores. `None` if
/// no picture is there, or if it would not get smaller.
pub fn take_out(
    file: &[u8],
    start: usize,
    (model, memory): (Model, usize),
    workspace: &mut Workspace,
) -> Option<(Buffer, Vec<u8>)> {
    let picture = &file[start..];
    let layout = markers::walk(picture).0.filter(|l| fits(&l.frame, l.coded_len(), memory))?;
    let Layout { frame, scans } = &layout;
    let mut blocks = frame.zeroed_blocks();
    let blocks = blocks.as_chunks_mut().0;
    let choices = read_scans(&layout, picture, blocks, workspace);
    let (mut record, mut rest, mut done) = (Buffer::new(), file[..start].to_vec(), 0);
    varint::write(&mut record, start as u64);
    record.push(choices.len() as u8);
    for (scan, choices) in scans.iter().zip(&choices) {
        choices.write(Order::new(frame, scan).mcu_count, &mut record);
        rest.extend_from_slice(&picture[done..scan.data.start]);
        done = scan.data.start + choices.len;
    }
    rest.extend_from_slice(&picture[done..]);
    let coded_len = file.len() - rest.len();
    if !fits(frame, coded_len, memory) {
        return None;
    }
    model::encode(model, frame, blocks, coded_len, workspace, &mut record);
    (record.len() < coded_len).then_some((record, rest))
}

/// Reads a record, and writes `rest` with that picture's scans into an empty `out`, in `limit` bytes.
pub fn put_back(
    stream: &mut &[u8],
    rest: &[u8],
    (model, memory): (Model, usize),
    limit: usize,
    workspace: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    let start = take_len(stream, usize::MAX)?;
    let count = usize::from(take_bytes(stream, 1)?[0]);
    let layout = rest.get(start..).and_then(|picture| markers::walk(picture).0);
    let layout = layout
        .filter(|layout| count <= layout.scans.len())
        .ok_or(DecodeError::Invalid("a JPEG picture lacks the headers of its scans"))?;
    let (mut choices, mut coded_len) = (Vec::new(), 0);
    for scan in &layout.scans[..count] {
        let mcu_count = Order::new(&layout.frame, scan).mcu_count;
        let read = Choices::read(stream, mcu_count, limit - rest.len() - coded_len)?;
        coded_len += read.len;
        choices.push(read);
    }
    if !fits(&layout.frame, coded_len, memory) {
        return Err(DecodeError::Invalid("a JPEG picture is larger than its block allows"));
    }
    let blocks = model::decode(model, &layout.frame, stream, workspace)?;
    let rebuilt = scan::rebuild(&layout, &choices, blocks.as_chunks().0, workspace);
    let mut done = 0;
    for ((scan, choices), rebuilt) in layout.scans.iter().zip(&choices).zip(rebuilt) {
        let short = DecodeError::Invalid("a JPEG scan is shorter than its record says");
        let data = rebuilt.get(..choices.len).ok_or(short)?;
        if done == 0 {
            out.room(rest.len() + coded_len);
        }
        out.extend_from_slice(&rest[done..start + scan.data.start]);
        out.extend_from_slice(data);
        done = start + scan.data.start;
    }
    out.extend_from_slice(&rest[done..]);
    Ok(())
}
