//! Signs that a picture was drawn rather than photographed, so that a general codec may beat ours.

use super::hash::hash;
use super::layout::Layout;
use crate::codec::Stage;

/// About this many bytes are looked at, in runs of rows that are next to each other.
const SURVEYED: usize = 96 << 10;
const RUN_ROWS: usize = 4;
/// Neighbours that differ by this much are an edge.
const EDGE: u16 = 12;
/// The same for the pairs of a two-byte sample: the steps of a scan repeat too, but stay below it.
const WIDE_EDGE: u16 = 1 << 10;
/// Edges are compared by this many pixels from them on.
const PATTERN_PIXELS: usize = 6;

/// Whether it is worth trying a general codec beside `stage`, which is ours.
///
/// True for a picture that is nearly all flat, whose edges repeat exactly (text, icons, dithering),
/// whose edges join the same few colours (a reduced palette, fields packed into 16 bits), or whose
/// samples are no smoother than random ones (the indices of a palette).
pub fn may_lose(block: &[u8], stage: &Stage) -> bool {
    let layout = Layout::choose(block, &stage.settings);
    let (format, pixel_len) = (layout.format, layout.format.pixel_len());
    let period = RUN_ROWS * block.len().div_ceil(SURVEYED).max(1);
    let (mut patterns, mut pairs) = (Repeats::new(), Repeats::new());
    let (mut pixels, mut flat, mut leaps) = (0, 0, 0);
    let (pair_edge, leap) = if format.wide { (WIDE_EDGE, 1 << 13) } else { (EDGE, 1 << 6) };
    for (_, row) in layout.rows(block).enumerate().filter(|(y, _)| y % period < RUN_ROWS) {
        for pattern in row.windows(PATTERN_PIXELS * pixel_len).step_by(pixel_len) {
            let sample =
                |pixel| format.sample(&pattern[pixel * pixel_len..][..format.sample_len()]);
            let step = sample(0).abs_diff(sample(1));
            pixels += 1;
            flat += usize::from(step == 0);
            leaps += usize::from(step >= leap);
            if step >= EDGE {
                patterns.note(pattern);
            }
            // Single bytes have so few pairs that they always repeat.
            if step >= pair_edge && pixel_len > 1 {
                pairs.note(&pattern[..2 * pixel_len]);
            }
        }
    }
    flat * 8 >= pixels * 7
        || leaps * 5 > pixels
        || patterns.repeated * 16 > patterns.noted
        || pairs.repeated * 4 > pairs.noted.max(pixels / 16)
}

/// Counts the strings that were seen a short while before.
struct Repeats {
    seen: Vec<u64>,
    noted: usize,
    repeated: usize,
}

impl Repeats {
    const BITS: u32 = 13;

    fn new() -> Self {
        Self { seen: vec![0; 1 << Self::BITS], noted: 0, repeated: 0 }
    }

    fn note(&mut self, bytes: &[u8]) {
        let key = bytes.iter().fold(1u64, |key, &byte| key.rotate_left(7) ^ u64::from(byte));
        let before = std::mem::replace(&mut self.seen[hash(key, Self::BITS)], key);
        self.noted += 1;
        self.repeated += usize::from(before == key);
    }
}
