//! Codes a sample, given a prediction and the size of error to expect.
//!
//! The error, in units of the expected one, follows a density that is learnt as a histogram. A
//! sample's probability is the area of that density over the stretch that rounds to it, so the
//! fraction of a prediction counts, and one step of the range coder does for any loudness.

use std::ops::Range;

use super::rice::{fold, unfold};
use crate::codec::parts::float::round;
use crate::codec::parts::range_coder::{RangeDecoder, RangeEncoder};

/// A sample is coded as a part of 2^`PRECISION` slots.
const PRECISION: u32 = 26;
const BINS: usize = 128;
const BINS_PER_SCALE: f64 = 6.0;

/// A place in the histogram is a fixed-point number of bins, with this many bits of fraction.
const FRACTION_BITS: u32 = 20;
const END: i64 = (BINS as i64) << FRACTION_BITS;

/// Added to every scale. Near it, one sample value covers the whole histogram.
const MIN_SCALE: f64 = 1.0 / 128.0;

/// Past a scale of this many bits, a sample's lowest bits are noise, and are coded as they are.
const SCALE_BITS: u32 = 9;

/// The bits that index the table with which the decoder starts its search for a bin.
const GUESS_BITS: u32 = 10;

/// Samples between two rebuilds of the cumulative table.
const REBUILD_PERIOD: u32 = 1024;
const HISTOGRAM_DECAY: f32 = 0.985;

/// How far apart the values that a sample can take lie in the histogram.
#[derive(Clone, Copy)]
pub struct Spacing {
    unused_bits: u32,
    noise_bits: u32,
    /// The length of each value's stretch.
    step: i64,
}

#[inline(always)]
fn shifted_down(value: f64, bits: u32) -> f64 {
    value * f64::from_bits(u64::from(1023 - bits) << 52)
}

impl Spacing {
    /// `scale`, the mean absolute error to expect, is under 2^34; `unused_bits` is at most 32.
    #[inline(always)]
    pub fn new(scale: f64, unused_bits: u32) -> Self {
        let scale = shifted_down(scale, unused_bits) + MIN_SCALE;
        let exponent = (scale.to_bits() >> 52) as u32;
        let noise_bits = exponent.saturating_sub(1022 + SCALE_BITS);
        let per_scale = BINS_PER_SCALE * f64::from(1 << FRACTION_BITS);
        Self { unused_bits, noise_bits, step: round(per_scale / shifted_down(scale, noise_bits)) }
    }
}

/// The values that a sample can take, laid over the histogram.
pub struct Grid {
    unused_bits: u32,
    noise_bits: u32,
    step: i64,
    /// The value nearest to the prediction, without its unused and noise bits.
    centre: i64,
    /// Where the stretch of `centre` starts.
    origin: i64,
}

impl Grid {
    /// The magnitude of `prediction` is at most 2^31.
    #[inline(always)]
    pub fn new(prediction: f64, Spacing { unused_bits, noise_bits, step }: Spacing) -> Self {
        // In 65536ths of a value, counted from the lower edge of 0.
        let place = ((round(prediction * 65536.0) >> unused_bits) + 0x8000) >> noise_bits;
        let origin = END / 2 - (((place & 0xFFFF) * step) >> 16);
        Self { unused_bits, noise_bits, step, centre: place >> 16, origin }
    }

    /// How far from the centre the value lies whose stretch holds `place`.
    #[inline(always)]
    fn distance_to(&self, place: i64) -> i64 {
        /// More values than the histogram holds, so that the division needs no sign.
        const BIAS: i64 = (BINS as i64) << SCALE_BITS;
        ((place - self.origin + BIAS * self.step) as u64 / self.step as u64) as i64 - BIAS
    }

    /// Where the stretch of `sample` starts.
    #[inline(always)]
    fn start(&self, sample: i32) -> i64 {
        let value = i64::from(sample >> self.unused_bits >> self.noise_bits);
        self.origin + (value - self.centre) * self.step
    }
}

/// A symmetric density. Samples that fall outside it are *escapes*.
pub struct Density {
    counts: [f32; BINS],
    escapes: f32,
    /// The area before each bin, out of `1 << PRECISION`. Escapes have what the bins leave.
    cumulative: [u32; BINS + 1],
    guesses: [u8; 1 << GUESS_BITS],
    seen: u32,
    next_rebuild: u32,
}

impl Density {
    pub fn new() -> Self {
        let bell = |bin: usize| {
            let distance = (bin as f32 - (BINS - 1) as f32 / 2.0) / BINS_PER_SCALE as f32;
            let root = 1.0 / (1.0 + distance * distance / 8.0);
            16.0 * (root * root) * (root * root)
        };
        let mut density = Self {
            counts: std::array::from_fn(bell),
            escapes: 1.0,
            cumulative: [0; BINS + 1],
            guesses: [0; 1 << GUESS_BITS],
            seen: 0,
            next_rebuild: 0,
        };
        density.rebuild();
        density
    }

    fn rebuild(&mut self) {
        /// The area that every bin and the escapes have at least.
        const FLOOR: u32 = 128;
        /// More than the rounding errors of the sums below can come to.
        const ROUNDING_RESERVE: u32 = 1024;
        let total = self.counts.iter().sum::<f32>() + self.escapes;
        let share =
            ((1 << PRECISION) - (BINS as u32 + 1) * FLOOR - ROUNDING_RESERVE) as f32 / total;
        let mut guessed = 0;
        for bin in 0..BINS {
            let count = (self.counts[bin] + self.counts[BINS - 1 - bin]) * 0.5;
            let end = self.cumulative[bin] + (count * share) as u32 + FLOOR;
            self.cumulative[bin + 1] = end;
            let covered = end.div_ceil(1 << (PRECISION - GUESS_BITS)) as usize;
            self.guesses[guessed..covered].fill(bin as u8);
            guessed = covered;
        }
        for count in self.counts.iter_mut().chain([&mut self.escapes]) {
            *count = *count * HISTOGRAM_DECAY + 1e-4;
        }
        self.next_rebuild = (2 * self.seen).clamp(32, REBUILD_PERIOD);
        self.seen = 0;
    }

    #[inline(always)]
    fn area_before(&self, place: i64) -> u32 {
        let place = place.clamp(0, END);
        let bin = (place >> FRACTION_BITS).min(BINS as i64 - 1);
        let (start, end) = (self.cumulative[bin as usize], self.cumulative[bin as usize + 1]);
        start
            + ((i64::from(end - start) * (place - (bin << FRACTION_BITS))) >> FRACTION_BITS) as u32
    }

    /// The last place that has at most `area` before it.
    #[inline(always)]
    fn place_of(&self, area: u32) -> i64 {
        let mut bin = usize::from(self.guesses[(area >> (PRECISION - GUESS_BITS)) as usize]);
        while self.cumulative[bin + 1] <= area {
            bin += 1;
        }
        let (start, end) = (self.cumulative[bin], self.cumulative[bin + 1]);
        let fraction =
            ((u64::from(area - start + 1) << FRACTION_BITS) - 1) / u64::from(end - start);
        (((bin as u64) << FRACTION_BITS) + fraction) as i64
    }

    #[inline(always)]
    fn part(&self, start: i64, grid: &Grid) -> Range<u32> {
        self.area_before(start)..self.area_before(start + grid.step)
    }

    #[inline(always)]
    fn escape(&self) -> Range<u32> {
        self.cumulative[BINS]..1 << PRECISION
    }

    /// Counts the value whose stretch has this `start`, or an escape.
    #[inline(always)]
    fn count(&mut self, start: Option<i64>, grid: &Grid) {
        match start {
            Some(start) => {
                let middle = (start + grid.step / 2).clamp(0, END - 1);
                self.counts[(middle >> FRACTION_BITS) as usize] += 1.0;
            }
            None => self.escapes += 1.0,
        }
        self.seen += 1;
        if self.seen == self.next_rebuild {
            self.rebuild();
        }
    }
}

/// An escaped value's distance from the centre has 1 to 32 bits, too many for one step of the coder.
const LENGTH_BITS: u32 = 5;
const HALF: u32 = 16;

/// One direction of the coding, so that the model is written once for both.
pub trait SampleCoder {
    /// Codes `sample`, which a decoder ignores, and returns it.
    fn sample(&mut self, sample: i32, grid: &Grid, density: &mut Density) -> i32;

    /// The same for the low `count` bits of `value`, all values being equally likely.
    fn bits(&mut self, value: u32, count: u32) -> u32;

    /// The same for a flag that is seldom set.
    fn rare_flag(&mut self, flag: bool) -> bool;

    /// Codes an escaped value as its distance from the centre: the length, then the bits.
    #[inline(always)]
    fn escaped(&mut self, value: i32, grid: &Grid) -> i32 {
        let folded = fold(value.wrapping_sub(grid.centre as i32));
        let length = self.bits((folded | 1).ilog2(), LENGTH_BITS) + 1;
        let low = self.bits(folded, length.min(HALF));
        let high = self.bits(folded >> HALF, length.saturating_sub(HALF));
        unfold(high << HALF | low).wrapping_add(grid.centre as i32)
    }
}

const FLAG_BITS: u32 = 6;

fn flag_part(flag: bool) -> Range<u32> {
    if flag { 0..1 } else { 1..1 << FLAG_BITS }
}

impl SampleCoder for RangeEncoder<'_> {
    #[inline(always)]
    fn sample(&mut self, sample: i32, grid: &Grid, density: &mut Density) -> i32 {
        let start = grid.start(sample);
        let part = density.part(start, grid);
        if part.is_empty() {
            self.encode(density.escape(), PRECISION);
            self.escaped(sample >> grid.unused_bits >> grid.noise_bits, grid);
            density.count(None, grid);
        } else {
            self.encode(part, PRECISION);
            density.count(Some(start), grid);
        }
        if grid.noise_bits > 0 {
            self.bits((sample >> grid.unused_bits) as u32, grid.noise_bits);
        }
        sample
    }

    #[inline(always)]
    fn bits(&mut self, value: u32, count: u32) -> u32 {
        let value = value & ((1 << count) - 1);
        self.encode(value..value + 1, count);
        value
    }

    fn rare_flag(&mut self, flag: bool) -> bool {
        self.encode(flag_part(flag), FLAG_BITS);
        flag
    }
}

impl SampleCoder for RangeDecoder<'_> {
    #[inline(always)]
    fn sample(&mut self, _: i32, grid: &Grid, density: &mut Density) -> i32 {
        let area = self.peek(PRECISION);
        let mut value;
        if density.escape().contains(&area) {
            self.consume(density.escape(), PRECISION);
            value = self.escaped(0, grid);
            density.count(None, grid);
        } else {
            let distance = grid.distance_to(density.place_of(area));
            let start = grid.origin + distance * grid.step;
            self.consume(density.part(start, grid), PRECISION);
            density.count(Some(start), grid);
            value = (grid.centre + distance) as i32;
        }
        if grid.noise_bits > 0 {
            value = value << grid.noise_bits | self.bits(0, grid.noise_bits) as i32;
        }
        value << grid.unused_bits
    }

    #[inline(always)]
    fn bits(&mut self, _: u32, count: u32) -> u32 {
        let value = self.peek(count);
        self.consume(value..value + 1, count);
        value
    }

    fn rare_flag(&mut self, _: bool) -> bool {
        let flag = self.peek(FLAG_BITS) == 0;
        self.consume(flag_part(flag), FLAG_BITS);
        flag
    }
}
