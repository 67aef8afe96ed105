//! From residuals to bits, a tile at a time: first the states, then each residual's field, then the
//! bytes. Each of these loops fits in the registers, and the second is vectorised.

use super::table::{
    MAX_NARROW_BITS, MAX_RESIDUAL_LEN, SLACK, STATES, low_bits, most_plain_bits, spread,
};
use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::media::numbers::bins::{Bin, MAX_BINS, TOTAL_WEIGHT, WEIGHT_BITS};
use crate::codec::media::numbers::histogram::KEYS;
use crate::codec::media::numbers::layout::TILE;
use crate::simd;

/// Two residuals with up to this many plain bits are written at once.
const MAX_PAIRED_BITS: u32 = 56 / 2 - WEIGHT_BITS;

/// A power of two that holds a tile's bytes, so that an index needs only a mask.
const ROOM: usize = (TILE * MAX_RESIDUAL_LEN).next_power_of_two();

/// How the encoder leaves a state, which it counts from [`TOTAL_WEIGHT`], for one bin.
#[derive(Clone, Copy, Default)]
struct Transition {
    /// Added to the state, this has the number of its bits to write in its third byte, and that of
    /// the plain bits in its fourth.
    bits_bias: u32,
    /// Added to what is left of the state, this is the place in `successors`.
    place_bias: u32,
}

pub struct Encoder<'a> {
    bin_of_key: &'a [u8; KEYS],
    transitions: [Transition; MAX_BINS],
    successors: [u16; TOTAL_WEIGHT],
    most_plain_bits: u32,
    states: [u32; STATES],
    /// For each residual of a tile, the state that it found, and the upper half of its sum with
    /// `bits_bias`.
    steps: [[u16; 2]; TILE],
    /// The bits of the started byte, and their number.
    started: (u64, u32),
    payload: &'a mut Buffer,
}

struct Writer<'a> {
    room: &'a mut [u8; ROOM + SLACK],
    len: usize,
    word: u64,
    bits: u32,
}

impl Writer<'_> {
    /// Writes a field of up to 56 bits.
    #[inline(always)]
    fn put(&mut self, field: u64, bits: u32) {
        self.word |= field << self.bits;
        self.room[self.len % ROOM..][..8].copy_from_slice(&self.word.to_le_bytes());
        let bits = self.bits + bits;
        self.len += bits as usize / 8;
        self.word = self.word.wrapping_shr(bits & !7);
        self.bits = bits % 8;
    }
}

impl<'a> Encoder<'a> {
    pub fn new(bins: &[Bin], bin_of_key: &'a [u8; KEYS], payload: &'a mut Buffer) -> Self {
        let (mut transitions, mut places, mut start) =
            ([Transition::default(); _], [0; MAX_BINS], 0u32);
        for ((transition, place), bin) in transitions.iter_mut().zip(&mut places).zip(bins) {
            let most_bits = WEIGHT_BITS - bin.weight.ilog2();
            *transition = Transition {
                bits_bias: (bin.bits << 24 | most_bits << 16).wrapping_sub(bin.weight << most_bits),
                place_bias: start.wrapping_sub(bin.weight),
            };
            *place = start as usize;
            start += bin.weight;
        }
        let mut successors = [0; TOTAL_WEIGHT];
        for (state, owner) in (TOTAL_WEIGHT as u16..).zip(spread(bins)) {
            successors[places[usize::from(owner)]] = state;
            places[usize::from(owner)] += 1;
        }
        payload.clear();
        Self {
            bin_of_key,
            transitions,
            successors,
            most_plain_bits: most_plain_bits(bins),
            states: [TOTAL_WEIGHT as u32; _],
            steps: [[0; 2]; _],
            started: (0, 0),
            payload,
        }
    }

    /// Codes the tile before those coded so far, and overwrites its residuals. All calls but the
    /// first bring a multiple of four.
    pub fn encode(&mut self, residuals: &mut [u64], keys: &[u16]) {
        simd::tuned(
            #[inline(always)]
            || self.walk_states(keys),
        );
        simd::tuned(
            #[inline(always)]
            || self.write(residuals),
        );
    }

    #[inline(always)]
    fn walk_states(&mut self, keys: &[u16]) {
        let Self { bin_of_key, ref transitions, ref successors, .. } = *self;
        let step = |state: &mut u32, key: u16| {
            let transition = transitions[usize::from(bin_of_key[usize::from(key) % KEYS])];
            let (found, bits) = (*state, state.wrapping_add(transition.bits_bias) >> 16);
            let place = found.wrapping_shr(bits).wrapping_add(transition.place_bias);
            *state = successors[place as usize % TOTAL_WEIGHT].into();
            [found as u16, bits as u16]
        };
        let (groups, rest) = keys.as_chunks::<STATES>();
        for (at, &key) in rest.iter().enumerate() {
            self.steps[STATES * groups.len() + at] = step(&mut self.states[at], key);
        }
        let mut states = self.states;
        for (keys, steps) in groups.iter().zip(self.steps.as_chunks_mut::<STATES>().0).rev() {
            for at in 0..STATES {
                steps[at] = step(&mut states[at], keys[at]);
            }
        }
        self.states = states;
    }

    #[inline(always)]
    fn write(&mut self, residuals: &mut [u64]) {
        let room = self.payload.room(ROOM + SLACK).try_into().expect("the room asked for");
        let mut writer = Writer { room, len: 0, word: self.started.0, bits: self.started.1 };
        let unpack = |[state, bits]: [u16; 2]| {
            let step = u64::from(state) | u64::from(bits) << 16;
            let (state_bits, plain_bits) = ((step >> 16) as u32 % 64, (step >> 24) as u32);
            (low_bits(step, state_bits), state_bits, plain_bits)
        };
        if self.most_plain_bits > MAX_NARROW_BITS {
            for (&residual, &step) in residuals.iter().zip(&self.steps).rev() {
                let (state, state_bits, plain_bits) = unpack(step);
                let (low, high) = (plain_bits / 2, plain_bits.div_ceil(2));
                writer.put(low_bits(residual, low), low);
                writer.put(state << high | low_bits(residual >> low, high), high + state_bits);
            }
        } else {
            // A field, above a byte with its length.
            for (residual, &step) in residuals.iter_mut().zip(&self.steps) {
                let (state, state_bits, plain_bits) = unpack(step);
                let field = state.wrapping_shl(plain_bits) | low_bits(*residual, plain_bits);
                *residual = field << 8 | u64::from(state_bits + plain_bits);
            }
            let paired =
                if self.most_plain_bits > MAX_PAIRED_BITS { 0 } else { residuals.len() & !1 };
            let (pairs, singles) = residuals.split_at(paired);
            singles.iter().rev().for_each(|&field| writer.put(field >> 8, (field as u8).into()));
            for &[second, first] in pairs.as_chunks().0.iter().rev() {
                let both = first >> 8 | (second >> 8).wrapping_shl(first as u32);
                writer.put(both, (first as u8 + second as u8).into());
            }
        }
        let len = writer.len;
        self.started = (writer.word, writer.bits);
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
