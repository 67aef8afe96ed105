//! CRC-32 as arithmetic on polynomials.
//!
//! The CRC is linear: a change to the data changes it by a *syndrome* that depends only on the
//! change and on its distance from the end. Bit 31 of a value is the coefficient of x^0.

use std::collections::HashMap;

const POLYNOMIAL: u32 = 0xEDB8_8320;
const ONE: u32 = 1 << 31;

pub fn times_x(value: u32) -> u32 {
    (value >> 1) ^ (POLYNOMIAL * (value & 1))
}

fn multiply(a: u32, b: u32) -> u32 {
    (0..32).fold(0, |sum, bit| times_x(sum) ^ (a * (b >> bit & 1)))
}

fn power_of_x(exponent: u64) -> u32 {
    (0..u64::BITS - exponent.leading_zeros()).rev().fold(ONE, |power, bit| {
        let square = multiply(power, power);
        if exponent >> bit & 1 == 1 { times_x(square) } else { square }
    })
}

/// What `syndrome` becomes once `len` more bytes follow the change.
pub fn followed_by(syndrome: u32, len: usize) -> u32 {
    multiply(syndrome, power_of_x(8 * len as u64))
}

/// The syndrome of the top bit of a byte that `len` bytes follow. Each lower bit's is x times it.
pub fn top_bit_before(len: usize) -> u32 {
    power_of_x(8 * len as u64 + 32)
}

/// The byte and the mask of the one bit, in `len` bytes, whose flip has this syndrome.
pub fn locate_bit(syndrome: u32, len: usize) -> Option<(usize, u8)> {
    // The bit's distance from the end is a discrete logarithm: baby steps and giant steps find it.
    let bits = 8 * len as u64;
    let stride = bits.isqrt() + 1;
    let babies = std::iter::successors(Some(syndrome), |&value| Some(times_x(value)));
    let babies: HashMap<u32, u64> = babies.zip(0..stride).collect();
    let leap = power_of_x(stride);
    let giants = std::iter::successors(Some(top_bit_before(0)), |&at| Some(multiply(at, leap)));
    let distance = giants
        .zip(0..=stride)
        .filter_map(|(giant, count)| (count * stride).checked_sub(*babies.get(&giant)?))
        .find(|&distance| distance < bits)?;
    Some((len - 1 - (distance / 8) as usize, 0x80 >> (distance % 8)))
}

/// Moves the CRC of a window of fixed length on by a byte.
pub struct Roller {
    entering: [u32; 256],
    leaving: [u32; 256],
}

impl Roller {
    pub fn new(len: usize) -> Self {
        let entering: [u32; 256] = std::array::from_fn(|byte| followed_by(byte as u32, 1));
        let window = power_of_x(8 * len as u64);
        // The register starts as all ones, and that start must move on with the window.
        let start = multiply(followed_by(!0, 1) ^ !0, window);
        Self { entering, leaving: entering.map(|value| multiply(value, window) ^ start) }
    }

    #[inline]
    pub fn roll(&self, crc: u32, leaving: u8, entering: u8) -> u32 {
        let register = !crc;
        let entering = self.entering[usize::from(register as u8 ^ entering)];
        !((register >> 8) ^ entering ^ self.leaving[usize::from(leaving)])
    }
}

#[cfg(test)]
mod tests {
    use crc32fast::hash;

    use super::*;
    use crate::testkit::samples;

    #[test]
    fn every_flipped_bit_is_located() {
        for len in [1, 2, 9, 200] {
            let sound = samples::random(len, 1);
            for (at, mask) in (0..len).flat_map(|at| (0..8).map(move |bit| (at, 1 << bit))) {
                let mut damaged = sound.clone();
                damaged[at] ^= mask;
                assert_eq!(locate_bit(hash(&sound) ^ hash(&damaged), len), Some((at, mask)));
            }
        }
    }

    #[test]
    fn a_rolled_crc_is_the_window_s() {
        let (data, roller) = (samples::random(500, 2), Roller::new(64));
        for window in data.windows(65) {
            assert_eq!(roller.roll(hash(&window[..64]), window[0], window[64]), hash(&window[1..]));
        }
    }
}
