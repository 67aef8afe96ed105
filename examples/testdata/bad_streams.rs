//! Blocks with sound heads and CRCs, whose codec's stream breaks one rule of its page in docs/codecs.

use crate::records::{Stream, raw, varints};
use crate::{Case, baseline, refused, samples};

const JPEG: u8 = 22;
const LZRC: u8 = 23;
const INSIDE: u8 = 24;
const NUMBERS: u8 = 25;
const ARM64: u8 = 70;
const EXECUTABLE: u8 = 71;

/// A file's name, its stream, and the words of its error.
type Fault = (&'static str, Vec<u8>, &'static str);

fn changed(stream: &[u8], at: usize, byte: u8) -> Vec<u8> {
    [&stream[..at], &[byte], &stream[at + 1..]].concat()
}

fn lzrc() -> Vec<Fault> {
    // A segment of 9 bytes, with its three counts and the states of its two parts.
    let segment = |counts: [u64; 3], states: [u64; 2]| {
        let parts = states.map(|state| [&[0][..], &state.to_le_bytes()].concat());
        [vec![9], varints(&counts), parts.concat(), vec![7; counts[2] as usize]].concat()
    };
    let end = 1 << 31;
    let many = [varints(&[40_000, 32_769]), vec![0; 20]].concat();
    vec![
        ("lzrc-sequences", many, "a segment has too many sequences"),
        ("lzrc-offset", segment([1, 0, 0], [1 << 62, end]), "a match starts before the block"),
        ("lzrc-segment", segment([0, 1, 9], [end, end]), "runs past the end of the block"),
        ("lzrc-state", segment([0, 0, 9], [end, end + 1]), "ends in a wrong state"),
    ]
}

/// Changes to the example in numbers.md.
fn numbers() -> Vec<Fault> {
    let example = b"\x05\x01\x21\x02\x01\0\0\0\x02\x41\xFF\x1F\x34\x07\0\0\0\0\0\0";
    vec![
        ("numbers-layout", changed(example, 5, 16), "the layout of the numbers is impossible"),
        ("numbers-bin", changed(example, 8, 17), "a bin lies outside the range"),
        ("numbers-weights", changed(example, 10, 0xFE), "weights of the bins do not add up"),
        ("numbers-bits", changed(example, 12, 0x35), "bits do not end with its numbers"),
    ]
}

fn executable() -> Vec<Fault> {
    let with_list = |list: &[u8]| [list, &[0; 20]].concat();
    vec![
        ("executable-count", with_list(&[65]), "the count of sections is wrong"),
        ("executable-kind", with_list(&[1, 0, 8, 11]), "a section is of an unknown kind"),
        ("executable-predictor", with_list(&[1, 0, 8, 1, 6]), "an unknown predictor"),
        ("executable-record", with_list(&[1, 0, 9, 1, 0]), "a table ends inside a record"),
    ]
}

fn jpeg() -> Vec<Fault> {
    let mut next = samples::random(20_000, 1).into_iter().map(|byte| i32::from(byte % 4));
    let picture = baseline::picture(8, 1, false, || std::array::from_fn(|_| next.next().unwrap()));
    let sound = raw(&picture, "jpeg -5");
    let no_picture = raw(b"no picture", "jpeg -5");
    // After the headers: no tables, the picture's start, one scan, and no missing MCUs.
    let record = memchr::memmem::find(&sound, &[0, 0, 1, 0]).unwrap() + 1;
    vec![
        ("jpeg-pictures", changed(&no_picture, 1, 17), "too many JPEG pictures"),
        ("jpeg-scans", changed(&sound, record + 1, 2), "lacks the headers of its scans"),
        ("jpeg-missing", changed(&sound, record + 2, 65), "a JPEG scan's record is out of range"),
        ("jpeg-short-scan", changed(&sound, record + 2, 1), "shorter than its record says"),
    ]
}

pub fn cases() -> Vec<Case> {
    let arm64 = ("arm64-stretch", vec![1, 1, 1, 0, 9, 9, 9, 9], "lies outside the block");
    let no_stage = ("inside-chain", vec![1, 1, 0, 0, 0, 0], "a chain has no stage");
    let faults = [
        (LZRC, lzrc()),
        (NUMBERS, numbers()),
        (ARM64, vec![arm64]),
        (EXECUTABLE, executable()),
        (JPEG, jpeg()),
        (INSIDE, vec![no_stage]),
    ];
    let (mut cases, data) = (Vec::new(), vec![0; 40_000]);
    for (codec, faults) in faults {
        for (name, stream, words) in faults {
            let file = Stream::new(0).block(&data, codec, &stream, None).end(&data);
            cases.push(refused((&format!("bad-{name}"), file, words)));
        }
    }
    cases
}
