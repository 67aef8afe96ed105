//! Foretells the size of a channel's next error.
//!
//! The estimate is a weighted sum of running means of past errors, and of the same means of the
//! channel coded just before, brought to this one's level. The weights are learnt.

const MEANS: usize = 4;
const RATES: [f32; MEANS] = [1.0 / 4.0, 1.0 / 16.0, 1.0 / 64.0, 1.0 / 512.0];

/// Added to every error, so that nothing here becomes 0.
const FLOOR: f32 = 1.0 / 64.0;

/// Each running mean of a channel's errors, over the slowest of them.
pub type Trend = [f32; MEANS];

pub struct Scale {
    means: [f32; MEANS],
    own_weights: [f32; MEANS],
    other_weights: [f32; MEANS],
    rate: f32,
}

impl Scale {
    pub fn new() -> Self {
        Self {
            means: [16.0; MEANS],
            own_weights: [0.1, 0.4, 0.4, 0.1],
            other_weights: [0.0; MEANS],
            rate: super::knob("SR", 0.002) as f32,
        }
    }

    #[inline(always)]
    pub fn trend(&self) -> Trend {
        let inverse = 1.0 / self.means[2];
        self.means.map(|mean| mean * inverse)
    }

    /// The mean absolute error to expect.
    #[inline(always)]
    pub fn expected(&self, other: &Trend) -> f32 {
        let terms: [f32; MEANS] = std::array::from_fn(|i| {
            self.own_weights[i] * self.means[i] + self.other_weights[i] * (other[i] * self.means[2])
        });
        (terms[0] + terms[2]) + (terms[1] + terms[3]) + FLOOR
    }

    /// Learns from an absolute `error`, where [`expected`](Self::expected) gave `1 / inverse`.
    #[inline(always)]
    pub fn update(&mut self, error: f32, inverse: f32, other: &Trend) {
        let error = error + FLOOR;
        let step = self.rate * ((error * inverse).min(4.0) - 1.0) * inverse;
        let level = self.means[2];
        let positive = |weight: f32| if weight > 0.0 { weight } else { 0.0 };
        let small = |change: f32| if change < 0.02 { change } else { 0.02 };
        for i in 0..MEANS {
            self.own_weights[i] = positive(self.own_weights[i] + small(step * self.means[i]));
            self.other_weights[i] =
                positive(self.other_weights[i] + small(step * (other[i] * level)));
            self.means[i] += (error - self.means[i]) * RATES[i];
        }
    }
}
