//! Rice codes for groups of signed numbers.
//!
//! A group starts with five bits: 0 if all its numbers are 0, or else one more than the parameter
//! `k`. A number is folded to be positive, and written as `folded >> k` zeros, a one, and the low `k`
//! bits. Where that would take `ESCAPE` zeros or more, just that many are written, then all 32 bits.

use crate::bits::{LsbReader, LsbWriter};

const PARAMETER_BITS: u32 = 5;
const MAX_PARAMETER: u32 = 30;
const ESCAPE: u32 = 24;

/// 0, -1, 1, -2, ... become 0, 1, 2, 3, ...
#[inline(always)]
pub fn fold(value: i32) -> u32 {
    (value << 1 ^ value >> 31) as u32
}

#[inline(always)]
pub fn unfold(folded: u32) -> i32 {
    (folded >> 1) as i32 ^ -((folded & 1) as i32)
}

#[inline(always)]
pub fn write_group(writer: &mut LsbWriter, values: &[i32]) {
    let sum: u64 = values.iter().map(|&value| u64::from(fold(value))).sum();
    if sum == 0 {
        return writer.write(0, PARAMETER_BITS);
    }
    let k = (sum / values.len() as u64).max(1).ilog2().min(MAX_PARAMETER);
    writer.write(u64::from(k + 1), PARAMETER_BITS);
    let code = |value: i32| {
        let folded = u64::from(fold(value));
        let zeros = (folded >> k) as u32;
        if zeros < ESCAPE {
            (((folded & ((1 << k) - 1)) << 1 | 1) << zeros, zeros + 1 + k)
        } else {
            (folded << ESCAPE, ESCAPE + 32)
        }
    };
    // Codes are gathered into words, since a write costs more than a code.
    let (fours, rest) = values.as_chunks::<4>();
    for four in fours {
        let codes = [code(four[0]), code(four[1]), code(four[2]), code(four[3])];
        if codes.iter().map(|code| code.1).sum::<u32>() <= crate::bits::MAX_BITS {
            let (word, len) =
                codes.iter().fold((0, 0), |(word, at), (bits, len)| (word | bits << at, at + len));
            writer.write(word, len);
        } else {
            for (bits, len) in codes {
                writer.write(bits, len);
            }
        }
    }
    for (bits, len) in rest.iter().map(|&value| code(value)) {
        writer.write(bits, len);
    }
}

#[inline(always)]
pub fn read_group(reader: &mut LsbReader, values: &mut [i32]) {
    let Some(k) = (reader.read(PARAMETER_BITS) as u32).checked_sub(1) else {
        return values.fill(0);
    };
    let longest = ESCAPE + k;
    let mut local = reader.clone();
    let mut values = values.iter_mut();
    // Codes are taken from one window for as long as the longest would still fit.
    'group: loop {
        let (mut window, mut used) = (local.window(), 0);
        while used + longest <= crate::bits::MAX_BITS {
            let Some(value) = values.next() else {
                local.skip(used);
                break 'group;
            };
            let zeros = window.trailing_zeros();
            if zeros >= ESCAPE {
                local.skip(std::mem::take(&mut used) + ESCAPE);
                *value = unfold(local.read(32) as u32);
                break;
            }
            *value = unfold(zeros << k | (window >> zeros >> 1) as u32 & ((1 << k) - 1));
            window = window >> (k + 1) >> zeros;
            used += zeros + k + 1;
        }
        local.skip(used);
    }
    *reader = local;
}
