use proptest::prelude::*;

use super::*;
use crate::simd;
use crate::testkit;
use crate::testkit::samples::{self, Rng};

/// The column and the rows, unless the text is given up.
fn sorted(text: &[u8], stride: usize, workspace: &mut Workspace) -> Option<(Vec<u8>, Vec<i32>)> {
    let (mut column, mut rows) = (text.to_vec(), vec![0; text.len().div_ceil(stride)]);
    let outcome = transform(&mut column, stride, &mut rows, &mut vec![-1; text.len()], workspace);
    assert!(outcome.is_some() || column == text);
    outcome.map(|()| (column, rows))
}

fn by_definition(text: &[u8], stride: usize) -> (Vec<u8>, Vec<i32>) {
    let mut starts: Vec<usize> = (0..=text.len()).collect();
    starts.sort_by_key(|&start| &text[start..]);
    let row_of = |start| starts.iter().position(|&other| other == start).unwrap() as i32;
    let column = starts.iter().filter(|&&start| start > 0).map(|start| text[start - 1]);
    (column.collect(), (0..text.len()).step_by(stride).map(row_of).collect())
}

/// A few words, which share long prefixes and have runs of the least and the greatest bytes.
fn words(len: usize, rng: &mut Rng) -> Vec<u8> {
    let run = |rng: &mut Rng| vec![[0, 1, 0x80, 0xFE, 0xFF][rng.below(5)]; 1 + rng.skewed(12)];
    let word = |rng: &mut Rng| (0..=rng.below(4)).flat_map(|_| run(rng)).collect();
    let words: Vec<Vec<u8>> = (0..3 + rng.below(6)).map(|_| word(rng)).collect();
    std::iter::repeat_with(|| &words[rng.below(words.len())]).flatten().copied().take(len).collect()
}

#[test]
fn texts_of_few_words_sort_as_defined_wherever_they_end() {
    let (mut rng, mut workspace, mut taken) = (Rng(1), Workspace::default(), 0);
    for _ in 0..200 {
        let (text, stride) = (words(3000 + rng.below(3000), &mut rng), 256 << rng.below(5));
        let Some(result) = sorted(&text, stride, &mut workspace) else { continue };
        assert!(result == by_definition(&text, stride));
        assert!(simd::scalar(|| sorted(&text, stride, &mut workspace)) == Some(result));
        taken += 1;
    }
    assert!(taken > 100, "{taken}");
}

#[test]
fn a_long_text_sorts_as_defined() {
    let text = samples::text(400_000, 1);
    assert!(
        sorted(&text, 1 << 15, &mut Workspace::default()) == Some(by_definition(&text, 1 << 15))
    );
}

#[test]
fn noise_and_one_long_run_are_given_up() {
    for text in [samples::random(100_000, 1), vec![7; 100_000]] {
        assert!(sorted(&text, 1 << 15, &mut Workspace::default()).is_none());
    }
}

proptest! {
    #![proptest_config(testkit::cases(40))]

    #[test]
    fn any_text_that_is_taken_sorts_as_defined(piece in testkit::data(300), copies in 8..20usize) {
        let text = [&piece.repeat(copies)[..], b"end"].concat();
        if let Some(result) = sorted(&text, 512, &mut Workspace::default()) {
            prop_assert!(result == by_definition(&text, 512));
        }
    }
}

/// Comparing gives up on these, whose repeats are as long as the text.
#[test]
fn periodic_and_fibonacci_texts_sort_as_defined() {
    for text in [b"abcab".repeat(4000), b"ab".repeat(9000), samples::fibonacci(20_000, 1)] {
        let result = sorted(&text, 1 << 12, &mut Workspace::default());
        assert!(result == Some(by_definition(&text, 1 << 12)));
    }
}
