//! The quick model's frequency tables, one for each context.
//!
//! Symbols are counted in batches, apart from their coding, and a table is rebuilt from its counts
//! only now and then, more rarely as it ages.

use super::alphabet::{CONTEXTS, SYMBOLS, prior};

pub const PRECISION: u32 = 15;
pub const TOTAL: u32 = 1 << PRECISION;
/// A batch ends with the block in which it reaches this many symbols.
const BATCH_LEN: usize = 64;
/// For a batch, its last block, and a vector of slack.
const BATCH_ROOM: usize = 256;
/// How many symbols a context's first guess is worth.
const PRIOR_WEIGHT: f32 = 90.0;
/// The share of its weights that a context loses for each symbol.
const FORGETTING: f32 = 0.0002;
const LONGEST_PERIOD: i16 = 512;

/// Where each symbol's share of [`TOTAL`] starts. All zero until the context's first use.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Starts([u16; SYMBOLS]);

#[derive(Clone, Copy, Default)]
struct Counts {
    /// Symbols from the last rebuilding to the next, and how many of those are still to come.
    period: i16,
    left: i16,
    /// Since the last rebuilding.
    recent: [u16; SYMBOLS],
}

struct Contexts {
    starts: Box<[Starts; CONTEXTS]>,
    counts: Box<[Counts; CONTEXTS]>,
    weights: Vec<f32>,
    batch: [i32; BATCH_ROOM + 8],
    /// The contexts to rebuild at the end of this batch.
    due: Vec<usize>,
}

pub struct Tables {
    contexts: Box<Contexts>,
    batch_len: usize,
}

/// A symbol in its context, as a batch holds it.
#[inline(always)]
pub fn entry(context: i32, symbol: i32) -> i32 {
    context * SYMBOLS as i32 + symbol
}

/// The start and the size of a symbol's share.
#[inline(always)]
pub fn share(starts: &[u16; SYMBOLS], symbol: usize) -> (u16, u16) {
    let (start, end) = (starts[symbol % SYMBOLS], starts[(symbol + 1) % SYMBOLS]);
    (start, end.wrapping_sub(start) % TOTAL as u16)
}

/// The nearest integer, ties to even, to a number from 0 up to 2²³. Unlike a cast, it vectorises.
#[inline(always)]
fn round(value: f32) -> i32 {
    const ROUNDER: f32 = (1 << 23) as f32;
    ((value + ROUNDER).to_bits() - ROUNDER.to_bits()) as i32
}

fn boxed<T: Clone>(value: T) -> Box<[T; CONTEXTS]> {
    vec![value; CONTEXTS].try_into().unwrap_or_else(|_| unreachable!())
}

impl Tables {
    pub fn new() -> Self {
        let contexts = Contexts {
            starts: boxed(Starts([0; SYMBOLS])),
            counts: boxed(Counts::default()),
            weights: vec![0.0; SYMBOLS * CONTEXTS],
            batch: [0; BATCH_ROOM + 8],
            due: Vec::new(),
        };
        Self { contexts: Box::new(contexts), batch_len: 0 }
    }

    #[inline(always)]
    pub fn starts(&mut self, context: usize) -> &[u16; SYMBOLS] {
        self.contexts.starts(context)
    }

    /// Adds an [`entry`] to the batch.
    #[inline(always)]
    pub fn note(&mut self, entry: i32) {
        self.contexts.batch[self.batch_len % BATCH_ROOM] = entry;
        self.batch_len += 1;
    }

    /// Adds the first `count` of `entries`.
    #[inline(always)]
    pub fn note_some(&mut self, entries: [i32; 8], count: usize) {
        self.contexts.batch[self.batch_len % BATCH_ROOM..][..8].copy_from_slice(&entries);
        self.batch_len += count;
    }

    #[inline(always)]
    pub fn is_batch_full(&self) -> bool {
        self.batch_len >= BATCH_LEN
    }

    /// Ends the batch, and appends the [`share`] that each of its symbols had.
    #[inline(always)]
    pub fn look_up_batch(&mut self, shares: &mut Vec<(u16, u16)>) {
        self.contexts.look_up(std::mem::take(&mut self.batch_len), shares);
    }

    /// Ends the batch, and returns its length.
    #[inline(always)]
    pub fn count_batch(&mut self) -> usize {
        self.contexts.count(self.batch_len);
        std::mem::take(&mut self.batch_len)
    }
}

impl Contexts {
    #[inline(always)]
    fn starts(&mut self, context: usize) -> &[u16; SYMBOLS] {
        if self.starts[context].0[1] == 0 {
            self.start(context);
        }
        &self.starts[context].0
    }

    fn look_up(&mut self, len: usize, shares: &mut Vec<(u16, u16)>) {
        let first = shares.len();
        shares.resize(first + len, (0, 0));
        for (at, found) in shares[first..].iter_mut().enumerate() {
            let entry = self.batch[at % BATCH_ROOM] as u32 as usize;
            *found = share(self.starts(entry / SYMBOLS), entry % SYMBOLS);
            self.count_one(entry);
        }
        self.rebuild_due();
    }

    fn count(&mut self, len: usize) {
        for at in 0..len {
            self.count_one(self.batch[at % BATCH_ROOM] as u32 as usize);
        }
        self.rebuild_due();
    }

    #[inline(always)]
    fn count_one(&mut self, entry: usize) {
        let counts = &mut self.counts[entry / SYMBOLS];
        counts.recent[entry % SYMBOLS] += 1;
        counts.left -= 1;
        if counts.left == 0 {
            self.due.push(entry / SYMBOLS);
        }
    }

    fn rebuild_due(&mut self) {
        while let Some(context) = self.due.pop() {
            self.rebuild(context);
        }
    }

    #[cold]
    fn start(&mut self, context: usize) {
        let probabilities = prior(context);
        let factor = PRIOR_WEIGHT / probabilities.iter().sum::<f32>();
        self.weights.as_chunks_mut().0[context] = probabilities.map(|chance| chance * factor);
        self.rebuild(context);
    }

    fn rebuild(&mut self, context: usize) {
        let (counts, weights) =
            (&mut self.counts[context], &mut self.weights.as_chunks_mut::<SYMBOLS>().0[context]);
        let keep = 1.0 - f32::from(counts.period) * FORGETTING;
        for (weight, count) in weights.iter_mut().zip(std::mem::take(&mut counts.recent)) {
            *weight = (*weight * keep).max(1.0 / 65536.0) + f32::from(count);
        }
        // In integers, the running sum is quick.
        let (mut sums, mut total) = ([0; SYMBOLS], 0);
        for (sum, weight) in sums.iter_mut().zip(weights.map(|weight| round(weight * 256.0))) {
            (*sum, total) = (total, total + weight);
        }
        let factor = (TOTAL as usize - SYMBOLS - 1) as f32 / total as f32;
        for (symbol, (start, sum)) in self.starts[context].0.iter_mut().zip(sums).enumerate() {
            *start = round(sum as f32 * factor) as u16 + symbol as u16;
        }
        counts.period = (counts.period + counts.period / 2 + 8).min(LONGEST_PERIOD);
        counts.left = counts.period;
    }
}
