//! A block as 15 diagonals. Lane `v` of diagonal `d` is the coefficient in row `v` and column `d - v`.

use std::ops::Range;

use crate::codec::parts::lanes::f32x8::F32x8;

pub const DIAGONALS: usize = 15;

/// A number for each lane.
pub type Lanes = [i32; 8];

/// The lanes that a diagonal has.
#[inline(always)]
pub const fn lanes(diagonal: usize) -> Range<usize> {
    diagonal.saturating_sub(7)..if diagonal < 8 { diagonal + 1 } else { 8 }
}

/// Each lane's place in zigzag order; 0 for a lane that the diagonal lacks.
pub static ZIGZAG: [[u8; 8]; DIAGONALS] = {
    let (mut places, mut diagonal, mut place) = ([[0; 8]; DIAGONALS], 0, 0);
    while diagonal < DIAGONALS {
        let (Range { start, end }, mut i) = (lanes(diagonal), 0);
        while i < end - start {
            places[diagonal][if diagonal % 2 == 1 { start + i } else { end - 1 - i }] = place;
            (place, i) = (place + 1, i + 1);
        }
        diagonal += 1;
    }
    places
};

/// For each place in zigzag order, `8 * diagonal + lane`.
pub static UNZIGZAG: [u8; 64] = {
    let (mut spots, mut spot) = ([0; 64], 0);
    while spot < 8 * DIAGONALS {
        if ZIGZAG[spot / 8][spot % 8] > 0 {
            spots[ZIGZAG[spot / 8][spot % 8] as usize] = spot as u8;
        }
        spot += 1;
    }
    spots
};

/// The count of coefficients up to and with a diagonal.
#[inline(always)]
pub fn count_up_to(diagonal: usize) -> usize {
    [1, 3, 6, 10, 15, 21, 28, 36, 43, 49, 54, 58, 61, 63, 64][diagonal]
}

/// The DCT's basis functions at their first two samples: `√2 cos((2x + 1) f π / 16)`, and 1 for `f = 0`.
const BASIS: [[f32; 8]; 2] = [
    [1.0, 1.387, 1.307, 1.176, 1.0, 0.786, 0.541, 0.276],
    [1.0, 1.176, 0.541, -0.276, -1.0, -1.387, -1.307, -0.786],
];

/// What a coefficient of this frequency adds at its block's near edge and at its far one: to the
/// value on the border, and to the slope towards it. The near ones are negated.
pub fn edge_weights(frequency: usize) -> [f32; 4] {
    let slope = BASIS[0][frequency] - BASIS[1][frequency];
    // Going on to the very border would add half the slope, but also much noise.
    let value = BASIS[0][frequency] + 0.043 * slope;
    let sign = if frequency.is_multiple_of(2) { 1.0 } else { -1.0 };
    [-value, -slope, sign * value, sign * slope]
}

/// `value(column, row)` in each lane of a diagonal, and `otherwise` in those that it lacks.
pub fn vector(diagonal: usize, otherwise: f32, value: impl Fn(usize, usize) -> f32) -> F32x8 {
    F32x8::from_fn(
        |v| if lanes(diagonal).contains(&v) { value(diagonal - v, v) } else { otherwise },
    )
}
