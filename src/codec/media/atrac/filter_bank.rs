//! Between sound and spectra: two QMF stages make three bands, and an MDCT transforms each.
//!
//! Long and short blocks alike overlap by 32 samples, so the MDCT is a rotation of the sample pairs
//! around each boundary between blocks, and then a DCT-IV of each block.

use super::dct::{dct4, sine};
use super::qmf::{self, REACH};
use super::spectrum::{BANDS, FRAME_SAMPLES, SHORT_BLOCK, Spectrum};

/// How far a block reaches past each of its boundaries.
const LAP: usize = 16;

/// The decoder holds the high band back by this many of its samples, as the others take longer.
const HIGH_DELAY: usize = REACH + LAP;

/// A frame's sound is spread over this many samples more than a frame has. So the decoder's first
/// samples are incomplete, and an encoder that wants all of its input heard starts so much early.
pub const DELAY: usize = 2 * (2 * (2 * LAP) + 2 * REACH) + 2 * REACH;

/// The samples that a frame's spectrum is made from.
pub const WINDOW: usize = FRAME_SAMPLES + DELAY;

const HALF: usize = FRAME_SAMPLES / 2;
const QUARTER: usize = FRAME_SAMPLES / 4;

/// The rising slope of the window.
const SLOPE: [f32; 2 * LAP] = {
    let (mut slope, mut i) = ([0.0; 2 * LAP], 0);
    while i < 2 * LAP {
        slope[i] = sine((i as f64 + 0.5) / (4 * LAP) as f64);
        i += 1;
    }
    slope
};

/// Rotates the pairs around each boundary of a band that starts `LAP` before its first block.
/// `direction` is 1 to unfold, and -1 to fold.
fn rotate_boundaries(band: &mut [f32], block_len: usize, direction: f32) {
    for overlap in band.chunks_mut(block_len).filter_map(<[f32]>::first_chunk_mut::<{ 2 * LAP }>) {
        for i in 0..LAP {
            let mirror = 2 * LAP - 1 - i;
            let (before, after) = (overlap[i], overlap[mirror]);
            let (cosine, sine) = (SLOPE[mirror], SLOPE[i] * direction);
            overlap[i] = before * cosine - after * sine;
            overlap[mirror] = before * sine + after * cosine;
        }
    }
}

/// Whether the level leaps within `band`: a long block would spread noise over the quiet before it.
fn has_attack(band: &[f32]) -> bool {
    const LEAP: f32 = 20.0;
    /// The energy of a segment that is too faint to matter.
    const FAINT: f32 = 2000.0;
    let mut earlier = 0.0;
    band.chunks(SHORT_BLOCK).enumerate().any(|(index, segment)| {
        // Differences, so that the swing of a low note does not pass for an attack.
        let energy: f32 =
            segment.windows(2).map(|pair| (pair[1] - pair[0]) * (pair[1] - pair[0])).sum();
        let leaps = index > 0 && energy > LEAP * (earlier / index as f32 + FAINT);
        earlier += energy;
        leaps
    })
}

/// The spectrum of a frame, from samples on the scale of 16 bits.
pub fn analyse(window: &[f32; WINDOW]) -> Spectrum {
    let [mut lower, mut high] = [[0.0; WINDOW / 2 - REACH]; 2];
    let [mut low, mut middle] = [[0.0; QUARTER + 2 * LAP]; 2];
    qmf::split(window, &mut lower, &mut high);
    qmf::split(&lower, &mut low, &mut middle);
    let signals = [&mut low[..], &mut middle, &mut high[HIGH_DELAY..][..HALF + 2 * LAP]];
    let mut spectrum = Spectrum { is_short: [false; 3], lines: [0.0; FRAME_SAMPLES] };
    for (index, (band, signal)) in BANDS.iter().zip(signals).enumerate() {
        spectrum.is_short[index] = has_attack(signal);
        let block_len = band.block_len(spectrum.is_short[index]);
        rotate_boundaries(signal, block_len, -1.0);
        let blocks = spectrum.lines[band.lines.clone()].chunks_exact_mut(block_len);
        for (block, folded) in blocks.zip(signal[LAP..].chunks_exact(block_len)) {
            let scale = -2.0 / block_len as f32;
            block
                .iter_mut()
                .zip(folded.iter().rev())
                .for_each(|(line, sample)| *line = sample * scale);
            dct4(block);
            // The QMF mirrors the frequencies of the upper bands.
            if index > 0 {
                block.reverse();
            }
        }
    }
    spectrum
}

/// What one channel's decoder keeps from frame to frame.
///
/// Each signal starts with the earlier samples that the next stage needs. A band ends with `LAP`
/// samples that are still folded.
#[derive(Clone)]
pub struct Synthesis {
    low: [f32; REACH + QUARTER + LAP],
    middle: [f32; REACH + QUARTER + LAP],
    high: [f32; REACH + HIGH_DELAY + HALF + LAP],
    lower: [f32; REACH + HALF],
}

impl Synthesis {
    pub const SILENCE: Self =
        Self { low: [0.0; _], middle: [0.0; _], high: [0.0; _], lower: [0.0; _] };

    pub fn next_frame(&mut self, mut spectrum: Spectrum) -> [f32; FRAME_SAMPLES] {
        let signals = [&mut self.low[..], &mut self.middle, &mut self.high];
        for (index, (band, signal)) in BANDS.iter().zip(signals).enumerate() {
            let (len, block_len) = (band.lines.len(), band.block_len(spectrum.is_short[index]));
            signal.copy_within(len.., 0);
            let start = signal.len() - len;
            let blocks = spectrum.lines[band.lines.clone()].chunks_exact_mut(block_len);
            for (block, folded) in blocks.zip(signal[start..].chunks_exact_mut(block_len)) {
                if index > 0 {
                    block.reverse();
                }
                dct4(block);
                folded.iter_mut().rev().zip(block).for_each(|(sample, value)| *sample = -*value);
            }
            rotate_boundaries(&mut signal[start - LAP..], block_len, 1.0);
        }
        self.lower.copy_within(HALF.., 0);
        let complete = ..REACH + QUARTER;
        qmf::join(&self.low[complete], &self.middle[complete], &mut self.lower[REACH..]);
        let mut sound = [0.0; FRAME_SAMPLES];
        qmf::join(&self.lower, &self.high[..REACH + HALF], &mut sound);
        sound
    }
}
