//! The encoder's choices: which BFUs get the bits of a sound unit, and their scale factors.
//!
//! Each longer word for a BFU is an *upgrade*, which removes some noise for some bits. The upgrades
//! that remove most for a bit are taken first. Noise counts for less in a loud BFU, which masks it.

use super::sound_unit::{
    BFU_COUNTS, MAX_WORD_LEN, Quantiser, SCALE_FACTORS, SoundUnit, word_budget,
};
use super::spectrum::{BANDS, BFU_LINES, BFUS, Spectrum, bfu_lines};
use crate::codec::parts::float::within;

/// Noise of less power than this in a line is far under the rounding of 16-bit samples.
const NEGLIGIBLE_POWER: f32 = 1e-3;

/// How many scale factors under the peak's are tried: clipping one line can pay for finer steps.
const SMALLER_SCALES: usize = 2;

/// One more bit for each line of the narrowest BFU.
const CHEAPEST_UPGRADE: usize = 4;

/// Upgrades sort from the worthiest down, and those of one BFU by their word length.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Upgrade(u64);

impl Upgrade {
    /// `worth` is the noise that it removes for each bit. It is not negative, so its bits sort as it
    /// does; and it never rises within a BFU, which keeps those in order.
    fn new(worth: f32, bfu: usize, word_len: u32) -> Self {
        Self(u64::from(!worth.to_bits()) << 16 | (bfu as u64) << 8 | u64::from(word_len))
    }

    fn parts(self) -> (f32, usize, u32) {
        (
            f32::from_bits(!(self.0 >> 16) as u32),
            usize::from((self.0 >> 8) as u8),
            (self.0 as u8).into(),
        )
    }
}

/// The word length that comes before `word_len`: there are no words of one bit.
fn shorter(word_len: u32) -> u32 {
    if word_len == 2 { 0 } else { word_len - 1 }
}

/// The smallest scale factor that holds all `lines`, or else the largest.
fn peak_scale(lines: &[f32]) -> usize {
    let peak = lines.iter().fold(0.0, |peak: f32, line| peak.max(line.abs()));
    SCALE_FACTORS.partition_point(|&factor| factor < peak).min(SCALE_FACTORS.len() - 1)
}

/// Adds the upgrades of a BFU, whose lines' energy is multiplied by `gain` on the way to the sound.
fn list_upgrades(bfu: usize, lines: &[f32], scale: usize, gain: f32, upgrades: &mut Vec<Upgrade>) {
    let power = gain * lines.iter().map(|line| line * line).sum::<f32>() / lines.len() as f32;
    let (mut noise, mut worth, masking) = (power, f32::MAX, power.sqrt().sqrt());
    for word_len in 2..=MAX_WORD_LEN {
        if noise < NEGLIGIBLE_POWER {
            break;
        }
        // A uniform error, with the step that the search for a scale factor tends to find.
        let step = Quantiser { word_len, scale }.step() * if word_len == 2 { 0.63 } else { 0.8 };
        let left = (gain * step * step / 12.0).min(noise * 0.5);
        worth = worth.min((noise - left) / masking / (word_len - shorter(word_len)) as f32);
        upgrades.push(Upgrade::new(worth, bfu, word_len));
        noise = left;
    }
}

/// The word lengths if there are `count` BFUs, and the noise that they remove.
fn spend(upgrades: &[Upgrade], count: usize) -> ([u32; BFUS], f64) {
    let (mut word_lens, mut removed, mut budget) = ([0; BFUS], 0.0, word_budget(count));
    for (worth, bfu, word_len) in upgrades.iter().map(|upgrade| upgrade.parts()) {
        let cost = (word_len - shorter(word_len)) as usize * BFU_LINES[bfu];
        if cost <= budget && bfu < count && word_lens[bfu] == shorter(word_len) {
            (word_lens[bfu], budget) = (word_len, budget - cost);
            removed += f64::from(worth) * cost as f64;
            if budget < CHEAPEST_UPGRADE {
                break;
            }
        }
    }
    (word_lens, removed)
}

/// The best index into [`BFU_COUNTS`], and its word lengths. A BFU costs bits even when empty, so
/// the top ones are left out for as long as that pays.
fn allocate(upgrades: &[Upgrade]) -> (usize, [u32; BFUS]) {
    let mut index = BFU_COUNTS.len() - 1;
    let (mut word_lens, mut removed) = spend(upgrades, BFUS);
    while index > 0 {
        let used = word_lens.iter().rposition(|&len| len > 0).map_or(0, |last| last + 1);
        let fewer = BFU_COUNTS.partition_point(|&count| count < used).min(index - 1);
        let attempt = spend(upgrades, BFU_COUNTS[fewer]);
        if attempt.1 <= removed {
            break;
        }
        (index, (word_lens, removed)) = (fewer, attempt);
    }
    (index, word_lens)
}

/// The word for each line, as a whole number.
fn words(lines: &[f32], quantiser: Quantiser) -> impl Iterator<Item = f32> {
    /// Adding and then subtracting this rounds to the nearest integer.
    const ROUNDER: f32 = (3 << 22) as f32;
    let (inverse, largest) = (1.0 / quantiser.step(), quantiser.largest_word());
    lines.iter().map(move |line| within(line * inverse, largest) + ROUNDER - ROUNDER)
}

fn squared_error(lines: &[f32], quantiser: Quantiser) -> f32 {
    let step = quantiser.step();
    let misses = words(lines, quantiser).zip(lines).map(|(word, line)| line - word * step);
    misses.map(|miss| miss * miss).sum()
}

pub fn quantise(spectrum: &Spectrum) -> SoundUnit {
    let ranges = bfu_lines(spectrum.is_short);
    let scales = ranges.clone().map(|lines| peak_scale(&spectrum.lines[lines]));
    let mut upgrades = Vec::with_capacity(BFUS * MAX_WORD_LEN as usize);
    for (band, is_short) in BANDS.iter().zip(spectrum.is_short) {
        let gain = ((band.block_len(is_short) / 2) << band.depth) as f32;
        for bfu in band.bfus.clone() {
            list_upgrades(
                bfu,
                &spectrum.lines[ranges[bfu].clone()],
                scales[bfu],
                gain,
                &mut upgrades,
            );
        }
    }
    upgrades.sort_unstable();
    let (count_index, word_lens) = allocate(&upgrades);
    let mut unit = SoundUnit {
        is_short: spectrum.is_short,
        count_index,
        quantisers: [Quantiser::default(); _],
        words: [0; _],
    };
    for (bfu, range) in ranges.into_iter().enumerate().filter(|&(bfu, _)| word_lens[bfu] > 0) {
        let lines = &spectrum.lines[range.clone()];
        let (best, _) = (scales[bfu].saturating_sub(SMALLER_SCALES)..=scales[bfu])
            .map(|scale| Quantiser { word_len: word_lens[bfu], scale })
            .map(|quantiser| (quantiser, squared_error(lines, quantiser)))
            .min_by(|(_, a), (_, b)| a.total_cmp(b))
            .expect("there are scale factors");
        unit.words[range]
            .iter_mut()
            .zip(words(lines, best))
            .for_each(|(slot, word)| *slot = word as i16);
        unit.quantisers[bfu] = best;
    }
    unit
}
