//! Long repeats, taken out of a block before it is sorted. What remains are the literals.
//!
//! The section is the number of repeats and, if there are any, a field that codes three numbers for
//! each: the literals before it plus one, its length less `MIN_LEN - 1`, and its distance.

use super::coder::{Coder, Decoder, Encoder};
use super::distribution::Numbers;
use super::field::{take_field, write_field};
use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::parts::lanes::floats::{self, Kernel, Lanes};
use crate::codec::{DecodeError, take_len};

pub const MIN_LEN: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Repeat {
    /// The literals between the previous repeat and this one.
    pub literals: usize,
    pub len: usize,
    pub distance: usize,
}

impl Repeat {
    #[inline(always)]
    fn code<V: Lanes>(self, models: &mut [Numbers<V>; 3], coder: &mut impl Coder) -> Self {
        let mut numbers = [self.literals + 1, self.len - (MIN_LEN - 1), self.distance];
        for (number, model) in numbers.iter_mut().zip(models) {
            *number = model.code(coder, *number);
        }
        Self { literals: numbers[0] - 1, len: numbers[1] + (MIN_LEN - 1), distance: numbers[2] }
    }
}

/// Replaces `literals` with `block` less its `repeats`.
pub fn gather_literals(mut block: &[u8], repeats: &[Repeat], literals: &mut Buffer) {
    literals.clear();
    literals.room(block.len());
    for repeat in repeats {
        literals.extend_from_slice(&block[..repeat.literals]);
        block = &block[repeat.literals + repeat.len..];
    }
    literals.extend_from_slice(block);
}

/// Appends the section.
pub fn write(repeats: &[Repeat], out: &mut Buffer) {
    varint::write(out, repeats.len() as u64);
    if !repeats.is_empty() {
        write_field(out, |out| floats::run(Encode { repeats, out }));
    }
}

/// A section that was read but not yet decoded.
pub struct Section<'a> {
    count: usize,
    coded: &'a [u8],
}

impl<'a> Section<'a> {
    pub fn take(stream: &mut &'a [u8], limit: usize) -> Result<Self, DecodeError> {
        let count = take_len(stream, limit / MIN_LEN)?;
        Ok(Self { count, coded: if count == 0 { &[] } else { take_field(stream)? } })
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// Fills the empty `out` with the block: at most `limit` bytes, and no fewer than `literals`.
    pub fn expand(
        &self,
        literals: &[u8],
        limit: usize,
        out: &mut Buffer,
    ) -> Result<(), DecodeError> {
        floats::run(Expand { section: self, literals, spare: limit - literals.len(), out })
    }
}

struct Encode<'a> {
    repeats: &'a [Repeat],
    out: &'a mut Buffer,
}

impl Kernel for Encode<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let (mut models, mut encoder) = ([Numbers::<V>::new(); 3], Encoder::new(self.out));
        for repeat in self.repeats {
            repeat.code(&mut models, &mut encoder);
        }
        encoder.finish();
    }
}

struct Expand<'a> {
    section: &'a Section<'a>,
    literals: &'a [u8],
    /// The bytes that repeats may add.
    spare: usize,
    out: &'a mut Buffer,
}

impl Kernel for Expand<'_> {
    type Output = Result<(), DecodeError>;

    #[inline(always)]
    fn run<V: Lanes>(self) -> Self::Output {
        const UNKNOWN: Repeat = Repeat { literals: 0, len: MIN_LEN, distance: 1 };
        let Self { section, mut literals, mut spare, out } = self;
        let (mut models, mut decoder) = ([Numbers::<V>::new(); 3], Decoder::new(section.coded));
        out.room(literals.len() + spare.min(literals.len()));
        for _ in 0..section.count {
            let repeat = UNKNOWN.code(&mut models, &mut decoder);
            decoder.check()?;
            let before = (literals.split_off(..repeat.literals))
                .ok_or(DecodeError::Invalid("a repeat starts after the last literal"))?;
            out.extend_from_slice(before);
            spare = spare.checked_sub(repeat.len).ok_or(DecodeError::TooLong)?;
            copy(repeat, out)?;
        }
        out.extend_from_slice(literals);
        decoder.finish()
    }
}

fn copy(repeat: Repeat, out: &mut Buffer) -> Result<(), DecodeError> {
    let mut at = out.len();
    let source = (at.checked_sub(repeat.distance))
        .ok_or(DecodeError::Invalid("a repeat starts before the block"))?;
    out.append(repeat.len);
    // A repeat that overlaps itself doubles with each copy.
    while at < out.len() {
        let count = (at - source).min(out.len() - at);
        out.copy_within(source..source + count, at);
        at += count;
    }
    Ok(())
}
