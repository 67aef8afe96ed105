//! Codes a byte as a path through the byte tree, mixing `N` predictions for each decision.
//!
//! The first `H` lanes look up a context's bit history, and predict what has followed that history
//! before. The next keep a counter for the context itself. The last two are the match models.

use super::contexts::Context;
use super::features::Features;
use super::hash::hash;
use super::matches::Match;
use super::slots::Slots;
use super::tree::{Branch, Tree};
use crate::codec::parts::binary_coder::BitCoder;
use crate::codec::parts::bit_history::{self, HISTORIES};
use crate::codec::parts::logistic::squash;
use crate::codec::parts::mixer::{self, Counter, Kernels, MAX_COUNT, Mixer, UNTRAINED};
use crate::simd;

/// The rows of weights that one selector chooses among.
const SELECTOR_ROWS: usize = 256;
/// A context's own counter forgets sooner than one for a history, whose meaning never changes.
const DIRECT_LIMIT: u32 = 255;

/// The gate's confidence in the long match, quantised to 16 steps.
#[derive(Clone, Copy, PartialEq)]
pub struct Confidence(u8);

impl Confidence {
    pub const NO_MATCH: Self = Self(0);
    /// The byte is known not to be the predicted one.
    pub const EXCLUDED: Self = Self(1);

    #[inline(always)]
    pub fn from_logit(logit: i32) -> Self {
        Self(2 + ((logit.clamp(-640, 1440) + 640) / 160) as u8)
    }
}

/// A byte on its way through the tree.
pub struct Query<const N: usize> {
    hashes: [u64; N],
    /// The node that starts the next slot, and the contexts' keys for that slot.
    node: u8,
    keys: [u64; N],
    /// The ranks of the bytes that the two matches predict, and 1 while the path leads there.
    ranks: [u8; 2],
    on_path: [usize; 2],
    confidence: Confidence,
    short_class: u8,
    situation: u8,
    last_bytes: [u8; 2],
}

impl<const N: usize> Query<N> {
    pub const EMPTY: Self = Self {
        hashes: [0; N],
        node: 0,
        keys: [0; N],
        ranks: [0; 2],
        on_path: [0; 2],
        confidence: Confidence::NO_MATCH,
        short_class: 0,
        situation: 0,
        last_bytes: [0; 2],
    };
}

/// A counter for each node of a slot. Contexts that collide share them.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct DirectSlot([Counter; 16]);

pub struct Predictor<const H: usize, const N: usize, const S: usize> {
    tree: Tree,
    contexts: [Context; N],
    slots: Slots,
    direct: Vec<DirectSlot>,
    direct_shift: u32,
    by_history: [[Counter; HISTORIES]; H],
    by_match: [[Counter; 1024]; 2],
    mixer: Mixer<N>,
    slots_coded: u32,
    rate: f32,
}

impl<const H: usize, const N: usize, const S: usize> Predictor<H, N, S> {
    const MATCH_LANE: usize = N - 2;
    const LIMITS: [u32; N] = {
        let mut limits = [MAX_COUNT; N];
        let mut lane = H;
        while lane < Self::MATCH_LANE {
            limits[lane] = DIRECT_LIMIT;
            lane += 1;
        }
        limits
    };

    pub fn new(tree: Tree, contexts: Vec<Context>, slot_bytes: usize, direct_bits: u32) -> Self {
        let primed =
            std::array::from_fn(|history| mixer::primed(bit_history::counts(history as u8)));
        Self {
            tree,
            contexts: std::array::from_fn(|lane| contexts[lane.min(Self::MATCH_LANE - 1)]),
            slots: Slots::new(slot_bytes.ilog2()),
            direct: vec![
                DirectSlot([UNTRAINED; 16]);
                if H < Self::MATCH_LANE { 1 << direct_bits } else { 0 }
            ],
            direct_shift: 64 - direct_bits,
            by_history: [primed; H],
            by_match: [[UNTRAINED; _]; 2],
            mixer: Mixer::new(S * SELECTOR_ROWS, SELECTOR_ROWS),
            slots_coded: 0,
            rate: 0.0,
        }
    }

    #[inline(always)]
    pub fn start_byte(
        &self,
        query: &mut Query<N>,
        features: &Features,
        predicted: [Option<u8>; 2],
        confidence: Confidence,
        short: &Match,
    ) {
        for lane in 0..Self::MATCH_LANE {
            query.hashes[lane] = self.contexts[lane].hash(lane, features);
        }
        for (i, byte) in predicted.into_iter().enumerate() {
            query.ranks[i] = self.tree.ranks[usize::from(byte.unwrap_or(0))];
            query.on_path[i] = usize::from(byte.is_some());
        }
        query.confidence = confidence;
        query.short_class = short.len_class() * 4 + (short.misses as u8).count_ones().min(3) as u8;
        query.situation = features.situation;
        query.last_bytes = (features.recent as u16).to_le_bytes();
        self.request(query, 0);
    }

    #[inline(always)]
    fn request(&self, query: &mut Query<N>, node: u8) {
        query.node = node;
        for lane in 0..Self::MATCH_LANE {
            let key = hash(query.hashes[lane], node.into());
            query.keys[lane] = key;
            if lane < H {
                self.slots.prefetch(key);
            } else {
                simd::prefetch(&self.direct, (key >> self.direct_shift) as usize);
            }
        }
    }

    /// High at first, to learn quickly, and lower the more lanes share the error.
    #[inline(always)]
    fn learning_rate(&self) -> f32 {
        const INITIAL_BOOST: f32 = 4.0;
        const HALF_LIFE: f32 = 30_000.0;
        let settled = 0.006 / N as f32;
        settled + settled * INITIAL_BOOST * HALF_LIFE / (HALF_LIFE + self.slots_coded as f32)
    }

    /// Codes the decisions of the requested slot. Returns the byte, or requests the next slot.
    #[inline(always)]
    pub fn code_slot(
        &mut self,
        kernels: impl Kernels,
        query: &mut Query<N>,
        coder: &mut impl BitCoder,
        byte: u8,
    ) -> Option<u8> {
        let mut found = [0; N];
        for lane in 0..H {
            found[lane] = self.slots.find(query.keys[lane]);
        }
        for lane in H..Self::MATCH_LANE {
            found[lane] = (query.keys[lane] >> self.direct_shift) as usize;
        }
        self.slots_coded = self.slots_coded.saturating_add(1);
        self.rate = self.learning_rate();
        let rank = self.tree.ranks[usize::from(byte)];
        let mut id = query.node;
        loop {
            let bit = self.decide(kernels, query, coder, &found, id, rank);
            match self.tree.nodes[usize::from(id)].branches[usize::from(bit)] {
                Branch::Node(next) => id = next,
                Branch::Slot(next) => {
                    self.request(query, next);
                    return None;
                }
                Branch::Leaf(byte) => return Some(byte),
            }
        }
    }

    #[inline(always)]
    fn decide(
        &mut self,
        kernels: impl Kernels,
        query: &mut Query<N>,
        coder: &mut impl BitCoder,
        found: &[usize; N],
        id: u8,
        rank: u8,
    ) -> bool {
        let node = self.tree.nodes[usize::from(id)];
        let (place, depth) = (usize::from(node.place & 15), usize::from(node.depth.min(7)));
        // For each match: 0 if it has nothing to say, 1 if it expects a 0, 2 if it expects a 1.
        let expected = [
            query.on_path[0] << u8::from(query.ranks[0] >= node.split),
            query.on_path[1] << u8::from(query.ranks[1] >= node.split),
        ];
        let both = expected[0] * 3 + expected[1];
        let by_confidence = usize::from(query.confidence.0) * 9 + both;
        let by_match = [
            (by_confidence * 4 + depth.min(3)) % 1024,
            (usize::from(query.short_class) * 9 + both) % 1024,
        ];

        let histories = self.slots.histories();
        let (mut seen, mut read) = ([0; H], [0; N]);
        for lane in 0..H {
            seen[lane] = histories[found[lane] + place];
            read[lane] = self.by_history[lane][usize::from(seen[lane])];
        }
        for lane in H..Self::MATCH_LANE {
            read[lane] = self.direct[found[lane]].0[place];
        }
        for i in 0..2 {
            read[Self::MATCH_LANE + i] = self.by_match[i][by_match[i]];
        }

        let met = |lane: usize| usize::from(seen[lane] != 0);
        let weight = |lane: usize| bit_history::evidence(seen[lane % H]);
        let choices = [
            usize::from(id),
            by_confidence,
            (met(0) + met(1) + met(2) + met(3)) * 16 + weight(4) * 4 + weight(5),
            usize::from(query.situation) * 8 + depth,
            usize::from(query.last_bytes[0]),
            weight(1) * 64 + weight(2) * 16 + weight(3) * 4 + weight(8),
            usize::from(query.last_bytes[1]),
        ];
        let mut rows = [0; S];
        for selector in 0..S {
            rows[selector] = selector * SELECTOR_ROWS + choices[selector] % SELECTOR_ROWS;
        }

        let p = squash(self.mixer.mix(kernels, &rows, &read));
        let bit = coder.code(rank >= node.split, p);
        self.mixer.train(kernels, &rows, &read, (i32::from(bit) << 16) - p as i32, self.rate);

        let updated = kernels.update(&read, &Self::LIMITS, bit);
        for lane in 0..H {
            histories[found[lane] + place] = bit_history::next(seen[lane], bit);
            self.by_history[lane][usize::from(seen[lane])] = updated[lane];
        }
        for lane in H..Self::MATCH_LANE {
            self.direct[found[lane]].0[place] = updated[lane];
        }
        for i in 0..2 {
            self.by_match[i][by_match[i]] = updated[Self::MATCH_LANE + i];
            query.on_path[i] = expected[i] >> u8::from(bit) & 1;
        }
        bit
    }
}
