//! The maps of GNU tar's sparse members, whose holes are left out of the stream.
//!
//! A map is a series of offsets and lengths. It stands in the header and the blocks after it (the GNU
//! format), in PAX records (versions 0.0 and 0.1), or as lines of text before the data (1.0).

use ::tar::{GnuExtSparseHeader, GnuHeader, GnuSparseHeader};

use super::{BLOCK, MAX_SIZE, pax};

/// The most offsets and lengths in a map.
const MAX_NUMBERS: usize = 4 << 20;

/// A hole, and the data after it.
pub struct Run {
    pub hole: u64,
    pub data: u64,
}

/// Where the rest of a map is to be found.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Rest {
    #[default]
    Nowhere,
    InBlocks,
    InLines,
}

/// Its methods give `None` for a malformed map.
#[derive(Default)]
pub struct SparseMap {
    /// The file's length, holes included.
    pub real_size: u64,
    numbers: Vec<u64>,
    rest: Rest,
    /// Of a map in lines: its count of runs, an unfinished line, and its share of the member's size.
    count: Option<u64>,
    line: Vec<u8>,
    text_len: u64,
}

impl SparseMap {
    pub fn of_header(header: &GnuHeader) -> Option<Self> {
        let mut map = Self { real_size: header.real_size().ok()?, ..Self::default() };
        map.take_fields(&header.sparse, header.is_extended()).map(|()| map)
    }

    /// Takes a PAX record, whose key is what follows `GNU.sparse.`.
    pub fn take_record(&mut self, key: &[u8], value: &[u8]) -> Option<()> {
        match key {
            _ if value.is_empty() => {}
            b"size" | b"realsize" => self.real_size = pax::number(value)?,
            b"major" if value != b"0" => self.rest = (value == b"1").then_some(Rest::InLines)?,
            b"offset" | b"numbytes" | b"map" => {
                for digits in value.split(|&byte| byte == b',') {
                    self.push(pax::number(digits)?)?;
                }
            }
            _ => {}
        }
        Some(())
    }

    pub fn needs_block(&self) -> bool {
        self.rest != Rest::Nowhere
    }

    pub fn take_block(&mut self, block: &[u8]) -> Option<()> {
        if self.rest == Rest::InBlocks {
            let mut fields = GnuExtSparseHeader::new();
            fields.as_mut_bytes().copy_from_slice(block);
            return self.take_fields(fields.sparse(), fields.is_extended());
        }
        self.text_len += BLOCK as u64;
        for &byte in block {
            if byte != b'\n' {
                self.line.push(byte);
                continue;
            }
            let number = pax::number(&std::mem::take(&mut self.line))?;
            match self.count {
                Some(_) => self.push(number)?,
                None => self.count = Some(number),
            }
            if self.count?.checked_mul(2)? == self.numbers.len() as u64 {
                self.rest = Rest::Nowhere;
                return Some(());
            }
        }
        (self.line.len() < BLOCK).then_some(())
    }

    fn take_fields(&mut self, fields: &[GnuSparseHeader], goes_on: bool) -> Option<()> {
        self.rest = if goes_on { Rest::InBlocks } else { Rest::Nowhere };
        fields.iter().take_while(|field| !field.is_empty()).try_for_each(|field| {
            self.push(field.offset().ok()?)?;
            self.push(field.length().ok()?)
        })
    }

    fn push(&mut self, number: u64) -> Option<()> {
        (number <= MAX_SIZE && self.numbers.len() < MAX_NUMBERS).then(|| self.numbers.push(number))
    }

    /// The file from its start to its end, if the map fits the `size` that the header gave.
    pub fn runs(&self, size: u64) -> Option<Vec<Run>> {
        let (pairs, []) = self.numbers.as_chunks() else { return None };
        let (mut runs, mut position, mut stored) = (Vec::new(), 0, self.text_len);
        for &[offset, data] in pairs.iter().chain([&[self.real_size, 0]]) {
            runs.push(Run { hole: offset.checked_sub(position)?, data });
            (position, stored) = (offset + data, stored + data);
        }
        (stored == size && self.real_size <= MAX_SIZE).then_some(runs)
    }
}
