//! Walks through a block, the same way in both directions.
//!
//! A byte that the long match is sure of costs one decision; the [`Predictor`] codes any other.
//! Most of the predictor's time would go to waiting for memory, so the faster models code the two
//! halves of a block in turns: one half's slots are fetched while the other's are used.

use super::contexts;
use crate::codec::general::mixing::content::Content;
use crate::codec::general::mixing::features::Features;
use crate::codec::general::mixing::gate::Gate;
use crate::codec::general::mixing::gate::GatePrediction;
use crate::codec::general::mixing::matches::Index;
use crate::codec::general::mixing::matches::Match;
use crate::codec::general::mixing::matches::Past;
use crate::codec::general::mixing::predictor::Confidence;
use crate::codec::general::mixing::predictor::Predictor;
use crate::codec::general::mixing::predictor::Query;
use crate::codec::general::mixing::tree::Tree;
use crate::codec::parts::binary_coder::BitCoder;
use crate::codec::parts::logistic::squash;
#[cfg(target_arch = "x86_64")]
use crate::codec::parts::mixer;
use crate::codec::parts::mixer::Kernels;
use crate::codec::parts::mixer::Scalar;
use crate::simd;

#[derive(Clone, Copy, Debug)]
pub enum Strength {
    Fast = 0,
    Medium = 1,
    Strong = 2,
}

pub struct Shape {
    /// Predictions that the mixer weighs.
    pub lanes: usize,
    /// How many of them come from bit histories.
    pub hashed: usize,
    /// Rows of weights that each decision selects.
    pub selectors: usize,
    max_slot_bytes: usize,
    /// From this logit up, one flag codes whether the byte is the predicted one.
    gate_threshold: i32,
    interleaves: bool,
}

impl Strength {
    pub const ALL: [Self; 3] = [Self::Fast, Self::Medium, Self::Strong];

    #[rustfmt::skip]
    pub const fn shape(self) -> Shape {
        match self {
            Self::Fast =>   Shape { lanes: 8,  hashed: 6,  selectors: 4, max_slot_bytes: 32 << 20, gate_threshold: 450,  interleaves: true },
            Self::Medium => Shape { lanes: 16, hashed: 12, selectors: 5, max_slot_bytes: 256 << 20, gate_threshold: 900,  interleaves: true },
            Self::Strong => Shape { lanes: 24, hashed: 20, selectors: 7, max_slot_bytes: 512 << 20, gate_threshold: 1300, interleaves: false },
        }
    }

    fn slot_bytes(self, len: usize) -> usize {
        let shape = self.shape();
        (len.max(256) * shape.hashed * 12).next_power_of_two().min(shape.max_slot_bytes)
    }

    /// The slots, the block so far, and at most so much for the smaller tables.
    pub fn memory(self, len: usize) -> usize {
        self.slot_bytes(len) + 2 * len + (1 << 20) + (256 * len).min(25 << 20)
    }
}

/// A shorter block's tables mostly stay in the cache, so it is coded straight through.
pub const MIN_INTERLEAVED: usize = 1 << 18;
/// Within a long match of this length, no better one is sought and no place is indexed.
const LONG_ENOUGH: usize = 32;
/// The most bytes in one turn.
const MAX_TURN: usize = 4096;
/// How far one half goes on alone once the other, copying from it, has caught up.
const HEAD_START: usize = 1 << 16;

/// A place in the block, and what is known there.
struct Cursor<const N: usize> {
    position: usize,
    end: usize,
    features: Features,
    long: Match,
    short: Match,
    gate_prediction: GatePrediction,
    query: Query<N>,
    /// Whether `query` is in the middle of a byte.
    waiting: bool,
}

pub struct Model<const H: usize, const N: usize, const S: usize> {
    shape: Shape,
    features: Features,
    past: Past,
    long: Index,
    short: Index,
    gate: Gate,
    predictor: Predictor<H, N, S>,
}

impl<const H: usize, const N: usize, const S: usize> Model<H, N, S> {
    pub fn new(strength: Strength, content: Content, tree: Tree, len: usize) -> Self {
        let bits = len.max(256).next_power_of_two().ilog2();
        let contexts = contexts::select(content, H, N - H - 2);
        Self {
            shape: strength.shape(),
            features: Features::new(content, contexts.iter().flat_map(|context| context.features)),
            past: Past::new(len),
            long: Index::new(11, LONG_ENOUGH, bits.min(22), len),
            short: Index::new(4, LONG_ENOUGH / 2, bits.min(20), len),
            gate: Gate::new((bits + 2).min(16)),
            predictor: Predictor::new(tree, contexts, strength.slot_bytes(len), bits.min(16)),
        }
    }

    fn cursor(&self, position: usize, end: usize) -> Cursor<N> {
        Cursor {
            position,
            end,
            features: self.features.clone(),
            long: Match::default(),
            short: Match::default(),
            gate_prediction: GatePrediction::default(),
            query: Query::EMPTY,
            waiting: false,
        }
    }

    /// Codes the block, for as long as the coder `has_input`, and returns its bytes.
    pub fn run<C: BitCoder>(
        mut self,
        coder: &mut C,
        input: &[u8],
        has_input: impl Fn(&C, usize) -> bool,
    ) -> Vec<u8> {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = mixer::avx2::Avx2::detect() {
            avx2.run(
                #[inline(always)]
                || self.take_turns(avx2, coder, input, has_input),
            );
            return self.past.bytes;
        }
        self.take_turns(Scalar, coder, input, has_input);
        self.past.bytes
    }

    #[inline(always)]
    fn take_turns<C: BitCoder>(
        &mut self,
        kernels: impl Kernels,
        coder: &mut C,
        input: &[u8],
        has_input: impl Fn(&C, usize) -> bool,
    ) {
        let len = self.past.bytes.len();
        let middle = if self.shape.interleaves && len >= MIN_INTERLEAVED { len / 2 } else { len };
        let (mut cursor, mut other) = (&mut self.cursor(0, middle), &mut self.cursor(middle, len));

        let mut alone_until = 0;
        while cursor.position < cursor.end
            && has_input(coder, cursor.position + other.position - middle)
        {
            self.take_turn(kernels, cursor, coder, input);
            let stays = cursor.position < alone_until.min(cursor.end);
            if !stays && other.position < other.end {
                let caught_up = other.position > 0 && cursor.long.source == other.position;
                alone_until = if caught_up { other.position + HEAD_START } else { 0 };
                std::mem::swap(&mut cursor, &mut other);
            }
        }
    }

    /// Uses the slots that were requested, and codes on until others are needed.
    #[inline(always)]
    fn take_turn<C: BitCoder>(
        &mut self,
        kernels: impl Kernels,
        cursor: &mut Cursor<N>,
        coder: &mut C,
        input: &[u8],
    ) {
        let byte_at = |position: usize| if C::DECODES { 0 } else { input[position] };
        let mut known = None;
        if cursor.waiting {
            if let Some(candidate) = cursor.long.candidate(&self.long) {
                simd::prefetch(&self.past.bytes, candidate);
                simd::prefetch(&self.past.hit_histories, candidate);
            }
            if let Some(candidate) = cursor.short.candidate(&self.short) {
                simd::prefetch(&self.past.bytes, candidate);
            }
            known = self.predictor.code_slot(
                kernels,
                &mut cursor.query,
                coder,
                byte_at(cursor.position),
            );
            if known.is_none() {
                return;
            }
            cursor.waiting = false;
        }
        let stop = cursor.end.min(cursor.position + MAX_TURN);
        let confidence = loop {
            if let Some(byte) = known {
                self.accept(kernels, cursor, byte);
            }
            if cursor.position == stop {
                return;
            }
            let Some(predicted) = cursor.long.predicted(&self.past) else {
                break Confidence::NO_MATCH;
            };
            let Cursor { features, long, short, .. } = cursor;
            let logit = self.gate.predict(
                kernels,
                &mut cursor.gate_prediction,
                features,
                long,
                short,
                &self.past,
            );
            if logit < self.shape.gate_threshold {
                break Confidence::from_logit(logit);
            }
            if !coder.code(byte_at(cursor.position) == predicted, squash(logit)) {
                break Confidence::EXCLUDED;
            }
            known = Some(predicted);
        };
        let predicted = [cursor.long.predicted(&self.past), cursor.short.predicted(&self.past)];
        let before = &self.past.bytes[..cursor.position];
        cursor.features.complete(
            before,
            predicted[0].or(predicted[1]),
            confidence == Confidence::EXCLUDED,
        );
        self.predictor.start_byte(
            &mut cursor.query,
            &cursor.features,
            predicted,
            confidence,
            &cursor.short,
        );
        cursor.waiting = true;
    }

    #[inline(always)]
    fn accept(&mut self, kernels: impl Kernels, cursor: &mut Cursor<N>, byte: u8) {
        if cursor.long.source != 0 {
            self.past.hit_histories[cursor.position] =
                self.gate.learn(kernels, &cursor.gate_prediction, byte);
        }
        self.past.bytes[cursor.position] = byte;
        cursor.position += 1;
        cursor.features.update(byte, cursor.position);
        let (past, position, recent) = (&self.past, cursor.position, cursor.features.recent);
        cursor.long.update(&mut self.long, past, position, recent, cursor.long.len < LONG_ENOUGH);
        let indexes = cursor.long.len < LONG_ENOUGH;
        cursor.short.update(&mut self.short, past, position, recent, indexes);
    }
}
