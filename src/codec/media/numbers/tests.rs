use proptest::prelude::*;

use crate::codec::DecodeError;
use crate::simd;
use crate::testkit;
use crate::testkit::samples::{self, Rng};

/// The stream's length, after a check that it decodes.
fn size(input: &[u8]) -> usize {
    let stream = testkit::encode("numbers", input);
    assert!(testkit::decode("numbers", &stream, input.len()).unwrap() == input);
    stream.len()
}

/// Nearly normal, with a deviation of 1.
fn bell(rng: &mut Rng) -> f64 {
    (0..12).map(|_| (rng.word() >> 11) as f64 / (1u64 << 53) as f64).sum::<f64>() - 6.0
}

/// `count` numbers, each the top `width` bytes of a word.
fn array(count: usize, width: usize, is_big: bool, mut word: impl FnMut(usize) -> u64) -> Vec<u8> {
    let number = |at| {
        let mut bytes = word(at).to_be_bytes()[..width].to_vec();
        if !is_big {
            bytes.reverse();
        }
        bytes
    };
    (0..count).flat_map(number).collect()
}

fn single(value: f64) -> u64 {
    u64::from((value as f32).to_bits()) << 32
}

#[test]
fn noisy_floats_cost_their_entropy_in_any_order_and_at_any_alignment() {
    const COUNT: usize = 20_000;
    // A normal variable's sign, exponent and mantissa take 3.46 bits more than the mantissa has.
    for (width, mantissa) in [(2, 7), (4, 23), (8, 52)] {
        for (is_big, lead) in [(false, 0), (false, 3), (true, 1), (true, 6)] {
            let mut rng = Rng(1);
            let word =
                |_| if width == 8 { bell(&mut rng).to_bits() } else { single(bell(&mut rng)) };
            let input = [vec![b'x'; lead], array(COUNT, width, is_big, word)].concat();
            let hundredths = size(&input) * 800 / COUNT;
            assert!(hundredths < 100 * mantissa + 365, "{width} {is_big} {lead}: {hundredths}");
        }
    }
}

#[test]
fn zeros_and_unused_low_bits_cost_next_to_nothing() {
    let mut rng = Rng(2);
    let sparse =
        array(40_000, 4, false, |_| single(bell(&mut rng) * f64::from(rng.below(10) == 0)));
    // A tenth of the numbers take 26.5 bits, and the others the sign of their zero.
    assert!(size(&sparse) * 8 < 40_000 * 42 / 10);
    let widened = array(40_000, 4, false, |_| single(bell(&mut rng)) >> 48 << 48);
    assert!(size(&[&samples::text(128, 1)[..], &widened].concat()) * 8 < 40_000 * 11);
}

#[test]
fn smooth_numbers_are_predicted() {
    let cubes = array(30_000, 8, false, |at| (at as u64).pow(3));
    assert!(size(&cubes) < 1500);
    let wave = array(30_000, 4, false, |at| single((at as f64 / 500.0).sin()));
    assert!(size(&wave) * 8 < 30_000 * 8);
}

#[test]
fn arrays_of_different_types_in_a_row_cost_about_what_they_do_apart() {
    let mut rng = Rng(3);
    let parts = [(4, 100_001), (2, 150_000), (4, 90_000)].map(|(width, count)| {
        [&b"odd"[..], &array(count, width, false, |_| single(bell(&mut rng)))].concat()
    });
    let apart: usize = parts.iter().map(|part| size(part)).sum();
    assert!(size(&parts.concat()) < apart * 102 / 100);
}

#[test]
fn a_stream_is_read_as_specified() {
    // One segment of two 16-bit numbers, in one bin of 2 plain bits from 0x0104.
    let stream = [5, 1, b'!', 2, 1, 0, 0, 0, 2, 0x41, 0xFF, 0x1F, 52, 0b0111, 0, 0, 0, 0, 0, 0];
    assert_eq!(testkit::decode("numbers", &stream, 5).unwrap(), b"!\x05\x01\x07\x01");
    for (at, byte) in [(4, 0x81), (5, 16), (8, 17), (10, 0xFE), (12, 53), (15, 1)] {
        let mut damaged = stream;
        damaged[at] = byte;
        let refusal = testkit::decode("numbers", &damaged, 5);
        assert!(matches!(refusal, Err(DecodeError::Invalid(_))), "{at}: {refusal:?}");
    }
}

#[test]
fn a_cut_or_lengthened_stream_is_an_error() {
    let input = array(300, 4, false, |at| single(at as f64));
    let stream = testkit::encode("numbers", &input);
    for len in 0..stream.len() {
        assert!(testkit::decode("numbers", &stream[..len], input.len()).is_err());
    }
    assert!(testkit::decode("numbers", &[&stream[..], &[0]].concat(), input.len()).is_err());
}

proptest! {
    #![proptest_config(testkit::cases(150))]

    /// Sums of noise of any size, with outliers and the extremes of the range among them.
    #[test]
    fn any_array_comes_back_alike_on_any_cpu(
        (width, is_big, count) in (0..4u32, any::<bool>(), 0..6000usize),
        (noise, unused, order) in (0..64u32, 0..64u32, 0..4usize),
        seed: u64,
    ) {
        let (mut rng, mut sums) = (Rng(seed), [0u64; 4]);
        let input = array(count, 1 << width, is_big, |_| {
            sums[0] = (rng.word() as i64 >> noise) as u64;
            (1..=order).for_each(|at| sums[at] = sums[at].wrapping_add(sums[at - 1]));
            let odd = [0, u64::MAX, 1 << 63, u64::MAX >> 1, rng.word()];
            odd.get(rng.below(500)).copied().unwrap_or(sums[order]) << unused
        });
        let stream = testkit::encode("numbers", &input);
        prop_assert!(simd::scalar(|| testkit::encode("numbers", &input)) == stream);
        prop_assert!(testkit::decode("numbers", &stream, input.len()).unwrap() == input);
    }
}
