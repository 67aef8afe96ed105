//! Made-up recordings.

#![allow(dead_code, reason = "each test program uses some of these")]

use super::samples::Rng;

pub const RATE: u32 = 44_100;
pub const WAV_HEADER_LEN: usize = 44;

/// Interleaved samples: plucked notes over a little noise, later in each channel than in the last.
pub fn music(channels: usize, frames: usize) -> Vec<i16> {
    const NOTE: usize = 9000;
    let mut rng = Rng(1);
    let sample = |i: usize| {
        let time = i / channels + 7 * (i % channels);
        let (pitch, age) = (0.03 + 0.011 * (time / NOTE % 7) as f64, (time % NOTE) as f64);
        let note: f64 = (1..6).map(|n| (age * pitch * n as f64).sin() / n as f64).sum();
        (note * 9000.0 * (-age / 4000.0).exp()) as i16 + rng.below(64) as i16 - 32
    };
    (0..channels * frames).map(sample).collect()
}

/// A plain WAV file of 16 bits.
pub fn wav(channels: u32, rate: u32, samples: &[i16]) -> Vec<u8> {
    let (len, frame_len) = (2 * samples.len() as u32, 2 * channels);
    let format = [16, 1 | channels << 16, rate, rate * frame_len, frame_len | 16 << 16];
    let mut file = [b"RIFF", &(len + 36).to_le_bytes()[..], b"WAVEfmt "].concat();
    file.extend(format.map(u32::to_le_bytes).as_flattened());
    file.extend([*b"data", len.to_le_bytes()].as_flattened());
    file.extend(samples.iter().flat_map(|sample| sample.to_le_bytes()));
    file
}
