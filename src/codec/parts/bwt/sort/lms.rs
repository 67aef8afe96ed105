//! Finds the LMS suffixes, 64 places at a time.

use crate::codec::parts::lanes::bytes::{ByteLanes, LANES, with_lanes};
use crate::simd;

/// A bit for each place in the text.
#[derive(Default)]
pub struct LmsSet(Vec<u64>);

impl LmsSet {
    pub fn find(&mut self, text: &[u8]) {
        self.0.resize(text.len().div_ceil(64), 0);
        with_lanes(
            #[inline(always)]
            |lanes| {
                let mut next_is_s = false;
                for (at, word) in self.0.iter_mut().enumerate().rev() {
                    let (mut is_s, mut equal) = compare_with_next(lanes, &text[64 * at..]);
                    // A byte that equals the next has its type. Each round doubles the reach.
                    is_s |= equal & u64::from(next_is_s) << 63;
                    for reach in [1, 2, 4, 8, 16, 32] {
                        is_s |= equal & is_s >> reach;
                        equal &= equal >> reach;
                    }
                    (*word, next_is_s) = (is_s, is_s & 1 == 1);
                }
            },
        );
        let mut last_is_s = 1;
        for word in &mut self.0 {
            (*word, last_is_s) = (*word & !(*word << 1 | last_is_s), *word >> 63);
        }
    }

    pub fn count(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// Fills `places`, which has [`count`](Self::count) words, in rising order.
    pub fn list(&self, places: &mut [i32]) {
        simd::tuned(
            #[inline(always)]
            || self.list_inlined(places),
        );
    }

    #[inline(always)]
    fn list_inlined(&self, places: &mut [i32]) {
        /// Two LMS suffixes are never neighbours.
        const MOST: usize = 32;
        const USUAL: usize = 24;
        let mut filled = 0;
        for (first, &(mut word)) in (0..).step_by(64).zip(&self.0) {
            let count = word.count_ones() as usize;
            let fill = |place: &mut i32| {
                *place = first + word.trailing_zeros() as i32;
                word &= word.wrapping_sub(1);
            };
            // Writing some too many is quicker than a loop whose end comes as a surprise.
            match places[filled..].first_chunk_mut::<MOST>() {
                Some(room) if count <= USUAL => room[..USUAL].iter_mut().for_each(fill),
                _ => places[filled..][..count].iter_mut().for_each(fill),
            }
            filled += count;
        }
    }

    /// The first LMS suffix after `place`.
    pub fn after(&self, place: usize) -> Option<usize> {
        let (at, own) = (place / 64, self.0[place / 64] & !1 << (place % 64));
        let words = std::iter::once(own).chain(self.0[at + 1..].iter().copied());
        let (at, word) = (at..).zip(words).find(|&(_, word)| word != 0)?;
        Some(64 * at + word.trailing_zeros() as usize)
    }
}

/// Which of the first 64 bytes are less than the next, and which equal it. The text's last is neither.
#[inline(always)]
fn compare_with_next(lanes: ByteLanes, text: &[u8]) -> (u64, u64) {
    let Some(bytes) = text.first_chunk::<65>() else {
        let add = |(less, equal), [byte, next]: &[u8; 2]| {
            (less << 1 | u64::from(byte < next), equal << 1 | u64::from(byte == next))
        };
        return text.array_windows().rev().fold((0, 0), add);
    };
    let (mut at_most, mut equal) = (0, 0);
    for first in [0, LANES] {
        let own = bytes[first..].first_chunk().expect("within the 65");
        let next = bytes[first + 1..].first_chunk().expect("within the 65");
        let mut least = *own;
        least.iter_mut().zip(next).for_each(|(least, &next)| *least = next.min(*least));
        at_most |= u64::from(lanes.equal(own, &least)) << first;
        equal |= u64::from(lanes.equal(own, next)) << first;
    }
    (at_most & !equal, equal)
}
