//! Runs of equal bytes.

/// A run from this length on is one that run-length coding is sure to shrink.
pub const LONG_RUN: u64 = 4;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Run {
    pub byte: u8,
    pub len: u64,
}

#[derive(Default)]
pub struct Runs {
    pub count: u64,
    /// The first of the longest.
    pub longest: Run,
    /// The bytes in runs of [`LONG_RUN`] or more.
    pub bytes_in_long: u64,
    /// The run that the next bytes may go on with. It is not counted yet.
    open: Run,
}

impl Runs {
    pub fn feed(&mut self, bytes: &[u8]) {
        for run in bytes.chunk_by(|a, b| a == b) {
            if run[0] != self.open.byte {
                self.interrupt();
            }
            self.open = Run { byte: run[0], len: self.open.len + run.len() as u64 };
        }
    }

    /// Ends the open run.
    pub fn interrupt(&mut self) {
        let run = std::mem::take(&mut self.open);
        self.count += u64::from(run.len > 0);
        if run.len >= LONG_RUN {
            self.bytes_in_long += run.len;
        }
        if run.len > self.longest.len {
            self.longest = run;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_are_the_same_however_the_bytes_arrive() {
        for step in 1..10 {
            let mut runs = Runs::default();
            b"\0\0AAAABBBBBBBBCCCCCCCCCCDEE".chunks(step).for_each(|bytes| runs.feed(bytes));
            runs.interrupt();
            assert_eq!((runs.count, runs.bytes_in_long), (6, 22));
            assert_eq!(runs.longest, Run { byte: b'C', len: 10 });
        }
    }
}
