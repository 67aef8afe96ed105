//! Bit histories: what a context has seen, in one byte.
//!
//! A history stands for a count of zeros, a count of ones and the latest bit. A bit discounts the
//! opposite count, so recent bits weigh more. Histories are numbered breadth first from the empty
//! one, so a higher number has seen at least as many bits.

pub const HISTORIES: usize = 256;

/// How large the greater count may be, for each value of the lesser.
const MAX_COUNT: [u8; 6] = [40, 30, 18, 10, 8, 6];

#[derive(Clone, Copy)]
struct Summary {
    counts: [u8; 2],
    latest: usize,
}

struct Machine {
    next: [[u8; HISTORIES]; 2],
    summaries: [Summary; HISTORIES],
}

static MACHINE: Machine = explore();

#[inline(always)]
pub fn next(history: u8, bit: bool) -> u8 {
    MACHINE.next[usize::from(bit)][usize::from(history)]
}

/// The zeros and the ones that a history stands for.
pub fn counts(history: u8) -> [u8; 2] {
    MACHINE.summaries[usize::from(history)].counts
}

/// How many bits a history has seen: none, one, two or three, or more.
#[inline(always)]
pub fn evidence(history: u8) -> usize {
    usize::from(history > 0) + usize::from(history > 2) + usize::from(history > 12)
}

const fn fits(a: u8, b: u8) -> bool {
    let (lesser, greater) = if a < b { (a as usize, b) } else { (b as usize, a) };
    lesser < MAX_COUNT.len() && greater <= MAX_COUNT[lesser]
}

const fn observe(before: Summary, bit: usize) -> Summary {
    let mut same = before.counts[bit] + 1;
    let mut other = match before.counts[1 - bit] {
        few @ 0..=3 => few,
        4..=5 => 4,
        6..=8 => 5,
        9..=14 => 6,
        _ => 7,
    };
    // Shrink both counts, keeping roughly their ratio.
    while !fits(same, other) {
        if other > same || other > 1 {
            if other < same {
                same = (same * (other - 1) + other / 2) / other;
            }
            other -= 1;
        } else {
            same -= 1;
        }
    }
    Summary { counts: if bit == 0 { [same, other] } else { [other, same] }, latest: bit }
}

const fn explore() -> Machine {
    let mut summaries = [Summary { counts: [0, 0], latest: 0 }; HISTORIES];
    let mut next = [[0; HISTORIES]; 2];
    let (mut edge, mut known) = (0, 1);
    while edge < 2 * known {
        let (from, bit) = (edge / 2, edge % 2);
        let after = observe(summaries[from], bit);
        let mut to = 0;
        while to < known {
            let Summary { counts: [zeros, ones], latest } = summaries[to];
            if zeros == after.counts[0] && ones == after.counts[1] && latest == bit {
                break;
            }
            to += 1;
        }
        if to == known {
            summaries[to] = after;
            known += 1;
        }
        next[bit][from] = to as u8;
        edge += 1;
    }
    Machine { next, summaries }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(bits: impl IntoIterator<Item = u8>) -> u8 {
        bits.into_iter().fold(0, |history, bit| next(history, bit == 1))
    }

    #[test]
    fn short_histories_count_exactly_and_know_the_latest_bit() {
        assert_eq!(counts(after([1, 0, 1, 1, 0])), [2, 3]);
        assert_ne!(after([0, 1]), after([1, 0]));
    }

    #[test]
    fn a_surprise_discounts_a_long_run() {
        assert_eq!(counts(after([0; 100])), [MAX_COUNT[0], 0]);
        assert_eq!(counts(next(after([0; 100]), true)), [7, 1]);
    }

    #[test]
    fn evidence_follows_the_number_of_bits() {
        for (len, expected) in [0, 1, 2, 2, 3, 3].into_iter().enumerate() {
            for bits in 0..1 << len {
                assert_eq!(evidence(after((0..len).map(|i| bits >> i & 1))), expected);
            }
        }
    }
}
