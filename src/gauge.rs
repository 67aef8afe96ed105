//! How far the slow codecs have come inside their blocks, for the progress bar.
//!
//! The bar counts the bytes of the command's input: a block's once it has been written when
//! compressing, and once it has been read when decompressing. A block may take a minute, so a codec
//! keeps a [`Gauge`], and the bar adds the [`correction`] that all gauges sum up to.

use std::cell::Cell;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

static CORRECTION: AtomicI64 = AtomicI64::new(0);

/// The shared sum is updated once in this many bytes.
const STEP: usize = 16 << 10;

/// The bytes of input that are done but not counted yet, less those that are counted but not done.
pub fn correction() -> i64 {
    CORRECTION.load(Relaxed)
}

pub struct Gauge {
    /// The block's length in the command's input, and in original bytes.
    input_len: u64,
    len: u64,
    /// This gauge's part of the correction: at the start, and now.
    start: i64,
    share: Cell<i64>,
    next_update: Cell<usize>,
}

impl Gauge {
    pub fn encoding(len: usize) -> Self {
        Self::new(len, len, 0)
    }

    pub fn decoding(stream_len: usize, len: usize) -> Self {
        Self::new(stream_len, len, -(stream_len as i64))
    }

    fn new(input_len: usize, len: usize, start: i64) -> Self {
        let (input_len, len) = (input_len as u64, len.max(1) as u64);
        Self { input_len, len, start, share: Cell::new(0), next_update: Cell::new(0) }
    }

    /// Says that `done` of the block's original bytes are coded. It is cheap enough for every byte.
    #[inline]
    pub fn set(&self, done: usize) {
        if done >= self.next_update.get() {
            self.update(done);
        }
    }

    #[cold]
    fn update(&self, done: usize) {
        let share = self.start + (self.input_len * done as u64 / self.len) as i64;
        CORRECTION.fetch_add(share - self.share.replace(share), Relaxed);
        self.next_update.set(done + STEP);
    }
}

impl Drop for Gauge {
    fn drop(&mut self) {
        CORRECTION.fetch_sub(self.share.get(), Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_encoder_runs_ahead_of_the_count_and_a_decoder_catches_up_with_it() {
        let (encoder, decoder) = (Gauge::encoding(400_000), Gauge::decoding(1000, 400_000));
        for (done, shares) in [(0, [0, -1000]), (5, [0, -1000]), (100_000, [100_000, -750])] {
            [&encoder, &decoder].iter().for_each(|gauge| gauge.set(done));
            assert_eq!([encoder.share.get(), decoder.share.get()], shares);
        }
    }
}
