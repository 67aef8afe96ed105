//! Stretches of a column that have no structure but their bytes' frequencies.
//!
//! They come of compressed or encoded data. A model of runs is at its slowest there and gains
//! nothing, so they are cut out and coded apart, a nibble at a time.
//!
//! The section is the number of stretches; for each, the cells before it and in it; and, if there
//! are any, a field with their coded bytes.

use std::ops::Range;

use super::coder::{Coder, Decoder, Encoder};
use super::distribution::Distribution;
use super::field::{take_field, write_field};
use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::parts::lanes::floats::{self, Kernel, Lanes, Pair};
use crate::codec::{DecodeError, take_len};

/// A stretch is a whole number of cells of this many bytes.
const CELL: usize = 8 << 10;

/// No choice gets all the slots, so a coded byte holds fewer bytes than this.
const MAX_EXPANSION: usize = 8 << 10;

/// A byte is compared with this many after it.
const NEIGHBOURS: usize = 16;

/// Whether bytes meet their like, or follow the same byte again, hardly more often than by chance.
pub fn is_flat(cell: &[u8; CELL]) -> bool {
    let alike =
        |lag: usize| cell.iter().zip(&cell[lag..]).map(|(a, b)| u16::from(a == b)).sum::<u16>();
    if usize::from(alike(1)) > CELL / 3 {
        return false;
    }
    let (mut counts, mut successors) = ([0; 256], [0; 256]);
    let (mut pairs, mut followed_again) = (0, 0);
    for &[byte, next] in cell.array_windows() {
        pairs += counts[usize::from(byte)];
        counts[usize::from(byte)] += 1;
        followed_again +=
            usize::from(std::mem::replace(&mut successors[usize::from(byte)], next) == next);
    }
    let is_chance = |hits: usize, tries: usize| {
        let expected = tries * 2 * pairs / (CELL * CELL);
        hits <= expected + expected / 32 + 3 * expected.isqrt()
    };
    is_chance(followed_again, CELL)
        && is_chance((1..=NEIGHBOURS).map(|lag| usize::from(alike(lag))).sum(), NEIGHBOURS * CELL)
}

/// Appends the section, and takes the stretches out of `column`.
pub fn cut(column: &mut Buffer, out: &mut Buffer) {
    let mut stretches: Vec<Range<usize>> = Vec::new();
    for (cell, start) in column.as_chunks().0.iter().zip((0..).step_by(CELL)) {
        match stretches.last_mut() {
            _ if !is_flat(cell) => {}
            Some(last) if last.end == start => last.end += CELL,
            _ => stretches.push(start..start + CELL),
        }
    }
    varint::write(out, stretches.len() as u64);
    if stretches.is_empty() {
        return;
    }
    for (gap, stretch) in gaps(&stretches, column.len()).zip(&stretches) {
        varint::write(out, (gap.len() / CELL) as u64);
        varint::write(out, (stretch.len() / CELL) as u64);
    }
    write_field(out, |out| floats::run(Encode { column, stretches: &stretches, out }));

    let mut kept = 0;
    for gap in gaps(&stretches, column.len()) {
        column.copy_within(gap.clone(), kept);
        kept += gap.len();
    }
    column.truncate(kept);
}

/// What lies before each stretch, and after the last.
fn gaps(stretches: &[Range<usize>], len: usize) -> impl DoubleEndedIterator<Item = Range<usize>> {
    (0..=stretches.len()).map(move |i| {
        let start = i.checked_sub(1).map_or(0, |before| stretches[before].end);
        start..stretches.get(i).map_or(len, |stretch| stretch.start)
    })
}

/// A section that was read but not yet decoded.
pub struct Section<'a> {
    stretches: Vec<Range<usize>>,
    coded: &'a [u8],
}

impl<'a> Section<'a> {
    pub fn take(stream: &mut &'a [u8], column_len: usize) -> Result<Self, DecodeError> {
        let (mut stretches, mut end) = (Vec::new(), 0);
        for _ in 0..take_len(stream, column_len / CELL)? {
            let start = end + CELL * take_len(stream, (column_len - end) / CELL)?;
            end = start + CELL * take_len(stream, (column_len - start) / CELL)?;
            stretches.push(start..end);
        }
        let coded = if stretches.is_empty() { &[] } else { take_field(stream)? };
        let section = Self { stretches, coded };
        if section.total() / MAX_EXPANSION > coded.len() {
            return Err(DecodeError::Truncated);
        }
        Ok(section)
    }

    /// The bytes in all stretches.
    pub fn total(&self) -> usize {
        self.stretches.iter().map(Range::len).sum()
    }

    /// Puts the stretches back into `column`, which holds all its other bytes.
    pub fn restore(&self, column: &mut Buffer) -> Result<(), DecodeError> {
        if self.stretches.is_empty() {
            return Ok(());
        }
        let mut kept = column.len();
        column.append(self.total());
        for gap in gaps(&self.stretches, column.len()).rev() {
            kept -= gap.len();
            column.copy_within(kept..kept + gap.len(), gap.start);
        }
        floats::run(Decode { section: self, column })
    }
}

struct Nibbles<V> {
    high: Distribution<Pair<V>>,
    low_by_high: [Distribution<Pair<V>>; 16],
    seen: u16,
}

impl<V: Lanes> Nibbles<V> {
    #[inline(always)]
    fn new() -> Self {
        let even = Distribution::geometric(1.0);
        Self { high: even, low_by_high: [even; 16], seen: 0 }
    }

    #[inline(always)]
    fn code(&mut self, coder: &mut impl Coder, byte: u8) -> u8 {
        self.seen = (self.seen + 1).min(15 * 1024);
        let rate = 16.0 / f32::from(1024 + self.seen);
        let high = self.high.code(coder, usize::from(byte / 16), rate);
        let low = self.low_by_high[high].code(coder, usize::from(byte % 16), rate);
        (16 * high + low) as u8
    }
}

struct Encode<'a> {
    column: &'a [u8],
    stretches: &'a [Range<usize>],
    out: &'a mut Buffer,
}

impl Kernel for Encode<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let (mut model, mut encoder) = (Nibbles::<V>::new(), Encoder::new(self.out));
        for stretch in self.stretches {
            for &byte in &self.column[stretch.clone()] {
                model.code(&mut encoder, byte);
            }
        }
        encoder.finish();
    }
}

struct Decode<'a> {
    section: &'a Section<'a>,
    column: &'a mut [u8],
}

impl Kernel for Decode<'_> {
    type Output = Result<(), DecodeError>;

    #[inline(always)]
    fn run<V: Lanes>(self) -> Self::Output {
        let (mut model, mut decoder) = (Nibbles::<V>::new(), Decoder::new(self.section.coded));
        for stretch in &self.section.stretches {
            for byte in &mut self.column[stretch.clone()] {
                *byte = model.code(&mut decoder, 0);
                decoder.check()?;
            }
        }
        decoder.finish()
    }
}
