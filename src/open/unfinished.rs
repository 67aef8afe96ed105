//! Tells the start of a version that was never finished from damage to a finished one.

use std::io::{Seek, SeekFrom};

use super::source::Source;
use crate::buffer::Buffer;
use crate::container::record::{Body, END_FIELDS_LENS, Head, MARKER, MAX_HEAD_LEN, head_len};
use crate::container::{Item, MAGIC, Reader, header};
use crate::error::{Error, Result};
use crate::repair;

/// The last bytes of a version, which are written only once all the rest is on the disk.
pub const HELD_BACK: usize = head_len(END_FIELDS_LENS[0]);

/// What follows the last whole stream of a file.
pub struct Tail {
    pub start: u64,
    /// Whether the file simply stops. Otherwise a record is spoiled, as by a power failure.
    is_cut: bool,
    /// Whether it stops as it does while `add` syncs all but the last bytes of the end record.
    was_being_synced: bool,
}

impl Tail {
    /// Whether parity may give back a version that was whole once. This reads no more than the tail.
    pub fn may_be_mended(&self, input: &mut Source, memory_limit: u64) -> Result<bool> {
        if !self.is_cut || self.was_being_synced {
            return Ok(!self.is_cut);
        }
        input.seek(SeekFrom::Start(self.start)).map_err(Error::Read)?;
        Ok(repair::with_parity(input, memory_limit, |tail| repair::check(tail)).0.is_ok())
    }
}

/// Whether a version begins before the first record that cannot be read.
pub fn reaches_version(input: &mut Source) -> Result<bool> {
    input.rewind().map_err(Error::Read)?;
    let mut reader = Reader::seeking(input);
    let mut items = std::iter::from_fn(|| reader.next_item().ok().flatten());
    Ok(items.any(|item| matches!(item, Item::Header(flags) if flags.version)))
}

/// The tail, if it is an unfinished version. After an archive that has no versions yet, zeros count
/// as one only with `takes_zeros`.
pub fn find(input: &mut Source, mut takes_zeros: bool) -> Result<Option<Tail>> {
    input.rewind().map_err(Error::Read)?;
    let (mut reader, mut start, mut stop) = (Reader::seeking(&mut *input), 0, 0);
    while let Ok(Some(item)) = reader.next_item() {
        stop = reader.item_span().end;
        if let Item::End(end) = item {
            (start, takes_zeros) = (stop, takes_zeros || end.flags.version);
        }
    }
    let first = Buffer::read_at(input, start, header::LEN).map_err(Error::Read)?;
    let is_version = match header::parse(&first, start) {
        Ok(flags) => flags.version,
        Err(_) if first.iter().all(|&byte| byte == 0) => takes_zeros && !first.is_empty(),
        Err(_) => {
            first.len() < header::LEN && first.iter().zip(MAGIC).all(|(&byte, magic)| byte == magic)
        }
    };
    let rest = Buffer::read_at(input, stop, MAX_HEAD_LEN).map_err(Error::Read)?;
    // An end record is written last and at once, so one that is there but spoiled was whole once.
    let is_spoiled_end = stop > start
        && END_FIELDS_LENS.map(head_len).contains(&rest.len())
        && rest.iter().any(|&byte| byte != 0);
    // Where bytes are missing from a record, its stated length reaches past those that follow it.
    let len = input.seek(SeekFrom::End(0)).map_err(Error::Read)?;
    let last_end = len.saturating_sub(head_len(END_FIELDS_LENS[1]) as u64).max(start);
    if start == 0
        || !is_version
        || (is_spoiled_end && !is_cut(&rest))
        || has_end_record_from(input, stop.min(last_end))?
    {
        return Ok(None);
    }
    let was_being_synced = stop == len || Head::len_from(&rest) == Some(rest.len() + HELD_BACK);
    Ok(Some(Tail { start, is_cut: is_cut(&rest), was_being_synced }))
}

/// Whether `rest`, which ends the file, is the start of a record's head or of a stream's header.
fn is_cut(rest: &[u8]) -> bool {
    match Head::len_from(rest) {
        Some(len) => {
            len > rest.len() && (Head::may_be_block(rest) || len <= head_len(END_FIELDS_LENS[1]))
        }
        None => rest.len() < header::LEN,
    }
}

/// Whether a sound end record stands anywhere from `position` on.
fn has_end_record_from(input: &mut Source, mut position: u64) -> Result<bool> {
    const STEP: usize = 1 << 20;
    loop {
        let bytes = Buffer::read_at(input, position, STEP + MAX_HEAD_LEN).map_err(Error::Read)?;
        let mut heads = memchr::memmem::find_iter(&bytes, &MARKER)
            .filter_map(|at| Head::starting(&bytes[at..]));
        let is_found = heads.any(|(head, _)| matches!(head.body, Body::End(_)));
        if is_found || bytes.len() <= STEP {
            return Ok(is_found);
        }
        position += STEP as u64;
    }
}
