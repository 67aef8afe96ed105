//! Finds long repeats at any distance, before a parser sees the block.
//!
//! The parsers' tables forget, and they hurry through data without matches. Here about one position
//! in a thousand is a landmark, chosen by the bytes there alone, so a repeat has the landmarks of
//! its original and a small table holds them all.

use crate::codec::lz77::lanes::with_lanes;
use crate::codec::lz77::window::{Match, Window, hash};

/// Positions are examined in groups, and a group yields at most one landmark.
const GROUP: usize = 128;

/// A position is a landmark if the hash of its four bytes is below this.
const LANDMARK_BELOW: u32 = u32::MAX / 1024;

/// A landmark is known by so many bytes.
const KEY_LEN: usize = 32;

/// Input bytes to a slot of the table.
pub const BYTES_PER_SLOT: usize = 256;

#[derive(Clone, Copy, Default)]
struct Landmark {
    at: u32,
    check: u32,
}

#[derive(Default)]
pub struct LongRepeats {
    landmarks: Vec<Landmark>,
    found: Vec<Match>,
}

impl LongRepeats {
    /// Repeats of at least `min_len` bytes, in order and apart.
    pub fn find(&mut self, input: &[u8], min_len: usize) -> &[Match] {
        self.found.clear();
        self.landmarks.clear();
        self.landmarks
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
            let Some(index) = first_landmark(group) else {
                next += GROUP;
                continue;
            };
            let at = next + index;
            next = (at + GROUP).min(window.bytes.len());
            let key = (0..KEY_LEN)
                .step_by(8)
                .fold(0u64, |key, i| hash(key.rotate_left(29) ^ window.word(at + i), 8));
            let landmark = Landmark { at: at as u32, check: (key >> 8) as u32 };
            let slot = (key >> 40) as usize & (self.landmarks.len() - 1);
            let earlier = std::mem::replace(&mut self.landmarks[slot], landmark);
            if earlier.check != landmark.check || earlier.at == landmark.at {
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

/// Written so that the compiler vectorises it: the low bits of each score carry its position.
#[inline(always)]
fn first_landmark(group: &[u8; GROUP + KEY_LEN]) -> Option<usize> {
    const MIXER: u32 = 0x9E37_79B1;
    // The constant keeps zeros from being landmarks.
    let score =
        |bytes: &[u8; 4]| u32::from_le_bytes(*bytes).wrapping_mul(MIXER).wrapping_add(MIXER);
    let mut lowest = [u32::MAX; 8];
    for phase in 0..4 {
        for vector in group[phase..][..GROUP].as_chunks::<32>().0 {
            for (lowest, bytes) in lowest.iter_mut().zip(vector.as_chunks().0) {
                *lowest = score(bytes).min(*lowest);
            }
        }
    }
    if lowest.iter().all(|&score| score >= LANDMARK_BELOW) {
        return None;
    }
    group.array_windows().position(|bytes| score(bytes) < LANDMARK_BELOW)
}
