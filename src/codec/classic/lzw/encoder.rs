//! The LZW encoder. It takes its input in pieces, and how that is cut changes nothing.

use super::dialect::{Dialect, END, RESET};
use super::packer::Packer;
use super::payoff::Payoff;
use crate::buffer::Buffer;
use crate::codec::parts::dictionary::trie::{Node, Trie};

/// The codes that are found, and then packed, in one go. A full dictionary is judged after each batch.
const BATCH: usize = 2048;

pub struct Encoder<'a> {
    dialect: Dialect,
    trie: &'a mut Trie,
    /// The strings that may be added between two resets.
    capacity: usize,
    /// The longest match so far of the bytes that have no code yet; `None` before the first byte.
    matched: Option<Node>,
    /// The codes since the last reset.
    count: usize,
    packer: Packer,
    payoff: Payoff,
}

impl<'a> Encoder<'a> {
    /// The input will have at most `max_len` bytes.
    pub fn new(dialect: Dialect, max_len: usize, trie: &'a mut Trie, out: &mut Buffer) -> Self {
        // TIFF's early change would need a 13th bit for a reset any later than this.
        let unused = if dialect.never_full { 2 } else { 0 };
        let capacity = ((1 << dialect.bits) - dialect.first_free - unused).min(max_len);
        let (packer, payoff) = (Packer::new(dialect), Payoff::default());
        let mut encoder = Self { dialect, trie, capacity, matched: None, count: 0, packer, payoff };
        encoder.trie.reset(capacity);
        if dialect.is_framed() {
            encoder.write_code(RESET, out);
        }
        encoder
    }

    pub fn write(&mut self, mut input: &[u8], out: &mut Buffer) {
        let Some(mut matched) =
            self.matched.or_else(|| input.split_off_first().map(|&byte| Trie::root(byte)))
        else {
            return;
        };
        let mut codes = [0; BATCH];
        while !input.is_empty() {
            let (width, same_width) = self.dialect.width_after(self.count);
            let growing = self.count < self.capacity;
            let until_judged = BATCH - self.count % BATCH;
            let until_full = if growing { self.capacity - self.count } else { usize::MAX };
            let codes = &mut codes[..until_judged.min(until_full).min(same_width)];
            let next_code = self.dialect.first_free + self.count;
            let (taken, found) = if growing {
                parse::<true>(self.trie, &mut matched, next_code, input, codes)
            } else {
                parse::<false>(self.trie, &mut matched, next_code, input, codes)
            };
            input = &input[taken..];
            self.count += found;
            self.packer.pack(&codes[..found], width, out);
            self.payoff.record(taken, found * width as usize);
            // After a code the match is a single byte, and so outlives a reset.
            if found == codes.len() && self.wants_reset() {
                self.reset(out);
            }
        }
        self.matched = Some(matched);
    }

    pub fn finish(mut self, out: &mut Buffer) {
        if let Some(matched) = self.matched {
            self.write_code(self.trie.code(matched), out);
            self.count += 1;
        }
        if self.dialect.is_framed() {
            self.write_code(END, out);
        }
        self.packer.finish(out);
    }

    fn wants_reset(&mut self) -> bool {
        let is_full = self.count >= self.capacity;
        if self.dialect.never_full {
            return is_full;
        }
        self.count.is_multiple_of(BATCH) && self.payoff.has_ended(is_full)
    }

    fn reset(&mut self, out: &mut Buffer) {
        self.write_code(RESET, out);
        self.packer.end_group(out);
        self.trie.reset(self.capacity);
        (self.count, self.payoff) = (0, Payoff::default());
    }

    fn write_code(&mut self, code: u16, out: &mut Buffer) {
        self.packer.pack(&[code], self.dialect.width_after(self.count).0, out);
    }
}

/// Extends `matched` through `input` until that or `codes` runs out, and returns how many bytes it
/// took and how many codes it found.
#[inline(never)]
fn parse<const GROWING: bool>(
    trie: &mut Trie,
    matched: &mut Node,
    next_code: usize,
    input: &[u8],
    codes: &mut [u16],
) -> (usize, usize) {
    let (mut node, mut found, mut bytes) = (*matched, 0, input.iter());
    for &byte in &mut bytes {
        match trie.child(node, byte) {
            Ok(child) => node = child,
            Err(vacancy) => {
                codes[found] = trie.code(node);
                if GROWING {
                    trie.insert(vacancy, (next_code + found) as u16);
                }
                node = Trie::root(byte);
                found += 1;
                if found == codes.len() {
                    break;
                }
            }
        }
    }
    *matched = node;
    (input.len() - bytes.len(), found)
}
