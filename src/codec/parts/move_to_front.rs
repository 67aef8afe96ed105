//! Sixteen bytes in move-to-front order, held in one number whose lowest byte is the front.

pub const FRONT: usize = size_of::<u128>();

const EACH_BYTE: u128 = u128::MAX / 0xFF;

/// The lowest place of `byte` among the sixteen of `group`, or 16.
#[inline(always)]
pub fn place_in(group: u128, byte: u8) -> usize {
    let unlike = group ^ u128::from_le_bytes([byte; FRONT]);
    let zeros = unlike.wrapping_sub(EACH_BYTE) & !unlike & EACH_BYTE << 7;
    zeros.trailing_zeros() as usize / 8
}

/// `group` with `byte` put in front, and without what was at `place`.
#[inline(always)]
pub fn push_front(group: u128, byte: u8, place: usize) -> u128 {
    let staying = !0xFF << (8 * place);
    group & staying | (group << 8 | u128::from(byte)) & !staying
}
