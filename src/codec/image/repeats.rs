//! Signs that a picture was drawn rather than photographed, so that a general codec may beat ours.

use super::hash;
use super::layout::Layout;
use crate::codec::Stage;

/// About so many bytes are looked at, in runs of rows that are next to each other.
const SURVEYED: usize = 96 << 10;
const RUN_ROWS: usize = 4;
/// Neighbours that differ by this much are an edge.
const EDGE: u16 = 12;
const SEEN_BITS: u32 = 13;
/// Edges are compared by so many pixels from them on.
const PATTERN_PIXELS: usize = 6;

/// Whether it is worth trying a general codec beside `stage`, which is ours.
///
/// True for a picture that is nearly all flat, whose edges repeat exactly (text, icons, dithering),
/// or whose samples are no smoother than random ones (the indices of a palette).
pub fn may_lose(block: &[u8], stage: &Stage) -> bool {
    let layout = Layout::choose(block, &stage.settings);
    let (format, pixel_len) = (layout.format, layout.format.pixel_len());
    let period = RUN_ROWS * block.len().div_ceil(SURVEYED).max(1);
    let mut seen = vec![0; 1 << SEEN_BITS];
    let (mut pixels, mut flat, mut edges, mut repeats, mut leaps) = (0, 0, 0, 0, 0);
    let leap = if format.wide { 1 << 13 } else { 1 << 6 };
    for (_, row) in layout.rows(block).enumerate().filter(|(y, _)| y % period < RUN_ROWS) {
        for pattern in row.windows(PATTERN_PIXELS * pixel_len).step_by(pixel_len) {
            let sample =
                |pixel| format.sample(&pattern[pixel * pixel_len..][..format.sample_len()]);
            let step = sample(0).abs_diff(sample(1));
            pixels += 1;
            flat += usize::from(step == 0);
            leaps += usize::from(step >= leap);
            if step >= EDGE {
                let key = pattern.iter().fold(1u64, |key, &b| key.rotate_left(7) ^ u64::from(b));
                edges += 1;
                repeats +=
                    usize::from(std::mem::replace(&mut seen[hash(key, SEEN_BITS)], key) == key);
            }
        }
    }
    flat * 8 >= pixels * 7 || repeats * 16 > edges || leaps * 5 > pixels
}
