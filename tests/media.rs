//! Sound and pictures that `compress` finds unasked, in their files and inside others.

mod support;

use support::picture::{photo, ppm};
use support::samples::{self, Rng};
use support::sound::{RATE, WAV_HEADER_LEN, music, wav};
use support::{Sandbox, corpus};

const WIDTH: usize = 301;
const HEIGHT: usize = 200;

/// A sandbox with `photo.ppm` and `song.wav`.
fn with_media() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("photo.ppm", ppm(WIDTH, &photo(WIDTH, HEIGHT)));
    sandbox.write("song.wav", wav(2, RATE, &music(2, 30_000)));
    sandbox
}

/// The bytes of `packed.sqz`'s original that `codec` holds.
fn held_by(sandbox: &Sandbox, codec: &str) -> usize {
    let stats = sandbox.run(&["stats", "--json", "packed.sqz"]).ok().json();
    let chains = stats["achieved"]["chains"].as_array().unwrap().iter();
    let lens = chains.filter(|chain| chain["name"] == codec).map(|chain| &chain["original_size"]);
    lens.map(|len| len.as_u64().unwrap() as usize).sum()
}

/// Checks that the file which `script` writes to `made` comes back, nearly all of it through `codec`.
#[track_caller]
fn assert_modelled(sandbox: &Sandbox, script: &str, codec: &str) {
    sandbox.sh(script).ok();
    sandbox.round_trip("", "made");
    assert!(held_by(sandbox, codec) * 100 >= sandbox.read("made").len() * 98, "{script}");
}

#[test]
fn a_photograph_is_modelled_with_its_header_or_without() {
    let sandbox = with_media();
    assert_modelled(&sandbox, "cp photo.ppm made", "image");
    assert_modelled(&sandbox, "squeeze convert photo.ppm a.bmp; mv a.bmp made", "image");
    assert_modelled(&sandbox, "tail -c +100 photo.ppm > made", "image");
}

#[test]
fn samples_are_found_in_an_archive_and_in_its_tar_stream() {
    let sandbox = with_media();
    sandbox.write("notes", samples::text(30_000, 1));
    sandbox.run(&["compress", "-o", "packed.sqz", "photo.ppm", "notes", "song.wav"]).ok();
    let held = || ["image", "audio"].map(|codec| held_by(&sandbox, codec));
    let expected = [3 * WIDTH * HEIGHT, sandbox.read("song.wav").len() - WAV_HEADER_LEN];
    assert_eq!(held(), expected);
    sandbox.sh("squeeze -d < packed.sqz > all.tar").ok();
    sandbox.round_trip("", "all.tar");
    assert_eq!(held(), expected);
}

#[test]
fn many_blocks_cost_little_and_threads_and_vectors_change_no_byte() {
    let sandbox = with_media();
    for name in ["photo.ppm", "song.wav"] {
        let whole = sandbox.round_trip("", name);
        assert!(sandbox.round_trip("--block-size 50001 -T3", name) < whole * 11 / 10, "{name}");
        let scalar = "SQUEEZE_NO_SIMD=1 squeeze compress --block-size 50001 -T1";
        sandbox.sh(&format!("cat {name} | {scalar} | cmp - packed.sqz")).ok();
    }
}

#[test]
fn a_header_that_lies_costs_no_byte() {
    let (sandbox, mut rng) = (with_media(), Rng(1));
    sandbox.run(&["convert", "photo.ppm", "photo.bmp"]).ok();
    for name in ["photo.ppm", "photo.bmp", "song.wav"] {
        for _ in 0..12 {
            let mut file = sandbox.read(name);
            file.truncate(WAV_HEADER_LEN + rng.below(60_000));
            file[2 + rng.below(WAV_HEADER_LEN - 2)] = [0, b'9', 0xFF][rng.below(3)];
            sandbox.write("liar", file);
            sandbox.round_trip(["-1", "-5"][rng.below(2)], "liar");
        }
    }
}

#[test]
fn a_drawn_or_dithered_picture_gets_the_smaller_of_two_codecs() {
    let (sandbox, mut rng) = (Sandbox::new(), Rng(1));
    let (glyphs, text) = (samples::random(256 * 8, 1), samples::text(WIDTH * HEIGHT, 1));
    let ink = |i: usize| {
        let (x, y) = (i % WIDTH, i / WIDTH);
        let glyph = usize::from(text[y / 8 * WIDTH + x / 8]);
        [255 * (glyphs[8 * glyph + y % 8] >> (x % 8) & 1); 3]
    };
    let screenshot: Vec<u8> = (0..WIDTH * HEIGHT).flat_map(ink).collect();
    let dither = |sample: &u8| (sample + rng.below(12) as u8) / 16 * 16;
    let dithered: Vec<u8> = photo(WIDTH, HEIGHT).iter().map(|s| s.min(&240)).map(dither).collect();
    for pixels in [screenshot, dithered] {
        sandbox.write("f.ppm", ppm(WIDTH, &pixels));
        let [auto, image, general] =
            ["", "-a image", "-a block-sort"].map(|options| sandbox.round_trip(options, "f.ppm"));
        assert!(auto <= image.min(general) + 32, "{auto} against {image} and {general}");
    }
}

#[test]
#[ignore = "needs ImageMagick"]
fn every_uncompressed_picture_that_imagemagick_writes_is_modelled() {
    let sandbox = with_media();
    let alpha = r"\( +clone -flop -colorspace gray \) -alpha off -compose CopyOpacity -composite";
    for pixels in ["", "-colorspace gray", "-resize 97% -depth 16", alpha] {
        for format in ["pam", "-define tiff:endian=lsb tif", "-define tiff:endian=msb tif"] {
            let script = format!("convert photo.ppm {pixels} {format}:made");
            assert_modelled(&sandbox, &script, "image");
        }
    }
    assert_modelled(&sandbox, &format!("convert photo.ppm {alpha} bmp:made"), "image");
    assert_modelled(&sandbox, "convert photo.ppm -interlace plane tif:made", "image");
}

#[test]
#[ignore = "needs ffmpeg"]
fn one_to_eight_channels_are_modelled() {
    let sandbox = Sandbox::new();
    for channels in 1..=8 {
        sandbox.write("song.wav", wav(channels as u32, 96_000, &music(channels, 12_000)));
        let script = "ffmpeg -v error -y -i song.wav -c:a pcm_s24le -f wav made";
        assert_modelled(&sandbox, script, "audio");
    }
}

#[test]
#[ignore = "needs the corpus, ImageMagick and xz"]
fn corpus_scans_and_photographs_of_few_colours_get_the_smaller_codec() {
    let (sandbox, corpus) = (Sandbox::new(), corpus());
    let (scans, photo) = (corpus.join("dicom"), corpus.join("photos/kodim23.png"));
    let (scans, photo) = (scans.display(), photo.display());
    for script in [
        format!("xz -dc '{scans}/693_UNCR.dcm.xz'"),
        format!("xz -dc '{scans}/US1_UNCR.dcm.xz'"),
        format!("convert '{photo}' -colors 200 ppm:-"),
        format!("convert '{photo}' -define bmp:subtype=RGB565 bmp:-"),
    ] {
        sandbox.sh(&format!("{script} > made")).ok();
        let [auto, image, general] =
            ["", "-a image", "-a block-sort"].map(|options| sandbox.round_trip(options, "made"));
        assert!(auto * 100 <= image.min(general) * 101, "{script}");
    }
}

#[test]
#[ignore = "needs the corpus and netpbm"]
fn corpus_photographs_cut_inside_a_pixel_cost_little_more_than_with_their_header() {
    let sandbox = Sandbox::new();
    for entry in std::fs::read_dir(corpus().join("photos")).unwrap() {
        let path = entry.unwrap().path();
        sandbox.sh(&format!("pngtopam '{}' > photo.ppm", path.display())).ok();
        let whole = sandbox.round_trip("-1", "photo.ppm");
        for cut in 30..33 {
            sandbox.write("bare", &sandbox.read("photo.ppm")[cut..]);
            assert!(sandbox.round_trip("-1", "bare") * 100 <= whole * 103, "{path:?} at {cut}");
        }
    }
}
