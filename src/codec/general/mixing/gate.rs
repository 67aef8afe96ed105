//! The match model's confidence: the probability that the long match predicts the next byte.
//!
//! The strongest input is the bit history of earlier hits and misses at the predicted byte. Each
//! byte inherits that history from the byte that predicted it.

use super::features::{Feature, Features};
use super::hash::hash;
use super::matches::{Match, Past};
use crate::codec::parts::bit_history;
use crate::codec::parts::logistic::squash;
use crate::codec::parts::mixer::{Counter, Kernels, MAX_COUNT, Mixer, UNTRAINED};

const LANES: usize = 8;
const LEN_CLASSES: usize = 16;
const LEARNING_RATE: f32 = 0.002;

pub struct Gate {
    counters: Vec<Counter>,
    shift: u32,
    mixer: Mixer<LANES>,
}

/// The inputs of a prediction, kept until the byte is known.
#[derive(Default)]
pub struct GatePrediction {
    predicted: u8,
    hit_history: u8,
    places: [usize; LANES],
    read: [Counter; LANES],
    rows: [usize; 2],
    p: u32,
}

impl Gate {
    /// A gate with `1 << bits` counters.
    pub fn new(bits: u32) -> Self {
        let mixer = Mixer::new(LEN_CLASSES + bit_history::HISTORIES, LEN_CLASSES);
        Self { counters: vec![UNTRAINED; 1 << bits], shift: 64 - bits, mixer }
    }

    /// The logit of a hit. `long` must have a source.
    #[inline(always)]
    pub fn predict(
        &self,
        kernels: impl Kernels,
        gate_prediction: &mut GatePrediction,
        features: &Features,
        long: &Match,
        short: &Match,
        past: &Past,
    ) -> i32 {
        let (predicted, hit_history) = (past.bytes[long.source], past.hit_histories[long.source]);
        let short_state = u64::from(match short.predicted(past) {
            None => 0,
            Some(_) if short.source == long.source => 1,
            Some(byte) => 2 + u8::from(byte == predicted) + 2 * short.len_class(),
        });
        let ending = (features.recent as u64) << 8 | u64::from(predicted);
        let contexts = [
            u64::from(long.len_class()) << 8 | u64::from(hit_history),
            u64::from(long.misses & 0xFFF) << 8 | short_state,
            ending & 0xFFFF,
            ending & 0xFFFF_FFFF,
            ending & 0xFFFF_FFFF_FFFF,
            ending ^ hash(0, u64::from((features.recent >> 56) as u32)),
            u64::from(features[Feature::Shape]) << 8 | u64::from(predicted),
            u64::from(predicted) << 16 | u64::from(hit_history) << 8 | short_state,
        ];
        for lane in 0..LANES {
            let place = (hash((lane as u64) << 30, contexts[lane]) >> self.shift) as usize;
            (gate_prediction.places[lane], gate_prediction.read[lane]) =
                (place, self.counters[place]);
        }
        (gate_prediction.predicted, gate_prediction.hit_history) = (predicted, hit_history);
        gate_prediction.rows = [long.len_class().into(), LEN_CLASSES + usize::from(hit_history)];
        let logit = self.mixer.mix(kernels, &gate_prediction.rows, &gate_prediction.read);
        gate_prediction.p = squash(logit);
        logit
    }

    /// Learns from the byte that came, and returns that byte's hit history.
    #[inline(always)]
    pub fn learn(
        &mut self,
        kernels: impl Kernels,
        gate_prediction: &GatePrediction,
        byte: u8,
    ) -> u8 {
        let hit = byte == gate_prediction.predicted;
        let error = (i32::from(hit) << 16) - gate_prediction.p as i32;
        self.mixer.train(
            kernels,
            &gate_prediction.rows,
            &gate_prediction.read,
            error,
            LEARNING_RATE,
        );
        let updated = kernels.update(&gate_prediction.read, &[MAX_COUNT; LANES], hit);
        for lane in 0..LANES {
            self.counters[gate_prediction.places[lane]] = updated[lane];
        }
        bit_history::next(gate_prediction.hit_history, hit)
    }
}
