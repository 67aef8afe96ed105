//! Walks through a block, the same way in both directions.
//!
//! A byte that the long match is sure of costs one decision; the [`Predictor`] spells out any other.
//! Most of the predictor's time would go to waiting for memory, so the faster models code the two
//! halves of a block in turns: one half's slots are fetched while the other's are used.

use super::contexts::Content;
use super::features::Features;
use super::gate::{Gate, Verdict};
use super::logistic::squash;
use super::matches::{Index, Match, Window};
use super::mixer::{Kernels, Scalar};
use super::predictor::{Predictor, Query, Trust};
use super::tree::Tree;
use crate::codec::binary_coder::BitCoder;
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
    /// From this logit up, the gate's word is enough.
    sure: i32,
    takes_turns: bool,
}

impl Strength {
    pub const ALL: [Self; 3] = [Self::Fast, Self::Medium, Self::Strong];

    #[rustfmt::skip]
    pub const fn shape(self) -> Shape {
        match self {
            Self::Fast =>   Shape { lanes: 8,  hashed: 6,  selectors: 4, max_slot_bytes: 32 << 20, sure: 450,  takes_turns: true },
            Self::Medium => Shape { lanes: 16, hashed: 12, selectors: 5, max_slot_bytes: 256 << 20, sure: 900,  takes_turns: true },
            Self::Strong => Shape { lanes: 24, hashed: 20, selectors: 7, max_slot_bytes: 512 << 20, sure: 1300, takes_turns: false },
        }
    }

    fn slot_bytes(self, len: usize) -> usize {
        let shape = self.shape();
        (len.max(256) * shape.hashed * 12).next_power_of_two().min(shape.max_slot_bytes)
    }

    /// The slots, the window, and at most so much for the smaller tables.
    pub fn memory(self, len: usize) -> usize {
        self.slot_bytes(len) + 2 * len + (1 << 20) + (256 * len).min(25 << 20)
    }
}

/// A shorter block's tables mostly stay in the cache, so it is coded straight through.
pub const MIN_LEN_FOR_TURNS: usize = 1 << 18;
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
    verdict: Verdict,
    query: Query<N>,
    /// Whether `query` is in the middle of a byte.
    waiting: bool,
}

pub struct Model<const H: usize, const N: usize, const S: usize> {
    shape: Shape,
    features: Features,
    window: Window,
    long: Index,
    short: Index,
    gate: Gate,
    predictor: Predictor<H, N, S>,
}

impl<const H: usize, const N: usize, const S: usize> Model<H, N, S> {
    pub fn new(strength: Strength, content: Content, tree: Tree, len: usize) -> Self {
        let bits = len.max(256).next_power_of_two().ilog2();
        let contexts = content.contexts(H, N - H - 2);
        Self {
            shape: strength.shape(),
            features: Features::new(content, contexts.iter().flat_map(|context| context.features)),
            window: Window::new(len),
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
            verdict: Verdict::default(),
            query: Query::EMPTY,
            waiting: false,
        }
    }

    /// Codes the block, for as long as the coder is `sound`, and returns its bytes.
    pub fn run<C: BitCoder>(
        mut self,
        coder: &mut C,
        input: &[u8],
        sound: impl Fn(&C) -> bool,
    ) -> Vec<u8> {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = super::mixer::avx2::Avx2::detect() {
            avx2.run(
                #[inline(always)]
                || self.take_turns(avx2, coder, input, sound),
            );
            return self.window.bytes;
        }
        self.take_turns(Scalar, coder, input, sound);
        self.window.bytes
    }

    #[inline(always)]
    fn take_turns<C: BitCoder>(
        &mut self,
        kernels: impl Kernels,
        coder: &mut C,
        input: &[u8],
        sound: impl Fn(&C) -> bool,
    ) {
        let len = self.window.bytes.len();
        let middle = if self.shape.takes_turns && len >= MIN_LEN_FOR_TURNS { len / 2 } else { len };
        let (mut cursor, mut other) = (&mut self.cursor(0, middle), &mut self.cursor(middle, len));

        let mut alone_until = 0;
        while cursor.position < cursor.end && sound(coder) {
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
                simd::prefetch(&self.window.bytes, candidate);
                simd::prefetch(&self.window.records, candidate);
            }
            if let Some(candidate) = cursor.short.candidate(&self.short) {
                simd::prefetch(&self.window.bytes, candidate);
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
        let trust = loop {
            if let Some(byte) = known {
                self.accept(kernels, cursor, byte);
            }
            if cursor.position == stop {
                return;
            }
            let Some(predicted) = cursor.long.predicted(&self.window) else {
                break Trust::NO_MATCH;
            };
            let Cursor { features, long, short, .. } = cursor;
            let logit =
                self.gate.judge(kernels, &mut cursor.verdict, features, long, short, &self.window);
            if logit < self.shape.sure {
                break Trust::from_logit(logit);
            }
            if !coder.code(byte_at(cursor.position) == predicted, squash(logit)) {
                break Trust::REFUTED;
            }
            known = Some(predicted);
        };
        let predicted = [cursor.long.predicted(&self.window), cursor.short.predicted(&self.window)];
        let past = &self.window.bytes[..cursor.position];
        cursor.features.complete(past, predicted[0].or(predicted[1]), trust == Trust::REFUTED);
        self.predictor.start_byte(
            &mut cursor.query,
            &cursor.features,
            predicted,
            trust,
            &cursor.short,
        );
        cursor.waiting = true;
    }

    #[inline(always)]
    fn accept(&mut self, kernels: impl Kernels, cursor: &mut Cursor<N>, byte: u8) {
        if cursor.long.source != 0 {
            self.window.records[cursor.position] = self.gate.learn(kernels, &cursor.verdict, byte);
        }
        self.window.bytes[cursor.position] = byte;
        cursor.position += 1;
        cursor.features.update(byte, cursor.position);
        let (window, position, recent) = (&self.window, cursor.position, cursor.features.recent);
        cursor.long.update(&mut self.long, window, position, recent, cursor.long.len < LONG_ENOUGH);
        let indexes = cursor.long.len < LONG_ENOUGH;
        cursor.short.update(&mut self.short, window, position, recent, indexes);
    }
}
