use proptest::prelude::*;

use super::section::Content;
use super::table::{Layout, Predictor};
use super::*;
use crate::simd;
use crate::testkit::programs::{self, Machine};
use crate::testkit::samples::{self, Rng};
use crate::testkit::{self, decode, encode};

/// The number and the range of each section.
fn found(input: &[u8]) -> Vec<(u8, std::ops::Range<usize>)> {
    finder::sections(input)
        .iter()
        .map(|section| (section.number(), section.range.clone()))
        .collect()
}

fn kinds(input: &[u8]) -> Vec<u8> {
    found(input).into_iter().map(|(number, _)| number).collect()
}

#[track_caller]
fn assert_comes_back(input: &[u8]) {
    let stream = encode("executable", input);
    assert!(stream.len() <= input.len() + input.len() / 16 + 4096);
    assert!(simd::scalar(|| decode("executable", &stream, input.len())).as_deref() == Ok(input));
}

#[test]
fn headers_say_exactly_where_the_code_is() {
    let formats = [programs::elf, programs::pe, programs::mach_o];
    for (machine, number) in [(Machine::Arm64, 0), (Machine::X86_64, 9)] {
        for (format, start) in formats.into_iter().zip([67, 131, 187]) {
            let input = [&b"odd"[..], &format(machine, 20_000, 1)].concat();
            assert_eq!(found(&input)[0], (number, start..start + 20_000));
            assert_comes_back(&input);
        }
    }
}

#[test]
fn each_kind_of_section_is_found() {
    assert_eq!(kinds(&programs::elf(Machine::Arm64, 20_000, 1)), [0, 6, 7, 10, 6]);
    assert_eq!(kinds(&programs::pe(Machine::X86, 20_000, 1)), [8, 3, 1]);
}

#[test]
fn without_a_header_the_content_tells() {
    for (machine, number) in [(Machine::Arm64, 0), (Machine::X86, 8), (Machine::X86_64, 9)] {
        let mut file = programs::elf(machine, 20_000, 1);
        // What is left where a repeat was taken out.
        file.drain(5000..5400);
        let kinds = kinds(&file);
        assert!([number, 6, 7].iter().all(|kind| kinds.contains(kind)), "{kinds:?}");
        assert!(!kinds.contains(&10));
        assert_comes_back(&file);
    }
}

#[test]
fn text_and_noise_have_no_sections() {
    for generate in [samples::text, samples::random, samples::constant] {
        assert!(found(&generate(100_000, 1)).is_empty());
    }
}

#[test]
fn every_kind_of_section_gets_smaller() {
    let inputs = [
        programs::arm64_code(40_000, 0, 1),
        programs::x86_code(40_000, true, 1),
        programs::elf_symbols(1000, 1),
        programs::elf_relocations(1000, 1),
        programs::pe_functions(1000, 1),
        programs::pe_relocations(5000, 1),
        programs::unwind_entries(1000, 1),
    ];
    for (number, input) in inputs.iter().enumerate() {
        let [with, without] = ["executable+lzrc", "lzrc"].map(|chain| encode(chain, input).len());
        assert!(with * 100 < without * 95, "input {number}: {with} and {without}");
    }
}

#[test]
fn the_entries_read_from_headers_are_bounded_by_the_block() {
    let file = programs::pe(Machine::X86, 4000, 1);
    let header = &file[..128];
    // Enough false headers use up the allowance, so that the true one is not read.
    for (count, is_read) in [(0, true), (2000, false)] {
        let input = [header.repeat(count), file.clone()].concat();
        let start = input.len() - file.len() + 128;
        let code = (start..start + 4000, headers::Hint::X86);
        assert_eq!(headers::sections(&input).contains(&code), is_read);
        assert_comes_back(&input);
    }
}

#[test]
fn a_wrong_list_is_an_error() {
    let invalid = |stream: &[u8], cause| {
        assert_eq!(decode("executable", stream, 100), Err(DecodeError::Invalid(cause)));
    };
    invalid(&[1, 0, 4, 11, 0, 0, 0, 0], "a section is of an unknown kind");
    invalid(&[1, 0, 4, 1, 6, 0, 0, 0, 0, 0, 0, 0], "a table has an unknown predictor");
    invalid(&[1, 0, 3, 1, 0, 0, 0, 0, 0, 0, 0], "a table ends inside a record");
    invalid(&[100, 0, 0, 0], "the count of sections is wrong");
    assert_eq!(decode("executable", &[1, 0, 5, 10, 0, 0, 0, 0], 100), Err(DecodeError::Truncated));
}

proptest! {
    #![proptest_config(testkit::cases(150))]

    #[test]
    fn a_header_that_lies_loses_nothing(format in 0..3usize, seed in any::<u64>()) {
        let mut rng = Rng(seed);
        let machine = [Machine::X86, Machine::X86_64, Machine::Arm64][rng.below(3)];
        let mut file = [programs::elf, programs::pe, programs::mach_o][format](machine, 4000, seed);
        for _ in 0..1 + rng.below(12) {
            let at = if rng.below(2) == 0 { rng.below(180) } else { file.len() - 8 - rng.below(440) };
            let lie = [rng.word(), u64::MAX, rng.below(9000) as u64][rng.below(3)].to_le_bytes();
            let len = 1 << rng.below(4);
            file[at..at + len].copy_from_slice(&lie[..len]);
        }
        assert_comes_back(&file);
    }

    #[test]
    fn any_bytes_come_back_as_any_kind_of_section(bytes in testkit::data(3000), seed in any::<u64>()) {
        use Predictor::*;
        let mut rng = Rng(seed);
        let all = [Nothing, Above, Previous, SecondPrevious, EndAbove, PreviousHalf];
        let layout = Layout((0..1 + rng.below(6)).map(|_| all[rng.below(all.len())]).collect());
        let bytes = &bytes[bytes.len() % layout.record_len()..];
        let address = rng.word() as u32;
        for content in
            [Content::Arm64(address), Content::Table(layout), Content::Frames, Content::X86, Content::X86_64]
        {
            let section = Section { range: 77..77 + bytes.len(), content };
            let (mut coded, mut restored) = (vec![0; bytes.len()], vec![0; bytes.len()]);
            section.convert::<false>(bytes, &mut coded);
            section.convert::<true>(&coded, &mut restored);
            prop_assert!(restored == bytes, "{:?}", section);
        }
    }
}
