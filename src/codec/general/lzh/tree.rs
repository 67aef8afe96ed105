//! A match finder with a binary search tree of suffixes for each hash, the newest at the root.
//!
//! The way down to a new suffix passes its longest matches, nearest first, and splits the tree into
//! the new root's two subtrees.

use std::hint::select_unpredictable as select;

use crate::codec::parts::lz::window::{Window, hash};
use crate::simd;

const HASHED_BYTES: u32 = 4;
const MAX_ROOT_BITS: u32 = 20;

/// Offsets stay below this, and nodes are reused after it.
const MAX_REACH: usize = 1 << 24;

/// Position 0 is never entered, and stands for no node.
const NONE: u32 = 0;

#[derive(Default)]
pub struct Tree {
    roots: Vec<u32>,
    /// For each position, the subtrees of lesser and of greater suffixes.
    children: Vec<u32>,
}

impl Tree {
    fn sizes(input_len: usize) -> (usize, usize) {
        let positions = input_len.next_power_of_two();
        (positions.min(1 << MAX_ROOT_BITS), 2 * positions.min(MAX_REACH))
    }

    pub fn memory(input_len: usize) -> usize {
        let (roots, children) = Self::sizes(input_len);
        (roots + children) * size_of::<u32>()
    }

    pub fn reset(&mut self, input_len: usize) {
        let (roots, children) = Self::sizes(input_len);
        self.roots.clear();
        self.roots.resize(roots, NONE);
        // A node is written before anything leads to it, so old ones need no clearing.
        if self.children.len() < children {
            self.children = vec![NONE; children];
        }
    }

    #[inline(always)]
    fn root_index(&self, window: Window, at: usize) -> usize {
        (hash(window.word(at), HASHED_BYTES) >> (64 - MAX_ROOT_BITS)) as usize
            & (self.roots.len() - 1)
    }

    /// Enters `at`, and offers `visit` the length and offset of at most `depth` matches.
    ///
    /// Suffixes that agree up to the window's end count as equal, and the older one is dropped.
    #[inline(always)]
    pub fn search(
        &mut self,
        window: Window,
        at: usize,
        depth: usize,
        mut visit: impl FnMut(usize, usize),
    ) {
        let mask = self.children.len() - 1;
        simd::prefetch(&self.roots, self.root_index(window, at + 8));
        let soon = self.roots[self.root_index(window, at + 4)] as usize;
        simd::prefetch(&self.children, (2 * soon) & mask);
        simd::prefetch(window.bytes, soon);

        let root = self.root_index(window, at);
        let mut node = std::mem::replace(&mut self.roots[root], at as u32) as usize;
        // Where the next lesser and the next greater suffix will hang.
        let (mut lesser, mut greater) = ((2 * at) & mask, (2 * at + 1) & mask);
        for _ in 0..depth {
            let offset = at - node;
            if node == NONE as usize || offset >= MAX_REACH {
                break;
            }
            let pair = (2 * node) & mask;
            let [below, above] = [self.children[pair], self.children[pair + 1]];
            for child in [below, above] {
                simd::prefetch(&self.children, (2 * child as usize) & mask);
                simd::prefetch(window.bytes, child as usize);
            }
            let len = window.match_len(at, offset);
            visit(len, offset);
            let Some(&next) = window.bytes.get(at + len) else {
                (self.children[lesser], self.children[greater]) = (below, above);
                return;
            };
            let is_lesser = window.bytes[node + len] < next;
            self.children[select(is_lesser, lesser, greater)] = node as u32;
            lesser = select(is_lesser, pair + 1, lesser);
            greater = select(is_lesser, greater, pair);
            node = select(is_lesser, above, below) as usize;
        }
        (self.children[lesser], self.children[greater]) = (NONE, NONE);
    }
}
