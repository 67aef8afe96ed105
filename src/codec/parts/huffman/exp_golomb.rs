//! Exponential-Golomb codes, for the numbers in tables.
//!
//! With `value + 2^order` a number of `n + 1` bits, the code is `n - order` zeros, a one, and then
//! the number's low `n` bits as one field. Order 0 is Elias's gamma code of `value + 1`.

use crate::bits::{LsbReader, LsbWriter};

/// More zeros than any table needs; a damaged stream is held to this many.
const MAX_ZEROS: u32 = 24;

pub fn write(writer: &mut LsbWriter, value: usize, order: u32) {
    let number = value as u64 + (1 << order);
    let bits = number.ilog2();
    writer.write(1 << (bits - order), bits - order + 1);
    writer.write(number - (1 << bits), bits);
}

pub fn read(reader: &mut LsbReader, order: u32) -> usize {
    let zeros = reader.window().trailing_zeros().min(MAX_ZEROS);
    reader.skip(zeros + 1);
    let bits = zeros + order;
    (reader.read(bits) + (1 << bits) - (1 << order)) as usize
}
