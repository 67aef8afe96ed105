//! The binary decisions that code each byte of a block.
//!
//! Common bytes get short paths, so text takes about five decisions a byte and not eight. Leaves
//! keep a fixed order in which like bytes are neighbours, so that each decision means something.

use super::slots::SLOT_NODES;
use crate::codec::DecodeError;
use crate::codec::parts::binary_coder::BitCoder;

const EVEN: u32 = 1 << 15;

#[derive(Clone, Copy)]
pub enum Branch {
    Node(u8),
    /// A node that starts a new slot.
    Slot(u8),
    Leaf(u8),
}

#[derive(Clone, Copy)]
pub struct Node {
    pub branches: [Branch; 2],
    /// Bytes of this rank and above take branch 1.
    pub split: u8,
    /// The node's place in its slot.
    pub place: u8,
    pub depth: u8,
}

/// The root is node 0.
pub struct Tree {
    pub nodes: [Node; 256],
    pub ranks: [u8; 256],
}

impl Tree {
    /// Builds and codes the tree for a block with this many of each byte.
    pub fn encode(coder: &mut impl BitCoder, first_leaves: &[u8], mut counts: [u32; 256]) -> Self {
        // With one leaf there would be no decisions, and no bound on what a short stream can claim.
        if counts.iter().filter(|&&count| count > 0).count() < 2 {
            counts[usize::from(counts[0] > 0)] = 1;
        }
        let leaves = code_leaves(coder, first_leaves, &counts);
        Self::over(coder, &leaves, &counts)
    }

    pub fn decode(coder: &mut impl BitCoder, first_leaves: &[u8]) -> Result<Self, DecodeError> {
        let leaves = code_leaves(coder, first_leaves, &[0; 256]);
        if leaves.len() < 2 {
            return Err(DecodeError::Invalid("the byte tree has fewer than two leaves"));
        }
        Ok(Self::over(coder, &leaves, &[0; 256]))
    }

    fn over(coder: &mut impl BitCoder, leaves: &[u8], counts: &[u32; 256]) -> Self {
        let unused = Node { branches: [Branch::Leaf(0); 2], split: 0, place: 0, depth: 0 };
        let mut tree = Self { nodes: [unused; 256], ranks: [0; 256] };
        for (rank, &byte) in leaves.iter().enumerate() {
            tree.ranks[usize::from(byte)] = rank as u8;
        }
        tree.grow(coder, leaves, counts, 0, 0);
        tree.assign_places();
        tree
    }

    /// Nodes are numbered in preorder.
    fn grow(
        &mut self,
        coder: &mut impl BitCoder,
        leaves: &[u8],
        counts: &[u32; 256],
        id: u8,
        depth: u8,
    ) -> Branch {
        if let [byte] = *leaves {
            return Branch::Leaf(byte);
        }
        let split = code_in_range(coder, even_split(leaves, counts), 1, leaves.len() - 1);
        let (low, high) = leaves.split_at(split);
        let branches = [
            self.grow(coder, low, counts, id + 1, depth + 1),
            self.grow(coder, high, counts, id + split as u8, depth + 1),
        ];
        self.nodes[usize::from(id)] =
            Node { branches, split: self.ranks[usize::from(high[0])], place: 0, depth };
        Branch::Node(id)
    }

    /// Fills each slot breadth first. The nodes left over start slots of their own.
    fn assign_places(&mut self) {
        let mut roots = vec![0];
        while let Some(root) = roots.pop() {
            let mut queue = std::collections::VecDeque::from([root]);
            for place in 0..SLOT_NODES as u8 {
                let Some(id) = queue.pop_front() else { break };
                let node = &mut self.nodes[usize::from(id)];
                node.place = place;
                for branch in node.branches {
                    if let Branch::Node(child) = branch {
                        queue.push_back(child);
                    }
                }
            }
            roots.extend(queue);
        }
        let places = self.nodes.map(|node| node.place);
        for branch in self.nodes.iter_mut().flat_map(|node| &mut node.branches) {
            if let Branch::Node(id) = *branch
                && places[usize::from(id)] == 0
            {
                *branch = Branch::Slot(id);
            }
        }
    }
}

/// Codes which bytes occur, in the order of the leaves, and returns those.
fn code_leaves(coder: &mut impl BitCoder, first: &[u8], counts: &[u32; 256]) -> Vec<u8> {
    let order = first.iter().copied().chain((0..=255).filter(|byte| !first.contains(byte)));
    let (mut tallies, mut occurs) = ([[1, 1]; 2], false);
    let code = |&byte: &u8| {
        let tally = &mut tallies[usize::from(occurs)];
        occurs =
            coder.code(counts[usize::from(byte)] > 0, (tally[1] << 16) / (tally[0] + tally[1]));
        tally[usize::from(occurs)] += 2;
        occurs
    };
    order.filter(code).collect()
}

/// How many leaves to put in branch 0. The branches should be taken about equally often, but a cut
/// between bytes that differ in a high bit is worth an eighth of the weight for each bit.
fn even_split(leaves: &[u8], counts: &[u32; 256]) -> usize {
    let count = |byte: u8| i64::from(counts[usize::from(byte)]);
    let (total, mut low) = (leaves.iter().map(|&byte| count(byte)).sum::<i64>(), 0);
    let costs = leaves.array_windows().map(|&[last, next]| {
        low += count(last);
        8 * (2 * low - total).abs() - total * i64::from((last ^ next).ilog2())
    });
    (1..).zip(costs).min_by_key(|&(_, cost)| cost).map_or(1, |(split, _)| split)
}

/// Codes a value of `low..=high` by halving the range.
fn code_in_range(
    coder: &mut impl BitCoder,
    value: usize,
    mut low: usize,
    mut high: usize,
) -> usize {
    while low < high {
        let middle = low.midpoint(high);
        if coder.code(value > middle, EVEN) { low = middle + 1 } else { high = middle }
    }
    low
}
