//! The levels: which parser each uses, and how hard it tries.

use super::double::Double;
use super::encoder::Encoder;
use super::lazy::{self, Lazy};
use super::optimal::{self, Optimal};
use super::parser::Parser;
use super::single::Single;
use crate::buffer::Buffer;
use crate::codec::{Level, Settings, Workspace};

struct Effort {
    block_mib: usize,
    /// Repeats of this length are taken without asking the parser.
    long_repeat: usize,
    search: Search,
}

#[derive(Clone, Copy)]
enum Search {
    Single,
    Double,
    /// With rows of 16 positions.
    Lazy(lazy::Limits),
    /// With rows of 64.
    WideLazy(lazy::Limits),
    Optimal(optimal::Limits),
}

#[rustfmt::skip]
const LEVELS: [Effort; 9] = [
    Effort { block_mib: 2,  long_repeat: 256,  search: Search::Single },
    Effort { block_mib: 6,  long_repeat: 256,  search: Search::Double },
    Effort { block_mib: 12, long_repeat: 512,  search: Search::Lazy(lazy(16, 2, 128)) },
    Effort { block_mib: 16, long_repeat: 512,  search: Search::Lazy(lazy(17, 1, 128)) },
    Effort { block_mib: 16, long_repeat: 1024, search: Search::WideLazy(lazy(16, 1, 128)) },
    Effort { block_mib: 16, long_repeat: 1024, search: optimal(8, 64, 1) },
    Effort { block_mib: 16, long_repeat: 2048, search: optimal(16, 96, 1) },
    Effort { block_mib: 16, long_repeat: 2048, search: optimal(24, 128, 1) },
    Effort { block_mib: 16, long_repeat: 2048, search: optimal(48, 256, 2) },
];

const fn lazy(row_bits: u32, stride: usize, nice_len: usize) -> lazy::Limits {
    lazy::Limits { row_bits, stride, nice_len }
}

const fn optimal(depth: usize, nice_len: usize, passes: usize) -> Search {
    Search::Optimal(optimal::Limits { depth, nice_len, passes })
}

fn effort(level: Level) -> &'static Effort {
    &LEVELS[usize::from(level).clamp(1, LEVELS.len()) - 1]
}

pub fn block_size(level: Level) -> usize {
    effort(level).block_mib << 20
}

pub fn encode_memory(len: usize, _: &Settings, level: Level) -> usize {
    match effort(level).search {
        Search::Single => Encoder::<Single>::memory(len, ()),
        Search::Double => Encoder::<Double>::memory(len, ()),
        Search::Lazy(limits) => Encoder::<Lazy<1>>::memory(len, limits),
        Search::WideLazy(limits) => Encoder::<Lazy<4>>::memory(len, limits),
        Search::Optimal(limits) => Encoder::<Optimal>::memory(len, limits),
    }
}

pub fn encode(
    input: &[u8],
    _: &Settings,
    level: Level,
    workspace: &mut Workspace,
    out: &mut Buffer,
) {
    let Effort { long_repeat, search, .. } = *effort(level);
    let job = Job { input, long_repeat, workspace, out };
    match search {
        Search::Single => job.run::<Single>(()),
        Search::Double => job.run::<Double>(()),
        Search::Lazy(limits) => job.run::<Lazy<1>>(limits),
        Search::WideLazy(limits) => job.run::<Lazy<4>>(limits),
        Search::Optimal(limits) => job.run::<Optimal>(limits),
    }
}

struct Job<'a> {
    input: &'a [u8],
    long_repeat: usize,
    workspace: &'a mut Workspace,
    out: &'a mut Buffer,
}

impl Job<'_> {
    fn run<P: Parser>(self, limits: P::Limits) {
        self.workspace.with(|encoder: &mut Encoder<P>, _| {
            encoder.encode(self.input, limits, self.long_repeat, self.out);
        });
    }
}
