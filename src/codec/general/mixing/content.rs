//! The kinds of block, each of which has its own set of contexts.

use crate::codec::parts::x86_scan;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Content {
    Prose = 0,
    /// Source code, markup, tables and logs.
    Structured = 1,
    X86 = 2,
    Binary = 3,
    /// Named by the codec's setting, never by the stream.
    Arm64 = 4,
}

impl Content {
    /// Those that a stream can name.
    pub const ALL: [Self; 4] = [Self::Prose, Self::Structured, Self::X86, Self::Binary];

    /// Judges a block, given how often it has each byte.
    pub fn of(block: &[u8], counts: &[u32; 256]) -> Self {
        const SAMPLE_LEN: usize = 4096;
        let code =
            block.chunks(SAMPLE_LEN).filter(|sample| x86_scan::looks_like_code(sample)).count();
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

    /// The bytes that lead the byte tree's leaves. The rest follow by value.
    pub fn first_leaves(self) -> &'static [u8] {
        const LIKE_WITH_LIKE: &[u8] =
            b"aeiouyhrlnmwstdcgkpbfvjqxz \n\r\t,.;:!?-'\"AEIOUYHRLNMWSTDCGKPBFVJQXZ";
        if self == Self::Prose { LIKE_WITH_LIKE } else { b"" }
    }
}
