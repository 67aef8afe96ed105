//! Decodes a .sqz input, and mends it from its parity where that is needed.
//!
//! A file is first read as it is, and only after damage again through the parity. A pipe cannot be
//! read again, so one that has parity goes through it from the start.

use std::io::{self, Read, Seek, Write};
use std::ops::Range;

use super::source::Source;
use crate::container::{Flags, Item, Map, Piece, Totals, header};
use crate::error::{Error, Result};
use crate::repair::{self, Damage};
use crate::stream::{self, ALL, DecompressOptions, Summary, Watcher};

/// What decoding learns besides the data.
#[derive(Default)]
pub struct Findings {
    /// Where the file is one piece of a longer source.
    pub lone_piece: Option<Piece>,
    pub damage: Damage,
    /// The bytes of an unfinished last version, which is left out.
    pub unfinished: u64,
}

/// The flags of a file whose header is damaged, if its parity gives them. The input stays unread.
pub fn mended_flags(input: &mut Source, memory_limit: u64) -> Option<Flags> {
    /// Input that is no .sqz file at all is searched for half of this.
    const MEMORY: u64 = 192 << 20;
    let mut bytes = [0; header::LEN];
    let peeker = Peeker { input, at: 0 };
    let read = |file: &mut (dyn Read + Send)| file.read_exact(&mut bytes);
    repair::with_parity(peeker, memory_limit.min(MEMORY), read).0.ok()?;
    header::parse(&bytes, 0).ok()
}

struct Peeker<'a> {
    input: &'a mut Source,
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

/// For a file that only its later records show to be a .sqz file.
pub fn spoiled_header() -> Error {
    Error::damaged(0, "the header is spoiled")
}

/// One reading of the file, from its start.
pub enum Pass<'a> {
    AsItIs(&'a mut Source),
    ThroughParity(&'a mut (dyn Read + Send)),
}

impl<'a> Pass<'a> {
    pub fn in_order(self) -> &'a mut (dyn Read + Send) {
        match self {
            Self::AsItIs(source) => source,
            Self::ThroughParity(file) => file,
        }
    }
}

pub struct Decoder<'a> {
    pub input: &'a mut Source,
    pub has_parity: bool,
    pub may_spill: bool,
    pub options: &'a DecompressOptions,
    pub findings: &'a mut Findings,
}

impl Decoder<'_> {
    /// Runs `read` once or, after damage, twice.
    pub fn mending<T>(&mut self, mut read: impl FnMut(Pass) -> Result<T>) -> Result<T> {
        let is_seekable = self.input.seekable_len().is_some();
        let mut fault = None;
        if is_seekable || !self.has_parity {
            match read(Pass::AsItIs(self.input)) {
                Err(error) if is_seekable && is_damage(&error) => fault = Some(error),
                outcome => return outcome,
            }
            self.input.rewind().map_err(Error::Read)?;
        }
        let (outcome, damage) =
            repair::with_parity(&mut *self.input, self.options.memory_limit, |file| {
                read(Pass::ThroughParity(file))
            });
        let was_mended = damage.mended > 0;
        self.findings.damage =
            Damage { mended: self.findings.damage.mended + damage.mended, ..damage };
        match fault {
            // Only a mended file may pass now: the checks over all the data are not made again.
            Some(fault) if outcome.is_ok() && !was_mended => Err(fault),
            _ => outcome,
        }
    }

    /// Writes ascending `ranges` of the data. With a map, only their blocks are read; without one,
    /// `watcher` is shown each item once.
    pub fn decode(
        &mut self,
        mut map: Option<Map>,
        ranges: &[Range<u64>],
        output: &mut (dyn Write + Send),
        watcher: Watcher,
    ) -> Result<Totals> {
        let (options, mut counted) = (self.options, Counted { output, count: 0 });
        let (mut summary, mut watched) = (Summary::default(), 0);
        let may_spill = self.may_spill;
        let outcome = self.mending(|pass| {
            // What was written had passed its checks, so a second pass goes on after it.
            let (ranges, written) = (after(ranges, counted.count), counted.count);
            let max_output = options.max_output.map(|limit| limit - written);
            let options = DecompressOptions { max_output, may_spill, ..options.clone() };
            let watcher = &mut |item: &Item, span: Range<u64>| {
                if span.start >= watched {
                    watched = span.end;
                    summary.add(item, span.clone());
                    watcher(item, span);
                }
            };
            match (pass, map.take()) {
                (Pass::AsItIs(input), Some(mut map)) => {
                    stream::decompress_ranges(input, &mut map, &ranges, &mut counted, &options)
                }
                (Pass::AsItIs(input), None)
                    if ranges == [ALL] && input.seekable_len().is_some() =>
                {
                    match Map::read(input) {
                        Ok(mut map) => stream::decompress_file(
                            input,
                            &mut map,
                            false,
                            &mut counted,
                            &options,
                            watcher,
                        ),
                        // Reading in order gives the data before the fault, and names it.
                        Err(_) => input.rewind().map_err(Error::Read).and_then(|()| {
                            stream::decompress_watched(
                                input,
                                &ranges,
                                &mut counted,
                                &options,
                                watcher,
                            )
                        }),
                    }
                }
                (pass, _) => stream::decompress_watched(
                    pass.in_order(),
                    &ranges,
                    &mut counted,
                    &options,
                    watcher,
                ),
            }
        });
        self.findings.lone_piece = summary.lone_piece;
        outcome.map(|totals| Totals { original: counted.count, ..totals })
    }
}

/// `ranges` without their first `count` bytes.
pub fn after(ranges: &[Range<u64>], mut count: u64) -> Vec<Range<u64>> {
    let trim = |range: &Range<u64>| {
        let dropped = count.min(range.end - range.start);
        count -= dropped;
        range.start + dropped..range.end
    };
    ranges.iter().map(trim).filter(|range| !range.is_empty()).collect()
}

pub struct Counted<'a> {
    pub output: &'a mut (dyn Write + Send),
    pub count: u64,
}

impl Write for Counted<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.output.write(bytes).inspect(|&count| self.count += count as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}
