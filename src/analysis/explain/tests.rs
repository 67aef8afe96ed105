//! Holds the textbook coders to the fast ones, and to the theory.

use proptest::prelude::*;
use proptest::sample::select;
use unicode_width::UnicodeWidthStr;

use super::*;
use crate::bits::{LsbReader, varint};
use crate::codec::classic::shannon_fano;
use crate::codec::parts::huffman;
use crate::testkit::{cases, data, encode};

fn work(chain: &str, text: Text, given: Given) -> Explanation {
    explain(&chain.parse().unwrap(), &Exercise { text: Some(text), given, decode: true }).unwrap()
}

fn trace(chain: &str, bytes: &[u8]) -> Coded {
    let exercise = Exercise { text: Some(Text::of_bytes(bytes)), ..Exercise::default() };
    explain(&chain.parse().unwrap(), &exercise).unwrap().stages.pop().unwrap().coded
}

fn restored(explanation: &Explanation) -> &Text {
    &explanation.way_back.last().unwrap().restored
}

fn counted(counts: &[u32]) -> Given {
    let entries: Vec<_> = ('A'..).zip(counts).map(|(c, count)| format!("{c}={count}")).collect();
    Given { source: Some(Source::parse_counts(&entries.join(",")).unwrap()), ..Given::default() }
}

/// How many bits the fast codec's code lengths spend on `input`.
fn fast_cost(code_lengths: fn(&[u32], u8, &mut [u8]), input: &[u8]) -> usize {
    let mut lengths = [0; 256];
    code_lengths(&huffman::histogram(input), huffman::MAX_CODE_LENGTH, &mut lengths);
    input.iter().map(|&byte| usize::from(lengths[usize::from(byte)].max(1))).sum()
}

fn any_text() -> impl Strategy<Value = Text> {
    let awkward = select(vec!['a', 'b', 'é', '世', '😀', ' ', '\n', '\u{1b}', '\u{301}', '<', '&']);
    prop_oneof![
        data(100).prop_map(|bytes| Text::of_characters(&bytes)),
        prop::collection::vec(awkward, 0..40)
            .prop_map(|chars| Text::of_characters(String::from_iter(chars).as_bytes())),
    ]
}

#[test]
fn every_trace_belongs_to_a_codec() {
    for name in traced_codecs() {
        assert!(crate::codec::registry::by_name(name).is_some(), "{name}");
    }
}

#[test]
fn groups_of_names_that_spell_the_same_each_get_a_code() {
    let source = Some(Source::parse_counts("a=1,aa=1").unwrap());
    let text = Text::of_characters(b"aaa");
    let explanation = work("extended-huffman", text.clone(), Given { source, ..Given::default() });
    assert_eq!(explanation.stages[0].coded.stream.len(), 2);
    assert_eq!(restored(&explanation), &text);
}

#[test]
fn a_full_lzw_dictionary_stops_growing() {
    let text = Text::of_bytes(&crate::testkit::samples::KINDS[0].1(2000, 1));
    let explanation = work("lzw:bits=9", text.clone(), Given::default());
    assert!(explanation.output().len() > 256);
    assert_eq!(explanation.stages[0].coded.stream.len(), 9 * explanation.output().len());
    assert_eq!(restored(&explanation), &text);
}

#[test]
fn a_deep_tree_stays_on_the_page() {
    let halving: Vec<u32> = (0..26).map(|exponent| 1 << exponent).collect();
    let page = work("huffman", Text::default(), counted(&halving)).to_text();
    assert!(page.contains("└…") && page.lines().all(|line| line.width() <= 100), "{page}");
}

proptest! {
    #![proptest_config(cases(16))]

    #[test]
    fn every_trace_decodes_and_renders_as_plain_text(text in any_text()) {
        for name in traced_codecs() {
            let explanation = work(name, text.clone(), Given::default());
            prop_assert_eq!(restored(&explanation), &text, "{}", name);
            for line in explanation.to_text().lines() {
                prop_assert!(line.width() <= 100, "{name}: {line}");
                prop_assert!(!line.contains(crate::escape::is_invisible), "{name}: {line:?}");
            }
            let picture = explanation.to_svg().unwrap_or_default();
            prop_assert_eq!(picture.matches('<').count(), picture.matches('>').count());
        }
    }
}

proptest! {
    #![proptest_config(cases(64))]

    #[test]
    fn chains_decode_to_their_text(
        text in any_text(),
        names in prop::collection::vec(select(traced_codecs().collect::<Vec<_>>()), 2..=3),
    ) {
        let exercise = Exercise { text: Some(text.clone()), decode: true, ..Exercise::default() };
        match explain(&names.join("+").parse().unwrap(), &exercise) {
            Ok(explanation) => prop_assert_eq!(restored(&explanation), &text),
            Err(error) => prop_assert!(matches!(error, ExplainError::StageTooLong { .. }), "{error}"),
        }
    }

    #[test]
    fn byte_coders_write_what_the_fast_ones_do(input in data(700), n in 1..40u32) {
        let with_settings = [format!("bmp-rle8:width={n}"), format!("delta:distance={n}")];
        let plain = ["rle", "rle-bit", "rle-pixel", "pcx-rle", "bmp-rle8", "mtf", "delta+mtf+rle"];
        for chain in plain.into_iter().chain(with_settings.iter().map(String::as_str)) {
            let traced = trace(chain, &input).handed_on().bytes();
            prop_assert_eq!(traced, encode(chain, &input), "{}", chain);
        }
    }

    #[test]
    fn prefix_codes_cost_what_the_fast_ones_do(input in data(500)) {
        let cost = |name| trace(name, &input).stream.len();
        prop_assert_eq!(cost("huffman"), fast_cost(huffman::code_lengths, &input));
        prop_assert_eq!(cost("shannon-fano"), fast_cost(shannon_fano::code_lengths, &input));
    }

    #[test]
    fn adaptive_huffman_writes_the_fast_stream_up_to_its_end_mark(input in data(400)) {
        let fast = bit_string::from_bytes(&encode("adaptive-huffman", &input));
        prop_assert!(fast.starts_with(&trace("adaptive-huffman", &input).stream));
    }

    /// With so short an input, the fast codes all have nine bits.
    #[test]
    fn lzw_sends_the_fast_codes_but_for_the_reset_code(input in data(250)) {
        let fast = encode("lzw", &input);
        let mut reader = LsbReader::new(&fast);
        for token in trace("lzw", &input).output {
            let code = token.value.as_u64().unwrap();
            prop_assert_eq!(reader.read(9), code + u64::from(code >= 256));
        }
        prop_assert_eq!(reader.bytes_read(), fast.len());
    }

    #[test]
    fn lz78_sends_the_fast_pairs(input in data(500)) {
        let fast = encode("lz78", &input);
        let mut reader = LsbReader::new(&fast);
        let tokens = trace("lz78", &input).output;
        // A last pair with no symbol has no counterpart: the fast coder splits it differently.
        for (known, token) in (0u32..).zip(tokens.iter().filter(|it| !it.shown.ends_with(",)"))) {
            let index = reader.read(u32::BITS - known.leading_zeros());
            prop_assert_eq!(&token.shown, &format!("({index},{:02X})", reader.read(8)));
        }
    }

    /// The rotations of a text with a smallest last symbol sort as its suffixes do.
    #[test]
    fn bwt_with_an_end_mark_is_the_fast_one(input in data(300)) {
        let input: Vec<u8> = input.iter().map(|&byte| byte.max(1)).chain([1]).collect();
        let traced = trace("bwt", &[&input[..], &[0]].concat());
        let mut column = traced.handed_on().bytes();
        column.retain(|&byte| byte != 0);
        let fast = encode("bwt", &input);
        let mut rest = &fast[..];
        prop_assert_eq!(varint::read(&mut rest), Some(input.len() as u64));
        prop_assert_eq!(varint::read(&mut rest), traced.facts[0].1.value.as_u64());
        prop_assert_eq!(rest, column);
    }

    #[test]
    fn arithmetic_is_within_a_bit_of_the_entropy_and_below_the_fast_size(input in data(150)) {
        let entropy = Source::counted(&Text::of_bytes(&input).symbols, 1).entropy();
        let bits = trace("arithmetic", &input).stream.len();
        prop_assert!(bits as f64 <= entropy * input.len() as f64 + 1.000_001);
        prop_assert!(bits <= 8 * encode("arithmetic", &input).len());
    }

    #[test]
    fn any_radix_and_any_window_decode(text in any_text(), n in 2..=36u32, lookahead in 1..9usize) {
        let radix = Given { radix: Some(n), ..Given::default() };
        let window = Given { window: Some(n as usize), lookahead: Some(lookahead), ..Given::default() };
        for (name, given) in [("arithmetic", radix), ("lz77", window)] {
            let explanation = work(name, text.clone(), given);
            prop_assert_eq!(restored(&explanation), &text);
        }
    }

    #[test]
    fn extended_huffman_is_within_one_bit_a_group_of_the_entropy(
        counts in prop::collection::vec(1..1000u32, 2..5),
        group in 2..=4u32,
    ) {
        let text = Text::of_characters(b"ABBABAB");
        let explanation = work(&format!("extended-huffman:group={group}"), text.clone(), counted(&counts));
        let entropy = counted(&counts).source.unwrap().entropy();
        let excess = explanation.figures.source_rate.unwrap().average_length - entropy;
        prop_assert!((-1e-9..1.0 / f64::from(group)).contains(&excess), "{excess}");
        prop_assert_eq!(restored(&explanation), &text);
    }
}
