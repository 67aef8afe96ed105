//! The encoder's choices: which BFUs get the bits of a sound unit, and their scale factors.
//!
//! Each longer word for a BFU is an *upgrade*, which removes some noise for some bits. The upgrades
//! that remove most for a bit are taken first. Noise counts for less in a loud BFU, which masks it.

use super::sound_unit::{
    BFU_COUNTS, MAX_WORD_LEN, Quantiser, SCALE_FACTORS, SoundUnit, word_budget,
};
use super::spectrum::{BANDS, BFU_LINES, BFUS, Spectrum, bfu_lines};
use crate::codec::audio::float::{round, within};

/// Noise of less power than this in a line is far under the rounding of 16-bit samples.
const NEGLIGIBLE_POWER: f32 = 1e-3;

/// How many scale factors under the peak's are tried: clipping one line can pay for finer steps.
const SMALLER_SCALES: usize = 2;

struct Upgrade {
    /// The noise that it removes for each bit. It never rises within a BFU, to keep them in order.
    worth: f32,
    bfu: u8,
    word_len: u8,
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
        upgrades.push(Upgrade { worth, bfu: bfu as u8, word_len: word_len as u8 });
        noise = left;
    }
}

/// The word lengths if there are `count` BFUs, and the noise that they remove.
fn spend(upgrades: &[Upgrade], count: usize) -> ([u32; BFUS], f64) {
    let (mut word_lens, mut removed, mut budget) = ([0; BFUS], 0.0, word_budget(count));
    for upgrade in upgrades {
        let (bfu, word_len) = (usize::from(upgrade.bfu), u32::from(upgrade.word_len));
        let cost = (word_len - shorter(word_len)) as usize * BFU_LINES[bfu];
        if cost <= budget && bfu < count && word_lens[bfu] == shorter(word_len) {
            (word_lens[bfu], budget) = (word_len, budget - cost);
            removed += f64::from(upgrade.worth) * cost as f64;
        }
    }
    (word_lens, removed)
}

/// Fills `words`, and returns the squared error.
fn quantise_lines(lines: &[f32], quantiser: Quantiser, words: &mut [i16]) -> f32 {
    let (step, largest, mut error) = (quantiser.step(), quantiser.largest_word(), 0.0);
    let inverse = 1.0 / step;
    for (word, line) in words.iter_mut().zip(lines) {
        *word = round(within(line * inverse, largest).into()) as i16;
        let miss = line - f32::from(*word) * step;
        error += miss * miss;
    }
    error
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
    // No worth is negative, so their bits sort as they do.
    upgrades.sort_by_key(|upgrade| std::cmp::Reverse(upgrade.worth.to_bits()));
    // A BFU costs bits even when empty, so leaving out the top ones can pay.
    let (count_index, (word_lens, _)) = (0..BFU_COUNTS.len())
        .map(|index| (index, spend(&upgrades, BFU_COUNTS[index])))
        .max_by(|(_, (_, a)), (_, (_, b))| a.total_cmp(b))
        .expect("there are counts");
    let mut unit = SoundUnit {
        is_short: spectrum.is_short,
        count_index,
        quantisers: [Quantiser::default(); _],
        words: [0; _],
    };
    for (bfu, range) in ranges.into_iter().enumerate().filter(|&(bfu, _)| word_lens[bfu] > 0) {
        let (lines, words) = (&spectrum.lines[range.clone()], &mut unit.words[range]);
        let (best, _) = (scales[bfu].saturating_sub(SMALLER_SCALES)..=scales[bfu])
            .map(|scale| Quantiser { word_len: word_lens[bfu], scale })
            .map(|quantiser| (quantiser, quantise_lines(lines, quantiser, words)))
            .min_by(|(_, a), (_, b)| a.total_cmp(b))
            .expect("there are scale factors");
        quantise_lines(lines, best, words);
        unit.quantisers[bfu] = best;
    }
    unit
}
