//! Compressed files that `compress` opens unasked, and gives back byte for byte.

#[path = "support/jpeg.rs"]
mod jpeg;
#[path = "support/packed.rs"]
mod packed;
mod support;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use squeeze::{CompressOptions, DecompressOptions};

use packed::{Png, gzip, pdf, shading, zip, zlib};
use support::Sandbox;
use support::picture::ppm;
use support::samples::{self, Rng};
use support::sound::{RATE, music, wav};

/// The .sqz file of `file`, which is checked to come back.
#[track_caller]
fn squeezed(file: &[u8], change: impl FnOnce(&mut CompressOptions)) -> Vec<u8> {
    let (mut options, mut packed, mut restored) = (CompressOptions::default(), vec![], vec![]);
    change(&mut options);
    squeeze::compress(file, &mut packed, &options).unwrap();
    squeeze::decompress(&packed[..], &mut restored, &DecompressOptions::default()).unwrap();
    assert!(restored == file);
    packed
}

#[track_caller]
fn size(file: &[u8]) -> usize {
    squeezed(file, |_| {}).len()
}

/// Checks that `file` takes at most `percent` more than its `contents` do.
#[track_caller]
fn assert_near(file: &[u8], contents: &[u8], percent: usize) {
    let (opened, plain) = (size(file), size(contents));
    assert!(opened * 100 <= plain * (100 + percent), "{opened} and {plain} of {}", file.len());
    assert!(opened < file.len() * 19 / 20, "{opened} of {}", file.len());
}

/// The chains of the blocks that `compress` makes of `file` with `flags`.
#[track_caller]
fn chains(file: &[u8], flags: &str) -> Vec<String> {
    let sandbox = Sandbox::new();
    sandbox.write("file", file);
    sandbox.round_trip(flags, "file");
    let listing = sandbox.run(&["list", "-v", "--json", "packed.sqz"]).ok().json();
    let blocks = listing["blocks"].as_array().unwrap().iter();
    blocks.map(|block| block["chain"].as_str().unwrap().to_owned()).collect()
}

fn opened_len(chain: &str) -> usize {
    let value = chain.strip_prefix("inside:opened=").and_then(|rest| rest.split(',').next());
    value.map_or(0, |value| value.parse().unwrap())
}

#[test]
fn text_in_any_container_takes_little_more_than_the_text() {
    let text = samples::text(200_000, 1);
    let pages: Vec<_> = text.chunks(20_000).map(|page| zlib(page, 6, usize::MAX)).collect();
    assert_near(&gzip(&text, 6), &text, 6);
    assert_near(&zlib(&text, 6, 30_000), &text, 6);
    assert_near(&zip(&Vec::from_iter(text.chunks(20_000)), true), &text, 6);
    assert_near(&pdf(&Vec::from_iter(pages.iter().map(|page| ("", &page[..])))), &text, 6);
}

#[test]
fn pixels_and_sound_meet_their_codecs() {
    let pixels = shading(300, 240);
    let (picture, sound) = (ppm(300, &pixels), wav(2, RATE, &music(2, 30_000)));
    assert_near(&Png::rgb(300, 240).of(&pixels, 6), &picture, 15);
    assert_near(&Png { is_interlaced: true, ..Png::rgb(300, 240) }.of(&pixels, 6), &picture, 45);
    let rows = zlib(&packed::filtered(&pixels, 900, 3), 6, usize::MAX);
    assert_near(&pdf(&[("/Width 300 /Predictor 15 /Colors 3 /Columns 300", &rows)]), &picture, 15);
    for is_deflated in [false, true] {
        assert_near(&zip(&[&samples::text(200, 1), &sound], is_deflated), &sound, 5);
    }
}

#[test]
fn a_jpeg_is_found_alone_in_an_archive_and_in_a_pdf() {
    let photo = jpeg::Jpeg { size: [300, 200], ..Default::default() }.bytes();
    assert!(chains(&photo, "")[0].starts_with("jpeg"));
    let mut builder = tar::Builder::new(Vec::new());
    let mut header = tar::Header::new_gnu();
    header.set_size(photo.len() as u64);
    builder.append_data(&mut header, "photo.jpg", &photo[..]).unwrap();
    let tar = builder.into_inner().unwrap();
    let in_pdf = pdf(&[("/Filter /DCTDecode", &photo)]);
    for file in [gzip(&tar, 6), tar, zip(&[&photo], false), zip(&[&photo], true), in_pdf] {
        assert!(chains(&file, "")[0].ends_with("jpeg=1"));
        assert!(size(&file) < photo.len());
    }
}

#[test]
fn a_picture_that_occurs_twice_is_stored_once() {
    let picture = packed::quick_png(200, &shading(200, 150));
    assert!(size(&zip(&[&picture, &picture], false)) < size(&picture) * 5 / 4);
}

#[test]
fn streams_are_opened_inside_streams_four_deep() {
    let mut file = gzip(&samples::text(60_000, 1), 6);
    for depth in 1..=4 {
        assert!(chains(&file, "")[0].ends_with(&format!("gzip={depth}")));
        file = gzip(&file, 6);
    }
    assert!(size(&file) > file.len() * 19 / 20);
}

#[test]
fn low_levels_and_a_named_chain_open_nothing() {
    let file = gzip(&samples::text(60_000, 1), 6);
    for flags in ["-1", "-3", "-a block-sort", "-a inside"] {
        assert_eq!(opened_len(&chains(&file, flags)[0]), 0, "{flags}");
    }
    assert!(opened_len(&chains(&file, "-4")[0]) >= 60_000);
}

#[test]
fn a_stream_goes_on_from_block_to_block() {
    let pixels = shading(500, 400);
    let interlaced = Png { is_interlaced: true, ..Png::rgb(500, 400) };
    let text = zlib(&samples::text(900_000, 1), 6, 100_000);
    for file in [text, Png::rgb(500, 400).of(&pixels, 6), interlaced.of(&pixels, 6)] {
        let chains = chains(&file, "--block-size 120K");
        let opened = chains.iter().filter(|chain| opened_len(chain) > 0).count();
        assert!(opened >= 3 && opened + 1 >= chains.len(), "{chains:?}");
    }
}

#[test]
fn a_stream_that_starts_at_a_blocks_very_end_is_opened_in_the_next() {
    let stream = zlib(&samples::text(200_000, 1), 6, 1000);
    let file = [samples::random((256 << 10) - 1000, 1), stream].concat();
    assert!(opened_len(&chains(&file, "--block-size 256K")[1]) > 190_000);
}

#[test]
fn a_cut_or_spoiled_stream_is_opened_as_far_as_it_goes() {
    let mut file = zlib(&samples::text(300_000, 1), 6, 20_000);
    let near_end = file.len() * 9 / 10;
    assert!(size(&file[..near_end]) < near_end * 19 / 20);
    file[near_end..][..200].fill(0xFF);
    assert!(size(&file) < file.len() * 19 / 20);
}

#[test]
fn a_bomb_is_opened_only_up_to_the_limit_on_growth() {
    let member = gzip(&vec![0; 4 << 20], 9);
    let chains = chains(&member.repeat(40), "-4");
    let opened: Vec<_> = chains.iter().map(|chain| opened_len(chain)).collect();
    assert!(opened.iter().all(|&len| len <= 26 << 20), "{opened:?}");
    assert!(opened.iter().sum::<usize>() <= (64 << 20) + 65 * 40 * member.len(), "{opened:?}");
}

#[test]
fn a_picture_that_claims_billions_of_pixels_costs_only_what_it_has() {
    let picture = Png::rgb(60_000, 4_000_000_000);
    let file = picture.around(&zlib(&samples::text(400_000, 1), 6, usize::MAX));
    squeezed(&file, |options| options.memory_limit = 128 << 20);
}

#[test]
fn the_bytes_depend_on_neither_the_threads_nor_the_memory_limit() {
    let file = packed::of_each_kind(&samples::text(150_000, 1)).concat();
    let alone = squeezed(&file, |options| (options.threads, options.memory_limit) = (1, 128 << 20));
    assert!(alone == squeezed(&file, |options| options.threads = 4));
}

#[test]
fn compressed_data_that_cannot_be_opened_is_not_sorted() {
    let mut rng = Rng(1);
    let uneven = |byte: u8| if rng.below(20) == 0 { byte % 4 } else { byte };
    let video: Vec<_> = samples::random(1 << 20, 1).into_iter().map(uneven).collect();
    assert!(["lzh", "store"].contains(&&*chains(&video, "")[0]));
    assert_eq!(chains(&video, "-a block-sort"), ["block-sort"]);
}

#[test]
fn sound_is_found_in_a_tar_stream_at_any_offset() {
    let (sound, mut header) = (wav(2, RATE, &music(2, 30_000)), tar::Header::new_gnu());
    header.set_size(sound.len() as u64);
    // The member of the first header has been cut out.
    let file =
        [&samples::text(777, 1)[..], header.as_bytes(), header.as_bytes(), &sound[..]].concat();
    assert_eq!(chains(&file, "-1").last().unwrap(), "audio");
}

#[test]
#[ignore = "needs gzip, pigz, libdeflate-tools and 7zip"]
fn other_programs_streams_cost_few_corrections() {
    let (sandbox, text) = (Sandbox::new(), samples::text(250_000, 1));
    sandbox.write("text", &text);
    let gzip = (1..=9).map(|level| (format!("gzip -{level} < text"), 1));
    let others = [
        ("pigz < text", 1),
        ("pigz -H < text", 1),
        ("libdeflate-gzip < text", 10),
        ("7z a -tgzip -so a.gz text", 15),
    ];
    for (command, percent) in gzip.chain(others.map(|(command, most)| (command.into(), most))) {
        sandbox.sh(&format!("{command} > text.gz")).ok();
        assert_near(&sandbox.read("text.gz"), &text, percent);
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 60,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_stream_in_any_frame_comes_back(seed: u64, level in 0..=9u32, is_spoiled: bool) {
        let mut rng = Rng(seed);
        let stream = zlib(&samples::mixed(rng.below(120_000), seed), level, 300 + rng.below(50_000));
        let picture = Png {
            width: 1 + rng.skewed(3000),
            height: 1 + rng.skewed(3000),
            bits: 1 << rng.below(5),
            colour: [0, 2, 3, 4, 6][rng.below(5)],
            is_interlaced: rng.below(2) == 0,
            chunk_len: 1 + rng.skewed(20_000),
        };
        let mut file = match rng.below(4) {
            0 => [&stream[..], &stream].concat(),
            1 => zip(&[&picture.around(&stream)], rng.below(2) == 0),
            _ => picture.around(&stream),
        };
        if is_spoiled {
            let at = rng.skewed(file.len());
            file[at] ^= 1 << rng.below(8);
            file.truncate(file.len() - rng.skewed(file.len()));
        }
        let block_size = (rng.below(2) == 0).then(|| 2000 + rng.below(40_000));
        squeezed(&file, |options| (options.level, options.block_size) = (4, block_size));
    }
}
