//! A byte that is none of the candidates: its high half, then its low half.

use super::followers::Followers;
use super::frequency::Memory;
use super::softmax::{Evidence, Pace, Softmax};
use crate::codec::block_sort::candidates::{Candidates, ESCAPE};
use crate::codec::block_sort::lanes::{Lanes, OCTAVE, only};
use crate::codec::block_sort::range_coder::Coder;

/// Of the halves of all escaped bytes, twice, and then of the previous byte's followers.
const HIGH_MEMORIES: [Memory; 3] = [
    Memory { rate: 0.01, floor: 0.002, unit: 0.09 },
    Memory { rate: 0.15, floor: 0.013, unit: 0.09 },
    Memory { rate: 0.0, floor: 0.004, unit: 0.06 },
];
const LOW_MEMORIES: [Memory; 3] = [
    Memory { rate: 0.02, floor: 0.0067, unit: 0.09 },
    Memory { rate: 0.15, floor: 0.013, unit: 0.04 },
    Memory { rate: 0.0, floor: 0.0026, unit: 0.03 },
];

/// The input, in octaves, of the high and of the low half of the previous byte's last successor.
const SUCCESSOR: [f32; 2] = [3.5, 5.2];

const HIGH_WEIGHTS: [f32; 4] = [0.6, 0.3, 0.15, 0.1];
const LOW_WEIGHTS: [f32; 4] = [0.6, 0.2, 0.15, 0.1];
const HIGH_PACE: Pace = Pace { weights: 0.0045, biases: 0.02, haste: 3.0, half_life: 1000.0 };
const LOW_PACE: Pace = Pace { weights: 0.0067, biases: 0.015, haste: 3.0, half_life: 1000.0 };

/// Added to the score of a byte that would have had a lane, or is the previous one.
const RULED_OUT: f32 = -30.0 * OCTAVE;

pub struct Escape<L> {
    /// For each byte, the last escaped byte that followed it.
    successors: [u8; 256],
    /// For each byte, [`RULED_OUT`] or zero.
    handicaps: [f32; 256],
    high_frequencies: [L; 2],
    low_frequencies: [[L; 2]; 16],
    /// With biases by the previous byte.
    high: Softmax<L, 4, 256>,
    /// With biases by the high half.
    low: Softmax<L, 4, 16>,
}

impl<L: Lanes> Escape<L> {
    #[inline(always)]
    pub fn new() -> Self {
        let even = L::splat(1.0 / 16.0);
        let mut handicaps = [0.0; 256];
        for byte in Candidates::new().bytes {
            handicaps[usize::from(byte)] = RULED_OUT;
        }
        Self {
            successors: [0; 256],
            handicaps,
            high_frequencies: [even; 2],
            low_frequencies: [[even; 2]; 16],
            high: Softmax::new(HIGH_WEIGHTS, HIGH_PACE),
            low: Softmax::new(LOW_WEIGHTS, LOW_PACE),
        }
    }

    /// Codes `byte`, which is about to push out the last of the `candidates`.
    #[inline(always)]
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        byte: u8,
        candidates: &Candidates,
        followers: &Followers,
    ) -> u8 {
        let previous = usize::from(candidates.previous());
        let (byte, successor) = (usize::from(byte), usize::from(self.successors[previous]));

        let frequencies = &mut self.high_frequencies;
        let inputs = [
            frequencies[0].log(HIGH_MEMORIES[0].unit),
            frequencies[1].log(HIGH_MEMORIES[1].unit),
            followers.of_highs(HIGH_MEMORIES[2]),
            only(successor / 16, SUCCESSOR[0] * OCTAVE),
        ];
        let forecast = self.high.forecast(Evidence::all(inputs, [previous]), None);
        let high = self.high.settle(coder, forecast, byte / 16);
        for (lanes, memory) in frequencies.iter_mut().zip(HIGH_MEMORIES) {
            *lanes = memory.count(*lanes, high);
        }

        let frequencies = &mut self.low_frequencies[high];
        let inputs = [
            frequencies[0].log(LOW_MEMORIES[0].unit),
            frequencies[1].log(LOW_MEMORIES[1].unit),
            followers.of_lows(high, LOW_MEMORIES[2]),
            only(successor % 16, f32::from(successor / 16 == high) * (SUCCESSOR[1] * OCTAVE)),
        ];
        let handicaps = L::load(&self.handicaps[16 * high..]);
        let forecast = self.low.forecast(Evidence::all(inputs, [high]), Some(handicaps));
        let low = self.low.settle(coder, forecast, byte % 16);
        for (lanes, memory) in frequencies.iter_mut().zip(LOW_MEMORIES) {
            *lanes = memory.count(*lanes, low);
        }

        let byte = 16 * high + low;
        self.handicaps[usize::from(candidates.bytes[ESCAPE - 1])] = 0.0;
        self.handicaps[byte] = RULED_OUT;
        self.successors[previous] = byte as u8;
        byte as u8
    }
}
