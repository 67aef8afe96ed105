use proptest::prelude::*;

use super::*;
use crate::fuzzing::jpeg::files::Jpeg;
use crate::testkit;
use crate::testkit::programs;
use crate::testkit::samples::{self, Rng};

const MIB: usize = 1 << 20;

/// Each block's length and the chains that it would try, as in `image:width=9 | lzh`.
fn plan_with(mut planner: Planner, mut input: &[u8]) -> Vec<(usize, String)> {
    let mut blocks = Vec::new();
    while !input.is_empty() {
        let ahead = &input[..planner.lookahead().min(input.len())];
        let (len, recipe) = planner.cut(ahead, ahead.len() < planner.lookahead()).unwrap();
        assert!((1..=ahead.len().min(MAX_BLOCK_LEN)).contains(&len));
        let chains = recipe.chains(input.split_off(..len).unwrap());
        blocks.push((len, chains.iter().map(Chain::to_string).collect::<Vec<_>>().join(" | ")));
    }
    blocks
}

fn plan(level: Level, input: &[u8]) -> Vec<(usize, String)> {
    plan_with(Planner::new(None, level, None, 0), input)
}

#[track_caller]
fn choice(level: Level, input: &[u8]) -> String {
    let [(_, chains)] = plan(level, input).try_into().expect("one block");
    chains
}

fn lengths(blocks: &[(usize, String)]) -> Vec<usize> {
    blocks.iter().map(|&(len, _)| len).collect()
}

/// Stereo of 16 bits, whose header claims `claimed` bytes of samples.
fn wav(claimed: u32, samples: &[u8]) -> Vec<u8> {
    let fields = [16, 1 | 2 << 16, 44_100, 176_400, 4 | 16 << 16].map(u32::to_le_bytes);
    let head = [b"RIFF\0\0\0\0WAVEfmt ", fields.as_flattened(), b"data", &claimed.to_le_bytes()];
    [&head.concat(), samples].concat()
}

/// Greys that drift from the pixels above and to the left.
fn pixels(width: usize, height: usize) -> Vec<u8> {
    let (mut rng, mut greys) = (Rng(1), vec![128.0; width]);
    for at in width..width * height {
        greys.push((greys[at - 1] + greys[at - width]) / 2.0 + rng.below(9) as f32 - 4.0);
    }
    greys.iter().map(|&grey| grey as u8).collect()
}

fn archive(members: &[Vec<u8>]) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for (number, data) in members.iter().enumerate() {
        let mut header = tar::Header::new_gnu();
        header.set_size(data.len() as u64);
        builder.append_data(&mut header, number.to_string(), &data[..]).unwrap();
    }
    builder.into_inner().unwrap()
}

#[test]
fn the_level_picks_the_coder() {
    let text = samples::text(50_000, 1);
    let choices: Vec<_> = (1..=9).map(|level| choice(level, &text)).collect();
    assert_eq!(choices, [["lzh"; 3], ["block-sort"; 3], ["mixing"; 3]].as_flattened());
    assert_eq!(choice(5, &text[..500]), "lzh | block-sort");
}

#[test]
fn the_bytes_pick_the_transform() {
    assert_eq!(choice(1, &samples::records(100_000, 1)), "columns:width=16+lzh");
    assert!(choice(5, &pixels(500, 400)).starts_with("image:width=500"));
}

#[test]
fn machine_code_gets_its_transform_at_any_alignment() {
    let x86 = samples::machine_code(100_000, 1);
    let arm64 = [&b"odd"[..], &programs::arm64_code(100_000, 0, 1)].concat();
    let choices = |code: &[u8]| [1, 4, 6, 7].map(|level| choice(level, code));
    let balanced = "executable+lzrc";
    assert_eq!(choices(&x86), ["x86+lzh", balanced, balanced, "executable+mixing"]);
    assert_eq!(
        choices(&arm64),
        ["arm64+lzh", balanced, balanced, "executable+mixing:contexts=arm64"]
    );
}

#[test]
fn x86_code_is_sorted_only_if_it_is_32_bit() {
    assert_eq!(choice(5, &programs::x86_code(300_000, false, 1)), "x86+block-sort");
    assert_eq!(choice(5, &programs::x86_code(300_000, true, 1)), "executable+lzrc");
}

#[test]
fn a_short_binary_block_tries_both_coders() {
    let words: Vec<u8> = samples::text(50_000, 1).iter().map(|byte| byte % 32).collect();
    assert_eq!(choice(5, &words), "block-sort | executable+lzrc");
}

#[test]
fn mixing_gets_its_records_whole() {
    assert_eq!(choice(7, &samples::records(100_000, 1)), "mixing | columns:width=16+block-sort");
}

#[test]
fn a_pattern_is_not_taken_for_a_picture() {
    assert_eq!(choice(1, &b"abcdefg".repeat(50_000)), "lzh");
}

#[test]
fn binary_records_that_each_vary_the_last_go_to_lzrc() {
    let (mut rng, mut table) = (Rng(1), samples::random(100, 1));
    while table.len() < 600_000 {
        table.extend_from_within(table.len() - 60 - rng.below(40)..);
        table.extend(samples::random(1 + rng.below(30), rng.word()));
    }
    let words: Vec<u8> = samples::text(600_000, 1).iter().map(|byte| byte % 32).collect();
    for level in 4..=6 {
        assert_eq!(choice(level, &table), "executable+lzrc");
        assert_eq!(choice(level, &words), "block-sort");
    }
}

#[test]
fn noise_is_stored_untried_unless_it_repeats() {
    let noise = samples::random(2 * MIB, 1);
    for level in [1, 5, 9] {
        assert_eq!(choice(level, &noise), "");
        assert_eq!(choice(level, &[&noise[..MIB], &noise[5000..60_000]].concat()), "lzh");
    }
}

#[test]
fn an_archive_of_compressed_files_is_not_sorted() {
    let members: Vec<_> = (0..10).map(|seed| samples::random(150_001, seed)).collect();
    assert_eq!(choice(5, &archive(&members)), "lzh");
}

#[test]
fn nearly_even_bytes_are_no_noise() {
    let bytes = samples::random(MIB, 1).into_iter().filter(|&byte| byte < 240);
    assert_eq!(choice(7, &bytes.collect::<Vec<_>>()), "mixing");
}

#[test]
fn noise_in_a_smaller_alphabet_is_not_sorted() {
    let letters = |count: u8, data: Vec<u8>| Vec::from_iter(data.iter().map(|b| 48 + b % count));
    assert_eq!(choice(5, &letters(64, samples::random(MIB, 1))), "lzh");
    assert_eq!(choice(5, &letters(4, samples::random(MIB, 1))), "block-sort");
    assert_eq!(choice(5, &letters(64, samples::text(MIB, 1))), "block-sort");
}

#[test]
fn a_block_ends_where_the_kind_of_data_changes() {
    let parts = [samples::text(1_500_000, 1), samples::random(1_300_000, 2)];
    let [text, noise] = plan(5, &parts.concat()).try_into().unwrap();
    assert!(text.0.abs_diff(parts[0].len()) < 16, "{text:?}");
    assert_eq!([text.1, noise.1], ["block-sort", ""]);
}

#[test]
fn a_few_megabytes_are_halved_unless_one_half_repeats_the_other() {
    let text = samples::text(4_000_000, 1);
    assert_eq!(lengths(&plan(5, &text)), [2_000_000; 2]);
    assert_eq!(lengths(&plan(5, &text[..2_000_000].repeat(2))), [4_000_000]);
}

#[test]
fn halves_that_differ_every_hundred_bytes_stay_together() {
    let front = samples::text(2_000_000, 1);
    let mut back = front.clone();
    back.iter_mut().step_by(100).for_each(|byte| *byte ^= 1);
    assert!(!repeats::shares_much(&front, &back));
    assert_eq!(lengths(&plan(5, &[&front[..], &back].concat())), [4_000_000]);
    // What `back` also has of its own is no reason.
    let often = front[..50_000].repeat(20);
    assert!(!repeats::shares_short_pieces(&often, &often));
}

#[test]
fn noise_goes_on_past_an_uneven_stretch_and_ends_at_text() {
    let noise = samples::random(10_240, 1);
    let uneven: Vec<u8> = samples::random(4096, 2).iter().map(|byte| byte % 80).collect();
    assert_eq!(noise_len(&[&noise[..], &uneven, &noise].concat()), 24_576);
    assert_eq!(noise_len(&[&noise[..], &samples::text(4096, 1), &noise].concat()), 10_240);
}

#[test]
fn a_repeat_is_seen_at_any_alignment_and_a_pattern_is_none() {
    let text = samples::text(20_000, 1);
    for shift in (0..300).step_by(17) {
        assert!(repeats::shares_much(&text[shift..], &text));
    }
    assert!(!repeats::shares_much(&samples::text(20_000, 2), &text));
    let pattern = samples::periodic(20_000, 1);
    assert!(!repeats::shares_much(&pattern, &pattern));
}

#[test]
fn no_block_passes_a_given_size() {
    let input = archive(&[samples::text(70_000, 1), wav(80_000, &samples::waves(80_000, 1))]);
    let blocks = plan_with(Planner::new(None, 5, Some(10_001), 0), &input);
    assert_eq!(lengths(&blocks).into_iter().max(), Some(10_001));
    assert!(blocks.contains(&(10_000, "audio | block-sort".into())), "{blocks:?}");
}

#[test]
fn a_short_header_stays_with_its_samples_and_a_tag_does_not() {
    let file = [wav(200_000, &samples::waves(200_000, 1)), samples::text(3000, 1)].concat();
    assert_eq!(plan(5, &file), [(200_044, "audio:skip=44".into()), (3000, "block-sort".into())]);
}

#[test]
fn sound_and_pixels_are_found_inside_a_tar_stream() {
    let picture = [b"P5 300 200 255\n", &pixels(300, 200)[..]].concat();
    let members = [samples::text(9000, 1), wav(100_000, &samples::waves(100_000, 1)), picture];
    let blocks = plan(5, &archive(&members));
    assert_eq!(blocks.len(), 5, "{blocks:?}");
    assert_eq!(blocks[1], (100_000, "audio".into()));
    assert!(blocks[3].0 == 60_000 && blocks[3].1.starts_with("image:width=300"), "{blocks:?}");
}

#[test]
fn many_small_members_stay_together() {
    let members: Vec<_> = (0..40).map(|seed| wav(3000, &samples::waves(3000, seed))).collect();
    assert_eq!(choice(5, &archive(&members)), "tar+block-sort | tar+executable+lzrc");
}

#[test]
fn a_member_ends_its_samples_whatever_its_header_claims() {
    let members = [wav(1 << 30, &samples::waves(100_000, 1)), samples::text(50_000, 1)];
    let blocks = plan(5, &archive(&members));
    assert_eq!(blocks[1], (100_000, "audio".into()));
    assert_eq!(blocks[2].1, "block-sort");
}

#[test]
fn atrac_gets_whole_frames_and_the_layout_from_the_header() {
    let planner = Planner::new(Some("atrac".parse().unwrap()), 5, Some(5000), 0);
    let blocks = plan_with(planner, &wav(10_000, &samples::waves(10_000, 1)));
    assert_eq!(lengths(&blocks), [44 + 4096, 4096, 1808]);
    assert_eq!([&blocks[0].1, &blocks[2].1], ["atrac:skip=44", "atrac"]);
}

/// Each segment holds a start marker, from which the rest of the chain can be walked again.
fn false_jpeg_starts() -> Vec<u8> {
    [&b"\xFF\xD8"[..], &b"\xFF\xE0\0\x04\xFF\xD8".repeat(1000), &[0; 8]].concat()
}

#[test]
fn false_jpeg_starts_use_up_the_openers_allowance() {
    let (bytes, mut opener) = (false_jpeg_starts(), Opener::new(MIB));
    opener.allowance = 64 * bytes.len();
    let len = bytes.len();
    let opening =
        opener.open(Lookahead { bytes: &bytes, has_end: true, len, searched: len, closed: &[] });
    assert!(matches!(opening, Opening::Nothing(end) if end == len));
    assert_eq!(opener.allowance, 0);
}

#[test]
fn false_jpeg_starts_end_the_search_for_jpeg_spans() {
    let (starts, picture) = (false_jpeg_starts(), Jpeg::default().bytes());
    let count = |before: &[u8]| modelled_spans(&[before, &picture].concat(), true).len();
    assert_eq!(count(&starts[starts.len() - 40..]), 1);
    assert_eq!(count(&starts), 0);
}

proptest! {
    #![proptest_config(testkit::cases(150))]

    /// `plan_with` checks each cut.
    #[test]
    fn a_lying_header_asks_for_no_more_than_a_block(seed: u64, level in 1..=9u8, in_tar: bool) {
        let mut rng = Rng(seed);
        let body = samples::mixed(rng.skewed(400_000), seed);
        let mut number = || rng.word() >> (32 + rng.below(32));
        let mut file = match number() % 2 {
            0 => wav(number() as u32, &body),
            _ => [format!("P6 {} {} {}\n", number(), number(), number() % 70_000).as_bytes(), &body].concat(),
        };
        if in_tar {
            file = archive(&[file]);
        }
        let at = rng.below(file.len().min(600));
        file[at] ^= (rng.below(2) << rng.below(8)) as u8;

        let mut planner = Planner::new(None, level, None, 0);
        planner.cut(&file[..file.len().min(planner.lookahead())], false).unwrap();
        prop_assert!(planner.lookahead() <= 64 * MIB);
        prop_assert_eq!(lengths(&plan(level, &file)).iter().sum::<usize>(), file.len());
    }
}
