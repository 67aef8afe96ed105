//! The new bytes and the references that have been found, until they are taken for a block.

use std::collections::VecDeque;
use std::io::{self, Read};

use crate::buffer::Buffer;
use crate::container::references::{MAX_REFERENCES, Reference};

/// The references that wait for a block stand for about this many bytes at most.
const MAX_WAITING_LEN: u64 = 1 << 30;

/// A reference that waits for its block.
struct Waiting {
    /// The count of new bytes before it.
    after: u64,
    len: u64,
    distance: u64,
}

#[derive(Default)]
pub struct Output {
    /// The latest new bytes, of which `given` have been read. `new_len` counts all that there were.
    new: Buffer,
    given: usize,
    new_len: u64,
    waiting: VecDeque<Waiting>,
    waiting_len: u64,
    /// The new bytes that are in blocks.
    taken: u64,
}

impl Output {
    pub fn push_new(&mut self, bytes: &[u8]) {
        self.new.extend_from_slice(bytes);
        self.new_len += bytes.len() as u64;
    }

    /// Takes the whole input as new bytes, without copying it.
    pub fn take_all(&mut self, input: Buffer) {
        debug_assert_eq!(self.new_len, 0);
        (self.new_len, self.new) = (input.len() as u64, input);
    }

    pub fn push_reference(&mut self, len: u64, distance: u64) {
        self.waiting.push_back(Waiting { after: self.new_len, len, distance });
        self.waiting_len += len;
    }

    pub fn unread_len(&self) -> usize {
        self.new.len() - self.given
    }

    pub fn has_references(&self) -> bool {
        !self.waiting.is_empty()
    }

    /// Whether the search has to pause until the references that wait have been taken.
    pub fn is_full(&self) -> bool {
        self.waiting_len >= MAX_WAITING_LEN || self.waiting.len() >= MAX_REFERENCES / 2
    }

    /// The references among the next `len` new bytes; with `and_after`, also those that follow them.
    pub fn take_references(&mut self, len: usize, and_after: bool) -> Vec<Reference> {
        let (mut references, mut referred) = (Vec::new(), 0);
        let end = self.taken + len as u64 + u64::from(and_after);
        while references.len() < MAX_REFERENCES
            && let Some(Waiting { after, len, distance }) =
                self.waiting.pop_front_if(|next| next.after < end)
        {
            let at = (after - self.taken + referred) as u32;
            references.push(Reference { at, len: len as u32, distance });
            referred += len;
        }
        self.waiting_len -= referred;
        self.taken += len as u64;
        references
    }

    /// Forgets the references that wait, and returns the count of bytes that they stand for.
    pub fn drop_references(&mut self) -> u64 {
        self.waiting.clear();
        std::mem::take(&mut self.waiting_len)
    }
}

/// Gives the new bytes.
impl Read for Output {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = (&self.new[self.given..]).read(out)?;
        self.given += count;
        if self.given == self.new.len() {
            self.new.clear();
            self.given = 0;
        }
        Ok(count)
    }
}
