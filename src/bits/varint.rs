//! Unsigned LEB128: seven bits a byte, lowest first; a set top bit means that more follow.

use crate::buffer::Buffer;

pub fn write(out: &mut Buffer, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

/// Takes one integer off the front of `input`; `None` if it is cut short or overflows 64 bits.
pub fn read(input: &mut &[u8]) -> Option<u64> {
    let mut value = 0;
    for shift in (0..64).step_by(7) {
        let byte = *input.split_off_first()?;
        let digits = u64::from(byte & 0x7F);
        if digits << shift >> shift != digits {
            return None;
        }
        value |= digits << shift;
        if byte < 0x80 {
            return Some(value);
        }
    }
    None
}

/// Numbers 0, -1, 1, -2, ... as 0, 1, 2, 3, ..., so that a small one of either sign is short.
pub fn zigzag(value: i64) -> u64 {
    (value << 1 ^ value >> 63) as u64
}

pub fn unzigzag(code: u64) -> i64 {
    (code >> 1) as i64 ^ -((code & 1) as i64)
}
