//! The sets of contexts, one for each kind of content.

use super::features::Feature::{self, *};
use super::features::Features;
use super::hash;
use crate::codec::x86;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Content {
    Prose = 0,
    /// Source code, markup, tables and logs.
    Structured = 1,
    X86 = 2,
    Binary = 3,
}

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

impl Content {
    pub const ALL: [Self; 4] = [Self::Prose, Self::Structured, Self::X86, Self::Binary];

    /// Judges a block, given how often it has each byte.
    pub fn of(block: &[u8], counts: &[u32; 256]) -> Self {
        const SAMPLE_LEN: usize = 4096;
        let code = block.chunks(SAMPLE_LEN).filter(|sample| x86::looks_like_code(sample)).count();
        let percent = |belongs: fn(u8) -> bool| {
            let bytes = (0..=255).filter(|&byte| belongs(byte));
            bytes.map(|byte| counts[usize::from(byte)] as usize).sum::<usize>() * 100 / block.len()
        };
        if code * SAMPLE_LEN * 4 > block.len() {
            Self::X86
        } else if percent(|byte| matches!(byte, 1..=8 | 14..=31)) >= 2
            || percent(|byte| byte == 0) >= 50
        {
            Self::Binary
        } else if percent(|byte| byte.is_ascii_graphic() && !byte.is_ascii_alphabetic()) < 9 {
            Self::Prose
        } else {
            Self::Structured
        }
    }

    pub fn is_text(self) -> bool {
        matches!(self, Self::Prose | Self::Structured)
    }

    /// So many contexts for bit histories, then so many for counters.
    pub fn contexts(self, hashed: usize, direct: usize) -> Vec<Context> {
        let set = [&PROSE, &STRUCTURED, &X86, &BINARY][self as usize];
        [&set.hashed[..hashed], &set.direct[..direct]].concat()
    }

    /// The bytes that lead the byte tree's leaves. The rest follow by value.
    pub fn first_leaves(self) -> &'static [u8] {
        const LIKE_WITH_LIKE: &[u8] =
            b"aeiouyhrlnmwstdcgkpbfvjqxz \n\r\t,.;:!?-'\"AEIOUYHRLNMWSTDCGKPBFVJQXZ";
        if self == Self::Prose { LIKE_WITH_LIKE } else { b"" }
    }
}
