//! The sets of contexts, one for each kind of content.
//!
//! The sets are empirical, ordered by their gain on data of each kind. The format fixes them.

use super::content::Content;
use super::features::Feature::{self, *};
use super::features::Features;
use super::hash::hash;

#[derive(Clone, Copy)]
pub struct Context {
    mask: u64,
    pub features: [Feature; 3],
}

/// A context of some features and of the recent bytes that `bytes` has bits for, the latest lowest.
const fn context(bytes: u8, some: &[Feature]) -> Context {
    let mut context = Context { mask: 0, features: [Nothing; 3] };
    let mut i = 0;
    while i < 8 {
        context.mask |= ((bytes >> i & 1) as u64 * 0xFF) << (8 * i);
        if i < some.len() {
            context.features[i] = some[i];
        }
        i += 1;
    }
    context
}

/// A context of the last `len` bytes.
const fn order(len: u32) -> Context {
    context(u8::MAX >> (8 - len), &[])
}

impl Context {
    #[inline(always)]
    pub fn hash(&self, lane: usize, known: &Features) -> u64 {
        let [a, b, c] = self.features;
        let features = u64::from(known[a]) << 32 | u64::from(known[b] ^ known[c].rotate_left(11));
        hash(hash((lane as u64 + 1) << 20, features), known.recent as u64 & self.mask)
    }
}

/// The most useful first: a weaker model takes the first few of each list.
struct Set {
    hashed: [Context; 20],
    direct: [Context; 2],
}

static PROSE: Set = Set {
    hashed: [
        order(2),
        order(4),
        order(6),
        context(1, &[Word]),
        context(0, &[Word, Word1]),
        context(1, &[Column]),
        order(3),
        context(0, &[Word, Word2]),
        context(0b11, &[Shape]),
        context(0, &[Word, Word1, Word2]),
        context(0, &[Word, Outline]),
        order(5),
        order(1),
        context(0, &[Word, Punctuation]),
        context(0, &[Shape]),
        order(8),
        context(1, &[Word1]),
        context(0, &[Token, Token1]),
        context(1, &[Outline, LineStart]),
        context(1, &[Predicted]),
    ],
    direct: [order(1), order(2)],
};

static STRUCTURED: Set = Set {
    hashed: [
        order(1),
        order(3),
        order(4),
        order(6),
        context(0, &[Word]),
        context(1, &[Column, Above]),
        context(0, &[Word, Word1]),
        context(0, &[Shape]),
        context(1, &[Above, AboveSides]),
        context(1, &[After2]),
        context(0, &[Token, Token2]),
        context(0, &[Number, Number2, Outline]),
        context(0, &[Column, Above, Above2]),
        context(1, &[After1]),
        context(1, &[Predicted]),
        context(1, &[Punctuation]),
        order(8),
        context(0, &[Line]),
        context(0, &[Word, Bracket]),
        context(0, &[Token, Token1]),
    ],
    direct: [order(1), order(2)],
};

static X86: Set = Set {
    hashed: [
        order(1),
        order(2),
        order(4),
        context(0, &[Head, Head1, Head2]),
        context(0, &[Head]),
        context(0, &[Head, Head1]),
        order(3),
        context(0, &[Column, Above]),
        context(0b110, &[]),
        context(0, &[Head, Head2]),
        context(0b1100, &[]),
        order(6),
        context(0, &[]),
        context(0b101, &[]),
        context(0, &[Head, Head3]),
        context(1, &[Head]),
        context(1, &[Predicted]),
        context(1, &[After2]),
        context(0b1101, &[]),
        context(0, &[Word]),
    ],
    direct: [order(1), context(0, &[Head])],
};

static BINARY: Set = Set {
    hashed: [
        order(1),
        order(2),
        order(4),
        context(0b110, &[]),
        context(0, &[Column, Above]),
        context(0, &[Shape]),
        order(3),
        context(0, &[Above, Above2]),
        context(0, &[]),
        context(1, &[Predicted]),
        context(0b1100, &[]),
        order(6),
        context(0b10, &[]),
        context(1, &[After2]),
        context(1, &[After1]),
        context(0, &[Word]),
        context(0b1000, &[Alignment]),
        context(0b101, &[]),
        context(0b11110000, &[]),
        context(0, &[Word, Word1]),
    ],
    direct: [order(1), order(2)],
};

static ARM64: Set = Set {
    hashed: [
        context(0, &[Partial]),
        context(0, &[Partial, Whole1]),
        context(0, &[Partial, Opcode1, Opcode2]),
        context(0b1001, &[Alignment]),
        context(0, &[Partial, Whole2]),
        order(3),
        context(0, &[Partial, Registers]),
        context(0, &[Partial, Opcode1]),
        order(8),
        context(1, &[Alignment]),
        context(0b1000_1000, &[Alignment]),
        order(2),
        context(0, &[Partial, Targets]),
        context(0, &[Partial, Opcode2, Opcode3]),
        context(1, &[Predicted]),
        order(4),
        context(0, &[Alignment, Targets]),
        context(0, &[Column, Above]),
        order(6),
        context(0, &[Word]),
    ],
    direct: [context(1, &[Alignment]), context(0b1000, &[Alignment])],
};

/// The first `hashed` contexts for bit histories, then the first `direct` for counters.
pub fn select(content: Content, hashed: usize, direct: usize) -> Vec<Context> {
    let set = [&PROSE, &STRUCTURED, &X86, &BINARY, &ARM64][content as usize];
    [&set.hashed[..hashed], &set.direct[..direct]].concat()
}
