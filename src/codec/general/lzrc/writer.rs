//! Codes a parse in segments, and tells the prices what each part of it cost.

use super::distribution::{Kernel, with_kernel};
use super::model::{History, Literals, Place, Sequences, byte_back};
use super::paths::SPAN;
use super::prices::{BIT, PRICED_LENS, Prices, len_context, literal_context, token_context};
use super::rans::{Coder, Encoder};
use super::symbols::*;
use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::parts::lz::window::Match;

/// A segment ends once it has this many literals.
const ENOUGH_LITERALS: usize = 1 << 16;

/// Prices are those of the matches that were chosen, and so are too low for the others.
const MATCH_PENALTY: u32 = BIT;

pub struct Writer<'a> {
    input: &'a [u8],
    out: &'a mut Buffer,
    sequences: Box<Sequences>,
    literals: Box<Literals>,
    sequence_coder: Encoder,
    literal_coder: Encoder,
    /// The sequences in this segment.
    count: usize,
    /// The bytes before `at` that will end this segment as they are.
    stored: usize,
    pub prices: Box<Prices>,
    pub history: History,
    /// The first byte that is not coded.
    pub at: usize,
}

impl<'a> Writer<'a> {
    pub fn memory(input_len: usize) -> usize {
        let steps = 12 * MAX_SEQUENCES + 2 * (ENOUGH_LITERALS + SPAN);
        size_of::<Prices>() + steps.min(4 * input_len) * Encoder::STEP_MEMORY
    }

    pub fn new(input: &'a [u8], out: &'a mut Buffer) -> Self {
        Self {
            input,
            out,
            sequences: Sequences::new(),
            literals: Literals::new(),
            sequence_coder: Encoder::default(),
            literal_coder: Encoder::default(),
            count: 0,
            stored: 0,
            prices: Prices::new(),
            history: History::INITIAL,
            at: 0,
        }
    }

    /// Codes a span that ends at `end`: `matches`, and literals around them.
    #[inline(never)]
    pub fn add(&mut self, matches: &[Match], end: usize) {
        if self.stored > 0 {
            self.end_segment();
        }
        with_kernel(
            #[inline(always)]
            |kernel| {
                for found in matches.iter().map(Some).chain([None]) {
                    self.add_literals(kernel, found.map_or(end, |found| found.start as usize));
                    if let Some(&found) = found {
                        self.add_match(kernel, found);
                    }
                }
            },
        );
        self.count += matches.len();
        if self.count + SPAN > MAX_SEQUENCES || self.literal_coder.steps() >= 2 * ENOUGH_LITERALS {
            self.end_segment();
        }
    }

    /// Leaves the bytes up to `end` as they are.
    pub fn store(&mut self, end: usize) {
        self.stored += end - self.at;
        self.at = end;
    }

    pub fn end_segment(&mut self) {
        let stored = std::mem::take(&mut self.stored);
        let tail = self.at - stored - self.history.end;
        if self.count + tail + stored == 0 {
            return;
        }
        [self.count, tail, stored].iter().for_each(|&count| varint::write(self.out, count as u64));
        self.sequence_coder.flush(self.out);
        self.literal_coder.flush(self.out);
        self.out.extend_from_slice(&self.input[self.at - stored..self.at]);
        (self.history.end, self.count) = (self.at, 0);
    }

    #[inline(always)]
    fn add_literals(&mut self, kernel: Kernel, end: usize) {
        let mut place = Place::after(&self.input[..self.at]);
        place.run = self.at - self.history.end;
        for &byte in &self.input[self.at..end] {
            let expected = byte_back(&self.input[..place.at], self.history.recent.0[0]);
            let context =
                literal_context((place.before >> 24) as usize, byte == expected, place.run);
            self.literals.code((kernel, &mut self.literal_coder), &mut place, expected, byte);
            let price = &mut self.prices.literals[context][usize::from(byte)];
            price.observe(self.literal_coder.take_cost(), 2);
        }
        self.at = end;
    }

    #[inline(always)]
    fn add_match(&mut self, kernel: Kernel, Match { start, len, offset }: Match) {
        let (at, run_start) = (start as usize, self.history.end);
        let (run, code) = (at - run_start, OffsetCode::of(offset));
        let token = self.history.recent.rank(offset).unwrap_or(code.token);
        let given = (Sequence { run: run as u32, len, offset }, token);
        let coder = (kernel, &mut self.sequence_coder);
        let (_, costs) = self.sequences.code(coder, &mut self.history, given);
        let prices = &mut self.prices;
        prices.runs[run_start % 4][run.min(15)].observe(costs.run, 5);
        prices.tokens[token_context(at, run)][token].observe(costs.token + MATCH_PENALTY, 4);
        if token >= RECENT {
            prices.offsets[token][code.high].observe(costs.high, 4);
            prices.low_bits[code.low].observe(costs.low, 4);
        }
        let priced_len = (len as usize).min(PRICED_LENS - 1);
        prices.lens[len_context(at, token)][priced_len].observe(costs.len, 4);
        self.at = self.history.end;
    }
}
