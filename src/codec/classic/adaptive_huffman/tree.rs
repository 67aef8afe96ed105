//! The FGK tree: a Huffman tree for the bytes so far, kept so by swapping subtrees.
//!
//! Nodes are numbered from the root, 0, in order of falling weight, and siblings are neighbours:
//! the odd one is the right child, for a 1, and the next is the left.

const ROOT: usize = 0;

/// The leaf of weight 0 that stands for every byte not yet seen.
pub const UNSEEN: usize = 256;

/// 257 leaves make 513 nodes. The tables are rounded up so that a mask bounds an index.
const SLOTS: usize = 1024;

/// Marks a node's content as a symbol; without it, the content is the number of its right child.
const LEAF: u16 = 1 << 15;

/// The first bits of a code are looked up at once.
const SHORTCUT_BITS: u32 = 8;

/// `DECODES` says whether the shortcuts are kept up.
pub struct Tree<const DECODES: bool> {
    /// A node's weight is at its number plus one, behind a sentinel that no weight equals.
    weights: [u32; SLOTS + 1],
    parents: [u16; SLOTS],
    contents: [u16; SLOTS],
    /// Each symbol's node; the root's number for a byte not yet seen.
    leaves: [u16; UNSEEN + 1],
    /// For the next bits, the node that they lead to and how many of them that takes.
    shortcuts: [(u16, u8); 1 << SHORTCUT_BITS],
}

/// A code: its bits, the first one highest, and their number.
pub type Code = (u64, u32);

impl<const DECODES: bool> Tree<DECODES> {
    pub fn new() -> Self {
        let mut tree = Self {
            weights: [0; _],
            parents: [0; _],
            contents: [LEAF | UNSEEN as u16; _],
            leaves: [ROOT as u16; _],
            shortcuts: [(ROOT as u16, 0); _],
        };
        tree.weights[0] = u32::MAX;
        tree
    }

    #[inline(always)]
    pub fn has(&self, byte: u8) -> bool {
        usize::from(self.leaves[usize::from(byte)]) != ROOT
    }

    pub fn unseen_code(&self) -> Code {
        self.code_of(self.leaves[UNSEEN].into())
    }

    /// Follows the bits at the top of `window` to a leaf; returns its symbol and the bits taken.
    #[inline(always)]
    pub fn descend(&self, window: u64) -> (usize, u32) {
        let (node, length) = self.shortcuts[(window >> (64 - SHORTCUT_BITS)) as usize];
        let (mut content, mut length) = (self.contents[usize::from(node) % SLOTS], length.into());
        while content & LEAF == 0 {
            let left = !window << length >> 63;
            content = self.contents[(usize::from(content) + left as usize) % SLOTS];
            length += 1;
        }
        (usize::from(content & !LEAF), length)
    }

    /// Splits the unseen leaf into itself, on the left, and a leaf for `byte`, still of weight 0.
    pub fn add(&mut self, byte: u8) {
        let parent = usize::from(self.leaves[UNSEEN]);
        self.place(parent + 1, LEAF | u16::from(byte));
        self.place(parent + 2, LEAF | UNSEEN as u16);
        self.place(parent, parent as u16 + 1);
        self.reroute(parent);
    }

    /// Counts one more `byte`, and returns the code that it had.
    #[inline(always)]
    pub fn count(&mut self, byte: u8) -> Code {
        let mut node = usize::from(self.leaves[usize::from(byte)]) % SLOTS;
        let (mut bits, mut length) = (0, 0);
        while node != ROOT {
            if self.weights[node] == self.weights[node + 1] {
                let (upper_bits, upper_length) = if DECODES { (0, 0) } else { self.code_of(node) };
                self.count_with_swaps(node);
                return (upper_bits << length | bits, upper_length + length);
            }
            self.weights[node + 1] += 1;
            bits |= (node as u64 & 1) << length;
            length += 1;
            node = usize::from(self.parents[node]) % SLOTS;
        }
        self.weights[ROOT + 1] += 1;
        (bits, length)
    }

    /// From `node` up, each node first changes places with the leader of its weight, the one with
    /// the lowest number, unless that is its parent.
    #[inline(never)]
    fn count_with_swaps(&mut self, mut node: usize) {
        while node != ROOT {
            let weight = self.weights[node + 1];
            if self.weights[node] == weight {
                let leader = self.leader(node, weight);
                if leader != usize::from(self.parents[node]) {
                    self.swap(node, leader);
                    node = leader;
                }
            }
            self.weights[node + 1] += 1;
            node = self.parents[node].into();
        }
        self.weights[ROOT + 1] += 1;
    }

    fn leader(&self, node: usize, weight: u32) -> usize {
        // Most ties are between two nodes, but flat data ties hundreds.
        if self.weights[node - 1] != weight {
            return node - 1;
        }
        self.weights[1..node].partition_point(|&other| other > weight)
    }

    fn swap(&mut self, a: usize, b: usize) {
        let (at_a, at_b) = (self.contents[a], self.contents[b]);
        self.place(a, at_b);
        self.place(b, at_a);
        if at_a & at_b & LEAF == 0 {
            self.reroute(a);
            self.reroute(b);
        }
    }

    fn place(&mut self, node: usize, content: u16) {
        self.contents[node] = content;
        if content & LEAF == 0 {
            self.parents[usize::from(content)..][..2].fill(node as u16);
        } else {
            self.leaves[usize::from(content & !LEAF)] = node as u16;
        }
    }

    fn code_of(&self, mut node: usize) -> Code {
        let (mut bits, mut length) = (0, 0);
        while node != ROOT {
            bits |= (node as u64 & 1) << length;
            length += 1;
            node = self.parents[node].into();
        }
        (bits, length)
    }

    /// Mends the shortcuts that pass through `node`.
    fn reroute(&mut self, node: usize) {
        if DECODES {
            let code = self.code_of(node);
            if code.1 < SHORTCUT_BITS {
                self.fill_shortcuts(node, code);
            }
        }
    }

    fn fill_shortcuts(&mut self, node: usize, (bits, length): Code) {
        let (content, spare) = (self.contents[node], SHORTCUT_BITS - length);
        if content & LEAF != 0 || spare == 0 {
            self.shortcuts[(bits as usize) << spare..][..1 << spare]
                .fill((node as u16, length as u8));
        } else {
            self.fill_shortcuts(content.into(), (bits << 1 | 1, length + 1));
            self.fill_shortcuts(usize::from(content) + 1, (bits << 1, length + 1));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testkit;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(testkit::cases(40))]

        #[test]
        fn the_sibling_property_holds_after_every_byte(input in testkit::data(1500)) {
            let mut tree = Tree::<true>::new();
            for byte in input {
                if !tree.has(byte) {
                    tree.add(byte);
                }
                tree.count(byte);
                let weights = &tree.weights[1..=usize::from(tree.leaves[UNSEEN]) + 1];
                prop_assert!(weights.is_sorted_by(|a, b| a >= b));
                for (&weight, &content) in weights.iter().zip(&tree.contents) {
                    let child = usize::from(content);
                    prop_assert!(content & LEAF != 0 || weight == weights[child] + weights[child + 1]);
                }
            }
        }
    }
}
