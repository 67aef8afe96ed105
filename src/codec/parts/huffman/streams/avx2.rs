//! One lookup of the decoding loop, for CPUs with BMI2.
//!
//! Left to itself the compiler unpacks entries with shifts and reorders the pointers' sums until
//! it runs out of registers, which doubles the instructions.

use std::arch::asm;

use super::lookup::{INDEX_BITS, MAX_SYMBOLS, Table};

/// The twin of `decode::step`.
///
/// # Safety
///
/// The CPU has BMI2, and eight bytes may be written at `out`.
#[inline(always)]
pub unsafe fn step(table: &Table, word: &mut u64, out: &mut *mut u8) {
    // SAFETY: the index has `INDEX_BITS` bits, so it is within the table; the caller vouches for
    // the store and the instructions.
    unsafe {
        asm!(
            "shrx {index}, {word}, {shift}",
            "movzx {field:e}, byte ptr [{table} + 8 * {index} + {bits}]",
            "shlx {word}, {word}, {field}",
            "mov {field}, [{table} + 8 * {index}]",
            "mov [{out}], {field}",
            "movzx {field:e}, byte ptr [{table} + 8 * {index} + {count}]",
            "add {out}, {field}",
            word = inout(reg) *word,
            out = inout(reg) *out,
            table = in(reg) table,
            shift = in(reg) 64 - INDEX_BITS,
            index = out(reg) _,
            field = out(reg) _,
            count = const MAX_SYMBOLS,
            bits = const MAX_SYMBOLS + 1,
            options(nostack),
        );
    }
}
