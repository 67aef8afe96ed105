//! Finds x86 code, and makes its addresses absolute.
//!
//! Where the code is known to be 64-bit, this takes many more instructions than the `x86` transform
//! dares to: all the usual ones with an operand relative to the instruction pointer.

use std::ops::Range;

use crate::codec::parts::x86_scan::{
    CALL, OPERAND_LEN, looks_like_code, scan, swap_low_bytes, wrap_to_address,
};
use crate::simd;

const CELL: usize = 4096;

/// Vector code has few calls and moves, so this much that shows none does not end a stretch.
const MAX_GAP: usize = 1 << 20;

/// The stretches of code in `bytes`, in order and apart.
pub fn find(bytes: &[u8]) -> Vec<Range<usize>> {
    let mut found = Vec::<Range<usize>>::new();
    for (index, cell) in bytes.chunks(CELL).enumerate() {
        if simd::tuned(
            #[inline(always)]
            || looks_like_code(cell),
        ) {
            let (start, end) = (index * CELL, bytes.len().min((index + 2) * CELL));
            match found.last_mut() {
                Some(last) if start <= last.end + MAX_GAP => last.end = end,
                _ => found.push(start.saturating_sub(CELL)..end),
            }
        }
    }
    found
}

/// Whether moves of 64 bits are common, going by a sample.
pub fn is_64_bit(code: &[u8]) -> bool {
    let pairs =
        code.chunks((code.len() / 16).max(CELL)).flat_map(|part| part.windows(2).take(CELL));
    let moves = pairs.filter(|pair| pair[1] & 0xFD == 0x89);
    moves.map(|pair| if pair[0] & 0xF8 == 0x48 { 3 } else { -1 }).sum::<i64>() > 0
}

/// The bytes before a relative operand in 64-bit code, or 0. Only they decide, never the operand.
#[inline(always)]
fn opcode_len_64(opcode: u8, mod_rm: u8, _: u8) -> u8 {
    let is_in = |first: u8, last: u8| opcode.wrapping_sub(first) <= last - first;
    let integer = is_in(0x80, 0x8D) | is_in(0x38, 0x3B) | is_in(0xC6, 0xC7) | (opcode == 0xFF);
    let vector = is_in(0x10, 0x19) | is_in(0x28, 0x2F) | is_in(0x54, 0x6F) | is_in(0x7E, 0x7F);
    u8::from(opcode == CALL) + 2 * u8::from((integer | vector) & (mod_rm & 0xC7 == 0x05))
}

/// Rewrites in `out`, a copy of `code`, the operands that look like addresses, as they still do
/// afterwards. `position` is the code's in its block.
pub fn convert(code: &[u8], out: &mut [u8], position: usize, is_64_bit: bool, undo: bool) {
    simd::tuned(
        #[inline(always)]
        || {
            let longest = if is_64_bit { 3 } else { 1 };
            scan(
                code,
                #[inline(always)]
                |a, b, c| opcode_len_64(a, b, c) & longest,
                #[inline(always)]
                |_, offset, operand| {
                    let (value, end) = (i32::from_le_bytes(operand), offset + OPERAND_LEN);
                    let shift = (position + end) as i32;
                    let changed = if undo {
                        wrap_to_address(swap_low_bytes(value).wrapping_sub(shift))
                    } else {
                        swap_low_bytes(wrap_to_address(value.wrapping_add(shift)))
                    };
                    if wrap_to_address(value) == value {
                        out[offset..end].copy_from_slice(&changed.to_le_bytes());
                    }
                },
            );
        },
    );
}
