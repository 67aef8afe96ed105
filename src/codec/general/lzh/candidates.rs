//! The matches that the optimal parser chooses among, for every position of a span.

use std::ops::Range;

use super::tree::Tree;
use crate::codec::parts::lz::table::{self, MAX_REACH, Table};
use crate::codec::parts::lz::window::{END_MARGIN, Window, hash};

const SHORT_BYTES: u32 = 3;
const SHORT_BITS: u32 = 16;

#[derive(Clone, Copy, Default)]
pub struct Candidate {
    pub len: u32,
    pub offset: u32,
}

#[derive(Default)]
pub struct Candidates {
    tree: Tree,
    /// The latest place of each three bytes, which are too few for the tree.
    short: Vec<u32>,
    list: Vec<Candidate>,
    /// Where each position's candidates start in the list, and where the last one's end.
    starts: Vec<u32>,
}

impl Candidates {
    pub fn memory(input_len: usize, span_len: usize, depth: usize) -> usize {
        let list = 2 * span_len * (depth + 2) * size_of::<Candidate>();
        Tree::memory(input_len) + list + (size_of::<u32>() << SHORT_BITS)
    }

    pub fn reset(&mut self, input_len: usize) {
        self.tree.reset(input_len);
        table::reset(&mut self.short, input_len, SHORT_BITS);
    }

    /// Finds the candidates of `span`. Lengths are cut at `nice_len`, which is at least a vector.
    #[inline(always)]
    pub fn collect(&mut self, window: Window, span: Range<usize>, depth: usize, nice_len: usize) {
        self.starts.clear();
        let mut short = Table::new(&mut self.short);
        let mut count = 0;
        for at in span {
            self.starts.push(count as u32);
            if at == 0 || at + END_MARGIN > window.bytes.len() {
                continue;
            }
            if self.list.len() < count + depth + 2 {
                self.list.resize(2 * (count + depth + 2), Candidate::default());
            }
            let near = window.until(at + nice_len);
            let (list, mut longest) = (&mut self.list[..], SHORT_BYTES as usize - 1);
            let mut offer = |len: usize, offset: usize| {
                list[count] = Candidate { len: len as u32, offset: offset as u32 };
                count += usize::from(len > longest);
                longest = longest.max(len);
            };
            let offset = short.exchange(hash(near.word(at), SHORT_BYTES), at);
            if (1..=MAX_REACH).contains(&offset) {
                offer(near.match_len(at, offset), offset);
            }
            self.tree.search(near, at, depth, offer);
        }
        self.starts.push(count as u32);
    }

    /// Those of the span's `index`th position, each longer and farther than the one before.
    #[inline(always)]
    pub fn at(&self, index: usize) -> &[Candidate] {
        &self.list[self.starts[index] as usize..self.starts[index + 1] as usize]
    }
}
