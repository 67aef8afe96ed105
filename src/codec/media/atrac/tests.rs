use proptest::prelude::*;

use super::sound_unit::SoundUnit;
use super::spectrum::bfu_lines;
use super::*;
use crate::testkit;
use crate::testkit::samples::Rng;

fn pcm(layout: Layout, samples: impl Iterator<Item = i32>) -> Vec<u8> {
    let mut bytes = Buffer::new();
    layout.write(&samples.collect::<Vec<_>>(), &mut bytes);
    bytes.into_vec()
}

fn frames_of(pcm: &[u8], layout: Layout) -> Vec<u8> {
    let (mut encoder, mut frames) = (Encoder::new(layout.channels), Buffer::new());
    encoder.push(pcm, layout, &mut frames);
    encoder.finish(&mut frames);
    frames.into_vec()
}

fn decibels(signal: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (energy, noise) =
        signal.fold((0.0, 0.0), |(e, n), (x, y)| (e + x * x, n + (x - y) * (x - y)));
    10.0 * (energy / noise).log10()
}

#[test]
fn the_fast_transform_is_the_dct4() {
    let rng = &mut Rng(1);
    for n in [32, 128, 256] {
        let input: Vec<f32> = (0..n).map(|_| rng.below(200) as f32 - 100.0).collect();
        let mut fast = input.clone();
        dct::dct4(&mut fast);
        for (k, fast) in fast.into_iter().enumerate() {
            let angle = |j| std::f64::consts::PI / n as f64 * (j as f64 + 0.5) * (k as f64 + 0.5);
            let plain: f64 = (0..n).map(|j| f64::from(input[j]) * angle(j).cos()).sum();
            assert!((plain - f64::from(fast)).abs() < 0.01, "line {k} of {n}");
        }
    }
}

#[test]
fn the_filter_bank_gives_its_input_back_in_any_block_modes() {
    let rng = &mut Rng(2);
    let mut noise = |i: usize| {
        (rng.below(2001) as f32 - 1000.0) * if (i / 700).is_multiple_of(2) { 0.01 } else { 20.0 }
    };
    let input: Vec<f32> = (0..20 * FRAME_SAMPLES).map(&mut noise).collect();
    let (mut synthesis, mut output, mut short) = (filter_bank::Synthesis::SILENCE, Vec::new(), 0);
    for window in input.windows(filter_bank::WINDOW).step_by(FRAME_SAMPLES) {
        let spectrum = filter_bank::analyse(window.try_into().unwrap());
        short += usize::from(spectrum.is_short == [true; 3]);
        output.extend(synthesis.next_frame(spectrum));
    }
    assert!((3..15).contains(&short));
    let pairs = input.iter().zip(output).skip(DELAY).map(|(&x, y)| (x.into(), y.into()));
    assert!(decibels(pairs) > 70.0);
}

#[test]
fn the_bfus_cover_each_line_once() {
    for is_short in [[false; 3], [true; 3]] {
        let mut lines: Vec<_> = bfu_lines(is_short).into_iter().flatten().collect();
        lines.sort_unstable();
        assert!(lines.into_iter().eq(0..FRAME_SAMPLES));
    }
    assert_eq!(bfu_lines([true; 3])[17], 58..64);
}

#[test]
fn tones_in_every_band_are_heard_from_first_sample_to_last_at_any_width() {
    for (width, hertz) in [(1, 440.0), (2, 60.0), (2, 8000.0), (3, 15_000.0), (4, 5500.0)] {
        let layout = Layout { width, ..Layout::cd(1) };
        let tone = |i| (i as f64 * hertz * std::f64::consts::TAU / f64::from(RATE)).sin();
        let input: Vec<_> =
            (0..3000).map(|i| (tone(i) * 1.9e9) as i32 >> (32 - 8 * width)).collect();
        let (mut decoder, mut output) = (Decoder::new(layout), Vec::new());
        for frame in frames_of(&pcm(layout, input.iter().copied()), layout).chunks(UNIT_LEN) {
            output.extend_from_slice(decoder.decode(frame).unwrap());
        }
        let ratio = decibels(
            input.iter().zip(&output[DELAY..][..3000]).map(|(&x, &y)| (x.into(), y.into())),
        );
        assert!(ratio > 35.0, "{hertz} Hz: {ratio} dB");
    }
}

#[test]
fn only_the_frame_with_a_sharp_attack_has_short_blocks() {
    let (layout, rng) = (Layout::cd(1), &mut Rng(3));
    let bass = |i: usize| (f64::sin(i as f64 * 0.01) * 9000.0) as i32;
    let samples =
        (0..5000).map(|i| bass(i) + if i < 2200 { 0 } else { rng.below(20_000) as i32 - 10_000 });
    let frames = frames_of(&pcm(layout, samples), layout);
    for (index, unit) in frames.chunks(UNIT_LEN).enumerate().skip(1) {
        assert_eq!(SoundUnit::read(unit).unwrap().is_short, [index == 4; 3], "frame {index}");
    }
}

#[test]
fn impossible_sound_units_are_refused_by_name() {
    let cause = |first: u8, rest: u8| {
        let mut unit = [rest; UNIT_LEN];
        unit[0] = first;
        SoundUnit::read(&unit).err().map(|error| error.to_string()).unwrap_or_default()
    };
    assert_eq!(cause(0xAC, 0), "");
    assert!(cause(0x6C, 0).contains("block mode") && cause(0xA4, 0).contains("block mode"));
    assert!(cause(0xAC, 0xFF).contains("more bits"));
}

/// The decoder's floating point must give the same sound for ever, or old files would not restore.
#[test]
fn the_sound_of_given_frames_never_changes() {
    let (layout, rng) = (Layout { width: 4, ..Layout::cd(1) }, &mut Rng(4));
    let (mut decoder, mut sound) = (Decoder::new(layout), Buffer::new());
    for modes in [0xAC, 0x00, 0x8C, 0x20] {
        let mut unit: Vec<u8> = (0..UNIT_LEN).map(|_| rng.word() as u8).collect();
        unit[..2].copy_from_slice(&[modes, 0xE0]);
        unit[2..28].fill(0x11);
        unit[28..67].iter_mut().for_each(|scales| *scales &= 0x55);
        layout.write(decoder.decode(&unit).unwrap(), &mut sound);
    }
    assert_eq!(crc32fast::hash(&sound), 1629052695);
}

fn lifted(blocks: &[&[u8]], layout: Layout) -> Result<Vec<u8>, DecodeError> {
    let (mut encoder, mut frames) = (None, Buffer::new());
    for block in blocks {
        let mut stream = Buffer::new();
        encode(block, 0, layout, 1, &mut stream);
        lift(&stream, block.len(), &mut encoder, &mut frames)?;
    }
    encoder.unwrap().finish(&mut frames);
    Ok(frames.into_vec())
}

#[test]
fn blocks_cut_inside_a_frame_are_not_joined_with_a_gap() {
    let error = lifted(&[&[1; 3000], &[1; 3000]], Layout::cd(1)).unwrap_err();
    assert!(error.to_string().contains("inside an ATRAC frame"));
}

proptest! {
    #![proptest_config(testkit::cases(30))]

    #[test]
    fn frames_lifted_from_blocks_are_those_of_the_whole(
        input in testkit::data(20_000), channels in 1..=2usize, width in 1..=4usize, per_block in 1..5usize
    ) {
        prop_assume!(!input.is_empty());
        let layout = Layout { width, ..Layout::cd(channels) };
        let blocks: Vec<_> = input.chunks(per_block * FRAME_SAMPLES * layout.frame_len()).collect();
        prop_assert!(lifted(&blocks, layout) == Ok(frames_of(&input, layout)));
    }
}
