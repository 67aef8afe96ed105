//! A section's codes: one bit stream, with entry points so that it decodes as several.
//!
//! The bytes are cut into [`STREAMS`] equal parts (one part, for a short section). First comes the
//! size in bits of each part's codes, in fields just wide enough for any such part, padded to a
//! byte; then all the codes, padded likewise. Bits fill each byte from the top, which makes the
//! entries of one code neighbours in the lookup table.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod decode;
mod encode;
mod lookup;

pub use decode::decode;
pub use encode::encode;

/// The longest code in a section: five fit in a refill, and the lookup table in the L1 cache.
pub const SECTION_CODE_LENGTH: u8 = 11;

/// The codes that pass through a 64-bit word at once, beside up to 7 bits of a started byte.
const CODES_PER_WORD: usize = 5;

/// Enough to hide the latency of a lookup, and few enough to stay in registers.
const STREAMS: usize = 4;

/// Below this, entry points would cost more than they save.
const MIN_INTERLEAVED: usize = 512;

/// How a section of some length is cut.
struct Parts {
    /// The bytes in each part but the last, which has the rest.
    len: usize,
    count: usize,
    size_field_bits: u32,
}

impl Parts {
    fn of(section_len: usize) -> Self {
        let count = if section_len < MIN_INTERLEAVED { 1 } else { STREAMS };
        let len = section_len.div_ceil(count);
        Self { len, count, size_field_bits: (len * usize::from(SECTION_CODE_LENGTH)).ilog2() + 1 }
    }

    fn header_bytes(&self) -> usize {
        (self.count * self.size_field_bits as usize).div_ceil(8)
    }
}

/// The symbols in the order of their canonical codes.
struct CodeOrder {
    symbols: [u8; 256],
    /// Where the symbols of each length start.
    starts: [usize; SECTION_CODE_LENGTH as usize + 2],
}

impl CodeOrder {
    fn new(lengths: &[u8; 256]) -> Self {
        let mut starts = [0; SECTION_CODE_LENGTH as usize + 2];
        let used = || (0..=u8::MAX).zip(lengths).filter(|&(_, &length)| length > 0);
        used().for_each(|(_, &length)| starts[usize::from(length) + 1] += 1);
        (1..starts.len()).for_each(|length| starts[length] += starts[length - 1]);
        let (mut symbols, mut next) = ([0; 256], starts);
        for (symbol, &length) in used() {
            symbols[next[usize::from(length)]] = symbol;
            next[usize::from(length)] += 1;
        }
        Self { symbols, starts }
    }

    fn of_length(&self, length: usize) -> &[u8] {
        &self.symbols[self.starts[length]..self.starts[length + 1]]
    }
}
