//! Codes the coefficients of one diagonal, as residuals from their predictions.
//!
//! A residual loses as many low bits as its scale makes mere noise. What is left is the symbol.

use super::alphabet::{self, CENTRES, ESCAPE, FIRST_SHIFTED, LEAST_SCALE_LOG, Place, REACH};
use super::coder::{Coder, Subject};
use super::diagonals::{Lanes, lanes};
use super::vector::Vector;

/// `mean` and `scale` are in quantiser steps. A decoder fills in the `values`.
#[inline(always)]
pub fn code_diagonal<V: Vector, C: Coder>(
    coder: &mut C,
    (d, depth): (usize, usize),
    plane: usize,
    (mean, scale): (V, V),
    values: &mut Lanes,
) {
    let (zero, one) = (V::splat(0.0), V::splat(1.0));
    let (size, centre) = (mean.abs(), mean.round());
    let fraction = (size - centre.abs()).times(4.0).plus(10.0).min(V::splat(11.0));
    let centre_classes = size.if_below(one, size.times(8.0), fraction);
    let centre_classes = scale.if_below(V::splat(2.0), centre_classes, zero).ints();
    let scale_classes = scale.log2().plus(-LEAST_SCALE_LOG as f32).times(4.0).ints();
    let (centres, signs) = (centre.ints(), mean.if_below(zero, V::splat(-1.0), zero).ints());
    let [mut classes, mut shifts, mut residuals, mut symbols] = [[0; 8]; 4];
    for i in 0..8 {
        classes[i] = scale_classes[i] * CENTRES as i32 + centre_classes[i];
        shifts[i] = ((scale_classes[i] - (FIRST_SHIFTED as i32 - 4)) >> 2).max(0);
        if !C::DECODES {
            residuals[i] = ((values[i] - centres[i]) ^ signs[i]) - signs[i] + (1 << shifts[i] >> 1);
            symbols[i] = alphabet::symbol_of(residuals[i] >> shifts[i]).min(ESCAPE as i32);
        }
    }

    if d == depth && d > 0 {
        let (mut is_value_due, mut decoded) = (true, 0);
        for lane in lanes(d) {
            let place = match lanes(d).end - 1 - lane {
                _ if !is_value_due => Place::AfterValue,
                0 => Place::LastChance,
                1 => Place::SecondLastChance,
                _ => Place::EarlierChance,
            };
            let context = alphabet::first_context(place) + classes[lane] as usize;
            let symbol = coder.symbol::<V>(
                context,
                Subject::Residual { plane, d, lane },
                symbols[lane] as usize,
            );
            is_value_due &= symbol == if centres[lane] == 0 { 0 } else { 2 };
            decoded |= (symbol as u64) << (8 * lane);
        }
        if C::DECODES {
            symbols = V::widen(decoded);
        }
    } else {
        let first = alphabet::first_context(if d == 0 { Place::Dc } else { Place::Inner });
        classes.iter_mut().for_each(|class| *class += first as i32);
        symbols = coder.diagonal::<V>(&classes, plane, d, &symbols);
    }

    let mut has_bits = 0;
    for i in 0..8 {
        has_bits |= shifts[i] | i32::from(symbols[i] == ESCAPE as i32);
        if C::DECODES {
            residuals[i] = alphabet::value_of(symbols[i]);
        }
    }
    if has_bits != 0 {
        for lane in lanes(d) {
            let (residual, shift) = (residuals[lane], shifts[lane] as u32);
            let mut high = if C::DECODES { residual } else { residual >> shift };
            if symbols[lane] == ESCAPE as i32 {
                high = code_escaped(coder, high);
            }
            let low = coder.plain(residual as u32 & ((1 << shift) - 1), shift);
            if C::DECODES {
                residuals[lane] = (high << shift) + low as i32 - (1 << shift >> 1);
            }
        }
    }
    if C::DECODES {
        for i in 0..8 {
            values[i] = (((residuals[i] ^ signs[i]) - signs[i] + centres[i]) as i16).into();
        }
    }
}

/// Codes a value beyond the symbols' reach, as an exponential Golomb code of order 2 and a sign.
#[inline(always)]
fn code_escaped(coder: &mut impl Coder, value: i32) -> i32 {
    const FIRST: u32 = 4;
    const MAX_BITS: u32 = 16;
    let number = value.unsigned_abs().saturating_sub(REACH as u32 + 1) + FIRST;
    let mut count = FIRST.ilog2();
    while count < MAX_BITS && coder.plain((number.ilog2() > count).into(), 1) == 1 {
        count += 1;
    }
    let bits = coder.plain((number & ((1 << count) - 1)) << 1 | u32::from(value < 0), count + 1);
    let size = ((1 << count) + (bits >> 1) - FIRST) as i32 + REACH + 1;
    if bits % 2 == 1 { -size } else { size }
}
