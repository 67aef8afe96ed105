//! The levels: which parser each uses, and how hard it tries.

use super::double::Double;
use super::k;
use super::lazy::{self, Lazy};
use super::long_repeats::{BYTES_PER_SLOT, LongRepeats};
use super::optimal::{self, Optimal};
use super::parser::{Parser, parse_block};
use super::rows::Shape;
use super::sections::Cuts;
use super::segment::Segment;
use super::single::Single;
use super::writer::Writer;
use crate::buffer::Buffer;
use crate::codec::{Level, Settings, Workspace};

#[derive(Clone, Copy)]
enum Search {
    Single,
    Double,
    Lazy(lazy::Limits),
    WideLazy(lazy::Limits),
    Optimal(optimal::Limits),
}

#[derive(Clone, Copy)]
struct Effort {
    block_mib: usize,
    /// Repeats of this length are taken before the parser runs.
    long_repeat: usize,
    cuts: Cuts,
    search: Search,
}

const fn lazy(hashed_bytes: u32, row_bits: u32, patience: usize, nice_len: usize) -> lazy::Limits {
    lazy::Limits { shape: Shape { hashed_bytes, row_bits }, patience, nice_len }
}

const fn optimal(depth: usize, nice_len: usize, passes: usize) -> Search {
    Search::Optimal(optimal::Limits { depth, nice_len, passes })
}

const fn row(block_mib: usize, long_repeat: usize, cuts: Cuts, search: Search) -> Effort {
    Effort { block_mib, long_repeat, cuts, search }
}

const LEVELS: [Effort; 9] = [
    row(4, 256, Cuts::Even(24 << 10), Search::Single),
    row(4, 256, Cuts::Even(16 << 10), Search::Double),
    row(8, 512, Cuts::AtChanges(4 << 10), Search::Lazy(lazy(5, 16, 2, 64))),
    row(8, 512, Cuts::AtChanges(2 << 10), Search::WideLazy(lazy(5, 16, 2, 128))),
    row(16, 1024, Cuts::AtChanges(2 << 10), optimal(4, 32, 1)),
    row(16, 1024, Cuts::AtChanges(2 << 10), optimal(8, 64, 1)),
    row(16, 2048, Cuts::AtChanges(1 << 10), optimal(16, 96, 1)),
    row(16, 4096, Cuts::AtChanges(1 << 10), optimal(24, 128, 1)),
    row(16, 4096, Cuts::AtChanges(1 << 10), optimal(48, 256, 2)),
];

fn effort(level: Level) -> Effort {
    let mut e = LEVELS[usize::from(level.clamp(1, 9)) - 1];
    e.long_repeat = k(10, e.long_repeat as i64) as usize;
    if k(11, 0) > 0 {
        e.cuts = Cuts::Even(k(11, 0) as usize)
    }
    if k(12, 0) > 0 {
        e.cuts = Cuts::AtChanges(k(12, 0) as usize)
    }
    e.block_mib = k(17, e.block_mib as i64) as usize;
    match &mut e.search {
        Search::Lazy(l) | Search::WideLazy(l) => {
            *l = lazy(
                k(13, l.shape.hashed_bytes as i64) as u32,
                k(14, l.shape.row_bits as i64) as u32,
                k(15, l.patience as i64) as usize,
                k(16, l.nice_len as i64) as usize,
            )
        }
        Search::Optimal(l) => {
            e.search = optimal(
                k(13, l.depth as i64) as usize,
                k(14, l.nice_len as i64) as usize,
                k(15, l.passes as i64) as usize,
            )
        }
        _ => {}
    }
    e
}

pub fn block_size(level: Level) -> usize {
    effort(level).block_mib << 20
}

pub fn encode_memory(len: usize, _: &Settings, level: Level) -> usize {
    let parser = match effort(level).search {
        Search::Single => Single::memory(len, ()),
        Search::Double => Double::memory(len, ()),
        Search::Lazy(limits) => Lazy::<1>::memory(len, limits),
        Search::WideLazy(limits) => Lazy::<4>::memory(len, limits),
        Search::Optimal(limits) => Optimal::memory(len, limits),
    };
    parser + len / BYTES_PER_SLOT * 32 + (4 << 20)
}

pub fn encode(
    input: &[u8],
    _: &Settings,
    level: Level,
    workspace: &mut Workspace,
    out: &mut Buffer,
) {
    let effort = effort(level);
    match effort.search {
        Search::Single => encode_with::<Single>((), effort, input, workspace, out),
        Search::Double => encode_with::<Double>((), effort, input, workspace, out),
        Search::Lazy(limits) => encode_with::<Lazy<1>>(limits, effort, input, workspace, out),
        Search::WideLazy(limits) => encode_with::<Lazy<4>>(limits, effort, input, workspace, out),
        Search::Optimal(limits) => encode_with::<Optimal>(limits, effort, input, workspace, out),
    }
}

fn encode_with<P: Parser>(
    limits: P::Limits,
    effort: Effort,
    input: &[u8],
    workspace: &mut Workspace,
    out: &mut Buffer,
) {
    workspace.with(|(parser, repeats, segment): &mut (P, LongRepeats, Segment), _| {
        parser.reset(input.len(), limits);
        let repeats = repeats.find(input, effort.long_repeat);
        parse_block(parser, input, repeats, Writer::new(input, segment, effort.cuts, out));
    });
}
