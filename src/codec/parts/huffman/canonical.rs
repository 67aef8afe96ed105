//! Canonical codes: shorter ones come first, and those of one length follow the symbols' order.
//!
//! Streams fill their bytes from the lowest bit, so each code is kept with its first bit lowest.

use super::MAX_CODE_LENGTH;

/// Sets each symbol's code, ready for an `LsbWriter`; an absent symbol gets 0.
pub fn canonical_codes(lengths: &[u8], codes: &mut [u16]) {
    let mut next = [0u32; MAX_CODE_LENGTH as usize + 1];
    lengths.iter().for_each(|&length| next[usize::from(length)] += 1);
    // Counted from the top of 16 bits, so that reversing all 16 puts the first bit lowest.
    let mut first = 0;
    for (length, next) in next.iter_mut().enumerate().skip(1) {
        first += std::mem::replace(next, first) << (16 - length);
    }
    next[0] = 0;
    for (code, &length) in codes.iter_mut().zip(lengths) {
        let next = &mut next[usize::from(length)];
        *code = (*next as u16).reverse_bits();
        *next = next.wrapping_add(0x1_0000 >> length);
    }
}

/// Fills a table that the stream's next bits index with `entry(symbol, length)` of the code that
/// they start with. The table's size is a power of two that covers the longest code.
///
/// The lengths are those of a complete code, or of one symbol, which then gets every entry.
pub fn fill_lookup<T: Copy>(lengths: &[u8], table: &mut [T], entry: impl Fn(usize, u8) -> T) {
    let mut codes = vec![0; lengths.len()];
    canonical_codes(lengths, &mut codes);
    let lone = lengths.iter().filter(|&&length| length > 0).count() == 1;
    for (symbol, (&length, &code)) in lengths.iter().zip(&codes).enumerate() {
        if length > 0 {
            let (entry, step) = (entry(symbol, length), if lone { 1 } else { 1 << length });
            table[usize::from(code)..].iter_mut().step_by(step).for_each(|slot| *slot = entry);
        }
    }
}
