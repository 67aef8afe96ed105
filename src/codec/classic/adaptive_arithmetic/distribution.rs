//! What a context has learnt about the next nibble.

use crate::codec::parts::frequency_coder::{Slice, TOTAL};

pub const NIBBLES: usize = 16;

/// One bit finer than the coder's units, of which each nibble has one for sure.
const CERTAIN: i16 = 2 * (TOTAL as i16 - NIBBLES as i16);

/// For each nibble, the distribution in which it is certain.
const SURE: [Distribution; NIBBLES] = {
    let (mut all, mut i) = ([Distribution([0; NIBBLES]); NIBBLES], 0);
    while i < NIBBLES * NIBBLES {
        if i % NIBBLES > i / NIBBLES {
            all[i / NIBBLES].0[i % NIBBLES] = CERTAIN;
        }
        i += 1;
    }
    all
};

/// How far a distribution moves towards a nibble, in 65536ths, by the number that it has seen:
/// as a count would at first, and then at a steady rate.
const RATES: [i16; 128] = {
    let (mut rates, mut seen) = ([0; 128], 0);
    while seen < rates.len() {
        rates[seen] = (65536 / (seen + 3)) as i16;
        seen += 1;
    }
    rates
};

/// For each nibble, the chance of a lower one, out of `CERTAIN`.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub struct Distribution([i16; NIBBLES]);

impl Distribution {
    pub fn even() -> Self {
        Self(std::array::from_fn(|nibble| CERTAIN / NIBBLES as i16 * nibble as i16))
    }

    #[inline(always)]
    pub fn slice(&self, nibble: usize) -> Slice {
        let start =
            |nibble: usize| (self.0[nibble % NIBBLES] as u16 >> 1) + (nibble % NIBBLES) as u16;
        // After the last nibble comes the first one's start, 0, which is the total modulo itself.
        Slice {
            start: start(nibble),
            size: start(nibble + 1).wrapping_sub(start(nibble)) % TOTAL as u16,
        }
    }

    /// The nibble whose slice holds `point`.
    #[inline(always)]
    pub fn find(&self, point: u16) -> usize {
        #[cfg(target_arch = "x86_64")]
        if crate::simd::avx2() {
            // SAFETY: `avx2()` found the features that the function enables.
            return unsafe { super::avx2::find(&self.0, point) };
        }
        (1..NIBBLES).filter(|&nibble| self.slice(nibble).start <= point).count()
    }

    #[inline(always)]
    pub fn learn(&mut self, nibble: usize, seen: &mut u8) {
        let (sure, rate) = (&SURE[nibble].0, RATES[usize::from(*seen) % RATES.len()]);
        let mut chances = self.0;
        for (i, chance) in chances.iter_mut().enumerate() {
            *chance += ((i32::from(sure[i] - *chance) * i32::from(rate)) >> 16) as i16;
        }
        self.0 = chances;
        *seen += u8::from(usize::from(*seen) < RATES.len() - 1);
    }
}
