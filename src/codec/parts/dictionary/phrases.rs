//! The decoder's dictionary. It refers to no earlier output, so that output can be handed on.
//!
//! A phrase is kept in pieces of twelve bytes. An entry holds the last piece, and names the entry
//! that holds the piece before; most phrases are therefore one load and one store.

use crate::simd;

const PIECE: usize = 12;

/// [`Phrases::write`] touches up to this many bytes past the end of a phrase.
pub const WRITE_SLACK: usize = PIECE;

/// No phrase is longer: each of at most 65536 entries is one byte longer than an earlier one.
pub const MAX_PHRASE: usize = u16::MAX as usize;

#[derive(Clone, Copy, Default)]
#[repr(C, align(16))]
struct Entry {
    last_piece: [u8; PIECE],
    earlier_pieces: u16,
    len: u16,
}

#[derive(Default)]
pub struct Phrases {
    entries: Vec<Entry>,
}

impl Phrases {
    /// The bytes that this many phrases take.
    pub fn memory(phrases: usize) -> usize {
        phrases.next_power_of_two() * size_of::<Entry>()
    }

    /// Starts again with `count` phrases: the first `single_bytes` bytes, then empty ones.
    pub fn reset(&mut self, single_bytes: usize, count: usize) {
        self.entries.clear();
        self.entries.extend((0..single_bytes).map(|byte| Entry {
            last_piece: [byte as u8; PIECE],
            earlier_pieces: 0,
            len: 1,
        }));
        self.entries.resize(count, Entry::default());
    }

    /// Forgets all but the first `count` phrases.
    pub fn truncate(&mut self, count: usize) {
        self.entries.truncate(count);
    }

    #[inline(always)]
    pub fn count(&self) -> usize {
        self.entries.len()
    }

    #[inline(always)]
    pub fn prefetch(&self, code: usize) {
        simd::prefetch(&self.entries, code);
    }

    /// Adds the phrase that is `prefix` and then `byte`.
    #[inline(always)]
    pub fn push(&mut self, prefix: usize, byte: u8) {
        self.entries.push(self.entries[prefix]);
        let entry = self.entries.last_mut().expect("one was just added");
        let used = usize::from(entry.len) % PIECE;
        entry.earlier_pieces = if used == 0 { prefix as u16 } else { entry.earlier_pieces };
        entry.last_piece[used] = byte;
        entry.len += 1;
    }

    /// Starts `room` with a phrase, and returns its length.
    #[inline(always)]
    pub fn write(&self, code: usize, room: &mut [u8]) -> usize {
        let mut entry = &self.entries[code];
        let len = usize::from(entry.len);
        if len > PIECE {
            for piece in room.as_chunks_mut().0[1..len.div_ceil(PIECE)].iter_mut().rev() {
                *piece = entry.last_piece;
                entry = &self.entries[usize::from(entry.earlier_pieces)];
            }
        }
        room[..PIECE].copy_from_slice(&entry.last_piece);
        len
    }
}
