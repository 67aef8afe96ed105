use std::collections::HashMap;

use proptest::prelude::*;
use weezl::BitOrder;

use super::*;
use crate::bits::LsbWriter;
use crate::testkit::{self, decode, encode, samples};

fn packed(codes: &[u16]) -> Vec<u8> {
    let mut out = Buffer::new();
    let mut writer = LsbWriter::new(&mut out);
    for (count, &code) in codes.iter().enumerate() {
        writer.write(code.into(), (256 + count).ilog2() + 1);
    }
    writer.finish();
    out.into_vec()
}

/// The textbook's algorithm, with code 256 left out and a dictionary that never fills.
fn plain_codes(input: &[u8]) -> Vec<u16> {
    let Some((&first, rest)) = input.split_first() else { return Vec::new() };
    let (mut dictionary, mut codes, mut matched) = (HashMap::new(), Vec::new(), first.into());
    for &byte in rest {
        if let Some(&longer) = dictionary.get(&(matched, byte)) {
            matched = longer;
        } else {
            dictionary.insert((matched, byte), 257 + codes.len() as u16);
            codes.push(matched);
            matched = byte.into();
        }
    }
    codes.push(matched);
    codes
}

fn weezl_coders(dialect: &str) -> (weezl::encode::Encoder, weezl::decode::Decoder) {
    use weezl::{decode::Decoder, encode::Encoder};
    match dialect {
        "gif" => (Encoder::new(BitOrder::Lsb, 8), Decoder::new(BitOrder::Lsb, 8)),
        _ => (
            Encoder::with_tiff_size_switch(BitOrder::Msb, 8),
            Decoder::with_tiff_size_switch(BitOrder::Msb, 8),
        ),
    }
}

fn agrees_with_weezl(input: &[u8]) {
    for dialect in ["gif", "tiff"] {
        let (chain, (mut encoder, mut decoder)) =
            (format!("lzw:dialect={dialect}"), weezl_coders(dialect));
        assert!(decoder.decode(&encode(&chain, input)).unwrap() == input, "{chain}");
        let theirs = encoder.encode(input).unwrap();
        assert!(decode(&chain, &theirs, input.len()).unwrap() == input, "{chain}");
    }
}

#[test]
fn the_worked_example_holds_with_its_codes_moved_past_the_reset() {
    let stream = packed(&[66, 65, 257, 258, 65, 261]);
    assert_eq!(encode("lzw", b"BABAABAAA"), stream);
    assert_eq!(decode("lzw", &stream, 9).unwrap(), b"BABAABAAA");
}

#[test]
fn a_code_that_is_not_defined_is_an_error() {
    for codes in [&[257][..], &[65, 258], &[65, 66, 256, 257]] {
        assert!(matches!(decode("lzw", &packed(codes), 99), Err(DecodeError::Invalid(_))));
    }
}

#[test]
fn a_missing_end_code_is_an_error() {
    let stream = encode("lzw:dialect=gif", b"hello");
    assert_eq!(
        decode("lzw:dialect=gif", &stream[..stream.len() - 1], 9),
        Err(DecodeError::Truncated)
    );
}

#[test]
fn a_dictionary_that_stops_paying_is_reset() {
    let (noise, text) = (samples::random(200_000, 1), samples::text(400_000, 1));
    let apart = encode("lzw", &noise).len() + encode("lzw", &text).len();
    for parts in [[&noise[..], &text], [&text, &noise]] {
        assert!(encode("lzw", &parts.concat()).len() < apart + apart / 4);
    }
}

#[test]
fn every_width_comes_back_through_full_dictionaries() {
    let input = [samples::random(150_000, 1), samples::mixed(100_000, 2)].concat();
    for bits in MIN_BITS..=MAX_BITS {
        let chain = format!("lzw:bits={bits}");
        assert!(decode(&chain, &encode(&chain, &input), input.len()).unwrap() == input, "{chain}");
    }
}

#[test]
fn weezl_agrees_on_streams_that_end_where_the_width_changes() {
    let noise = samples::random(4100, 1);
    for len in (250..262).chain(760..785).chain(3900..4000) {
        agrees_with_weezl(&noise[..len]);
    }
}

proptest! {
    #![proptest_config(testkit::cases(60))]

    #[test]
    fn the_codes_are_those_of_the_plain_algorithm(input in testkit::data(8000)) {
        prop_assert_eq!(encode("lzw", &input), packed(&plain_codes(&input)));
    }

    #[test]
    fn weezl_reads_our_gif_and_tiff_streams_and_we_read_its(input in testkit::data(40_000)) {
        agrees_with_weezl(&input);
    }
}
