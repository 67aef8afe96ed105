//! Tells an array of numbers from other data.

use crate::bits::cost::{BIT, information};
use crate::codec::media::numbers::{PROBE_LEN, Placement};
use crate::codec::parts::huffman::histogram;

/// The first probes decide whether the others are looked at.
const FIRST_PROBES: usize = 4;
const MAX_PROBES: usize = 32;
const BYTES_PER_PROBE: usize = 64 << 10;

/// A block that is numbers for the most part.
#[derive(Clone, Copy)]
pub struct Array {
    /// The bytes in a number, at the last probe.
    width: usize,
    /// Whether next to nothing else was seen.
    is_pure: bool,
}

pub fn find(block: &[u8]) -> Option<Array> {
    let mut placement: Option<Placement> = None;
    let mut misses = |count: usize, allowed: usize| {
        let mut is_numbers = |probe: &[u8]| {
            let limit = cost_to_beat(probe)?;
            if placement.is_none_or(|placement| placement.cost(probe) >= limit) {
                placement = Some(Some(Placement::best(probe)).filter(|best| best.1 < limit)?.0);
            }
            Some(())
        };
        let parts = block.chunks_exact(block.len() / count / 8 * 8);
        let probes = parts.map(|part| &part[(part.len() - PROBE_LEN) / 16 * 8..][..PROBE_LEN]);
        let misses = probes.filter(|probe| is_numbers(probe).is_none()).take(allowed + 1).count();
        (misses <= allowed).then_some(misses)
    };
    misses(FIRST_PROBES, FIRST_PROBES / 2)?;
    let count = (block.len() / BYTES_PER_PROBE).clamp(FIRST_PROBES, MAX_PROBES);
    let is_pure = misses(count, count / 2)? <= count / MAX_PROBES;
    Some(Array { width: placement?.width(), is_pure })
}

/// What a byte of `probe` costs by its frequency alone, unless the probe is text.
fn cost_to_beat(probe: &[u8]) -> Option<u64> {
    if probe.iter().fold(true, |is_text, byte| is_text & (b'\t'..0x80).contains(byte)) {
        return None;
    }
    let counts = histogram(probe);
    // So few bytes look less even than their source, by about 0.7 bits for each value that occurs.
    let distinct = counts.iter().filter(|&&count| count > 0).count() as u64;
    let cost = (information(counts) + distinct * BIT * 7 / 10) / probe.len() as u64;
    // Small integers with a long tail cost less as they are than as the differences that are probed.
    let allowance = if cost < 4 * BIT { cost / 4 } else { 0 };
    Some((cost + allowance).min(BIT * 31 / 4))
}

impl Array {
    /// Whether the numbers are mostly noise and recur only by chance, so that no general coder gains
    /// as it sees more of them. A sample of `len` bytes was coded in `size`.
    pub fn is_mostly_noise(self, block: &[u8], (size, len): (usize, usize)) -> bool {
        const MIN_BITS: usize = 9;
        const SAMPLES: usize = 2048;
        const BY_CHANCE: usize = 4;
        let bits = 8 * self.width * size / len;
        let step = (block.len() / SAMPLES).next_multiple_of(8);
        let numbers = block.chunks_exact(step).map(|part| &part[..self.width]);
        let number = |bytes: &[u8]| bytes.iter().fold(0, |word, &byte| word << 8 | u64::from(byte));
        let recurrences = || {
            let mut numbers: Vec<_> = numbers.map(number).collect();
            numbers.sort_unstable();
            numbers.array_windows().filter(|[one, next]| one == next).count()
        };
        // Twice what evenly spread numbers would give. Narrow ones recur within the trial's sample.
        let expected = (SAMPLES * SAMPLES).unbounded_shr(bits as u32) + BY_CHANCE;
        self.is_pure && bits >= MIN_BITS && (expected >= SAMPLES || recurrences() <= expected)
    }
}
