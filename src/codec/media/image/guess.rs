//! Finds the layout of a raster that has no header, from a small sample of it.
//!
//! First, under some way of reading the bytes, each sample must be much closer to its left
//! neighbour than to distant ones. Most other data fails here. Then the pixel: the reading that
//! predicts best. Then the row: the distance at which samples are about as close again, and closer
//! than a few pixels to either side of it.

use super::format::{Format, MIN_WIDTH};
use crate::simd;

const MIN_LEN: usize = 4096;
/// The first step reads this many stretches, each of this many samples.
const SPOTS: usize = 12;
const SPOT_LEN: usize = 40;
/// The longest row that is looked for, in pixels.
const MAX_ROW: usize = 16_384;
const MIN_ROWS: usize = 8;
/// Every row length is tried on this many windows of this many samples.
const WINDOWS: usize = 6;
const WINDOW_LEN: usize = 64;
/// The best few are then tried on this many scattered samples.
const FINALISTS: usize = 32;
const PROBES: usize = 768;
/// The winner and its neighbours are tried on runs of this many.
const RUN_LEN: usize = 16;

/// The place of the first pixel, and the format. Where rows begin is not found, nor does it
/// matter much: a wrong start only adds a seam to the picture.
pub fn guess(block: &[u8]) -> Option<(usize, Format)> {
    if block.len() < MIN_LEN || is_text(block) || !is_smooth(block) {
        return None;
    }
    let (offset, samples) = readings(block).min_by_key(|(_, samples)| samples.cost())?;
    let (pixel, lag) = (samples.pixel, samples.guess_lag()?);
    let format = Format {
        width: lag / pixel.channels,
        padding: lag % pixel.channels * pixel.sample_len(),
        signed: samples.cross_zero(),
        ..pixel
    };
    // Padding would shift the channels from row to row.
    let first = if format.padding == 0 { samples.first_channel() } else { 0 };
    Some((offset + first * pixel.sample_len(), format))
}

/// Columns of letters and digits can be as smooth as a picture.
fn is_text(block: &[u8]) -> bool {
    let is_letter = |i: usize| block[i].is_ascii_graphic() || block[i].is_ascii_whitespace();
    let places = || Samples::scatter(PROBES / 3, block.len());
    // The greys of a dull picture may all be letters too, but few of them are blanks.
    places().all(is_letter) && places().filter(|&i| block[i].is_ascii_whitespace()).count() >= 8
}

/// Each way of reading pixels that is tried, after this many bytes. The widths are 0.
fn readings(block: &[u8]) -> impl Iterator<Item = (usize, Samples<'_>)> {
    let narrow = [1, 3, 4].map(|channels| (0, Format { channels, ..Format::grey(0) }));
    let wide = (0..8).map(|i| {
        let (channels, big_endian) = (if i < 4 { 1 } else { 3 }, i & 2 != 0);
        (i & 1, Format { channels, wide: true, big_endian, ..Format::grey(0) })
    });
    let all = narrow.into_iter().chain(wide);
    all.map(|(offset, pixel)| (offset, Samples { bytes: &block[offset..], pixel }))
}

/// Tables and text keep a byte or leap. A picture moves often, and by most of a bit less than to a
/// distant sample.
fn is_smooth(block: &[u8]) -> bool {
    let tallies =
        readings(block).map(|(_, samples)| (samples.steps(samples.pixel.channels), samples));
    tallies.min_by_key(|(near, samples)| near.bits * 2 / samples.pixel.sample_len()).is_some_and(
        |(near, samples)| {
            let channels = samples.pixel.channels;
            let far = samples.steps(samples.len() / (SPOTS + 1) / channels * channels);
            near.moves * 4 >= SPOTS * SPOT_LEN
                && near.leaps * 8 <= near.moves
                && (near.bits + near.moves * 3 / 4) * far.moves <= far.bits * near.moves
        },
    )
}

/// A tally of the differences between samples a certain way apart.
#[derive(Default)]
struct Steps {
    bits: usize,
    /// Those that are not zero.
    moves: usize,
    /// Those of a quarter of the samples' range or more.
    leaps: usize,
}

struct Samples<'a> {
    bytes: &'a [u8],
    pixel: Format,
}

/// The distance between two samples, whether they are signed or not.
#[inline(always)]
fn distance(a: u16, b: u16) -> u16 {
    (a.wrapping_sub(b) as i16).unsigned_abs()
}

#[inline(always)]
fn bit_len(value: u16) -> usize {
    (u16::BITS - value.leading_zeros()) as usize
}

impl Samples<'_> {
    fn len(&self) -> usize {
        self.bytes.len() / self.pixel.sample_len()
    }

    #[inline(always)]
    fn at(&self, index: usize) -> u16 {
        if self.pixel.wide {
            self.pixel.sample(&self.bytes[2 * index..][..2])
        } else {
            self.bytes[index].into()
        }
    }

    /// The bits in the distance from a sample to the one `lag` further on.
    #[inline(always)]
    fn bits(&self, index: usize, lag: usize) -> usize {
        bit_len(distance(self.at(index), self.at(index + lag)))
    }

    /// `count` places below `end`, spread so that they line up with no row length.
    fn scatter(count: usize, end: usize) -> impl Iterator<Item = usize> {
        const GOLDEN: u32 = 0x9E37_79B9;
        (1..=count as u32)
            .map(move |i| ((u64::from(i.wrapping_mul(GOLDEN)) * end as u64) >> 32) as usize)
    }

    fn steps(&self, lag: usize) -> Steps {
        let mut steps = Steps::default();
        for start in Self::scatter(SPOTS, self.len() * SPOTS / (SPOTS + 1) - SPOT_LEN) {
            for bits in (start..start + SPOT_LEN).map(|i| self.bits(i, lag)) {
                steps.bits += bits;
                steps.moves += usize::from(bits > 0);
                steps.leaps += usize::from(bits + 1 >= 8 * self.pixel.sample_len());
            }
        }
        steps
    }

    /// About the bits that two bytes would take, predicted from the pixel before; perhaps with the
    /// step that the sample before them made, as the channels of a photograph move together.
    fn cost(&self) -> usize {
        let channels = self.pixel.channels;
        let step = |i| self.at(i + channels).wrapping_sub(self.at(i));
        let (mut alone, mut together) = (0, 0);
        for start in Self::scatter(PROBES / 4, self.len() - channels - RUN_LEN - 1) {
            for i in start..start + RUN_LEN {
                alone += bit_len(distance(step(i + 1), 0));
                together += bit_len(distance(step(i + 1), step(i)));
            }
        }
        alone.min(together) * 2 / self.pixel.sample_len()
    }

    /// The sample with which a pixel starts. The models lead with the second channel, and lose up
    /// to a fifth if that is not green. Of neighbours, blue and red move least alike; alpha moves
    /// like neither of its two.
    fn first_channel(&self) -> usize {
        let channels = self.pixel.channels;
        if channels < 3 {
            return 0;
        }
        let step = |i| self.at(i + channels).wrapping_sub(self.at(i));
        let unlike_the_one_before = |channel: usize| -> usize {
            let pixels = Self::scatter(4 * PROBES, self.len() / channels - 3);
            let places = pixels.map(|pixel| (pixel + 1) * channels + channel % channels);
            places.map(|i| bit_len(distance(step(i), step(i - 1)))).sum()
        };
        let seam = |first: usize| {
            let before_alpha = if channels == 4 { unlike_the_one_before(first + 3) } else { 0 };
            // The block may well start with a pixel, so that wins a near tie.
            (unlike_the_one_before(first) + before_alpha) * if first == 0 { 17 } else { 16 }
        };
        (0..channels).rev().max_by_key(|&first| seam(first)).unwrap_or(0)
    }

    /// The samples in a row, padding included.
    fn guess_lag(&self) -> Option<usize> {
        let channels = self.pixel.channels;
        let max_lag = (MAX_ROW * channels).min(self.len() / MIN_ROWS);
        let aside = 4 * channels;
        let end = self.len() - max_lag - 2 * aside - RUN_LEN;
        let probe = |lag| -> usize { Self::scatter(PROBES, end).map(|i| self.bits(i, lag)).sum() };
        let mut ranked: Vec<_> =
            self.window_costs(max_lag).into_iter().zip(0..).skip(MIN_WIDTH * channels).collect();
        let finalists = ranked.select_nth_unstable(FINALISTS).0;
        let rough = finalists.iter().map(|&(_, lag)| (probe(lag), lag)).min()?.1;
        // Two rows up can pass for one in a noisy picture.
        let half = rough / 2 / channels * channels;
        let is_double = half >= MIN_WIDTH * channels && probe(half) <= probe(rough) + PROBES / 8;
        let lag = self.sharpen(if is_double { half } else { rough }, end);
        let above = probe(lag);
        let beside = probe(lag - aside).min(probe(lag + aside));
        let is_close = above <= probe(channels) + PROBES;
        let is_a_dip = above + PROBES / 16 <= beside;
        (is_close && is_a_dip && lag >= MIN_WIDTH * channels).then_some(lag)
    }

    /// The best of the lags within two pixels of `rough`. In a noisy picture they differ little, so
    /// this takes more samples, and their slopes too, which a slant upsets more than their levels.
    fn sharpen(&self, rough: usize, end: usize) -> usize {
        let channels = self.pixel.channels;
        let slope = |i| self.at(i + channels).wrapping_sub(self.at(i));
        let cost = |&lag: &usize| -> usize {
            let places = Self::scatter(PROBES / 2, end).flat_map(|start| start..start + RUN_LEN);
            places.map(|i| self.bits(i, lag) + bit_len(distance(slope(i), slope(i + lag)))).sum()
        };
        let lags = (rough - 2 * channels..=rough + 2 * channels).step_by(channels);
        lags.min_by_key(cost).unwrap_or(rough)
    }

    /// For each lag, how far the liveliest of some windows are from the samples that much later.
    fn window_costs(&self, max_lag: usize) -> Vec<u32> {
        let mut starts: Vec<_> =
            Self::scatter(2 * WINDOWS, self.len() - max_lag - WINDOW_LEN).collect();
        starts.sort_by_cached_key(|&start| {
            let bits = (start..start + WINDOW_LEN).map(|i| self.bits(i, self.pixel.channels));
            std::cmp::Reverse(bits.sum::<usize>())
        });
        let mut costs = vec![0; max_lag];
        let mut stretch = vec![0; max_lag + WINDOW_LEN];
        let mut sums = vec![0u16; max_lag];
        for &start in &starts[..WINDOWS] {
            stretch.iter_mut().zip(start..).for_each(|(sample, i)| *sample = self.at(i));
            // Scaled so that the sums of a deep picture do not all saturate.
            let step = (1..WINDOW_LEN).map(|i| u32::from(distance(stretch[i], stretch[i - 1])));
            let shift = (step.sum::<u32>() >> 12).max(1).ilog2();
            sums.fill(0);
            simd::tuned(
                #[inline(always)]
                || {
                    for (i, &sample) in stretch[..WINDOW_LEN].iter().enumerate() {
                        for (sum, &later) in sums.iter_mut().zip(&stretch[i..]) {
                            *sum = sum.saturating_add(distance(sample, later) >> shift);
                        }
                    }
                    // The bits of a float are near enough its logarithm, which lets no one window
                    // outvote the rest.
                    for (cost, &sum) in costs.iter_mut().zip(&sums) {
                        *cost += (f32::from(sum) + WINDOW_LEN as f32).to_bits() >> 8;
                    }
                },
            );
        }
        costs
    }

    /// Whether neighbours more often lie across zero than across the middle of the unsigned range.
    fn cross_zero(&self) -> bool {
        const TOP: u16 = 1 << 15;
        let votes = Self::scatter(PROBES, self.len() - self.pixel.channels).map(|i| {
            let (a, b) = (self.at(i), self.at(i + self.pixel.channels));
            if (a ^ b) & TOP == 0 {
                0
            } else if a.abs_diff(b) > TOP {
                1
            } else {
                -1
            }
        });
        votes.sum::<i32>() > 0
    }
}
