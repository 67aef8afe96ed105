//! Cuts the input where the placement of its numbers changes, and chooses how to predict each segment.

use super::histogram::{Histogram, Scale};
use super::layout::{Layout, MAX_ORDER, TILE};
use super::placement::{PROBE_LEN, Placement};
use super::word::Word;
use crate::bits::cost::BIT;

/// The most bytes of numbers in a segment.
pub const MAX_SEGMENT: usize = 256 << 10;

/// A segment ends between two stretches of this length whose probes differ.
const STRETCH: usize = 16 << 10;

pub struct Segment<'a> {
    /// The bytes before the first number.
    pub lead: &'a [u8],
    pub numbers: &'a [u8],
    pub layout: Layout,
    pub scale: Scale,
}

#[derive(Default)]
pub struct Segmenter {
    /// The last segment's word and the cost of its probe, if it was coded with no prediction.
    /// Such arrays are long and even, so the next segment is first tried the same way.
    steady: Option<(Word, u64)>,
}

impl Segmenter {
    /// The segment that starts `input`, which is not empty. It has at least one byte.
    pub fn next<'a>(&mut self, input: &'a [u8], histogram: &mut Histogram) -> Segment<'a> {
        let first = probe(&input[..input.len().min(STRETCH)]);
        let steady = self.steady.take().map(|(word, cost)| (Placement { word, phase: 0 }, cost));
        let steady = steady.filter(|&(placement, cost)| is_like(placement, cost, first));
        let (placement, cost) = steady.unwrap_or_else(|| Placement::best(first));

        let (lead, rest) = input.split_at(placement.phase.min(input.len()));
        let stretches = input[..input.len().min(MAX_SEGMENT)].chunks(STRETCH).skip(1);
        let is_alike =
            |stretch: &&[u8]| stretch.len() < PROBE_LEN || is_like(placement, cost, probe(stretch));
        // In a steady array, a look at the far end is enough.
        let is_steady =
            steady.is_some() && stretches.clone().next_back().as_ref().is_some_and(is_alike);
        let alike =
            if is_steady { stretches.len() } else { stretches.take_while(is_alike).count() };
        let len = rest.len().min((1 + alike) * STRETCH);
        let word = placement.word;
        let (numbers, unused_bits) = evenly_aligned(word, &rest[..len - len % word.width]);
        let (layout, scale) = (Layout::plain(word, unused_bits), Scale::Linear);
        if numbers.len() < MIN_NUMBERS_LEN {
            let lead = &input[..input.len().min(MIN_NUMBERS_LEN)];
            return Segment { lead, numbers: &[], layout, scale };
        }
        let (layout, scale) = match steady {
            Some(_) => (layout, scale),
            None => best_model(numbers, layout, histogram),
        };
        if scale == Scale::Linear && layout.word == word {
            self.steady = Some((word, cost));
        }
        Segment { lead, numbers, layout, scale }
    }
}

/// Fewer bytes would not pay for a table.
const MIN_NUMBERS_LEN: usize = 32;

/// The middle of `stretch`, at the same phase.
fn probe(stretch: &[u8]) -> &[u8] {
    let middle = &stretch[stretch.len().saturating_sub(PROBE_LEN) / 16 * 8..];
    &middle[..middle.len().min(PROBE_LEN)]
}

/// Whether a number of `probe` costs within about a bit of `cost`, which is for a byte.
fn is_like(placement: Placement, cost: u64, probe: &[u8]) -> bool {
    placement.cost(probe).abs_diff(cost) <= BIT * 3 / 4 / placement.width() as u64 + cost / 32
}

/// The front of `numbers` up to where many low bits stop or start being unused, as at a header among
/// widened floats; and its unused bits.
fn evenly_aligned(word: Word, numbers: &[u8]) -> (&[u8], u32) {
    const PIECE: usize = 512;
    /// Pieces of a sparse array have unused bits by chance, so a cut needs this many in a row.
    const RUN: usize = 8;
    let unused: Vec<_> = numbers.chunks(PIECE).map(|piece| word.unused_bits(piece)).collect();
    let least = |pieces: &[u32]| pieces.iter().copied().min().unwrap_or(0);
    let usual =
        unused.chunks_exact(RUN).map(least).filter(|&bits| bits < 8 * word.width as u32 - 1);
    let mut usual: Vec<_> = usual.collect();
    usual.sort_unstable();
    let usual = usual.get(usual.len() / 2).copied().unwrap_or(0);
    let cut = match least(&unused[..unused.len().min(RUN)]) < usual {
        true => unused.windows(RUN).position(|run| least(run) >= usual),
        false => unused.iter().position(|&bits| bits < usual),
    };
    let pieces = cut.unwrap_or(unused.len());
    (&numbers[..numbers.len().min(pieces * PIECE)], least(&unused[..pieces]))
}

/// The cheapest way to code a sample of `numbers`: as they are, as bytes, or as differences.
fn best_model(numbers: &[u8], plain: Layout, histogram: &mut Histogram) -> (Layout, Scale) {
    let mut rate = |layout, scale| {
        let (layout, cost) = try_model(numbers, layout, scale, histogram);
        (cost, layout, scale)
    };
    let cheaper = |a: (u64, _, _), b: (u64, _, _)| if b.0 < a.0 { b } else { a };
    let mut best = rate(plain, Scale::Linear);
    best = cheaper(best, rate(Layout::plain(Word::BYTE, 0), Scale::Linear));
    best = cheaper(best, rate(plain, Scale::Logarithmic));
    for is_sign_magnitude in [false, true] {
        best = cheaper(
            best,
            rate(Layout { is_sign_magnitude, order: 1, ..plain }, Scale::Logarithmic),
        );
    }
    for order in 2..=MAX_ORDER {
        if best.1.order == order - 1 {
            best = cheaper(best, rate(Layout { order, offset: 0, ..best.1 }, Scale::Logarithmic));
        }
    }
    (best.1, best.2)
}

/// `layout` with the offset that suits `scale`, and the cost of a byte of the sample.
fn try_model(
    numbers: &[u8],
    mut layout: Layout,
    scale: Scale,
    histogram: &mut Histogram,
) -> (Layout, u64) {
    const RUNS: usize = 16;
    const RUN: usize = TILE / 4;
    let count = numbers.len() / layout.word.width;
    let (mut tile, mut sample) = ([0; _], Vec::with_capacity(RUNS * RUN));
    for start in (0..count).step_by(count.div_ceil(RUNS).max(RUN)) {
        sample.extend_from_slice(layout.residuals(
            numbers,
            start..count.min(start + RUN),
            &mut tile,
        ));
    }
    if scale == Scale::Logarithmic {
        // The median goes to the middle of the range.
        let shift = layout.shift();
        let mut signed: Vec<_> =
            sample.iter().step_by(7).map(|word| (word << shift) as i64).collect();
        let middle = signed.len() / 2;
        layout.offset = (*signed.select_nth_unstable(middle).1 as u64) ^ 1 << 63;
        for word in &mut sample {
            *word = (*word << shift).wrapping_sub(layout.offset) >> shift;
        }
    }
    histogram.start(scale, layout.bits());
    histogram.add(&sample);
    (layout, histogram.cost() / (sample.len() * layout.word.width) as u64)
}
