//! How often each outcome came lately.

use crate::codec::general::block_sort::candidates::ESCAPE;
use crate::codec::parts::lanes::floats::{Lanes, StepMask, only};

/// The parameters of an exponential moving average.
#[derive(Clone, Copy)]
pub struct Decay {
    /// The weight of the newest event.
    pub rate: f32,
    /// Where the frequency of an outcome that never comes settles.
    pub floor: f32,
    /// The frequency whose logarithm is an input of zero.
    pub unit: f32,
}

impl Decay {
    /// `frequencies` one event later, that event not counted.
    #[inline(always)]
    fn fade<L: Lanes>(self, frequencies: L) -> L {
        frequencies.mul(L::splat(1.0 - self.rate)).add(L::splat(self.floor * self.rate))
    }

    /// `frequencies` after the outcome in `lane`.
    #[inline(always)]
    pub fn count<L: Lanes>(self, frequencies: L, lane: usize) -> L {
        self.fade(frequencies).add(only(lane, self.rate))
    }
}

/// The frequencies of the candidates, which move with them, and in the last lane that of escapes.
#[repr(C, align(32))]
pub struct Frequencies {
    lanes: [f32; 16],
    /// That of the previous run's byte.
    pub previous: f32,
}

impl Frequencies {
    pub fn new(each: f32) -> Self {
        Self { lanes: [each; 16], previous: each }
    }

    #[inline(always)]
    pub fn input<L: Lanes>(&self, decay: Decay) -> L {
        L::load(&self.lanes).log(decay.unit)
    }

    /// Counts a run of the candidate in `lane`.
    #[inline(always)]
    pub fn promote<L: Lanes>(&mut self, lane: usize, decay: Decay) {
        self.replace::<L>(lane, self.lanes[lane], decay).store(&mut self.lanes);
    }

    /// Counts a run of a byte that pushes out the last candidate.
    #[inline(always)]
    pub fn admit<L: Lanes>(&mut self, frequency: f32, decay: Decay) {
        let lanes = self.replace::<L>(ESCAPE - 1, frequency, decay);
        lanes.add(only(ESCAPE, decay.rate)).store(&mut self.lanes);
    }

    /// Counts a run of a byte with `frequency`. Returns the lanes without `lane`, faded, behind the
    /// byte that was the previous one until now.
    #[inline(always)]
    fn replace<L: Lanes>(&mut self, lane: usize, frequency: f32, decay: Decay) -> L {
        let faded = decay.fade(L::load(&self.lanes));
        let shifted = faded.shift_in(L::splat(self.previous));
        self.previous = frequency * (1.0 - decay.rate) + decay.rate;
        faded.blend(shifted, const { &StepMask::new(-1.0, -1.0, 1.0) }.at(lane))
    }
}
