//! Double compression: pictures that were saved twice.
//!
//! When a JPEG is decoded and saved again with finer steps, its coefficients lie at or near the
//! multiples of the earlier steps. No smooth distribution fits that. So such a component is coded as
//! two planes: the nearest multiples, which are the earlier picture, and the small remainders.

use crate::codec::media::jpeg::frame::{Block, Component, Frame};

/// The earlier quantiser's steps. Where one is no larger than the present step, it counts as equal
/// to that, except that 0 leaves the whole coefficient to the remainder.
pub type EarlierSteps = [u8; 64];

const FRACTION_BITS: u32 = 12;
const ONE: i32 = 1 << FRACTION_BITS;

/// Each earlier step over the present one, with [`FRACTION_BITS`].
pub struct Lattice([i32; 64]);

impl Lattice {
    pub fn new(earlier: &[u8], steps: &[u16; 64]) -> Self {
        Self(std::array::from_fn(|k| match earlier[k] {
            0 => 0,
            step => (i32::from(step) * ONE / i32::from(steps[k])).max(ONE),
        }))
    }

    /// The step of the plane of multiples.
    pub fn step(&self, at: usize, present: u16) -> f32 {
        f32::from(present) * (self.0[at].max(ONE) as f32 / ONE as f32)
    }

    /// Leaves the multiples in `block`.
    #[inline(always)]
    pub fn split(&self, block: &mut Block, remainders: &mut Block) {
        for ((value, remainder), &ratio) in block.iter_mut().zip(remainders).zip(&self.0) {
            const ROUNDER: f32 = 1.5 * (1 << 23) as f32;
            let quotient = f32::from(*value) * ONE as f32 / ratio as f32;
            let multiple = if ratio == 0 { 0 } else { (quotient + ROUNDER).to_bits() as i16 };
            (*value, *remainder) = (multiple, value.wrapping_sub(point(multiple, ratio)));
        }
    }

    #[inline(always)]
    pub fn merge(&self, block: &mut Block, remainders: &Block) {
        for ((value, remainder), &ratio) in block.iter_mut().zip(remainders).zip(&self.0) {
            *value = point(*value, ratio).wrapping_add(*remainder);
        }
    }
}

/// Rounds halves away from zero, as quantisers do.
#[inline(always)]
fn point(multiple: i16, ratio: i32) -> i16 {
    let bias = ONE / 2 - i32::from(multiple < 0);
    (i32::from(multiple).wrapping_mul(ratio).wrapping_add(bias) >> FRACTION_BITS) as i16
}

/// Magnitudes from this one on are not counted.
const REACH: usize = 256;

/// The earlier steps of a component, if a sample of its blocks shows any.
pub fn find(frame: &Frame, component: &Component, blocks: &[Block]) -> Option<EarlierSteps> {
    /// The lowest AC frequencies, which have the most values to judge by.
    const LOW_FREQUENCIES: std::ops::Range<usize> = 1..6;
    let count = component.width * component.sampling[1] * frame.mcus[1];
    let search = |places: std::ops::Range<usize>, sample_len: usize| {
        let mut counts = vec![[0; REACH]; places.len()];
        for at in (0..count).step_by((count / sample_len) | 1) {
            let block =
                &blocks[frame.row_start(component, at / component.width) + at % component.width];
            for (counts, value) in counts.iter_mut().zip(&block[places.clone()]) {
                if let Some(count) = counts.get_mut(usize::from(value.unsigned_abs())) {
                    *count += 1;
                }
            }
        }
        let steps = counts.iter().zip(&component.steps[places]);
        steps.map(|(counts, &step)| earlier_step(counts, step)).collect::<Vec<_>>()
    };
    if search(LOW_FREQUENCIES, 800).iter().filter(|&&step| step > 1).count() < 3 {
        return None;
    }
    search(0..64, 5000).try_into().ok()
}

/// The step whose multiples fit these counts of magnitudes best. If none does, 1 for a position that
/// has large values, and 0 for one that has only noise.
fn earlier_step(counts: &[u32; REACH], present: u16) -> u8 {
    const LEAST_EVIDENCE: f32 = 12.0;
    let used = (1..REACH).filter(|&size| counts[size] > 0);
    let used: Vec<_> = used.map(|size| (size as f32, counts[size] as f32)).collect();
    let mut best = (LEAST_EVIDENCE, 0);
    for step in (u32::from(present) * 3).div_ceil(2)..=u8::MAX.into() {
        let ratio = step as f32 / f32::from(present);
        let (mut total, mut closeness) = (0.0, 0.0);
        for &(size, count) in used.iter().filter(|&&(size, _)| 2.0 * size >= ratio) {
            let multiple = (size / ratio + 0.5) as u32 as f32;
            let distance = (size - (multiple * ratio + 0.5) as u32 as f32).abs();
            // The average distance of values that are spread evenly.
            let even =
                if ratio < 2.0 { 1.0 - 1.0 / ratio } else { (ratio / 4.0).max(1.0 - 1.0 / ratio) };
            total += count;
            closeness += count * (1.0 - distance / even);
        }
        // A divisor of the true step fits as well as that does, but explains less.
        let evidence = closeness * (ratio - 1.0).sqrt().sqrt();
        if closeness > 0.45 * total && evidence > best.0 {
            best = (evidence, step as u8);
        }
    }
    let is_noise = 8 * counts[3..].iter().sum::<u32>() < counts[..3].iter().sum();
    best.1.max(u8::from(!is_noise))
}
