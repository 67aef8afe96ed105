//! A byte that is none of the candidates: its high nibble, then its low nibble.
//!
//! The constants are empirical, fitted for size on general text and binary data. The format fixes them.

use super::followers::ContextCounts;
use super::frequency::Decay;
use super::softmax::{Inputs, LearningRates, Softmax};
use crate::codec::general::block_sort::candidates::{Candidates, ESCAPE};
use crate::codec::general::block_sort::coder::Coder;
use crate::codec::parts::lanes::floats::{Lanes, OCTAVE, only};

/// Of the nibbles of all escaped bytes, twice, and then of the previous byte's followers.
const HIGH_DECAYS: [Decay; 3] = [
    Decay { rate: 0.01, floor: 0.002, unit: 0.09 },
    Decay { rate: 0.15, floor: 0.013, unit: 0.09 },
    Decay { rate: 0.0, floor: 0.004, unit: 0.06 },
];
const LOW_DECAYS: [Decay; 3] = [
    Decay { rate: 0.02, floor: 0.0067, unit: 0.09 },
    Decay { rate: 0.15, floor: 0.013, unit: 0.04 },
    Decay { rate: 0.0, floor: 0.0026, unit: 0.03 },
];

/// The input, in octaves, of the high and of the low nibble of the previous byte's last successor.
const SUCCESSOR: [f32; 2] = [3.5, 5.2];

const HIGH_WEIGHTS: [f32; 4] = [0.6, 0.3, 0.15, 0.1];
const LOW_WEIGHTS: [f32; 4] = [0.6, 0.2, 0.15, 0.1];
const HIGH_LEARNING: LearningRates =
    LearningRates { weights: 0.0045, biases: 0.02, initial_boost: 3.0, half_life: 1000.0 };
const LOW_LEARNING: LearningRates =
    LearningRates { weights: 0.0067, biases: 0.015, initial_boost: 3.0, half_life: 1000.0 };

/// Added to the score of a byte that would have had a lane, or is the previous one.
const RULED_OUT: f32 = -30.0 * OCTAVE;

pub struct Escape<L> {
    /// For each byte, the last escaped byte that followed it.
    successors: [u8; 256],
    /// For each byte, [`RULED_OUT`] or zero.
    penalties: [f32; 256],
    high_frequencies: [L; 2],
    low_frequencies: [[L; 2]; 16],
    /// With biases by the previous byte.
    high: Softmax<L, 4, 256>,
    /// With biases by the high nibble.
    low: Softmax<L, 4, 16>,
}

impl<L: Lanes> Escape<L> {
    #[inline(always)]
    pub fn new() -> Self {
        let even = L::splat(1.0 / 16.0);
        let mut penalties = [0.0; 256];
        for byte in Candidates::new().bytes {
            penalties[usize::from(byte)] = RULED_OUT;
        }
        Self {
            successors: [0; 256],
            penalties,
            high_frequencies: [even; 2],
            low_frequencies: [[even; 2]; 16],
            high: Softmax::new(HIGH_WEIGHTS, HIGH_LEARNING),
            low: Softmax::new(LOW_WEIGHTS, LOW_LEARNING),
        }
    }

    /// Codes `byte`, which is about to push out the last of the `candidates`.
    #[inline(always)]
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        byte: u8,
        candidates: &Candidates,
        followers: &ContextCounts,
    ) -> u8 {
        let previous = usize::from(candidates.previous());
        let (byte, successor) = (usize::from(byte), usize::from(self.successors[previous]));

        let frequencies = &mut self.high_frequencies;
        let inputs = [
            frequencies[0].log(HIGH_DECAYS[0].unit),
            frequencies[1].log(HIGH_DECAYS[1].unit),
            followers.of_highs(HIGH_DECAYS[2]),
            only(successor / 16, SUCCESSOR[0] * OCTAVE),
        ];
        let prediction = self.high.predict(Inputs::all(inputs, [previous]), None);
        let high = self.high.code_and_learn(coder, prediction, byte / 16);
        for (lanes, decay) in frequencies.iter_mut().zip(HIGH_DECAYS) {
            *lanes = decay.count(*lanes, high);
        }

        let frequencies = &mut self.low_frequencies[high];
        let inputs = [
            frequencies[0].log(LOW_DECAYS[0].unit),
            frequencies[1].log(LOW_DECAYS[1].unit),
            followers.of_lows(high, LOW_DECAYS[2]),
            only(successor % 16, f32::from(successor / 16 == high) * (SUCCESSOR[1] * OCTAVE)),
        ];
        let penalties = L::load(&self.penalties[16 * high..]);
        let prediction = self.low.predict(Inputs::all(inputs, [high]), Some(penalties));
        let low = self.low.code_and_learn(coder, prediction, byte % 16);
        for (lanes, decay) in frequencies.iter_mut().zip(LOW_DECAYS) {
            *lanes = decay.count(*lanes, low);
        }

        let byte = 16 * high + low;
        self.penalties[usize::from(candidates.bytes[ESCAPE - 1])] = 0.0;
        self.penalties[byte] = RULED_OUT;
        self.successors[previous] = byte as u8;
        byte as u8
    }
}
