//! Finds 16-bit and 24-bit PCM that has no header.
//!
//! Sound swings about zero, and each sample is near the one a frame before it. Read with the wrong
//! width, byte order or phase, it is noise.

use crate::codec::Stage;
use crate::codec::media::audio;
use crate::codec::parts::pcm::{self, Layout};

const PROBES: usize = 5;
/// Whole frames of every layout.
const PROBE_LEN: usize = 1536;
const ALIGNMENT: usize = 12;

/// The `audio` stages for mono and stereo in both byte orders, if `block` looks like sound.
pub fn find(block: &[u8]) -> Vec<Stage> {
    let parts = block.chunks_exact((block.len() / PROBES / ALIGNMENT * ALIGNMENT).max(PROBE_LEN));
    let probes = parts
        .map(|part| &part[(part.len() - PROBE_LEN) / 2 / ALIGNMENT * ALIGNMENT..][..PROBE_LEN]);
    // Text and silence have no negative samples.
    let probes: Vec<_> = probes.filter(|probe| !probe.is_ascii()).collect();
    let mut samples = Vec::new();
    let mut best = None;
    for (width, big_endian) in [(2, false), (2, true), (3, false), (3, true)] {
        let layout = Layout { channels: 1, width, big_endian, unsigned: false };
        for phase in 0..width {
            let (mut gain, mut misses) = (0, 0);
            for probe in &probes {
                layout.read(&probe[phase..], &mut samples);
                match saved_bits(&samples, width) {
                    Some(bits) => gain += bits,
                    None if 2 * (misses + 1) >= probes.len() => {
                        gain = 0;
                        break;
                    }
                    None => misses += 1,
                }
            }
            if gain > best.map_or(0, |(gain, _, _)| gain) {
                best = Some((gain, layout, phase));
            }
        }
    }
    let Some((_, layout, phase)) = best else { return Vec::new() };
    // The probes show where the high bytes are, but in loud sound not which side the low ones are on.
    let mirrored = Layout { big_endian: !layout.big_endian, ..layout };
    let shift = if layout.big_endian { 1 } else { layout.width - 1 };
    let stages = |(layout, phase): (Layout, usize)| {
        let stage = |channels| pcm::stage(&audio::CODEC, Layout { channels, ..layout });
        [1, 2].map(|channels| stage(channels).with("skip", phase as u32))
    };
    [(layout, phase), (mirrored, (phase + shift) % layout.width)].map(stages).concat()
}

/// The bits that prediction saves, if the samples are sound. It goes by the sample two before, which
/// is of the same channel in mono and in stereo.
fn saved_bits(samples: &[i32], width: usize) -> Option<usize> {
    let (mut level, mut step, mut negatives, mut leaps) = (0, 0, 0, 0);
    for (&before, &sample) in samples.iter().zip(&samples[2..]) {
        level += u64::from(sample.unsigned_abs());
        step += u64::from(sample.abs_diff(before));
        negatives += usize::from(sample < 0);
        leaps += (sample.abs_diff(before) >> (8 * width - 1)) as usize;
    }
    let (count, bits) = (samples.len(), 8 * width as u32);
    let step_bits = (step / count as u64 + 1).ilog2() + 2;
    // Unsigned pixels change their sign too, but by a leap from one end of the range to the other.
    let swings = (count / 16..count - count / 16).contains(&negatives) && leaps <= count / 256;
    // Independent samples have steps of 1.4 times their level.
    let is_sound = swings && step < level && step_bits < bits;
    is_sound.then(|| count * (bits - step_bits) as usize)
}
