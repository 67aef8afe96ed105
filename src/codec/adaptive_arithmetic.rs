//! Adaptive arithmetic coding: frequencies are learnt on the way, after up to two earlier bytes.
//!
//! The stream is the input's length as a varint, then one range coder's stream. A byte is two
//! symbols, its high nibble and then its low one, so that a context's sixteen cumulative
//! frequencies are searched and updated as one vector.

use super::arithmetic::range_coder::{RangeDecoder, RangeEncoder, STEPS, Slice, TOTAL};
use super::huffman::section::TRAILING_BYTES;
use super::{Codec, DecodeError, Level, Setting, Settings, Workspace, take_len};
use crate::bits::varint;
use crate::buffer::Buffer;
use crate::simd;

pub static CODEC: Codec = Codec {
    id: 11,
    name: "adaptive-arithmetic",
    summary: "A range coder that learns as it goes what follows the last 0 to 2 bytes",
    settings: &[Setting::number("order", 0..=2, 1, "Earlier bytes that a prediction looks at")],
    encode,
    decode,
    block_size: |_| 1 << 20,
    encode_memory: |len, settings, _| Model::memory(settings[0], len),
    decode_memory: |len, settings| Model::memory(settings[0], len),
    ..Codec::PLAIN
};

const NIBBLES: usize = 16;
const BYTES_PER_SHIFT: usize = STEPS / 2;

/// A byte's context has one distribution for the high nibble, and one for the low after each.
const PER_CONTEXT: usize = 1 + NIBBLES;

/// Order 2 hashes its contexts into a table of a size within these, by the input's length.
const HASHED_SIZES: (usize, usize) = (1 << 12, 1 << 17);
const HASH_FACTOR: u32 = 0x9E37_79B1;

/// The decoder grows its output by so much at a time, as long as the stream lasts.
const OUTPUT_STEP: usize = 64 << 10;

/// How far a distribution moves towards a nibble, in 65536ths, by the number that it has seen:
/// as a count would at first, and then at a steady rate.
const RATES: [i16; 128] = {
    let (mut rates, mut seen) = ([0; 128], 0);
    while seen < rates.len() {
        rates[seen] = (65536 / (seen + 3)) as i16;
        seen += 1;
    }
    rates
};

/// For each nibble, the chance of a lower one, out of `CERTAIN`.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Distribution([i16; NIBBLES]);

impl Distribution {
    /// One bit finer than the coder's units, of which each nibble has one for sure.
    const CERTAIN: i16 = 2 * (TOTAL as i16 - NIBBLES as i16);

    /// For each nibble, the distribution in which it is certain.
    const SURE: [Self; NIBBLES] = {
        let (mut all, mut i) = ([Self([0; NIBBLES]); NIBBLES], 0);
        while i < NIBBLES * NIBBLES {
            if i % NIBBLES > i / NIBBLES {
                all[i / NIBBLES].0[i % NIBBLES] = Self::CERTAIN;
            }
            i += 1;
        }
        all
    };

    fn even() -> Self {
        Self(std::array::from_fn(|nibble| Self::CERTAIN / NIBBLES as i16 * nibble as i16))
    }

    #[inline(always)]
    fn start(&self, nibble: usize) -> i16 {
        (self.0[nibble] >> 1) + nibble as i16
    }

    #[inline(always)]
    fn slice(&self, nibble: usize) -> Slice {
        let (start, next) = (self.start(nibble), self.start((nibble + 1) % NIBBLES));
        // After the last nibble comes the first one's start, 0, which is the total modulo itself.
        Slice { start: start as u16, size: (next - start) as u16 % TOTAL as u16 }
    }

    #[inline(always)]
    fn find(&self, point: u16) -> usize {
        let mut reached = 0u16;
        for nibble in 0..NIBBLES {
            reached += u16::from(self.start(nibble) <= point as i16);
        }
        usize::from(reached - 1) % NIBBLES
    }

    #[inline(always)]
    fn learn(&mut self, nibble: usize, rate: i16) {
        let sure = Self::SURE[nibble].0;
        for (i, chance) in self.0.iter_mut().enumerate() {
            *chance += ((i32::from(sure[i] - *chance) * i32::from(rate)) >> 16) as i16;
        }
    }
}

#[derive(Default)]
struct Model {
    distributions: Vec<Distribution>,
    seen: Vec<u8>,
    order: u32,
}

impl Model {
    fn size(order: u32, len: usize) -> usize {
        match order {
            0 => PER_CONTEXT,
            1 => 256 * PER_CONTEXT,
            _ => len.clamp(HASHED_SIZES.0, HASHED_SIZES.1).next_power_of_two(),
        }
    }

    fn memory(order: u32, len: usize) -> usize {
        Self::size(order, len) * (size_of::<Distribution>() + 1)
    }

    fn reset(&mut self, order: u32, len: usize) {
        self.order = order;
        self.distributions.clear();
        self.distributions.resize(Self::size(order, len), Distribution::even());
        self.seen.clear();
        self.seen.resize(self.distributions.len(), 0);
    }

    /// Has `code` pick a nibble from the distribution for `history` and `branch`, and learns it.
    /// `branch` is 0 for a high nibble, and one more than that nibble for the low one.
    #[inline(always)]
    fn step(
        &mut self,
        history: u16,
        branch: usize,
        code: impl FnOnce(&Distribution) -> usize,
    ) -> u8 {
        let at = match self.order {
            0 => branch,
            1 => usize::from(history as u8) * PER_CONTEXT + branch,
            _ => {
                let key = u32::from(history) * PER_CONTEXT as u32 + branch as u32;
                (key.wrapping_mul(HASH_FACTOR) as usize * self.seen.len()) >> 32
            }
        };
        let (distribution, seen) = (&mut self.distributions[at], &mut self.seen[at]);
        let nibble = code(distribution);
        distribution.learn(nibble, RATES[usize::from(*seen) % RATES.len()]);
        *seen += u8::from(usize::from(*seen) < RATES.len() - 1);
        nibble as u8
    }

    #[inline(always)]
    fn encode(&mut self, input: &[u8], mut encoder: RangeEncoder) {
        let mut history = 0;
        for round in input.chunks(BYTES_PER_SHIFT) {
            for &byte in round {
                let (high, low) = (usize::from(byte >> 4), usize::from(byte & 0xF));
                for (branch, nibble) in [(0, high), (1 + high, low)] {
                    self.step(history, branch, |distribution| {
                        encoder.encode(distribution.slice(nibble));
                        nibble
                    });
                }
                history = history << 8 | u16::from(byte);
            }
            encoder.shift();
        }
        encoder.finish();
    }

    /// Fills `out`, and returns the history after it.
    #[inline(always)]
    fn decode(&mut self, decoder: &mut RangeDecoder, mut history: u16, out: &mut [u8]) -> u16 {
        for round in out.chunks_mut(BYTES_PER_SHIFT) {
            for byte in round {
                let high = self.decode_nibble(decoder, history, 0);
                *byte = high << 4 | self.decode_nibble(decoder, history, 1 + usize::from(high));
                history = history << 8 | u16::from(*byte);
            }
            decoder.shift();
        }
        history
    }

    #[inline(always)]
    fn decode_nibble(&mut self, decoder: &mut RangeDecoder, history: u16, branch: usize) -> u8 {
        self.step(
            history,
            branch,
            #[inline(always)]
            |distribution| {
                let nibble = distribution.find(decoder.point());
                decoder.accept(distribution.slice(nibble));
                nibble
            },
        )
    }
}

fn encode(
    input: &[u8],
    settings: &Settings,
    _: Level,
    workspace: &mut Workspace,
    out: &mut Buffer,
) {
    varint::write(out, input.len() as u64);
    workspace.with(|model: &mut Model, _| {
        model.reset(settings[0], input.len());
        simd::tuned(
            #[inline(always)]
            || model.encode(input, RangeEncoder::new(out)),
        );
    });
}

fn decode(
    mut stream: &[u8],
    settings: &Settings,
    limit: usize,
    workspace: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    let len = take_len(&mut stream, limit)?;
    let (mut decoder, mut history) = (RangeDecoder::new(stream), 0);
    workspace.with(|model: &mut Model, _| {
        model.reset(settings[0], len);
        while out.len() < len && decoder.stream_len() <= stream.len() {
            let piece = out.append(OUTPUT_STEP.min(len - out.len()));
            (history, decoder) = simd::tuned(
                #[inline(always)]
                || {
                    // A copy of its own stays in registers.
                    let mut decoder = decoder.clone();
                    (model.decode(&mut decoder, history, piece), decoder)
                },
            );
        }
    });
    match decoder.stream_len().cmp(&stream.len()) {
        std::cmp::Ordering::Less => Err(TRAILING_BYTES),
        std::cmp::Ordering::Equal => Ok(()),
        std::cmp::Ordering::Greater => Err(DecodeError::Truncated),
    }
}

#[cfg(test)]
mod tests {
    use crate::testkit::{self, samples};

    fn size_at(order: u32, input: &[u8]) -> usize {
        testkit::encode(&format!("adaptive-arithmetic:order={order}"), input).len()
    }

    #[test]
    fn an_order_sees_just_so_many_bytes_back() {
        // Every other byte is random, and the rest repeat the one `distance` before them.
        let noise = samples::random(40_000, 1);
        let echo = |distance: usize| -> Vec<u8> {
            let stretch = |bytes: &[u8]| [bytes, bytes].concat();
            let nibbles: Vec<u8> = noise.iter().map(|byte| byte & 0xF).collect();
            nibbles.chunks(distance).flat_map(stretch).collect()
        };
        for distance in [1, 2] {
            let input = echo(distance as usize);
            assert!(size_at(distance, &input) * 10 < size_at(distance - 1, &input) * 9);
        }
    }

    #[test]
    fn a_claimed_length_is_not_believed_past_the_streams_end() {
        let stream = [0x80, 0x80, 0x80, 0x80, 0x04, 1, 2, 3];
        let outcome = testkit::decode("adaptive-arithmetic", &stream, 1 << 30);
        assert_eq!(outcome, Err(super::DecodeError::Truncated));
    }
}
