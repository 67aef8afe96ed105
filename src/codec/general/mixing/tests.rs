use super::*;
use crate::simd;
use crate::testkit::programs;
use crate::testkit::{decode, encode_at, samples};

fn log_lines(len: usize, seed: u64) -> Vec<u8> {
    let mut rng = samples::Rng(seed);
    let line =
        |id| format!("{{\"id\": {id}, \"get\": [\"/p/{}\"]}}\n", rng.skewed(90)).into_bytes();
    (0..).flat_map(line).take(len).collect()
}

/// In the order of [`Content::ALL`].
const SAMPLES: [samples::Generator; 4] =
    [samples::text, log_lines, samples::machine_code, samples::records];

#[test]
fn each_kind_of_content_is_recognised_and_comes_back() {
    for (generate, content) in SAMPLES.into_iter().zip(Content::ALL) {
        let input = generate(5000, 1);
        for (level, strength) in (7..).zip(Strength::ALL) {
            let stream = encode_at("mixing", level, &input);
            assert_eq!(stream[2..4], [strength as u8, content as u8]);
            assert!(simd::scalar(|| decode("mixing", &stream, input.len())) == Ok(input.clone()));
        }
    }
}

#[test]
fn arm64_code_is_smaller_under_its_own_contexts() {
    const CHAIN: &str = "executable+mixing:contexts=arm64";
    let code = programs::arm64_code(40_000, 0, 1);
    for level in 7..=9 {
        let stream = encode_at(CHAIN, level, &code);
        assert!(stream.len() < encode_at("executable+mixing", level, &code).len(), "{level}");
        assert!(decode(CHAIN, &stream, code.len()) == Ok(code.clone()));
    }
}

#[test]
fn a_half_that_repeats_the_other_costs_next_to_nothing() {
    let half = samples::text(model::MIN_INTERLEAVED / 2, 3);
    let (once, twice) = (encode_at("mixing", 7, &half), encode_at("mixing", 7, &half.repeat(2)));
    assert!(twice.len() < once.len() + once.len() / 100, "{} and {}", once.len(), twice.len());
    assert!(decode("mixing", &twice, 2 * half.len()) == Ok(half.repeat(2)));
}

#[test]
fn text_is_smaller_than_by_block_sorting() {
    for input in [samples::text(2000, 4), samples::text(40_000, 4), log_lines(40_000, 4)] {
        assert!(encode_at("mixing", 7, &input).len() < encode_at("block-sort", 6, &input).len());
    }
}

#[test]
fn an_unknown_model_is_refused() {
    for (names, what) in [([3, 0], "mixing model"), ([0, 4], "set of mixing contexts")] {
        let stream = [&[1][..], &names, &[0; 40]].concat();
        let unknown = DecodeError::Unsupported(what, names[0] + names[1]);
        assert_eq!(decode("mixing", &stream, 1), Err(unknown));
    }
}

#[test]
fn a_length_that_the_stream_cannot_hold_is_refused() {
    let sound = encode_at("mixing", 9, b"abracadabra");
    for claimed in [100_000, 1 << 30] {
        let mut stream = Buffer::new();
        varint::write(&mut stream, claimed);
        stream.extend_from_slice(&sound[1..]);
        assert_eq!(decode("mixing", &stream, 1 << 30), Err(DecodeError::Truncated));
    }
}

#[test]
fn a_tree_without_leaves_is_refused() {
    let stream = [&[1, 0, 0][..], &[0xFF; 40]].concat();
    let bare = DecodeError::Invalid("the byte tree has fewer than two leaves");
    assert_eq!(decode("mixing", &stream, 1), Err(bare));
}
