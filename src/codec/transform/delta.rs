//! The delta transform: each byte less the one `distance` before it, modulo 256.
//!
//! The first `distance` bytes stay as they are.

use crate::buffer::Buffer;
use crate::codec::{Codec, DecodeError, Kind, Level, Setting, Settings, Workspace, copy_whole};
use crate::simd;

pub static CODEC: Codec = Codec {
    id: 64,
    name: "delta",
    summary: "Each byte as its difference from an earlier one, for samples and fixed-size records",
    kind: Kind::Transform,
    settings: &[Setting::number("distance", 1..=65535, 1, "Bytes in a sample or record")],
    encode,
    decode,
    encode_memory: |_, _, _| 0,
    decode_memory: |_, _| 0,
    ..Codec::PLAIN
};

const VECTOR: usize = 32;

/// From this distance on, a vector's sum seldom waits for the stores just before it.
const FAR: usize = 4 * VECTOR;

/// This many bytes stay in the first-level cache for all of the decoder's passes.
const TILE: usize = 16 << 10;

fn encode(input: &[u8], settings: &Settings, _: Level, _: &mut Workspace, out: &mut Buffer) {
    let (head, rest) = input.split_at(input.len().min(settings[0] as usize));
    out.extend_from_slice(head);
    for ((difference, byte), earlier) in out.append(rest.len()).iter_mut().zip(rest).zip(input) {
        *difference = byte.wrapping_sub(*earlier);
    }
}

fn decode(
    stream: &[u8],
    settings: &Settings,
    limit: usize,
    _: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    copy_whole(stream, limit, out)?;
    let distance = settings[0] as usize;
    let tile_len = TILE.next_multiple_of(distance);
    simd::tuned(
        #[inline(always)]
        || {
            // Each tile starts with the last record of the one before, which is already restored.
            for start in (0..out.len()).step_by(tile_len) {
                let end = stream.len().min(start + tile_len + distance);
                accumulate(&mut out[start..end], distance);
            }
        },
    );
    Ok(())
}

/// Adds to each byte the finished sum `distance` before it.
///
/// Adding to each difference the one before it gives differences at twice the distance, and needs
/// no finished sums. So a short distance is doubled until whole vectors can be summed.
#[inline(always)]
fn accumulate(bytes: &mut [u8], mut distance: usize) {
    while distance < FAR {
        let mut end = bytes.len();
        while end >= distance + VECTOR {
            end -= VECTOR;
            add_vector(bytes, end, distance);
        }
        for at in (distance..end).rev() {
            bytes[at] = bytes[at].wrapping_add(bytes[at - distance]);
        }
        distance *= 2;
    }
    let mut start = distance;
    while start + VECTOR <= bytes.len() {
        add_vector(bytes, start, distance);
        start += VECTOR;
    }
    for at in start..bytes.len() {
        bytes[at] = bytes[at].wrapping_add(bytes[at - distance]);
    }
}

/// Adds to the vector at `at` the one `distance` before it, as that was before the call.
#[inline(always)]
fn add_vector(bytes: &mut [u8], at: usize, distance: usize) {
    let mut earlier = [0; VECTOR];
    earlier.copy_from_slice(&bytes[at - distance..][..VECTOR]);
    for (byte, earlier) in bytes[at..][..VECTOR].iter_mut().zip(earlier) {
        *byte = byte.wrapping_add(earlier);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testkit::{decode, encode, samples};

    #[test]
    fn the_worked_example_holds() {
        assert_eq!(encode("delta", &[0x0A, 0x0C, 0x0F, 0x0F, 0x0E]), [0x0A, 2, 3, 0, 0xFF]);
    }

    #[test]
    fn a_distance_subtracts_the_record_before() {
        assert_eq!(encode("delta:distance=2", &[1, 10, 2, 30, 4]), [1, 10, 1, 20, 2]);
    }

    #[test]
    fn any_distance_comes_back_across_tiles() {
        let input = samples::random(9 * TILE + 5, 1);
        for distance in [1, 2, 3, 7, VECTOR, FAR - 1, FAR, 1000, TILE, TILE + 1, 65535] {
            let chain = format!("delta:distance={distance}");
            let restored = decode(&chain, &encode(&chain, &input), input.len()).unwrap();
            assert!(restored == input, "{chain}");
        }
    }
}
