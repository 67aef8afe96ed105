//! The LZW decoder. It pauses when it runs out of input or has enough output, and can go on.

use super::dialect::{Dialect, LITERALS, RESET};
use crate::bits::{LsbReader, MsbReader};
use crate::buffer::Buffer;
use crate::codec::DecodeError;
use crate::codec::parts::dictionary::phrases::{MAX_PHRASE, Phrases, WRITE_SLACK};
use crate::simd;

/// Output is asked for in steps of this size, so that no more is allocated than is decoded.
const STEP: usize = 64 << 10;

/// The codes that are unpacked in one go, so that their phrases can be fetched ahead of time.
const BATCH: usize = 512;
const LOOKAHEAD: usize = 8;

const UNDEFINED: DecodeError = DecodeError::Invalid("a code is not in the dictionary yet");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pause {
    /// No whole code is left in the input.
    Starved,
    /// The output has reached the size that was asked for.
    Full,
    /// The end code was read.
    Ended,
}

pub struct Decoder<'a> {
    dialect: Dialect,
    phrases: &'a mut Phrases,
    /// The last code and the first byte of its phrase; `None` after a reset.
    previous: Option<(usize, u8)>,
    /// The codes since the last reset, and since the width last changed.
    count: usize,
    count_at_width: usize,
    /// The bit of the input at which the next code starts. Padding may put it past the end.
    position: usize,
}

impl<'a> Decoder<'a> {
    pub fn new(dialect: Dialect, phrases: &'a mut Phrases) -> Self {
        phrases.reset(LITERALS, dialect.first_free);
        Self { dialect, phrases, previous: None, count: 0, count_at_width: 0, position: 0 }
    }

    /// Appends phrases until `out` has at least `wanted` bytes or the codes end.
    ///
    /// Each call gets the same `input`, less what was [released](Self::release) and plus any more.
    pub fn read(
        &mut self,
        input: &[u8],
        wanted: usize,
        out: &mut Buffer,
    ) -> Result<Pause, DecodeError> {
        let mut codes = [0; BATCH];
        while out.len() < wanted {
            let (width, same_width) = self.dialect.width_after(self.count);
            let available = (8 * input.len()).saturating_sub(self.position) / width as usize;
            if available == 0 {
                return Ok(Pause::Starved);
            }
            let codes = &mut codes[..BATCH.min(available).min(same_width)];
            let expanded = simd::tuned(
                #[inline(always)]
                || {
                    self.unpack(input, width, codes);
                    self.expand(codes, STEP.min(wanted - out.len()), out)
                },
            )?;
            let control =
                codes.get(expanded).copied().filter(|&code| self.dialect.is_control(code));
            let taken = expanded + usize::from(control.is_some());
            self.position += taken * width as usize;
            self.count += taken;
            self.count_at_width += taken;
            if control.is_some() || taken == same_width {
                let padding = self.dialect.padding_after(std::mem::take(&mut self.count_at_width));
                self.position += padding * width as usize;
            }
            match control {
                Some(RESET) => {
                    self.phrases.truncate(self.dialect.first_free);
                    (self.previous, self.count) = (None, 0);
                }
                Some(_) => return Ok(Pause::Ended),
                None => {}
            }
        }
        Ok(Pause::Full)
    }

    /// How many of the input's `len` bytes are done with. The caller drops them from its front.
    pub fn release(&mut self, len: usize) -> usize {
        let done = len.min(self.position / 8);
        self.position -= 8 * done;
        done
    }

    /// Whether all that is left of `input` is the padding of its last byte.
    pub fn has_used_up(&self, input: &[u8]) -> bool {
        self.position.div_ceil(8) >= input.len()
    }

    #[inline(always)]
    fn unpack(&self, input: &[u8], width: u32, codes: &mut [u16]) {
        let (bytes, skipped) = (&input[self.position / 8..], self.position as u32 % 8);
        if self.dialect.high_bit_first {
            let mut reader = MsbReader::new(bytes);
            reader.skip(skipped);
            codes.iter_mut().for_each(|code| *code = reader.read(width) as u16);
        } else {
            let mut reader = LsbReader::new(bytes);
            reader.skip(skipped);
            codes.iter_mut().for_each(|code| *code = reader.read(width) as u16);
        }
    }

    /// Expands `codes`, stopping early after `step` bytes or before a control code, and returns how
    /// many it took.
    #[inline(always)]
    fn expand(
        &mut self,
        codes: &[u16],
        step: usize,
        out: &mut Buffer,
    ) -> Result<usize, DecodeError> {
        let (dialect, capacity) = (self.dialect, 1 << self.dialect.bits);
        let room = out.room(step + MAX_PHRASE + WRITE_SLACK);
        // As a local, the dictionary's address and length stay in registers.
        let mut phrases = std::mem::take(self.phrases);
        let (mut previous, mut taken, mut written) = (self.previous, 0, 0);
        while let Some(&code) = codes.get(taken)
            && written < step
            && !dialect.is_control(code)
        {
            if let Some(&later) = codes.get(taken + LOOKAHEAD) {
                phrases.prefetch(later.into());
            }
            let (code, room) = (usize::from(code), &mut room[written..]);
            let mut pending = previous.filter(|_| phrases.count() < capacity);
            if code >= phrases.count() {
                // Only the phrase about to be defined may be named early; it ends as it starts.
                let (prefix, first) =
                    pending.take().filter(|_| code == phrases.count()).ok_or(UNDEFINED)?;
                phrases.push(prefix, first);
            }
            written += phrases.write(code, room);
            if let Some((prefix, _)) = pending {
                phrases.push(prefix, room[0]);
            }
            (previous, taken) = (Some((code, room[0])), taken + 1);
        }
        (*self.phrases, self.previous) = (phrases, previous);
        out.advance(written);
        Ok(taken)
    }
}
