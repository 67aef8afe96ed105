//! Finds long repeats at any distance, before a parser sees the block.
//!
//! The parsers' tables forget, and they hurry through data without matches. Here about one position
//! in a thousand is an anchor, chosen by the bytes there alone, so a repeat has the anchors of
//! its original and a small table holds them all.

use crate::codec::parts::lanes::bytes::{ByteLanes, LANES, with_lanes};
use crate::codec::parts::lz::window::{Match, Window, hash};

/// The search goes on so far after an anchor. Two searches that start apart soon fall into step.
const REST: usize = 512;

/// An anchor is known by this many bytes.
const KEY_LEN: usize = 32;

/// Input bytes to a slot of the table.
const BYTES_PER_SLOT: usize = 256;

#[derive(Clone, Copy, Default)]
struct Landmark {
    at: u32,
    check: u32,
}

#[derive(Default)]
pub struct LongRepeats {
    anchors: Vec<Landmark>,
    found: Vec<Match>,
}

impl LongRepeats {
    /// For a table rounded up to a power of two, and as many repeats as it has slots.
    pub fn memory(input_len: usize) -> usize {
        2 * input_len / BYTES_PER_SLOT * (size_of::<Landmark>() + size_of::<Match>())
    }

    /// Repeats of at least `min_len` bytes, in order and apart.
    pub fn find(&mut self, input: &[u8], min_len: usize) -> &[Match] {
        self.found.clear();
        self.anchors.clear();
        self.anchors
            .resize((input.len() / BYTES_PER_SLOT).next_power_of_two(), Landmark::default());
        with_lanes(
            #[inline(always)]
            |lanes| self.scan(Window { bytes: input, lanes }, min_len),
        );
        &self.found
    }

    #[inline(always)]
    fn scan(&mut self, window: Window, min_len: usize) {
        let (mut next, mut floor) = (0, 0);
        while let Some(group) = window.bytes[next..].first_chunk() {
            let Some(index) = first_landmark(window.lanes, group) else {
                next += LANES;
                continue;
            };
            let at = next + index;
            next = (at + REST).min(window.bytes.len());
            let key = (0..KEY_LEN)
                .step_by(8)
                .fold(0u64, |key, i| hash(key.rotate_left(29) ^ window.word(at + i), 8));
            let anchor = Landmark { at: at as u32, check: (key >> 8) as u32 };
            let slot = (key >> 40) as usize & (self.anchors.len() - 1);
            let earlier = std::mem::replace(&mut self.anchors[slot], anchor);
            if earlier.check != anchor.check || earlier.at == anchor.at {
                continue;
            }
            let offset = at - earlier.at as usize;
            let found = window.grown_back(floor, at, window.match_len(at, offset), offset);
            if found.len as usize >= min_len {
                self.found.push(found);
                (next, floor) = (found.end(), found.end());
            }
        }
    }
}

/// The first position where a mix of four bytes has a certain value, which zeros do not give.
#[inline(always)]
fn first_landmark(lanes: ByteLanes, group: &[u8; LANES + KEY_LEN]) -> Option<usize> {
    const MARK: u8 = 0xA7;
    let mut mixed = [0; LANES];
    for (i, mix) in mixed.iter_mut().enumerate() {
        *mix = (group[i].wrapping_mul(2).wrapping_add(group[i + 1]) ^ group[i + 2])
            .wrapping_mul(2)
            .wrapping_sub(group[i + 3]);
    }
    let marks = lanes.equal(&mixed, &[MARK; LANES]);
    (marks != 0).then_some(marks.trailing_zeros() as usize)
}
