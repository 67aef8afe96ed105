//! What is subtracted from each byte of a column.
//!
//! A strip here is a stretch of one column, led by the column's byte before that stretch.

use crate::codec::DecodeError;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Filter {
    Plain = 0,
    /// The byte above, in the record before.
    Difference = 1,
    /// The byte above and the carry out of the column to the left: for the higher bytes of a
    /// little-endian number.
    Carry = 2,
}

/// 1 or -1 if the shorter way from one byte to the other wraps around, upwards or downwards.
#[inline(always)]
fn carry(from: u8, to: u8) -> u8 {
    u8::from(to < from).wrapping_sub(to.wrapping_sub(from) >> 7)
}

impl Filter {
    pub const ALL: [Self; 3] = [Self::Plain, Self::Difference, Self::Carry];

    pub fn from_byte(byte: u8) -> Result<Self, DecodeError> {
        let known = Self::ALL.get(usize::from(byte)).copied();
        known.ok_or(DecodeError::Invalid("a column has an unknown filter"))
    }

    /// Fills `residuals` from a strip and the strip to its left.
    #[inline(always)]
    pub fn apply(self, strip: &[u8], left: &[u8], residuals: &mut [u8]) {
        let count = residuals.len();
        residuals.copy_from_slice(&strip[1..=count]);
        if self != Self::Plain {
            for (residual, &above) in residuals.iter_mut().zip(strip) {
                *residual = residual.wrapping_sub(above);
            }
        }
        if self == Self::Carry {
            for ((residual, &from), &to) in residuals.iter_mut().zip(left).zip(&left[1..]) {
                *residual = residual.wrapping_sub(carry(from, to));
            }
        }
    }

    /// Restores a strip whose leading byte is in place.
    #[inline(always)]
    pub fn undo(self, residuals: &[u8], left: &[u8], strip: &mut [u8]) {
        let mut above = strip[0];
        let bytes = &mut strip[1..=residuals.len()];
        bytes.copy_from_slice(residuals);
        if self == Self::Carry {
            for ((byte, &from), &to) in bytes.iter_mut().zip(left).zip(&left[1..]) {
                *byte = byte.wrapping_add(carry(from, to));
            }
        }
        if self != Self::Plain {
            for byte in bytes {
                above = above.wrapping_add(*byte);
                *byte = above;
            }
        }
    }
}
