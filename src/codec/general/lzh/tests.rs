use proptest::prelude::*;

use crate::buffer::Buffer;
use crate::codec::parts::huffman::HUFFMAN;
use crate::codec::parts::huffman::section::SectionCoder;
use crate::codec::{DecodeError, Level, take_bytes, take_varint};
use crate::testkit::samples::{self, Rng};
use crate::testkit::{self, decode, encode, encode_at};

/// A decoder of sound streams that follows docs/codecs/lz.md line by line.
fn plain_decode(mut stream: &[u8]) -> Vec<u8> {
    let varint = |bytes: &mut &[u8]| take_varint(bytes).unwrap() as usize;
    let byte = |bytes: &mut &[u8]| usize::from(*bytes.split_off_first().unwrap());
    let extended = |value: usize, max: usize, extensions: &mut &[u8]| {
        let first = if value == max { byte(extensions) } else { 0 };
        value + first + if first == 255 { varint(extensions) } else { 0 }
    };
    let (len, mut out, mut recent) = (varint(&mut stream), Vec::new(), vec![1, 2, 4]);
    while out.len() < len {
        let parts = [(); 5].map(|()| {
            let mut part = Buffer::new();
            HUFFMAN.decode_all(&mut stream, len, &mut part).unwrap();
            part
        });
        let [mut literals, tokens, mut codes, mut runs, mut lens] =
            parts.each_ref().map(|p| &p[..]);
        let mut bits_read = 0;
        for token in tokens.iter().map(|&token| usize::from(token)) {
            out.extend(literals.split_off(..extended(token >> 4 & 3, 3, &mut runs)).unwrap());
            let offset = if token >> 6 < 3 {
                recent.remove(token >> 6)
            } else {
                let code = byte(&mut codes);
                let bits =
                    (bits_read..bits_read + code / 8).map(|at| stream[at / 8] >> (at % 8) & 1);
                bits_read += code / 8;
                recent.pop();
                bits.rev().fold(1, |high, bit| 2 * high + usize::from(bit)) * 8 + code % 8 - 7
            };
            recent.insert(0, offset);
            for _ in 0..2 + extended(token & 15, 15, &mut lens) {
                out.push(out[out.len() - offset]);
            }
        }
        out.extend(literals);
        stream = &stream[bits_read.div_ceil(8)..];
        let stored = varint(&mut stream);
        out.extend(take_bytes(&mut stream, stored).unwrap());
    }
    out
}

/// The stream's length, after a check that it decodes.
fn round_trip(level: Level, input: &[u8]) -> usize {
    let stream = encode_at("lzh", level, input);
    assert!(decode("lzh", &stream, input.len()).unwrap() == input, "level {level}");
    stream.len()
}

/// A stream of one segment, with no stored bytes.
fn segment(len: u8, parts: [&[u8]; 5], bits: &[u8]) -> Vec<u8> {
    [&[len], &parts.map(|part| encode("huffman", part)).concat()[..], bits, &[0]].concat()
}

#[test]
fn the_worked_example_holds() {
    let stream = segment(12, [b"abc!", &[0xF6], &[2], &[0], &[]], &[]);
    assert_eq!(decode("lzh", &stream, 12).unwrap(), b"abcabcabcab!");
}

#[test]
fn each_fault_is_named() {
    let faults: [([&[u8]; 5], &str); 6] = [
        ([b"abc!", &[0xF6], &[3], &[0], &[]], "a match starts outside the block"),
        ([b"abc!", &[0xF6], &[], &[0], &[]], "the tokens and the offsets differ in number"),
        ([b"abc!", &[0xF6], &[224], &[0], &[]], "an offset's code is out of range"),
        ([b"abc!", &[0xF6], &[2], &[2], &[]], "the literals run out"),
        ([b"abc!", &[0xF6], &[2], &[0], &[0]], "some lengths are left over"),
        ([b"abc!", &[0xF8], &[2], &[0], &[]], "the matches and literals pass the stated length"),
    ];
    for (parts, cause) in faults {
        assert_eq!(decode("lzh", &segment(12, parts, &[]), 12), Err(DecodeError::Invalid(cause)));
    }
}

#[test]
fn streams_of_many_segments_follow_the_specification() {
    let input =
        [samples::text(600_000, 1), samples::random(400_000, 2), samples::mixed(200_000, 3)];
    let input = input.concat();
    for level in [1, 2, 3] {
        assert!(plain_decode(&encode_at("lzh", level, &input)) == input, "level {level}");
    }
}

#[test]
fn more_effort_is_never_noticeably_larger() {
    let input = [samples::text(280_000, 1), samples::records(20_000, 2)].concat();
    let sizes = [1, 2, 3, 4, 5, 6, 9].map(|level| round_trip(level, &input));
    assert!(sizes.is_sorted_by(|before, after| after * 100 <= before * 101), "{sizes:?}");
    assert!(sizes[6] * 10 < sizes[0] * 9, "{sizes:?}");
}

#[test]
fn random_bytes_that_occur_twice_are_paid_for_once() {
    let input = samples::random(1 << 20, 1).repeat(2);
    for level in 1..=9 {
        assert!(round_trip(level, &input) < (1 << 20) + 200);
    }
}

proptest! {
    #![proptest_config(testkit::cases(120))]

    #[test]
    fn streams_follow_the_specification(mut input in testkit::data(4000), level in 1..=9u8, seed: u64) {
        let mut rng = Rng(seed);
        for _ in 0..rng.below(40) {
            let start = rng.below(input.len() + 1);
            input.extend_from_within(start..input.len().min(start + rng.skewed(900)));
            input.extend(samples::random(rng.skewed(400), rng.word()));
        }
        prop_assert!(plain_decode(&encode_at("lzh", level, &input)) == input);
    }
}
