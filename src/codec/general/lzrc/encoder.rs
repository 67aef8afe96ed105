//! Takes the parser through a block, past the long repeats and the noise.

use super::model;
use super::parser::{Limits, Parser};
use super::paths::{MAX_REACH, ORIGIN, Path, Paths, SPAN};
use super::symbols::MAX_LEN;
use super::writer::Writer;
use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::parts::lanes::bytes::with_lanes;
use crate::codec::parts::lz::long_repeats::LongRepeats;
use crate::codec::parts::lz::probe::looks_random;
use crate::codec::parts::lz::rows::Rows;
use crate::codec::parts::lz::window::{Match, Window};
use crate::codec::{Level, Settings, Workspace};

/// Repeats of this length are taken without asking the parser, whose tables forget.
const LONG_REPEAT: usize = 512;

/// What is left of one, after a match that ran into it, is taken if it is this long.
const MIN_REST: usize = 32;

/// The rows of the finder for near matches, and the bytes that it hashes.
const NEAR_ROW_BITS: u32 = 15;
const NEAR_BYTES: u32 = 4;

struct Effort {
    row_bits: u32,
    hashed_bytes: u32,
    has_near_finder: bool,
    limits: Limits,
}

/// For levels up to 4, for 5, and from 6 on.
#[rustfmt::skip]
const EFFORTS: [Effort; 3] = [
    Effort { row_bits: 16, hashed_bytes: 6, has_near_finder: false,
             limits: Limits { head: 0, tail: 1, skips_ahead: true, recent: 3, slack: 4 } },
    Effort { row_bits: 18, hashed_bytes: 5, has_near_finder: false,
             limits: Limits { head: 0, tail: 1, skips_ahead: false, recent: 4, slack: 6 } },
    Effort { row_bits: 19, hashed_bytes: 8, has_near_finder: true,
             limits: Limits { head: 2, tail: 6, skips_ahead: false, recent: 8, slack: 12 } },
];

fn effort(level: Level) -> &'static Effort {
    &EFFORTS[usize::from(level.clamp(4, 6) - 4)]
}

pub fn memory(len: usize, _: &Settings, level: Level) -> usize {
    let rows =
        Rows::<1>::memory(len, effort(level).row_bits) + Rows::<1>::memory(len, NEAR_ROW_BITS);
    rows + LongRepeats::memory(len) + size_of::<Paths>() + model::MEMORY + Writer::memory(len)
}

#[derive(Default)]
struct Tables {
    near: Rows<1>,
    rows: Rows<1>,
    long_repeats: LongRepeats,
}

pub fn encode(
    input: &[u8],
    _: &Settings,
    level: Level,
    workspace: &mut Workspace,
    out: &mut Buffer,
) {
    /// In data that shrinks this much, the wider search can lead the prices astray, and a parse is quick.
    const REPETITIVE_RATIO: usize = 32;
    let start = out.len();
    encode_at(input, level, workspace, out);
    if level >= 6 && out.len() - start < input.len() / REPETITIVE_RATIO {
        let mut other = Buffer::new();
        encode_at(input, 5, workspace, &mut other);
        if other.len() < out.len() - start {
            out.truncate(start);
            out.extend_from_slice(&other);
        }
    }
}

fn encode_at(input: &[u8], level: Level, workspace: &mut Workspace, out: &mut Buffer) {
    let Effort { row_bits, hashed_bytes, has_near_finder, limits } = *effort(level);
    varint::write(out, input.len() as u64);
    let (mut writer, mut paths) = (Writer::new(input, out), Paths::new());
    workspace.with(|Tables { near, rows, long_repeats }, _| {
        near.reset(if has_near_finder { input.len() } else { 0 }, NEAR_ROW_BITS);
        rows.reset(input.len(), row_bits);
        let repeats = long_repeats.find(input, LONG_REPEAT);
        with_lanes(
            #[inline(always)]
            |lanes| {
                let window = Window { bytes: input, lanes };
                let near = has_near_finder.then_some(near.finder(window, NEAR_BYTES, 0));
                let finder = rows.finder(window, hashed_bytes, 0);
                run(
                    Parser { window, near, finder, paths: &mut paths, limits },
                    repeats,
                    &mut writer,
                );
            },
        );
    });
    writer.add(&[], input.len());
    writer.end_segment();
}

/// Codes all but the last few bytes.
#[inline(always)]
fn run(mut parser: Parser, repeats: &[Match], writer: &mut Writer) {
    let (input, search_end, mut matches) =
        (parser.window.bytes, parser.window.search_end(), Vec::new());
    let repeats = repeats.iter().filter(|repeat| repeat.offset < MAX_REACH);
    for repeat in repeats.map(Some).chain([None]) {
        let stop = repeat.map_or(search_end, |repeat| repeat.start as usize);
        while writer.at < stop {
            let (start, history) = (writer.at, writer.history);
            let origin =
                Path { cost: ORIGIN, run: (start - history.end) as u32, recent: history.recent };
            let end = parser.parse(start..stop, origin, &writer.prices, &mut matches);
            if is_noise(&input[start..], end - start, &matches) {
                writer.store(end);
            } else {
                writer.add(&matches, end);
            }
        }
        while let Some(repeat) = repeat.filter(|repeat| writer.at + MIN_REST <= repeat.end()) {
            let len = (repeat.end() - writer.at).min(MAX_LEN);
            writer.add(&[Match::new(writer.at, len, repeat.offset as usize)], writer.at + len);
        }
    }
}

/// Whether the span of `len` bytes at the front of `rest` is best stored, which decodes far faster.
fn is_noise(rest: &[u8], len: usize, matches: &[Match]) -> bool {
    let matched: usize = matches.iter().map(|found| found.len as usize).sum();
    matched * 128 < len && looks_random(&rest[..rest.len().min(SPAN)])
}
