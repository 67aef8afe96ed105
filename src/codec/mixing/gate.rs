//! Judges whether the long match will predict the whole of the next byte.
//!
//! The best witness is the predicted byte's record: the bit history of how predictions fared at that
//! byte, at the byte that predicted it, and so on back.

use super::features::{Feature, Features};
use super::logistic::squash;
use super::matches::{Match, Window};
use super::mixer::{Counter, Kernels, MAX_COUNT, Mixer, UNTRAINED};
use super::{hash, history};

const LANES: usize = 8;
const LEN_CLASSES: usize = 16;
const LEARNING_RATE: f32 = 0.002;

pub struct Gate {
    counters: Vec<Counter>,
    shift: u32,
    mixer: Mixer<LANES>,
}

/// What a judgement rested on, kept until the byte is known.
#[derive(Default)]
pub struct Verdict {
    predicted: u8,
    record: u8,
    places: [usize; LANES],
    read: [Counter; LANES],
    rows: [usize; 2],
    p: u32,
}

impl Gate {
    /// A gate with `1 << bits` counters.
    pub fn new(bits: u32) -> Self {
        let mixer = Mixer::new(LEN_CLASSES + history::HISTORIES, LEN_CLASSES);
        Self { counters: vec![UNTRAINED; 1 << bits], shift: 64 - bits, mixer }
    }

    /// The logit of a hit. `long` must have a source.
    #[inline(always)]
    pub fn judge(
        &self,
        kernels: impl Kernels,
        verdict: &mut Verdict,
        features: &Features,
        long: &Match,
        short: &Match,
        window: &Window,
    ) -> i32 {
        let (predicted, record) = (window.bytes[long.source], window.records[long.source]);
        let second_opinion = u64::from(match short.predicted(window) {
            None => 0,
            Some(_) if short.source == long.source => 1,
            Some(byte) => 2 + u8::from(byte == predicted) + 2 * short.len_class(),
        });
        let ending = (features.recent as u64) << 8 | u64::from(predicted);
        let contexts = [
            u64::from(long.len_class()) << 8 | u64::from(record),
            u64::from(long.misses & 0xFFF) << 8 | second_opinion,
            ending & 0xFFFF,
            ending & 0xFFFF_FFFF,
            ending & 0xFFFF_FFFF_FFFF,
            ending ^ hash(0, u64::from((features.recent >> 56) as u32)),
            u64::from(features[Feature::Shape]) << 8 | u64::from(predicted),
            u64::from(predicted) << 16 | u64::from(record) << 8 | second_opinion,
        ];
        for lane in 0..LANES {
            let place = (hash((lane as u64) << 30, contexts[lane]) >> self.shift) as usize;
            (verdict.places[lane], verdict.read[lane]) = (place, self.counters[place]);
        }
        (verdict.predicted, verdict.record) = (predicted, record);
        verdict.rows = [long.len_class().into(), LEN_CLASSES + usize::from(record)];
        let logit = self.mixer.mix(kernels, &verdict.rows, &verdict.read);
        verdict.p = squash(logit);
        logit
    }

    /// Learns from the byte that came, and returns that byte's record.
    #[inline(always)]
    pub fn learn(&mut self, kernels: impl Kernels, verdict: &Verdict, byte: u8) -> u8 {
        let hit = byte == verdict.predicted;
        let error = (i32::from(hit) << 16) - verdict.p as i32;
        self.mixer.train(kernels, &verdict.rows, &verdict.read, error, LEARNING_RATE);
        let updated = kernels.update(&verdict.read, &[MAX_COUNT; LANES], hit);
        for lane in 0..LANES {
            self.counters[verdict.places[lane]] = updated[lane];
        }
        history::next(verdict.record, hit)
    }
}
