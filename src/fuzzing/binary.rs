//! The codecs for programs and for arrays of numbers, from seeds that reach their parsers.
//!
//! An input's first byte picks the codec, and whether the rest is data or a stream.

use super::codecs::{encode, restore, restore_both_ways};
use super::programs::{self, Machine};
use super::samples::{self, Rng};
use crate::codec::general::lzrc;
use crate::codec::media::numbers;
use crate::codec::transform::{arm64, executable};
use crate::codec::{Chain, Codec};

const IS_STREAM: u8 = 0x80;
const LIMIT: usize = 1 << 16;

static FOR_PROGRAMS: [&Codec; 3] = [&executable::CODEC, &lzrc::CODEC, &arm64::CODEC];
static FOR_NUMBERS: [&Codec; 1] = [&numbers::CODEC];

/// Any data comes back, and any stream gives an error or stays within its limit.
fn run(codecs: &[&'static Codec], input: &[u8]) {
    let Some((&choice, rest)) = input.split_first() else { return };
    let chain = Chain::of(codecs[usize::from(choice % 16) % codecs.len()]);
    if choice & IS_STREAM != 0 {
        return restore_both_ways(&chain, rest, LIMIT);
    }
    let stream = encode(&chain, 4 + choice / 16 % 3, rest);
    assert!(restore(&chain, &stream, rest.len()).as_deref() == Some(rest), "{chain}");
}

/// Each file as data and as a stream, for each codec.
fn seeds(codecs: &[&'static Codec], files: &[Vec<u8>]) -> Vec<Vec<u8>> {
    let mut inputs = Vec::new();
    for (choice, codec) in (0..).zip(codecs) {
        for file in files {
            inputs.push([&[choice], &file[..]].concat());
            inputs.push([vec![choice | IS_STREAM], encode(&Chain::of(codec), 5, file)].concat());
        }
    }
    inputs
}

pub fn programs(input: &[u8]) {
    run(&FOR_PROGRAMS, input);
}

pub fn program_seeds() -> Vec<Vec<u8>> {
    let files = [
        programs::elf(Machine::Arm64, 4400, 1),
        programs::elf(Machine::X86_64, 4400, 2),
        programs::pe(Machine::X86, 4400, 3),
        programs::mach_o(Machine::Arm64, 4400, 4),
        samples::text(300, 1),
    ];
    seeds(&FOR_PROGRAMS, &files)
}

pub fn numbers(input: &[u8]) {
    run(&FOR_NUMBERS, input);
}

pub fn number_seeds() -> Vec<Vec<u8>> {
    let mut rng = Rng(1);
    let values: Vec<f64> = (0..500).map(|_| rng.skewed(1 << 20) as f64 / 777.0 - 9.0).collect();
    let files = [
        values.iter().flat_map(|value| value.to_le_bytes()).collect(),
        values.iter().flat_map(|&value| (value as f32).to_be_bytes()).collect(),
        (0..700u32).flat_map(|at| (at * at).to_le_bytes()).collect(),
        samples::waves(2000, 1),
        samples::text(300, 1),
    ];
    seeds(&FOR_NUMBERS, &files)
}
