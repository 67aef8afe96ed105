//! Entropy of order 0, 1 and 2: the information in a byte once so many before it are known.

use std::collections::HashMap;

/// The total information, in bits, of symbols that have these counts.
pub fn information(counts: &[u64]) -> f64 {
    let total = counts.iter().sum::<u64>() as f64;
    let used = counts.iter().filter(|&&count| count > 0).map(|&count| count as f64);
    used.fold(0.0, |bits, count| bits + count * (total / count).log2())
}

/// Bits a symbol, given rows that each count the symbols after one context.
fn conditional_entropy(rows: impl Iterator<Item = [u64; 256]>) -> f64 {
    let (bits, symbols) = rows.fold((0.0, 0), |(bits, symbols), row| {
        (bits + information(&row), symbols + row.iter().sum::<u64>())
    });
    bits / symbols.max(1) as f64
}

/// Counts of bytes, pairs and triples, in 65 MiB at most.
pub struct Contexts {
    pub bytes: [u64; 256],
    after_one: Vec<[u64; 256]>,
    /// A row is made when its pair first occurs.
    after_two: Vec<Option<Box<[u32; 256]>>>,
    /// How often a count of `after_two` has wrapped round, by its pair and its byte.
    wraps: HashMap<u16, HashMap<u8, u64>>,
    /// The latest bytes, and how many of them are known.
    history: u16,
    known: u8,
}

impl Contexts {
    pub fn new() -> Self {
        Self {
            bytes: [0; 256],
            after_one: vec![[0; 256]; 256],
            after_two: vec![None; 1 << 16],
            wraps: HashMap::new(),
            history: 0,
            known: 0,
        }
    }

    pub fn feed(&mut self, bytes: &[u8]) {
        let (mut history, mut known) = (self.history, self.known);
        for &byte in bytes {
            self.bytes[usize::from(byte)] += 1;
            self.after_one[usize::from(history as u8)][usize::from(byte)] += u64::from(known > 0);
            if known < 2 {
                known += 1;
            } else {
                let row =
                    self.after_two[usize::from(history)].get_or_insert_with(|| Box::new([0; 256]));
                let count = &mut row[usize::from(byte)];
                *count = count.wrapping_add(1);
                if *count == 0 {
                    *self.wraps.entry(history).or_default().entry(byte).or_default() += 1;
                }
            }
            history = history << 8 | u16::from(byte);
        }
        (self.history, self.known) = (history, known);
    }

    /// The next bytes do not follow the last ones.
    pub fn interrupt(&mut self) {
        self.known = 0;
    }

    pub fn entropy(&self) -> [f64; 3] {
        let after_two = (0..=u16::MAX).zip(&self.after_two).filter_map(|(pair, row)| {
            let mut counts = row.as_ref()?.map(u64::from);
            for (&byte, wraps) in self.wraps.get(&pair).into_iter().flatten() {
                counts[usize::from(byte)] += wraps << u32::BITS;
            }
            Some(counts)
        });
        [
            conditional_entropy([self.bytes].into_iter()),
            conditional_entropy(self.after_one.iter().copied()),
            conditional_entropy(after_two),
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn entropy(stretches: &[&[u8]]) -> [f64; 3] {
        let mut contexts = Contexts::new();
        for stretch in stretches {
            contexts.feed(stretch);
            contexts.interrupt();
        }
        contexts.entropy()
    }

    #[test]
    fn each_order_sees_just_so_far_back() {
        let [order0, order1, order2] = entropy(&[&b"AABB".repeat(10_000)]);
        assert_eq!((order0, order2), (1.0, 0.0));
        assert!((order1 - 1.0).abs() < 1e-6);
    }

    #[test]
    fn no_context_reaches_across_a_gap() {
        assert_eq!(entropy(&[b"AAAA", b"BBBB", b"AAAA", b"BBBB"]), [1.0, 0.0, 0.0]);
    }

    #[test]
    fn counts_go_on_past_32_bits() {
        let mut contexts = Contexts::new();
        let mut row = [0; 256];
        row[..2].fill(u32::MAX);
        contexts.after_two[0] = Some(Box::new(row));
        contexts.feed(&[0; 4]);
        assert!((contexts.entropy()[2] - 1.0).abs() < 1e-6);
    }
}
