//! From the order of the LMS suffixes to the column.
//!
//! A word of the table is a suffix's place in the dictionary, above the byte before it. The suffixes
//! with one first byte make up its *bucket*, those of type L first.

use super::dictionary::{Dictionary, SEPARATOR, Word};
use crate::codec::parts::huffman::{Histogram, histogram};
use crate::simd;

/// A scan picks the suffixes that induce another from this many words, and then does their work.
const CHUNK: usize = 1024;

/// How far ahead, in suffixes, memory is asked for.
const AHEAD: usize = 48;

/// Replaces the numbers of LMS suffixes in `order` with their words, and overwrites their `names`.
pub fn look_up_lms(dictionary: &Dictionary, order: &mut [i32], names: &mut [i32]) {
    // The piece that ends at an LMS suffix has the name of the suffix before.
    let mut before = 0;
    for name in names.iter_mut() {
        *name = dictionary.by_name[std::mem::replace(&mut before, *name) as usize];
    }
    for &(number, word) in &dictionary.own_copies[..dictionary.own_copies.len() - 1] {
        names[number] = word;
    }
    for at in 0..order.len() {
        simd::prefetch(names, order.get(at + AHEAD).map_or(0, |&number| number as usize));
        order[at] = names[order[at] as usize];
    }
}

/// Turns `text` into its column. `table` starts with the words of the LMS suffixes, in order.
pub fn column(
    text: &mut [u8],
    dictionary: &Dictionary,
    lms_counts: &Histogram,
    rows: &mut [i32],
    table: &mut [Word],
) {
    let (mut starts, mut ends, mut end) = ([0; 256], [0; 256], 0);
    for (byte, count) in histogram(text).into_iter().enumerate() {
        (starts[byte], ends[byte]) = (end, end + count as usize);
        end = ends[byte];
    }
    let lms_rows = |byte: usize| ends[byte] - lms_counts[byte] as usize..ends[byte];
    let mut unmoved = lms_counts.iter().sum::<u32>() as usize;
    // The scans will find a separator before each LMS suffix, so the true bytes are put aside.
    copy_bytes(&table[..unmoved], text);
    for byte in (0..256).rev() {
        unmoved -= lms_rows(byte).len();
        table.copy_within(unmoved..unmoved + lms_rows(byte).len(), lms_rows(byte).start);
    }

    let (bytes, marks) = (&dictionary.bytes[..], &dictionary.marks[..]);
    let mut scan = Scan { bytes, marks, table, rows, next: starts, picked: [0; _] };
    // The empty suffix comes before all others.
    let (_, empty) = dictionary.own_copies[dictionary.own_copies.len() - 1];
    scan.place_marked::<true>(empty as u32);
    for byte in 0..256 {
        let mut at = starts[byte];
        while at < scan.next[byte] {
            let end = scan.next[byte].min(at + CHUNK);
            scan.induce::<true>(at..end, byte);
            at = end;
        }
        for at in lms_rows(byte).step_by(CHUNK) {
            scan.induce::<true>(at..ends[byte].min(at + CHUNK), byte);
        }
    }
    let first_s_rows = std::mem::replace(&mut scan.next, ends);
    for byte in (0..256).rev() {
        let mut at = ends[byte];
        while at > starts[byte] {
            let is_s = at > first_s_rows[byte];
            let start = if is_s { scan.next[byte] } else { starts[byte] };
            let start = start.max(at.saturating_sub(CHUNK));
            scan.induce::<false>(start..at, byte + usize::from(is_s));
            at = start;
        }
    }

    let mut restored = 0;
    for (&start, &end) in first_s_rows.iter().zip(&ends) {
        for word in &mut table[start..end] {
            let is_lms = *word as u8 == SEPARATOR;
            *word = std::hint::select_unpredictable(is_lms, text[restored].into(), *word);
            restored += usize::from(is_lms);
        }
    }
    let (before, after) = table.split_at(rows[0] as usize - 1);
    text[0] = empty as u8;
    copy_bytes(before, &mut text[1..]);
    copy_bytes(&after[1..], &mut text[1 + before.len()..]);
}

fn copy_bytes(words: &[Word], bytes: &mut [u8]) {
    bytes.iter_mut().zip(words).for_each(|(byte, &word)| *byte = word as u8);
}

struct Scan<'a> {
    bytes: &'a [u8],
    marks: &'a [usize],
    table: &'a mut [Word],
    rows: &'a mut [i32],
    /// Where each bucket is filled next: upwards with L suffixes, and later downwards with S suffixes.
    next: [usize; 256],
    picked: [u32; CHUNK + AHEAD],
}

impl Scan<'_> {
    /// For each suffix in `range`, places the one that is a byte longer: upwards those whose byte is
    /// at least `bound`, or downwards the others.
    #[inline(never)]
    fn induce<const IS_UPWARD: bool>(&mut self, range: std::ops::Range<usize>, bound: usize) {
        let mut count = 0;
        let pick = |&word: &i32| {
            self.picked[count % CHUNK] = word as u32;
            count += usize::from((usize::from(word as u8) >= bound) == IS_UPWARD);
        };
        match IS_UPWARD {
            true => self.table[range].iter().for_each(pick),
            false => self.table[range].iter().rev().for_each(pick),
        }
        let (count, last_mark) = (count.min(CHUNK), self.marks[self.marks.len() - 1]);
        for &word in &self.picked[..count.min(AHEAD)] {
            simd::prefetch(self.bytes, word as usize >> 8);
        }
        let mut at = 0;
        while at < count {
            let Self { bytes, table, next, picked, .. } = self;
            let (bytes, table) = (*bytes, &mut **table);
            while at < count && picked[at] as usize >> 8 > last_mark + 1 {
                simd::prefetch(bytes, picked[at + AHEAD] as usize >> 8);
                place::<IS_UPWARD>(picked[at], bytes, next, table);
                at += 1;
            }
            if at < count {
                self.place_marked::<IS_UPWARD>(self.picked[at]);
                at += 1;
            }
        }
    }

    /// As [`place`], if there is a longer suffix; and notes its row if that is one for the index.
    #[cold]
    fn place_marked<const IS_UPWARD: bool>(&mut self, word: u32) {
        let start = word as usize >> 8;
        if start > self.marks[0] {
            let row = place::<IS_UPWARD>(word, self.bytes, &mut self.next, self.table);
            if let Ok(at) = self.marks.binary_search(&(start - 1)) {
                self.rows[at] = row as i32 + 1;
            }
        }
    }
}

/// Places the suffix that is a byte longer than the one of `word`, and returns its row.
#[inline(always)]
fn place<const IS_UPWARD: bool>(
    word: u32,
    bytes: &[u8],
    next: &mut [usize; 256],
    table: &mut [Word],
) -> usize {
    let (start, next) = ((word >> 8) - 1, &mut next[usize::from(word as u8)]);
    let row = if IS_UPWARD { *next } else { *next - 1 };
    *next = row + usize::from(IS_UPWARD);
    table[row] = (start << 8) as Word | Word::from(bytes[start as usize - 1]);
    row
}
