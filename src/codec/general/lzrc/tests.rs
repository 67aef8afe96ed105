use proptest::prelude::*;

use super::distribution::{Cdf, Logits, PRECISION, with_kernel};
use super::symbols::MAX_LEN;
use super::writer::Writer;
use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::DecodeError;
use crate::codec::parts::lz::window::Match;
use crate::simd;
use crate::testkit::programs::{self, Machine};
use crate::testkit::{self, decode, encode, encode_at, samples};

/// The stream of a parse of `input`, right or wrong.
fn stream_of(input: &[u8], claimed_len: usize, matches: &[Match]) -> Vec<u8> {
    let mut out = Buffer::new();
    varint::write(&mut out, claimed_len as u64);
    let mut writer = Writer::new(input, &mut out);
    writer.add(matches, input.len());
    writer.end_segment();
    out.into_vec()
}

#[test]
fn programs_are_smaller_than_by_lzh_and_come_back_at_every_effort() {
    let input = programs::elf(Machine::Arm64, 300_000, 1);
    for level in 4..=6 {
        let stream = encode_at("lzrc", level, &input);
        assert!(stream.len() < encode_at("lzh", level, &input).len());
        assert!(simd::scalar(|| decode("lzrc", &stream, input.len())) == Ok(input.clone()));
    }
}

#[test]
fn noise_is_stored_and_its_repeat_is_found() {
    let (noise, text) = (samples::random(200_000, 1), samples::text(5000, 1));
    let input = [&text[..], &noise, &text, &noise[777..]].concat();
    let stream = encode("lzrc", &input);
    assert!(stream.len() < noise.len() + text.len());
    assert!(memchr::memmem::find(&stream, &noise[100_000..101_000]).is_some());
    assert!(decode("lzrc", &stream, input.len()) == Ok(input));
}

#[test]
fn a_repeat_longer_than_the_longest_match_comes_back() {
    for period in [1, 3, 31, 33, 70_000] {
        let input = samples::random(period, 1).repeat((2 * MAX_LEN + 99_999) / period);
        let stream = encode("lzrc", &input);
        assert!(stream.len() < period + 300, "{period}");
        assert!(decode("lzrc", &stream, input.len()) == Ok(input));
    }
}

#[test]
fn a_match_outside_the_block_is_an_error() {
    let invalid = |stream: Vec<u8>, cause| {
        assert_eq!(decode("lzrc", &stream, 100), Err(DecodeError::Invalid(cause)));
    };
    let input = [7; 20];
    assert_eq!(
        decode("lzrc", &stream_of(&input, 20, &[Match::new(9, 11, 9)]), 20),
        Ok(input.into())
    );
    invalid(stream_of(&input, 20, &[Match::new(9, 11, 10)]), "a match starts before the block");
    invalid(
        stream_of(&input, 19, &[Match::new(9, 11, 9)]),
        "a segment runs past the end of the block",
    );
}

#[test]
fn literals_that_the_stream_cannot_hold_get_no_room() {
    let mut stream = Buffer::new();
    [1 << 30, 0, 1 << 30, 0].into_iter().for_each(|number| varint::write(&mut stream, number));
    stream.extend_from_slice(&[0, 0, 0, 0, 0x80, 0, 0, 0, 0].repeat(2));
    let mut out = Buffer::new();
    let result =
        (super::CODEC.decode)(&stream, &[0; _], 1 << 30, &mut Default::default(), &mut out);
    assert_eq!(result, Err(DecodeError::Truncated));
    assert!(out.into_vec().capacity() < 1 << 20);
}

#[test]
fn the_surest_literals_are_not_taken_for_too_many() {
    let input = vec![0; 1 << 20];
    assert!(decode("lzrc", &stream_of(&input, input.len(), &[]), input.len()) == Ok(input));
}

fn has_a_slot_for_each_symbol(cdf: &Cdf) -> bool {
    cdf.0[0] > 0 && cdf.0.is_sorted_by(|a, b| a < b) && i32::from(cdf.0[15]) < 1 << PRECISION
}

proptest! {
    #![proptest_config(testkit::cases(300))]

    #[test]
    fn any_logits_give_each_symbol_a_slot_on_any_cpu(
        logits in prop::array::uniform16(prop_oneof![Just(i16::MIN), Just(i16::MAX), any::<i16>()]),
        symbol in 0..16usize,
    ) {
        let run = || with_kernel(|kernel| {
            let (frequencies, cdf) = kernel.softmax(&Logits(logits));
            (cdf, kernel.learn(&Logits(logits), &frequencies, symbol, 700).0)
        });
        prop_assert!(has_a_slot_for_each_symbol(&run().0));
        prop_assert_eq!(run(), simd::scalar(run));
    }

    #[test]
    fn adapting_leaves_each_symbol_a_slot(
        runs in prop::collection::vec((0..16usize, 1..900), 1..5), shift in 4..=7,
    ) {
        let mut cdf = Cdf::UNIFORM;
        for (symbol, count) in runs {
            cdf = with_kernel(|kernel| (0..count).fold(cdf, |cdf, _| kernel.adapt(&cdf, symbol, shift)));
            prop_assert!(has_a_slot_for_each_symbol(&cdf));
        }
    }
}
