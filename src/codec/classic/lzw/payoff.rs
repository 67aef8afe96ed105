//! Judges, batch by batch, whether a full dictionary still pays.
//!
//! The yardstick is the average cost of a byte since the last reset. That includes the time of
//! learning, so it is about what a new dictionary would achieve.

/// How many bits a dictionary may fall behind the yardstick before it is given up.
const PATIENCE: u64 = 2000;

/// A dictionary goes after this many times the batches that filled it. Data that has become easier
/// can beat the yardstick for ever, although a new dictionary would do far better.
const LIFETIME: u64 = 8;

#[derive(Clone, Copy, Default)]
struct Cost {
    bytes: u64,
    bits: u64,
}

#[derive(Default)]
pub struct Payoff {
    batch: Cost,
    total: Cost,
    batches: u64,
    batches_to_fill: u64,
    /// The bits lost to the yardstick since the dictionary last kept up with it.
    arrears: u64,
}

impl Payoff {
    pub fn record(&mut self, bytes: usize, bits: usize) {
        for cost in [&mut self.batch, &mut self.total] {
            cost.bytes += bytes as u64;
            cost.bits += bits as u64;
        }
    }

    /// Closes a batch, and says whether it is time for a reset.
    pub fn has_ended(&mut self, is_full: bool) -> bool {
        let batch = std::mem::take(&mut self.batch);
        self.batches += 1;
        if !is_full {
            self.batches_to_fill = self.batches;
            return false;
        }
        // A dictionary that enlarges the data never pays, whatever it did before.
        let yardstick = (batch.bytes * self.total.bits / self.total.bytes).min(8 * batch.bytes);
        self.arrears = (self.arrears + batch.bits).saturating_sub(yardstick);
        self.arrears > PATIENCE || self.batches > LIFETIME * (self.batches_to_fill + 1)
    }
}
