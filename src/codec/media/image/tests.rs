//! Pictures for tests, and what is particular to this codec.

use proptest::prelude::*;

use super::*;
use crate::simd;
use crate::testkit;
use crate::testkit::samples::{self, Rng, hills};

const RGB: Format = Format { channels: 3, ..Format::grey(200) };
const DEEP: Format = Format { wide: true, ..Format::grey(200) };

/// The bytes of a picture whose samples are `sample(x, y, channel)`.
fn paint(
    format: Format,
    height: usize,
    mut sample: impl FnMut(usize, usize, usize) -> u16,
) -> Vec<u8> {
    let mut bytes = Vec::new();
    for y in 0..height {
        for i in 0..format.width * format.channels {
            let value = sample(i / format.channels, y, i % format.channels);
            let pair = if format.big_endian { value.to_be_bytes() } else { value.to_le_bytes() };
            let low = [value as u8];
            bytes.extend(if format.wide { &pair[..] } else { &low });
        }
        bytes.resize(bytes.len() + format.padding, 0);
    }
    bytes
}

/// Like a photograph: its channels share their light, and signed samples lie around zero.
pub fn photo(format: Format, height: usize, seed: u64) -> Vec<u8> {
    let range = if format.wide { 2000 } else { 150 };
    let (mut scene, mut light) = (hills(range, seed), 0);
    paint(format, height, |x, y, channel| {
        if channel == 0 {
            light = scene(x, y);
        }
        let tint = channel * (20 + (x + y * channel) / 16 % 12);
        ((light + tint) as u16).wrapping_sub(if format.signed { range as u16 / 2 } else { 0 })
    })
}

fn chain(format: Format) -> String {
    format.stage().unwrap().to_string()
}

/// The stream's length, once it has been seen to decode with no settings.
fn coded_len(chain: &str, level: Level, input: &[u8]) -> usize {
    let stream = testkit::encode_at(chain, level, input);
    assert!(testkit::decode("image", &stream, input.len()).unwrap() == input, "{chain} -{level}");
    stream.len()
}

fn formats() -> impl Strategy<Value = Format> {
    let width = prop_oneof![1..20usize, 1..150usize, 500..600usize];
    (width, 1..=4usize, any::<[bool; 3]>(), 0..4usize).prop_map(
        |(width, channels, [wide, big_endian, signed], padding)| Format {
            width,
            channels,
            wide,
            big_endian,
            signed,
            padding,
        },
    )
}

proptest! {
    #![proptest_config(testkit::cases(60))]

    #[test]
    fn any_layout_comes_back_with_its_header_and_a_cut_row(
        format in formats(), height in 0..20usize, skip in 0..40usize, cut in 0..50usize,
        level in 1..=9u8, seed: u64,
    ) {
        let mut input = [samples::random(skip, seed), photo(format, height, seed)].concat();
        input.truncate(input.len().saturating_sub(cut));
        let chain = format.stage().unwrap().with("skip", skip as u32).to_string();
        coded_len(&chain, level, &input);
        let stream = testkit::encode_at(&chain, level, &input);
        prop_assert!(simd::scalar(|| testkit::encode_at(&chain, level, &input)) == stream);
    }

    #[test]
    fn a_changed_byte_never_panics(format in formats(), level in 1..=9u8, seed: u64) {
        let (input, mut rng) = (photo(format, 3, seed), Rng(seed));
        let sound = testkit::encode_at(&chain(format), level, &input);
        for _ in 0..8 {
            let mut stream = sound.clone();
            stream[rng.below(sound.len())] = rng.word() as u8;
            let restored = testkit::decode("image", &stream, input.len());
            prop_assert!(restored.map_or(0, |bytes| bytes.len()) <= input.len());
        }
    }
}

#[test]
fn the_widest_leaps_come_back() {
    let mut rng = Rng(1);
    let format = Format { channels: 3, width: 90, ..DEEP };
    let input = paint(format, 30, |x, y, _| match rng.below(4) {
        0 => rng.word() as u16,
        _ => [0, u16::MAX][(x / 9 + y / 5) % 2],
    });
    for level in 1..=9 {
        assert!(coded_len(&chain(format), level, &input) < input.len() * 11 / 10);
    }
}

#[test]
fn stronger_models_make_a_photograph_smaller() {
    let input = photo(RGB, 120, 1);
    let [fixed, default, strongest] = [1, 5, 9].map(|level| coded_len(&chain(RGB), level, &input));
    assert!(fixed < input.len() / 3 && default < fixed && strongest < default);
}

#[test]
fn streams_never_change() {
    let format = Format { width: 300, ..RGB };
    let input = [photo(format, 20, 1), photo(DEEP, 20, 2)];
    let sums = [1, 4, 5, 6, 7, 8, 9].map(|level| {
        let [colour, deep] = [(format, &input[0]), (DEEP, &input[1])]
            .map(|(format, input)| testkit::encode_at(&chain(format), level, input));
        crc32fast::hash(&[colour, deep].concat())
    });
    assert_eq!(
        sums,
        [1191806212, 1411451728, 2960032296, 424662291, 1804500890, 1059366988, 1731741128]
    );
}

#[test]
fn byte_order_and_sign_cost_nothing() {
    let plain = coded_len(&chain(DEEP), 5, &photo(DEEP, 100, 2));
    let format = Format { big_endian: true, signed: true, ..DEEP };
    assert!(coded_len(&chain(format), 5, &photo(format, 100, 2)) < plain * 102 / 100);
}

#[test]
fn unused_low_bits_and_gaps_cost_next_to_nothing() {
    let stretched = |times, over| {
        let mut scene = hills(200, 3);
        paint(DEEP, 200, |x, y, _| (scene(x, y) * times / over) as u16)
    };
    for level in [1, 5] {
        let dense = coded_len(&chain(DEEP), level, &stretched(1, 1));
        for (times, over) in [(16, 1), (257, 1), (3, 2)] {
            assert!(coded_len(&chain(DEEP), level, &stretched(times, over)) < dense + 150);
        }
    }
}

#[test]
fn grey_in_colour_channels_costs_little_more_than_grey() {
    let grey = photo(Format::grey(200), 100, 4);
    let colour: Vec<_> = grey.iter().flat_map(|&light| [light, light, light, 255]).collect();
    let alone = coded_len("image:width=200", 5, &grey);
    assert!(coded_len("image:width=200,channels=4", 5, &colour) < alone + 1000);
}

#[test]
fn a_blank_picture_costs_a_few_bytes() {
    assert!(coded_len("image:width=1000,channels=3", 9, &vec![7; 900_000]) < 40);
}

#[test]
fn a_cut_stream_is_an_error() {
    let input = photo(RGB, 12, 5);
    for level in [1, 5, 9] {
        let stream = testkit::encode_at(&chain(RGB), level, &input);
        for len in (0..stream.len()).step_by(97).chain([stream.len() - 1]) {
            assert!(testkit::decode("image", &stream[..len], input.len()).is_err());
        }
    }
}

#[test]
fn a_claim_of_many_rows_fails_before_they_are_allocated() {
    let mut planes = Planes::default();
    for model in &learned::MODELS {
        planes.reset(4096, 1);
        assert!(
            learned::decode(model, &mut &[0, 0, 99, 1, 2, 3, 4, 5][..], 1 << 18, &mut planes)
                .is_err()
        );
        assert!(planes.height() <= 1);
    }
}

#[test]
fn the_layout_of_a_bare_picture_is_guessed() {
    let formats = [
        Format::grey(333),
        Format { padding: 1, width: 101, ..RGB },
        Format { channels: 4, ..RGB },
        DEEP,
        Format { big_endian: true, signed: true, width: 1500, ..DEEP },
        Format { channels: 3, ..DEEP },
    ];
    for format in formats {
        assert_eq!(guess(&photo(format, 80, 6)), Some((0, format)));
    }
    assert_eq!(guess(&[&[9][..], &photo(DEEP, 80, 6)].concat()), Some((1, DEEP)));
}

#[test]
fn a_bare_picture_is_read_from_its_first_whole_pixel_however_wide() {
    for (width, channels) in [(200, 3), (200, 4), (9000, 3)] {
        let format = Format { width, channels, ..RGB };
        let (mut scene, mut alpha, mut light) = (hills(150, 1), hills(100, 2), 0);
        let mut grain = Rng(3);
        let picture = paint(format, 40, |x, y, channel| {
            if channel == 0 {
                light = scene(x, y);
            }
            let own = [light + grain.below(5), light, light + grain.below(5), alpha(x, y)];
            (own[channel] + 30 * channel) as u16
        });
        for cut in 0..channels {
            assert_eq!(guess(&picture[cut..]), Some(((channels - cut) % channels, format)));
        }
    }
}

#[test]
fn other_data_is_not_taken_for_a_picture() {
    for kind in [samples::random, samples::text, samples::records, samples::constant, samples::runs]
    {
        for seed in 0..8 {
            assert_eq!(guess(&kind(100_000, seed)), None);
        }
    }
}

#[test]
fn drawn_pictures_may_lose_and_photographs_do_not() {
    let stage = RGB.stage().unwrap();
    let mut rng = Rng(7);
    let flat = paint(RGB, 100, |x, y, _| (x / 50 + y / 30) as u16);
    let tiled = paint(RGB, 100, |x, y, _| (x % 7 * 13 + y % 5) as u16);
    let scrambled = paint(RGB, 100, |_, _, _| rng.word() as u16);
    assert!([flat, tiled, scrambled].iter().all(|picture| may_lose(picture, &stage)));
    assert!(!may_lose(&photo(RGB, 100, 8), &stage));
    assert!(!may_lose(&photo(DEEP, 100, 8), &DEEP.stage().unwrap()));
}
