//! Codes each residual's bin with tabled asymmetric numeral systems (Duda, 2013), and its place in
//! the bin as plain bits.
//!
//! Four states take turns, so that their lookups overlap. The encoder starts at the last residual
//! and writes forwards; the decoder reads from the last bit back.

use super::bins::{Bin, MAX_BINS, TOTAL_WEIGHT, WEIGHT_BITS};
use super::histogram::KEYS;
use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::{DecodeError, take_bytes, take_varint};
use crate::simd;

const STATES: usize = 4;

/// A word holds this many plain bits beside a state's bits and a started byte.
const MAX_NARROW_BITS: u32 = 56 - WEIGHT_BITS;

/// The bytes that one residual can take, and the slack for reading or writing a whole word.
const MAX_RESIDUAL_LEN: usize = 10;
const SLACK: usize = 8;

/// The bin of each state. The odd stride scatters a bin's states over the table.
fn spread(bins: &[Bin]) -> [u8; TOTAL_WEIGHT] {
    const STRIDE: usize = 2531;
    let (mut owners, mut state) = ([0; TOTAL_WEIGHT], 0);
    for (place, bin) in (0..=u8::MAX).zip(bins) {
        for _ in 0..bin.weight {
            owners[state] = place;
            state = (state + STRIDE) % TOTAL_WEIGHT;
        }
    }
    owners
}

fn is_wide(bins: &[Bin]) -> bool {
    bins.iter().any(|bin| bin.bits > MAX_NARROW_BITS)
}

/// The low `count` bits, fewer than 64.
#[inline(always)]
fn low_bits(word: u64, count: u32) -> u64 {
    word & !u64::MAX.wrapping_shl(count)
}

/// How the encoder leaves a state, which it counts from [`TOTAL_WEIGHT`], for one bin.
#[derive(Clone, Copy, Default)]
struct Transition {
    /// Added to the state, this has the number of bits to write above its low 16 bits.
    bits_bias: u32,
    /// Added to what is left of the state, this is the place in `successors`.
    place_bias: u16,
    plain_bits: u16,
}

struct EncodingTable {
    transitions: [Transition; MAX_BINS],
    successors: [u16; TOTAL_WEIGHT],
}

impl EncodingTable {
    /// Writes one residual, and returns the next state.
    #[inline(always)]
    fn step<const IS_WIDE: bool>(
        &self,
        writer: &mut Writer,
        state: u32,
        residual: u64,
        bin: u8,
    ) -> u32 {
        let transition = self.transitions[usize::from(bin)];
        let bits = state.wrapping_add(transition.bits_bias) >> 16;
        let (mut place, mut plain_bits) = (residual, u32::from(transition.plain_bits));
        if IS_WIDE {
            let half = plain_bits / 2;
            writer.put(low_bits(place, half), half);
            (place, plain_bits) = (place >> half, plain_bits - half);
        }
        let field = low_bits(state.into(), bits) << plain_bits | low_bits(place, plain_bits);
        writer.put(field, bits + plain_bits);
        let at = (state >> bits) as usize + usize::from(transition.place_bias);
        self.successors[at % TOTAL_WEIGHT].into()
    }
}

pub struct Encoder<'a> {
    table: EncodingTable,
    is_wide: bool,
    states: [u32; STATES],
    /// The bits of the started byte, and their number.
    started: (u64, u32),
    payload: &'a mut Buffer,
}

struct Writer<'a> {
    room: &'a mut [u8],
    len: usize,
    word: u64,
    bits: u32,
}

impl Writer<'_> {
    /// Writes a field of up to 56 bits.
    #[inline(always)]
    fn put(&mut self, field: u64, bits: u32) {
        self.word |= field << self.bits;
        self.room[self.len..self.len + 8].copy_from_slice(&self.word.to_le_bytes());
        let bits = self.bits + bits;
        self.len += bits as usize / 8;
        self.word = self.word.wrapping_shr(bits & !7);
        self.bits = bits % 8;
    }
}

impl<'a> Encoder<'a> {
    pub fn new(bins: &[Bin], payload: &'a mut Buffer) -> Self {
        let (mut transitions, mut places, mut start) =
            ([Transition::default(); _], [0; MAX_BINS], 0);
        for ((transition, place), bin) in transitions.iter_mut().zip(&mut places).zip(bins) {
            let most_bits = WEIGHT_BITS - bin.weight.ilog2();
            *transition = Transition {
                bits_bias: (most_bits << 16).wrapping_sub(bin.weight << most_bits),
                place_bias: (start as u16).wrapping_sub(bin.weight as u16),
                plain_bits: bin.bits as u16,
            };
            *place = start;
            start += bin.weight as usize;
        }
        let mut successors = [0; TOTAL_WEIGHT];
        for (state, owner) in (TOTAL_WEIGHT as u16..).zip(spread(bins)) {
            successors[places[usize::from(owner)]] = state;
            places[usize::from(owner)] += 1;
        }
        payload.clear();
        let states = [TOTAL_WEIGHT as u32; STATES];
        let table = EncodingTable { transitions, successors };
        Self { table, is_wide: is_wide(bins), states, started: (0, 0), payload }
    }

    /// Codes the residuals before those coded so far. All but the first call bring a multiple of four.
    pub fn encode(&mut self, residuals: &[u64], keys: &[u16], bin_of_key: &[u8; KEYS]) {
        simd::tuned(
            #[inline(always)]
            || match self.is_wide {
                false => self.encode_as::<false>(residuals, keys, bin_of_key),
                true => self.encode_as::<true>(residuals, keys, bin_of_key),
            },
        );
    }

    #[inline(always)]
    fn encode_as<const IS_WIDE: bool>(
        &mut self,
        residuals: &[u64],
        keys: &[u16],
        bin_of_key: &[u8; KEYS],
    ) {
        let room = self.payload.room(residuals.len() * MAX_RESIDUAL_LEN + SLACK);
        let mut writer = Writer { room, len: 0, word: self.started.0, bits: self.started.1 };
        let (table, bin) = (&self.table, |key: u16| bin_of_key[usize::from(key) % KEYS]);
        let ((groups, rest), (key_groups, rest_keys)) =
            (residuals.as_chunks::<STATES>(), keys.as_chunks::<STATES>());
        for at in (0..rest.len()).rev() {
            self.states[at] =
                table.step::<IS_WIDE>(&mut writer, self.states[at], rest[at], bin(rest_keys[at]));
        }
        let mut states = self.states;
        for (group, keys) in groups.iter().zip(key_groups).rev() {
            for at in (0..STATES).rev() {
                states[at] =
                    table.step::<IS_WIDE>(&mut writer, states[at], group[at], bin(keys[at]));
            }
        }
        let len = writer.len;
        (self.states, self.started) = (states, (writer.word, writer.bits));
        self.payload.advance(len);
    }

    /// Appends the number of bits, and the bits.
    pub fn finish(self, out: &mut Buffer) {
        let (word, bits) = self.started;
        let states = self.states.iter().map(|&state| low_bits(state.into(), WEIGHT_BITS));
        let word = word | states.fold(0, |all, state| all << WEIGHT_BITS | state) << bits;
        let bits = bits as usize + STATES * WEIGHT_BITS as usize;
        varint::write(out, (8 * self.payload.len() + bits) as u64);
        out.extend_from_slice(self.payload);
        out.extend_from_slice(&word.to_le_bytes()[..bits.div_ceil(8)]);
    }
}

/// What the decoder does in one state.
#[derive(Clone, Copy, Default)]
#[repr(align(4))]
struct Entry {
    /// The next state, less the bits that are read for it.
    next: u16,
    /// Those bits and the plain ones.
    bits: u8,
    bin: u8,
}

pub struct Decoder<'a> {
    entries: [Entry; TOTAL_WEIGHT],
    bases: [u64; MAX_BINS],
    plain_bits: [u8; MAX_BINS],
    is_wide: bool,
    states: [usize; STATES],
    /// With slack at its end.
    payload: &'a [u8],
    /// The bits that are still to read.
    position: usize,
}

/// At least 57 bits from `position` on. A position that has wrapped below 0 is an error.
#[inline(always)]
fn bits_at(payload: &[u8], position: usize) -> Result<u64, DecodeError> {
    let bytes = payload.get(position / 8..position / 8 + 8).ok_or(DecodeError::Truncated)?;
    Ok(u64::from_le_bytes(bytes.try_into().expect("eight bytes")) >> (position % 8))
}

impl<'a> Decoder<'a> {
    /// Takes the bits of `count` residuals, and keeps them in `payload`.
    pub fn take(
        stream: &mut &[u8],
        bins: &[Bin],
        count: usize,
        payload: &'a mut Buffer,
    ) -> Result<Self, DecodeError> {
        let position = take_varint(stream)?;
        if position.div_ceil(8) > (count * MAX_RESIDUAL_LEN + SLACK) as u64 {
            return Err(DecodeError::Invalid("a segment has more bits than its numbers can take"));
        }
        let mut position = position as usize;
        payload.clear();
        payload.extend_from_slice(take_bytes(stream, position.div_ceil(8))?);
        payload.extend_from_slice(&[0; SLACK]);
        let mut states = [0; STATES];
        for state in &mut states {
            position = position.checked_sub(WEIGHT_BITS as usize).ok_or(DecodeError::Truncated)?;
            *state = low_bits(bits_at(payload, position)?, WEIGHT_BITS) as usize;
        }

        let (mut bases, mut plain_bits, mut ranks) = ([0; _], [0; _], [0; MAX_BINS]);
        for (at, bin) in bins.iter().enumerate() {
            (bases[at], plain_bits[at], ranks[at]) = (bin.base, bin.bits as u8, bin.weight);
        }
        let mut entries = [Entry::default(); _];
        for (entry, bin) in entries.iter_mut().zip(spread(bins)) {
            let rank = &mut ranks[usize::from(bin)];
            let bits = WEIGHT_BITS - rank.ilog2();
            let next = ((*rank << bits) as usize - TOTAL_WEIGHT) as u16;
            *entry = Entry { next, bits: bits as u8 + plain_bits[usize::from(bin)], bin };
            *rank += 1;
        }
        Ok(Self { entries, bases, plain_bits, is_wide: is_wide(bins), states, payload, position })
    }

    /// Decodes the next residuals. All but the last call ask for a multiple of four.
    pub fn decode(&mut self, residuals: &mut [u64]) -> Result<(), DecodeError> {
        simd::tuned(
            #[inline(always)]
            || match self.is_wide {
                false => self.decode_as::<false>(residuals),
                true => self.decode_as::<true>(residuals),
            },
        )
    }

    #[inline(always)]
    fn decode_as<const IS_WIDE: bool>(&mut self, residuals: &mut [u64]) -> Result<(), DecodeError> {
        let (mut states, mut position) = (self.states, self.position);
        let (groups, rest) = residuals.as_chunks_mut::<STATES>();
        for group in groups {
            for at in 0..STATES {
                (group[at], states[at]) = self.step::<IS_WIDE>(states[at], &mut position)?;
            }
        }
        self.states = states;
        for (at, residual) in rest.iter_mut().enumerate() {
            (*residual, self.states[at]) = self.step::<IS_WIDE>(self.states[at], &mut position)?;
        }
        self.position = position;
        Ok(())
    }

    /// Reads one residual, and returns it with the next state.
    #[inline(always)]
    fn step<const IS_WIDE: bool>(
        &self,
        state: usize,
        position: &mut usize,
    ) -> Result<(u64, usize), DecodeError> {
        let entry = self.entries[state % TOTAL_WEIGHT];
        let plain_bits = u32::from(self.plain_bits[usize::from(entry.bin)]);
        *position = position.wrapping_sub(entry.bits.into());
        let half = if IS_WIDE { plain_bits / 2 } else { 0 };
        let low = low_bits(bits_at(self.payload, *position)?, half);
        let field = bits_at(self.payload, *position + half as usize)?;
        let field = low_bits(field, u32::from(entry.bits) - half);
        let place = low_bits(field, plain_bits - half) << half | low;
        let next = usize::from(entry.next) + (field >> (plain_bits - half)) as usize;
        Ok((self.bases[usize::from(entry.bin)] | place, next))
    }

    /// Fails unless the decoder has come back to where the encoder started.
    pub fn finish(self) -> Result<(), DecodeError> {
        if self.position == 0 && self.states == [0; STATES] {
            return Ok(());
        }
        Err(DecodeError::Invalid("a segment's bits do not end with its numbers"))
    }
}
