//! Codes errors with rANS, under static tables that a context picks from.
//!
//! The error is the sample less the rounded mean, wrapped to 16 bits, negated if the rounding went
//! down, and zigzagged. It is split into a token and raw low bits.
//!
//! In the stream: the tables (see `frequencies`); the varint count of the raw bits' bytes, and
//! those; then eight 32-bit states, which take turns, and the 16-bit words that refill them.

use super::frequencies::{self, PRECISION, Share, TOKENS};
use super::predictor::{Column, Estimate, MIN_SCALE, SampleCoder};
use crate::bits::{LsbReader, LsbWriter, varint};
use crate::buffer::Buffer;
use crate::codec::parts::lanes::f32x8::{F32x8, LANES};
use crate::codec::{DecodeError, take_bytes, take_len};

/// Classes of scale, three to an octave from [`MIN_SCALE`].
const SCALES: usize = 56;
/// Each class of scale comes in this many kinds. Kinds 0 to 3 tell how far the mean is from a whole
/// number, which matters where the scale is small.
const KINDS: usize = 8;
/// Kinds 4 to 6: the mean is near the lowest value, as in the dark of a scan, so errors lean upwards.
const LEANING: f32 = 4.0;
/// Where the picture is flat, only the spread tells how likely it is to stay so.
const FLAT: f32 = 7.0;
/// Below these scales, four kinds of rounding are told apart, and two.
const FINE_SCALES: (f32, f32) = (0.7, 1.4);
/// Below these distances from the lowest value, in units of the scale, lie the leaning kinds.
const ROOMS: [f32; 3] = [2.0, 2.8, 4.0];
const CONTEXTS: usize = SCALES * KINDS;

const STATES: usize = 8;
/// A state is kept at or above this.
const STATE_FLOOR: u32 = 1 << 16;
/// A token tells this many bits of a code below its leading one.
const MANTISSA_BITS: u32 = 2;

/// Each lane's context, and how its sample turns into a code.
struct Contexts {
    numbers: [i32; LANES],
    centres: [i32; LANES],
    /// All ones where the error is negated.
    flips: [i32; LANES],
}

impl Contexts {
    #[inline(always)]
    fn of(estimate: &Estimate, column: &Column) -> Self {
        let Estimate { mean, scale, activity, spread, .. } = *estimate;
        let (zero, one) = (F32x8::ZERO, F32x8::splat(1.0));
        let class = |size: F32x8, per_octave: f32| {
            ((size * (1.0 / MIN_SCALE)).rough_log2() * per_octave).round()
        };
        let offset = mean - mean.round();
        let coarse = offset.abs().if_below(0.25, zero, one);
        let fine = (offset.abs() * 8.0 - 0.5).at_most(3.0).round();
        let rounding =
            scale.if_below(FINE_SCALES.0, fine, scale.if_below(FINE_SCALES.1, coarse, zero));

        let room =
            scale.if_below(FINE_SCALES.1, f32::MAX.into(), mean - f32::from(column.bounds.low));
        let is_past = |i: usize| room.if_below(scale * ROOMS[i], zero, one);
        let kinds = room.if_below(scale * ROOMS[2], is_past(0) + is_past(1) + LEANING, rounding);
        let flips = zero.if_below(offset, is_past(2), zero);

        let lively = class(scale, 3.0).at_most((SCALES - 1) as f32) * KINDS as f32 + kinds;
        let flat = class(spread + MIN_SCALE, 1.0) * KINDS as f32 + FLAT;
        Self {
            numbers: zero.if_below(activity, lively, flat).to_ints(),
            centres: mean.to_ints(),
            flips: (zero - flips).to_ints(),
        }
    }

    #[inline(always)]
    fn code(&self, lane: usize, sample: i32) -> u32 {
        let error = ((sample - self.centres[lane]) ^ self.flips[lane]) - self.flips[lane];
        ((error << 1) ^ (error << 16 >> 31)) as u32 & 0xFFFF
    }

    #[inline(always)]
    fn sample(&self, lane: usize, code: u32) -> i32 {
        let error = (code >> 1) as i32 ^ -((code & 1) as i32);
        ((error ^ self.flips[lane]) - self.flips[lane] + self.centres[lane]) & 0xFFFF
    }
}

/// A code's token, and the count of its bits that go raw.
#[inline(always)]
fn token_of(code: u32) -> (u32, u32) {
    // A float's exponent finds the leading bit in all lanes at once, as `ilog2` would not.
    let exponent = ((code as i32 as f32).to_bits() >> 23) as i32 - 127;
    let raw_bits = (exponent - MANTISSA_BITS as i32).max(0) as u32;
    ((raw_bits << MANTISSA_BITS) + (code >> raw_bits), raw_bits)
}

/// The lowest code of a token, and the count of its raw bits.
#[inline(always)]
fn codes_of(token: u32) -> (u32, u32) {
    let raw_bits = (token >> MANTISSA_BITS).saturating_sub(1);
    ((token - (raw_bits << MANTISSA_BITS)) << raw_bits, raw_bits)
}

/// Collects all tokens first, since the tables depend on them and rANS writes backwards.
pub struct TableEncoder<'a> {
    /// For each sample, `context * TOKENS + token`.
    symbols: &'a mut Vec<u16>,
    raw: LsbWriter<'a>,
}

#[derive(Default)]
pub struct Scratch {
    symbols: Vec<u16>,
    raw: Buffer,
    words: Buffer,
}

impl Scratch {
    pub fn encoder(&mut self, samples: usize) -> TableEncoder<'_> {
        self.symbols.clear();
        self.symbols.reserve(samples);
        self.raw.clear();
        TableEncoder { symbols: &mut self.symbols, raw: LsbWriter::new(&mut self.raw) }
    }

    /// Writes what the encoder was given.
    pub fn write(&mut self, out: &mut Buffer) {
        let mut counts = vec![0; CONTEXTS * TOKENS];
        self.symbols.iter().for_each(|&symbol| counts[usize::from(symbol)] += 1);
        let shares = frequencies::write(&counts, out);
        varint::write(out, self.raw.len() as u64);
        out.extend_from_slice(&self.raw);

        // One spare word, as each step writes a word before it knows whether to keep it.
        let words = self.words.room(2 * self.symbols.len() + 2).as_chunks_mut::<2>().0;
        let (mut states, mut start) = ([STATE_FLOOR; STATES], words.len());
        for (i, &symbol) in self.symbols.iter().enumerate().rev() {
            let Share { start: first, len } = shares[usize::from(symbol)];
            let (mut state, len) = (states[i % STATES], u32::from(len));
            let overflows = state >> (32 - PRECISION) >= len;
            words[start - 1] = (state as u16).to_le_bytes();
            start -= usize::from(overflows);
            state = std::hint::select_unpredictable(overflows, state >> 16, state);
            states[i % STATES] = ((state / len) << PRECISION) + state % len + u32::from(first);
        }
        out.extend_from_slice(states.map(u32::to_le_bytes).as_flattened());
        out.extend_from_slice(words[start..].as_flattened());
    }
}

impl TableEncoder<'_> {
    pub fn finish(self) {
        self.raw.finish();
    }
}

impl SampleCoder for TableEncoder<'_> {
    #[inline(always)]
    fn code(&mut self, estimate: &Estimate, column: &Column, samples: &mut [i32; LANES]) {
        let contexts = Contexts::of(estimate, column);
        let (mut symbols, mut raw, mut raw_bits) = ([0; LANES], [0; LANES], [0; LANES]);
        for lane in 0..LANES {
            let code = contexts.code(lane, samples[lane]);
            let (token, bits) = token_of(code);
            symbols[lane] = (contexts.numbers[lane] as u32 * TOKENS as u32 + token) as u16;
            (raw[lane], raw_bits[lane]) = (code & ((1 << bits) - 1), bits);
        }
        if column.active.len() < LANES {
            for lane in column.active.clone() {
                self.symbols.push(symbols[lane]);
                self.raw.write(raw[lane].into(), raw_bits[lane]);
            }
            return;
        }
        self.symbols.extend_from_slice(&symbols);
        for half in [0, LANES / 2] {
            let (mut bits, mut count) = (0, 0);
            for lane in half..half + LANES / 2 {
                bits |= u64::from(raw[lane]) << count;
                count += raw_bits[lane];
            }
            self.raw.write(bits, count);
        }
    }
}

struct Table {
    tokens: [u8; 1 << PRECISION],
    shares: [Share; TOKENS],
}

pub struct TableDecoder<'a> {
    tables: Vec<Table>,
    /// For each context its table. Only damage leads to one that has none, and it gets the first.
    table_of: [u16; CONTEXTS],
    raw: LsbReader<'a>,
    raw_len: usize,
    states: [u32; STATES],
    turn: usize,
    words: &'a [[u8; 2]],
    words_read: usize,
}

impl<'a> TableDecoder<'a> {
    /// Takes all of `stream`, but for an odd last byte.
    pub fn new(stream: &mut &'a [u8]) -> Result<Self, DecodeError> {
        let (mut tables, mut table_of) = (Vec::new(), [0; CONTEXTS]);
        for (context, shares) in frequencies::read(stream, CONTEXTS)? {
            let mut tokens = [0; 1 << PRECISION];
            for (token, share) in shares.iter().enumerate() {
                tokens[share.start.into()..][..share.len.into()].fill(token as u8);
            }
            table_of[context] = tables.len() as u16;
            tables.push(Table { tokens, shares });
        }
        if tables.is_empty() {
            return Err(DecodeError::Invalid("the image has no table for its errors"));
        }
        let raw_len = take_len(stream, usize::MAX)?;
        let raw = LsbReader::new(take_bytes(stream, raw_len)?);
        let states = take_bytes(stream, 4 * STATES)?.as_chunks().0;
        let states = std::array::from_fn(|i| u32::from_le_bytes(states[i]));
        let words;
        (words, *stream) = stream.as_chunks();
        Ok(Self { tables, table_of, raw, raw_len, states, turn: 0, words, words_read: 0 })
    }

    pub fn check(&self) -> Result<(), DecodeError> {
        if self.words_read > self.words.len() || self.raw.overran() {
            return Err(DecodeError::Truncated);
        }
        Ok(())
    }

    pub fn finish(self) -> Result<(), DecodeError> {
        let is_used_up =
            self.words_read == self.words.len() && self.raw.bytes_read() == self.raw_len;
        if !is_used_up || self.states != [STATE_FLOOR; STATES] {
            return Err(DecodeError::Invalid("the image's errors do not end where they should"));
        }
        Ok(())
    }
}

impl SampleCoder for TableDecoder<'_> {
    #[inline(always)]
    fn code(&mut self, estimate: &Estimate, column: &Column, samples: &mut [i32; LANES]) {
        let contexts = Contexts::of(estimate, column);
        // All tokens first: their loads miss the nearest cache, and can then wait together.
        let mut tokens = [0; LANES];
        let (mut turn, mut words_read) = (self.turn, self.words_read);
        let active = column.active.start..column.active.end.min(LANES);
        for lane in active.clone() {
            let table = &self.tables[usize::from(self.table_of[contexts.numbers[lane] as usize])];
            let state = &mut self.states[turn % STATES];
            let slot = *state % (1 << PRECISION);
            let token = usize::from(table.tokens[slot as usize]) % TOKENS;
            let Share { start, len } = table.shares[token];
            *state = u32::from(len) * (*state >> PRECISION) + slot - u32::from(start);
            tokens[lane] = token as u32;
            turn += 1;
        }
        let mut codes = [0; LANES];
        for (lane, turn) in active.zip(self.turn..) {
            let state = &mut self.states[turn % STATES];
            let word = self.words.get(words_read).copied().map_or(0, u16::from_le_bytes);
            let is_low = *state < STATE_FLOOR;
            *state =
                std::hint::select_unpredictable(is_low, *state << 16 | u32::from(word), *state);
            words_read += usize::from(is_low);
            let (lowest, raw_bits) = codes_of(tokens[lane]);
            codes[lane] = lowest + self.raw.read(raw_bits) as u32;
        }
        (self.turn, self.words_read) = (turn, words_read);
        for lane in 0..LANES {
            samples[lane] = contexts.sample(lane, codes[lane]);
        }
    }
}
