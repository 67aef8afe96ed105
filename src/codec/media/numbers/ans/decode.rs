//! From bits to residuals.

use super::table::{
    MAX_NARROW_BITS, MAX_RESIDUAL_LEN, SLACK, STATES, low_bits, most_plain_bits, spread,
};
use crate::buffer::Buffer;
use crate::codec::media::numbers::bins::{Bin, MAX_BINS, TOTAL_WEIGHT, WEIGHT_BITS};
use crate::codec::{DecodeError, take_bytes, take_varint};
use crate::simd;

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
        let is_wide = most_plain_bits(bins) > MAX_NARROW_BITS;
        Ok(Self { entries, bases, plain_bits, is_wide, states, payload, position })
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
