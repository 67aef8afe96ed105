use proptest::prelude::*;

use super::*;
use crate::testkit::{self, samples};

/// The stream of a block that is one run of `data`, from one sub-block with `chain`.
fn one_run(chain: &str, data: &[u8]) -> Vec<u8> {
    let stored = testkit::encode(chain, data).into();
    stream_of(SubBlock { chain: chain.parse().unwrap(), len: data.len(), stored })
}

fn stream_of(block: SubBlock) -> Vec<u8> {
    let run = Run { kept: Span { lane: 0, len: block.len }, rebuilt: Some(0) };
    let layout = Layout { lanes: vec![block.len], streams: Vec::new(), runs: vec![run] };
    let mut out = Buffer::new();
    write(&[block], &layout, &[], 0, &mut out).unwrap();
    out.into_vec()
}

const ROOMY: &str = "inside:opened=1000,memory=16";

#[test]
fn what_a_later_release_may_add_is_refused_by_name() {
    let sound = one_run("block-sort", b"banana");
    assert_eq!(testkit::decode(ROOMY, &sound, 6).unwrap(), b"banana");
    for (at, what) in [(0, "inside model"), (3, "codec id"), (7, "block-sort model")] {
        let mut stream = sound.clone();
        stream[at] = 99;
        assert_eq!(testkit::decode(ROOMY, &stream, 6), Err(DecodeError::Unsupported(what, 99)));
        assert_eq!(check_models(&stream[..8], 1), Err(DecodeError::Unsupported(what, 99)));
    }
}

#[test]
fn a_stream_may_not_take_more_than_its_head_states() {
    let stream = one_run("block-sort", &[7; 1000]);
    assert!(testkit::decode(ROOMY, &stream, 1000).is_ok());
    assert_eq!(testkit::decode(ROOMY, &stream, 999), Err(DecodeError::TooLong));
    for chain in ["inside:opened=999,memory=16", "inside:opened=1000"] {
        let error = testkit::decode(chain, &stream, 1000).unwrap_err().to_string();
        assert!(error.ends_with("than the block's head states"), "{error}");
    }
}

#[test]
fn blocks_nest_only_so_deep() {
    let mut stream = one_run("store", b"abc");
    for depth in 2..=MAX_DEPTH + 1 {
        let chain = ROOMY.parse().unwrap();
        stream = stream_of(SubBlock { chain, len: 3, stored: stream.into() });
        assert_eq!(testkit::decode(ROOMY, &stream, 3).is_ok(), depth <= MAX_DEPTH);
    }
}

#[test]
fn a_summary_names_what_was_opened() {
    let summary = Summary { opened: 2048, memory: 0, counts: [0, 1, 1200, 0, 2, 0] };
    let expected = "1 gzip member, 1,200 ZIP members and 2 PNG pictures, 2.0 KiB when opened";
    assert_eq!(Summary::of(&Chain::new(vec![summary.stage()])).unwrap().to_string(), expected);
    assert_eq!(Summary::of(&Chain::store()), None);
}

proptest! {
    #![proptest_config(testkit::cases(60))]

    #[test]
    fn any_rows_come_back_through_their_pixels(
        row_len in 1..40usize, count in 1..9usize, pixel_len in 1..=8usize, seed: u64
    ) {
        let mut stored = samples::random(count * (row_len + 1), seed);
        stored.iter_mut().step_by(row_len + 1).for_each(|filter| *filter %= 6);
        let ((pixels, filters), mut again) = (rows::unfilter(&stored, row_len, pixel_len), vec![]);
        rows::filter(&pixels, &filters, pixel_len, &mut again);
        prop_assert_eq!(again, stored);
    }
}

#[test]
fn a_block_that_opens_to_more_than_a_head_can_state_is_not_written() {
    let outcome = |opened| write(&[], &Layout::default(), &[], opened, &mut Buffer::new());
    assert_eq!(outcome(MAX_LEN), Ok(()));
    assert!(outcome(MAX_LEN + 1).is_err());
}
