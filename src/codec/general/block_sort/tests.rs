use crate::bits::varint;
use proptest::prelude::*;

use super::*;
use crate::simd;
use crate::testkit;
use crate::testkit::samples::{self, Rng};

const LEVELS: [Level; 3] = [4, 5, 6];

/// The stream, after a check that it decodes.
fn round_trip(level: Level, input: &[u8]) -> Vec<u8> {
    let stream = testkit::encode_at("block-sort", level, input);
    assert!(testkit::decode("block-sort", &stream, input.len()).unwrap() == input);
    stream
}

/// Text, a repeat of it, flat stretches, long runs and records.
fn some_of_everything() -> Vec<u8> {
    let text = samples::text(30_000, 1);
    let noise: Vec<u8> = samples::random(40_000, 2).iter().map(|byte| byte | 0x80).collect();
    [&text[..], &noise, &text[5000..9000], &samples::runs(9000, 3), &samples::records(9000, 4)]
        .concat()
}

#[test]
fn every_section_is_the_same_on_any_cpu() {
    let input = some_of_everything();
    let streams = || LEVELS.map(|level| round_trip(level, &input));
    assert!(simd::scalar(streams) == streams());
}

#[test]
fn banana_is_stored_as_specified() {
    let runs = [0xE9, 0x29, 0x3E, 0x6B, 0x68, 0x64, 0xB3, 0xE0, 0x50];
    assert_eq!(round_trip(5, b"BANANA"), [&[1, 0, 6, 4, 0][..], &runs].concat());
    assert_eq!(round_trip(5, b""), [1, 0, 0, 0]);
}

#[test]
fn the_level_picks_the_model() {
    let models = [1, 4, 5, 6, 9].map(|level| round_trip(level, b"text")[0]);
    assert_eq!(models, [0, 0, 1, 2, 2]);
}

#[test]
fn an_unknown_model_is_refused() {
    let refusal = DecodeError::Unsupported("block-sort model", 3);
    assert_eq!(testkit::decode("block-sort", &[3, 0, 0, 0], 10), Err(refusal));
}

#[test]
fn random_bytes_that_occur_twice_are_paid_for_once() {
    let noise = samples::random(100_000, 1);
    for level in LEVELS {
        assert!(round_trip(level, &noise.repeat(2)).len() < 101_000);
    }
}

#[test]
fn evenly_drawn_symbols_cost_little_more_than_their_bits() {
    for bits in [2, 4, 6] {
        let input: Vec<u8> =
            samples::random(1 << 17, 5).iter().map(|byte| byte >> (8 - bits)).collect();
        assert!(round_trip(5, &input).len() < input.len() * bits / 8 * 101 / 100);
    }
}

#[test]
fn periodic_input_shrinks_to_almost_nothing() {
    for input in [samples::constant(1 << 20, 0), vec![0xFF; 1 << 20], b"abcde".repeat(200_000)] {
        assert!(round_trip(5, &input).len() < 200);
    }
}

#[test]
fn runs_of_every_size_come_back() {
    let lengths = (1..20).chain((4..20).flat_map(|bits| [(1 << bits) - 1, 1 << bits]));
    let column: Vec<u8> =
        lengths.zip(15..).flat_map(|(len, byte)| std::iter::repeat_n(byte, len)).collect();
    for tier in &TIERS {
        let (mut stream, mut restored) = (Buffer::new(), Buffer::new());
        (tier.encode_runs)(&column, &mut stream);
        assert_eq!((tier.decode_runs)(&stream, column.len(), &mut restored), Ok(()));
        assert!(restored[..] == column);
    }
}

#[test]
fn a_cut_or_lengthened_stream_is_an_error() {
    let input = samples::text(600, 1).repeat(2);
    for level in LEVELS {
        let stream = round_trip(level, &input);
        for len in 0..stream.len() {
            assert_ne!(
                testkit::decode("block-sort", &stream[..len], input.len()),
                Ok(input.clone())
            );
        }
        assert!(testkit::decode("block-sort", &[&stream[..], &[0]].concat(), input.len()).is_err());
    }
}

#[test]
fn flat_stretches_that_the_stream_cannot_hold_are_refused_at_once() {
    let len = 1 << 28;
    let mut stream = Buffer::new();
    let fields = [1, 0, len].into_iter().chain([1; 32]).chain([1, 0, len >> 13, 0]);
    fields.for_each(|field| varint::write(&mut stream, field));
    assert_eq!(testkit::decode("block-sort", &stream, len as usize), Err(DecodeError::Truncated));
}

proptest! {
    #![proptest_config(testkit::cases(30))]

    /// The damage falls among the sections that short inputs lack.
    #[test]
    fn damaged_sections_never_panic_or_pass_the_limit(seed: u64, level in 4..=6u8) {
        let input = [samples::random(20_000, seed), samples::text(300, seed).repeat(3)].concat();
        let (mut stream, mut rng) = (testkit::encode_at("block-sort", level, &input), Rng(seed));
        stream[rng.below(40)] ^= 1 << rng.below(8);
        let restored = testkit::decode("block-sort", &stream, input.len());
        prop_assert!(restored.map_or(0, |bytes| bytes.len()) <= input.len());
    }

    #[test]
    fn every_repeat_found_is_long_and_true(pieces in testkit::data(3000), seed: u64) {
        let (mut block, mut rng) = (pieces, Rng(seed));
        for _ in 0..10 {
            let start = rng.below(block.len() + 1);
            block.extend_from_within(start..start + rng.below(block.len() - start + 1).min(500));
            block.push(rng.word() as u8);
        }
        let mut at = 0;
        for repeat in RepeatFinder::default().find(&block, TIERS[0].threshold) {
            at += repeat.literals;
            prop_assert!(repeat.len >= repeats::MIN_LEN && repeat.distance > 0);
            prop_assert!(block[at..][..repeat.len] == block[at - repeat.distance..][..repeat.len]);
            at += repeat.len;
        }
    }
}
