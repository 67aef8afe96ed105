//! The statistics that need no codec, gathered in one pass.

use std::io::{self, Read};
use std::ops::Range;

use super::contexts::Contexts;
use super::profile::{Cell, Profile};
use super::runs::Runs;
use crate::buffer::Buffer;

pub struct Survey {
    /// The bytes that were looked at.
    pub len: u64,
    pub histogram: [u64; 256],
    /// In bits a byte, by order.
    pub entropy: [f64; 3],
    pub runs: Runs,
    pub cells: Vec<Cell>,
}

impl Survey {
    /// Of stretches that did not follow one another in the input.
    pub fn of<'a>(stretches: impl Iterator<Item = &'a [u8]>) -> Self {
        let mut counters = Counters::new();
        for stretch in stretches {
            counters.feed(stretch);
            counters.contexts.interrupt();
            counters.runs.interrupt();
        }
        counters.finish()
    }

    pub fn of_all(input: &mut impl Read) -> io::Result<Self> {
        let (mut counters, mut buffer) = (Counters::new(), Buffer::new());
        loop {
            buffer.clear();
            let has_more = buffer.fill_from(input, 256 << 10)?;
            counters.feed(&buffer);
            if !has_more {
                return Ok(counters.finish());
            }
        }
    }

    /// The byte values that occur.
    pub fn distinct(&self) -> usize {
        self.histogram.iter().filter(|&&count| count > 0).count()
    }

    /// The stretches that look compressed or encrypted.
    pub fn noise(&self) -> impl Iterator<Item = Range<u64>> {
        let alike = self.cells.chunk_by(|a, b| a.is_noise == b.is_noise);
        alike
            .filter(|cells| cells[0].is_noise)
            .map(|cells| cells[0].span.start..cells[cells.len() - 1].span.end)
    }

    pub fn noise_share(&self) -> f64 {
        self.share(self.noise().map(|span| span.end - span.start).sum())
    }

    /// This many bytes as a fraction of all that were looked at.
    pub fn share(&self, bytes: u64) -> f64 {
        bytes as f64 / self.len.max(1) as f64
    }

    pub fn mean_run(&self) -> f64 {
        self.len as f64 / self.runs.count.max(1) as f64
    }
}

struct Counters {
    contexts: Contexts,
    runs: Runs,
    profile: Profile,
}

impl Counters {
    fn new() -> Self {
        Self { contexts: Contexts::new(), runs: Runs::default(), profile: Profile::new() }
    }

    fn feed(&mut self, bytes: &[u8]) {
        self.contexts.feed(bytes);
        self.runs.feed(bytes);
        self.profile.feed(bytes);
    }

    fn finish(mut self) -> Survey {
        self.runs.interrupt();
        Survey {
            len: self.contexts.bytes.iter().sum(),
            histogram: self.contexts.bytes,
            entropy: self.contexts.entropy(),
            runs: self.runs,
            cells: self.profile.into_cells(),
        }
    }
}
