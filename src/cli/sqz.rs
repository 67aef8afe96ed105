//! Decodes a .sqz input, and mends it from its parity where that is needed.
//!
//! A file is first read as it is, and only after damage again through the parity. A pipe cannot be
//! read again, so one that has parity goes through it from the start.

use std::io::{self, Read, Seek, Write};
use std::ops::Range;

use super::input::Input;
use crate::container::{Flags, Map, Piece, Totals, header};
use crate::error::{Error, Result};
use crate::repair::{self, Damage};
use crate::stream::{self, DecompressOptions, Summary};

/// What decoding learns besides the data.
#[derive(Default)]
pub struct Findings {
    /// Where the file is one piece of a longer source.
    pub lone_piece: Option<Piece>,
    pub damage: Damage,
}

/// The flags of a file whose header is damaged, if its parity gives them. The input stays unread.
pub fn mended_flags(input: &mut Input, memory_limit: u64) -> Option<Flags> {
    /// Input that is no .sqz file at all is searched for half of this.
    const MEMORY: u64 = 192 << 20;
    let mut bytes = [0; header::LEN];
    let peeker = Peeker { input, at: 0 };
    let read = |file: &mut (dyn Read + Send)| file.read_exact(&mut bytes);
    repair::with_parity(peeker, memory_limit.min(MEMORY), read).0.ok()?;
    header::parse(&bytes, 0).ok()
}

struct Peeker<'a> {
    input: &'a mut Input,
    at: usize,
}

impl Read for Peeker<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = (&self.input.peek(self.at + out.len())?[self.at..]).read(out)?;
        self.at += count;
        Ok(count)
    }
}

pub fn is_damage(error: &Error) -> bool {
    matches!(error, Error::Damaged { .. } | Error::NotSqz | Error::TrailingBytes { .. })
}

pub struct Decoder<'a> {
    pub input: &'a mut Input,
    pub has_parity: bool,
    pub options: &'a DecompressOptions,
    pub findings: &'a mut Findings,
}

impl Decoder<'_> {
    /// Writes ascending `ranges` of the data. With a map, only their blocks are read.
    pub fn decode(
        &mut self,
        map: Option<Map>,
        ranges: &[Range<u64>],
        output: &mut (dyn Write + Send),
    ) -> Result<Totals> {
        let options = self.options;
        if self.has_parity && self.input.seekable_len().is_none() {
            return self.through_parity(ranges, output, options);
        }
        let mut counted = Counted { output, count: 0 };
        let outcome = match map {
            Some(mut map) => {
                stream::decompress_ranges(&mut *self.input, &mut map, ranges, &mut counted, options)
            }
            None => from_start(self.input, ranges, &mut counted, options, self.findings),
        };
        if !outcome.as_ref().is_err_and(is_damage) || self.input.seekable_len().is_none() {
            return outcome;
        }
        // What was written had passed its checks, so the second pass goes on after it.
        let Counted { output, count } = counted;
        let max_output = options.max_output.map(|limit| limit - count);
        let options = DecompressOptions { max_output, ..options.clone() };
        self.input.rewind().map_err(Error::Read)?;
        let mut totals = self.through_parity(&after(ranges, count), output, &options)?;
        totals.original += count;
        // Only a mended file may pass now: the checks over all the data are not made again.
        if self.findings.damage.mended == 0 { outcome } else { Ok(totals) }
    }

    fn through_parity(
        &mut self,
        ranges: &[Range<u64>],
        output: &mut (dyn Write + Send),
        options: &DecompressOptions,
    ) -> Result<Totals> {
        let (outcome, damage) =
            repair::with_parity(&mut *self.input, options.memory_limit, |file| {
                from_start(file, ranges, output, options, self.findings)
            });
        self.findings.damage = damage;
        outcome
    }
}

fn from_start(
    input: &mut (dyn Read + Send),
    ranges: &[Range<u64>],
    output: &mut (dyn Write + Send),
    options: &DecompressOptions,
    findings: &mut Findings,
) -> Result<Totals> {
    let mut summary = Summary::default();
    let watcher = &mut |item: &_, span| summary.add(item, span);
    let totals = stream::decompress_watched(input, ranges, output, options, watcher);
    findings.lone_piece = summary.lone_piece;
    totals
}

/// `ranges` without their first `count` bytes.
fn after(ranges: &[Range<u64>], mut count: u64) -> Vec<Range<u64>> {
    let trim = |range: &Range<u64>| {
        let dropped = count.min(range.end - range.start);
        count -= dropped;
        range.start + dropped..range.end
    };
    ranges.iter().map(trim).filter(|range| !range.is_empty()).collect()
}

struct Counted<'a> {
    output: &'a mut (dyn Write + Send),
    count: u64,
}

impl Write for Counted<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.output.write(bytes).inspect(|&count| self.count += count as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}
