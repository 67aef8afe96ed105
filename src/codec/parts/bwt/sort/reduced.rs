//! Sorts the suffixes of the text of names, where they soon differ.
//!
//! Its own LMS suffixes are sorted by comparing them, which reads each from memory about once, and
//! the others are induced. That is quicker than more levels of SA-IS unless the repeats are long.
//! The work has a budget, so that the time stays linear.

use super::dictionary::{Dictionary, Word};
use crate::simd;

/// A suffix to sort, as the halves of a number: its next names, above its start.
type Item = [i32; 2];
const START_BITS: u32 = 23;

/// The steps that comparing may take for each suffix, on average.
const BUDGET: usize = 16;

/// How far ahead, in suffixes, memory is asked for.
const AHEAD: usize = 32;

/// Above a name stands the number, from 1, of its piece's own copy, if it has one.
const NAME_BITS: u32 = 22;
const NAME: i32 = (1 << NAME_BITS) - 1;

/// A row holds the start of a suffix that has an L suffix before it; or that with `BEFORE_IS_S`; or
/// `DONE` with the name before the suffix.
const BEFORE_IS_S: i32 = 1 << 30;
const DONE: i32 = i32::MIN;

/// Fills the front of `room` with the word of each suffix of `names`, in their order. The last name
/// is unique. Returns `None`, with `names` unchanged, if that would take too long or too much room.
pub fn sort(names: &mut [i32], dictionary: &Dictionary, room: &mut [Word]) -> Option<()> {
    let alphabet = dictionary.by_name.len();
    let (rows, room) = room.split_at_mut(names.len());
    let (ends, room) = room.split_at_mut_checked(alphabet)?;
    let (lms_ends, room) = room.split_at_mut_checked(alphabet)?;
    let keys = Keys { names, bits: alphabet.ilog2() + 1 };
    let items = keys.gather(ends, lms_ends, room.get_mut(..names.len() / 2 + 1)?, rows);
    simd::tuned(
        #[inline(always)]
        || keys.sort_buckets(items, lms_ends),
    )?;

    // From the last bucket down, the sorted starts go to the end of each.
    let sorted = &mut room[..items.len()];
    sorted.iter_mut().zip(items).for_each(|(start, item)| *start = start_of(item) as i32);
    rows.fill(DONE);
    let mut first = 0;
    for (&end, &lms_end) in ends.iter().zip(&*lms_ends) {
        let own = &sorted[std::mem::replace(&mut first, lms_end as usize)..lms_end as usize];
        rows[end as usize - own.len()..end as usize].copy_from_slice(own);
    }
    let copies = &dictionary.own_copies[..dictionary.own_copies.len() - 1];
    (2..).zip(&copies[1..]).for_each(|(tag, &(after, _))| names[after - 1] |= tag << NAME_BITS);
    let heads = lms_ends;
    heads[0] = 0;
    heads[1..].copy_from_slice(&ends[..alphabet - 1]);
    induce(names, heads, ends, rows);
    for row in rows {
        *row = match (*row & !DONE) as usize >> NAME_BITS {
            0 => dictionary.by_name[(*row & NAME) as usize],
            tag => copies[tag - 1].1,
        };
    }
    Some(())
}

fn number(item: &Item) -> u64 {
    u64::from(item[0] as u32) | u64::from(item[1] as u32) << 32
}

fn start_of(item: &Item) -> usize {
    item[0] as usize % (1 << START_BITS)
}

#[derive(Clone, Copy)]
struct Keys<'a> {
    names: &'a [i32],
    /// The bits in a name.
    bits: u32,
}

impl Keys<'_> {
    /// The item of the suffix at `start`, by its names from `depth` on.
    #[inline(always)]
    fn item(self, start: usize, depth: usize) -> Item {
        let name = |at| self.names.get(start + depth + at).map_or(0, |&name| name as u64);
        let top = |at: usize| name(at) << (64 - self.bits) >> (at as u32 * self.bits);
        let number = (top(0) | top(1) | top(2)) >> START_BITS << START_BITS | start as u64;
        [number as i32, (number >> 32) as i32]
    }

    /// Puts the LMS suffixes into `rows`, in buckets by their first name. Notes where the buckets of
    /// all suffixes end, and where these do.
    fn gather<'r>(
        self,
        ends: &mut [i32],
        lms_ends: &mut [i32],
        starts: &mut [i32],
        rows: &'r mut [i32],
    ) -> &'r mut [Item] {
        ends.fill(0);
        lms_ends.fill(0);
        let (mut count, mut next, mut next_is_s) = (0, -1, false);
        for (at, &name) in self.names.iter().enumerate().rev() {
            let is_s = name < next + i32::from(next_is_s);
            starts[count] = at as i32 + 1;
            count += usize::from(next_is_s & !is_s);
            ends[name as usize] += 1;
            (next, next_is_s) = (name, is_s);
        }
        let starts = starts[..count].iter().rev().map(|&start| start as usize);
        starts.clone().for_each(|start| lms_ends[self.names[start] as usize] += 1);
        let (mut all, mut lms) = (0, 0);
        for (end, lms_end) in ends.iter_mut().zip(&mut *lms_ends) {
            all += *end;
            *end = all;
            lms += std::mem::replace(lms_end, lms);
        }
        let items = &mut rows.as_chunks_mut().0[..count];
        for start in starts {
            let end = &mut lms_ends[self.names[start] as usize];
            items[*end as usize] = self.item(start, 1);
            *end += 1;
        }
        items
    }

    #[inline(always)]
    fn sort_buckets(self, items: &mut [Item], ends: &[i32]) -> Option<()> {
        let mut first = 0;
        for &end in ends {
            items[std::mem::replace(&mut first, end as usize)..end as usize]
                .sort_unstable_by_key(number);
        }
        let whole_names = ((64 - START_BITS) / self.bits).min(3) as usize;
        let is_tie = |one: &Item, other: &Item| (number(one) ^ number(other)) >> START_BITS == 0;
        let tie_len =
            |items: &[Item]| items.iter().take_while(|item| is_tie(item, &items[0])).count();
        let (mut budget, mut fetched, mut at) = (BUDGET * (items.len() / 8 + 1), 0, 0);
        // What is left of each group that has been sorted by the names from some depth on.
        let mut groups = Vec::new();
        for &end in ends {
            groups.push((end as usize, 1));
            while let Some(&(end, depth)) = groups.last() {
                if at == end {
                    groups.pop();
                    continue;
                }
                let len = tie_len(&items[at..end]);
                if len == 1 {
                    (at, budget) = (at + 1, budget + BUDGET);
                    continue;
                }
                let from = fetched.max(at);
                fetched = items.len().min(at + len + AHEAD).max(from);
                for item in &items[from..fetched] {
                    simd::prefetch(self.names, start_of(item) + 1 + whole_names);
                }
                let tied = &mut items[at..at + len];
                let depth = self.first_difference(tied, depth + whole_names, &mut budget)?;
                tied.iter_mut().for_each(|item| *item = self.item(start_of(item), depth));
                if let [one, other] = tied {
                    let is_swapped = number(one) > number(other);
                    (*one, *other) =
                        std::hint::select_unpredictable(is_swapped, (*other, *one), (*one, *other));
                    (at, budget) = (at + 2, budget + 2 * BUDGET);
                } else {
                    tied.sort_unstable_by_key(number);
                    groups.push((at + len, depth));
                }
            }
        }
        Some(())
    }

    /// The first depth, from `depth` on, at which not all of `tied` have the same name.
    #[inline(always)]
    fn first_difference(self, tied: &[Item], depth: usize, budget: &mut usize) -> Option<usize> {
        let rest = |item| &self.names[start_of(item) + depth..];
        let mut common = rest(&tied[0]);
        *budget = budget.checked_sub(tied.len())?;
        for item in &tied[1..] {
            common = &common[..common.iter().zip(rest(item)).take_while(|(a, b)| a == b).count()];
            if common.is_empty() {
                break;
            }
            *budget = budget.checked_sub(common.len() / 8)?;
        }
        Some(depth + common.len())
    }
}

/// From the LMS suffixes in `rows` to the name before each row's suffix.
fn induce(names: &[i32], heads: &mut [i32], tails: &mut [i32], rows: &mut [i32]) {
    // The first suffix has the text's first piece before it.
    let before = |start: usize| start.checked_sub(1).map(|at| names[at]);
    let first = DONE | 1 << NAME_BITS;
    let mut place_l = |start: usize, rows: &mut [i32]| {
        let name = names[start] & NAME;
        let head = &mut heads[name as usize];
        rows[*head as usize] = before(start)
            .map_or(first, |before| start as i32 | (i32::from(before & NAME < name) * BEFORE_IS_S));
        *head += 1;
    };
    place_l(names.len() - 1, rows);
    for at in 0..rows.len() {
        let ahead = rows.get(at + 2 * AHEAD).map_or(0, |&row| row as u32);
        simd::prefetch(
            names,
            ((ahead * u32::from(ahead < BEFORE_IS_S as u32)) as usize).wrapping_sub(1),
        );
        if (rows[at] as u32) < BEFORE_IS_S as u32 {
            let start = rows[at] as usize - 1;
            rows[at] = DONE | names[start];
            place_l(start, rows);
        }
    }
    for at in (0..rows.len()).rev() {
        let ahead = rows.get(at.wrapping_sub(2 * AHEAD)).map_or(0, |&row| row.max(BEFORE_IS_S));
        simd::prefetch(names, (ahead as usize).wrapping_sub(BEFORE_IS_S as usize + 1));
        if rows[at] >= BEFORE_IS_S {
            let start = (rows[at] - BEFORE_IS_S) as usize - 1;
            let name = names[start] & NAME;
            rows[at] = DONE | names[start];
            let tail = &mut tails[name as usize];
            *tail -= 1;
            rows[*tail as usize] = before(start).map_or(first, |before| {
                std::hint::select_unpredictable(
                    before & NAME > name,
                    DONE | before,
                    BEFORE_IS_S | start as i32,
                )
            });
        }
    }
}
