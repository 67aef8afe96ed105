//! The encoder's dictionary: a trie in a hash table, each node known by its slot.
//!
//! A child's home slot follows from its parent's slot and its byte, with no load in between, so the
//! CPU walks down a string without waiting for memory. Given the byte, the home also determines the
//! parent; so a slot need only hold the byte and how far it lies from home.

/// A string of the dictionary.
#[derive(Clone, Copy, Default)]
pub struct Node(usize);

/// Where a missing child belongs.
pub struct Vacancy {
    slot: usize,
    tag: u16,
}

#[derive(Default)]
pub struct Trie {
    /// The number of the probe that reaches this slot, from 1, above the byte; or one of the marks.
    tags: Vec<u16>,
    codes: Vec<u16>,
}

const FREE: u16 = 0;
const ROOT: u16 = 1;
const PROBE: u16 = 1 << 8;

/// Three slots in four stay free, so that most searches end at their first probe.
const SLOTS_PER_STRING: usize = 4;
const MIN_SLOTS: usize = 1 << 12;

/// Roots lie apart, so that they make no wall for a search to cross.
const ROOT_SPACING: usize = 16;

/// A number for each byte with no pattern that data could fall in with.
static SCATTER: [u32; 256] = {
    let mut table = [0; 256];
    let (mut byte, mut state) = (0, 1u64);
    while byte < table.len() {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        table[byte] = (state >> 32) as u32;
        byte += 1;
    }
    table
};

impl Trie {
    /// The bytes that a trie of this many strings takes.
    pub fn memory(strings: usize) -> usize {
        2 * size_of::<u16>() * Self::slots(strings)
    }

    fn slots(strings: usize) -> usize {
        (strings * SLOTS_PER_STRING).next_power_of_two().max(MIN_SLOTS)
    }

    /// Leaves only the 256 roots, whose codes are their numbers, and room for `strings` more.
    pub fn reset(&mut self, strings: usize) {
        self.tags.clear();
        self.tags.resize(Self::slots(strings), FREE);
        self.codes.resize(self.tags.len(), 0);
        for number in 0..=u8::MAX {
            let Node(slot) = Self::root(number);
            (self.tags[slot], self.codes[slot]) = (ROOT, number.into());
        }
    }

    #[inline(always)]
    pub fn root(number: u8) -> Node {
        Node(usize::from(number) * ROOT_SPACING)
    }

    #[inline(always)]
    pub fn code(&self, node: Node) -> u16 {
        self.codes[node.0]
    }

    #[inline(always)]
    pub fn child(&self, parent: Node, byte: u8) -> Result<Node, Vacancy> {
        let mask = self.tags.len() - 1;
        // An odd factor keeps the homes of different parents different.
        let mut slot = (parent.0 * 5 + SCATTER[usize::from(byte)] as usize) & mask;
        let mut tag = PROBE | u16::from(byte);
        loop {
            let found = self.tags[slot];
            if found == tag {
                return Ok(Node(slot));
            }
            match tag.checked_add(PROBE) {
                Some(next) if found != FREE => (slot, tag) = ((slot + 1) & mask, next),
                _ => return Err(Vacancy { slot, tag }),
            }
        }
    }

    /// Adds the missing child. Should 255 probes have found no free slot, it is left out: its code
    /// is then never written, which no decoder minds.
    #[inline(always)]
    pub fn insert(&mut self, Vacancy { slot, tag }: Vacancy, code: u16) {
        if self.tags[slot] == FREE {
            (self.tags[slot], self.codes[slot]) = (tag, code);
        }
    }
}
