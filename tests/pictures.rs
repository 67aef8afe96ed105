//! `squeeze convert` between picture formats, alone and beside netpbm and ImageMagick.

mod support;

use support::{Sandbox, corpus, picture, samples};

/// An odd width, so that every format has to pad its rows.
const WIDTH: usize = 301;
const HEIGHT: usize = 7;

/// A PPM with runs and noise, in at most so many colours.
fn ppm(colours: u32) -> Vec<u8> {
    let mut rng = samples::Rng(colours.into());
    let palette: Vec<u64> = (0..colours).map(|_| rng.word()).collect();
    let mut pixels = Vec::new();
    while pixels.len() < WIDTH * HEIGHT {
        let run = if rng.below(200) == 0 { 280 } else { 1 + rng.below(8) / 5 * rng.below(4) };
        pixels.resize(pixels.len() + run, palette[rng.below(palette.len())]);
    }
    let bytes =
        pixels[..WIDTH * HEIGHT].iter().flat_map(|pixel| pixel.to_le_bytes().into_iter().take(3));
    picture::ppm(WIDTH, &Vec::from_iter(bytes))
}

fn holding(colours: u32) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("in.ppm", ppm(colours));
    sandbox
}

/// Checks that squeeze finds in `file` the pixels of the PNM that `reference` prints.
#[track_caller]
fn assert_reads_as(sandbox: &Sandbox, file: &str, reference: &str) {
    sandbox.run(&["convert", "-f", file, "ours.ppm"]).ok();
    let expected = sandbox.sh(&format!("{reference} | ppmtoppm | pamdepth 255")).ok().stdout;
    assert!(sandbox.read("ours.ppm") == expected, "{file} differs from `{reference}`");
}

#[test]
fn a_tour_of_the_formats_changes_no_pixel() {
    for colours in [2, 256, 5000] {
        let sandbox = holding(colours);
        for step in ["in.ppm", "a.pcx", "b.BMP", "c.png", "d.pam", "e.pnm"].windows(2) {
            sandbox.run(&["convert", step[0], step[1]]).ok();
        }
        assert!(sandbox.read("e.pnm") == ppm(colours), "{colours} colours");
    }
}

#[test]
fn a_bmp_of_few_colours_is_rle8_unless_stored() {
    let bits_and_method = |colours, flags: &[&str]| {
        let sandbox = holding(colours);
        sandbox.run(&[&["convert", "in.ppm", "out.bmp"], flags].concat()).ok();
        let file = sandbox.read("out.bmp");
        (file[28], file[30])
    };
    assert_eq!(bits_and_method(256, &[]), (8, 1));
    assert_eq!(bits_and_method(256, &["-a", "store"]), (8, 0));
    assert_eq!(bits_and_method(5000, &[]), (24, 0));
}

#[test]
fn a_refusal_or_a_cut_file_leaves_no_output() {
    let sandbox = holding(16);
    sandbox.write("cut.ppm", &ppm(16)[..500]);
    sandbox.run(&["convert", "in.ppm", "out.pgm"]).fails(1, "has colours");
    sandbox.run(&["convert", "cut.ppm", "out.png"]).fails(1, "ends inside its pixels");
    sandbox.run(&["convert", "-a", "lzw", "in.ppm", "out.bmp"]).fails(2, "-a store");
    assert_eq!(sandbox.names("."), ["cut.ppm", "in.ppm"]);
}

#[test]
#[ignore = "needs netpbm and ImageMagick"]
fn netpbm_and_imagemagick_open_what_we_write() {
    for colours in [1, 2, 4, 16, 256, 5000] {
        let sandbox = holding(colours);
        for (output, netpbm) in [
            ("out.pcx", "pcxtoppm"),
            ("out.bmp", "bmptopnm"),
            ("out.bmp -a store", "bmptopnm"),
            ("out.png", "pngtopam"),
            ("out.pam", "pamtopnm"),
        ] {
            sandbox.sh(&format!("squeeze convert -f in.ppm {output}")).ok();
            let name = &output[.."out.ext".len()];
            assert_reads_as(&sandbox, "in.ppm", &format!("{netpbm} {name}"));
            assert_reads_as(&sandbox, "in.ppm", &format!("convert {name} -depth 8 ppm:-"));
        }
    }
}

#[test]
#[ignore = "needs netpbm and ImageMagick"]
fn we_open_what_netpbm_and_imagemagick_write() {
    let for_any = [
        "ppmtopcx in.ppm",
        "ppmtopcx -24bit in.ppm",
        "ppmtobmp in.ppm",
        "ppmtobmp -os2 in.ppm",
        "pnmtopng -interlace in.ppm",
        "pnmtoplainpnm in.ppm",
        "convert in.ppm pcx:-",
        "convert in.ppm bmp2:-",
        "convert in.ppm -alpha on bmp:-",
        "convert in.ppm png48:-",
    ];
    let for_few = [
        "ppmtopcx -packed in.ppm",
        "ppmtopcx -8bit in.ppm",
        "ppmtopcx -xpos 5 -ypos 9 in.ppm",
        "convert in.ppm -type palette -compress rle bmp3:-",
    ];
    for colours in [1, 2, 4, 8, 16, 256, 5000] {
        let sandbox = holding(colours);
        for writer in for_any.iter().chain(for_few.iter().filter(|_| colours <= 256)) {
            sandbox.sh(&format!("{writer} > theirs")).ok();
            sandbox.run(&["convert", "-f", "theirs", "out.ppm"]).ok();
            assert!(sandbox.read("out.ppm") == ppm(colours), "{writer}, {colours} colours");
        }
    }
}

#[test]
#[ignore = "needs the corpus and netpbm"]
fn the_bmp_corpus_has_its_expected_pixels() {
    let (sandbox, folder) = (Sandbox::new(), corpus().join("bmp"));
    let files = std::fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path());
    let files: Vec<_> = files.filter(|path| path.is_file()).collect();
    assert!(!files.is_empty());
    for path in files {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let likenesses = [&format!("{name}-0"), name, &name[..4], "rgb24"];
        let mut expected =
            likenesses.iter().map(|like| folder.join(format!("expected/{like}.png")));
        let expected = expected.find(|path| path.exists()).unwrap();
        assert_reads_as(
            &sandbox,
            path.to_str().unwrap(),
            &format!("pngtopam '{}'", expected.display()),
        );
    }
}

#[test]
#[ignore = "needs the corpus, netpbm and ImageMagick"]
fn the_pcx_corpus_has_its_expected_pixels() {
    let sandbox = Sandbox::new();
    for entry in std::fs::read_dir(corpus().join("pcx")).unwrap() {
        let path = entry.unwrap().path().display().to_string();
        // Its version has no palette, and other programs take the header's leftovers for one.
        if path.ends_with("animals.pcx") {
            sandbox.run(&["convert", "-f", &path, "ega.ppm"]).silent();
            let levels = sandbox.read("ega.ppm").split_off(b"P6\n239 157\n255\n".len());
            assert!(levels.contains(&0x55) && levels.iter().all(|level| level % 0x55 == 0));
            continue;
        }
        // netpbm takes a CGA colour number for red, and ImageMagick inverts every monochrome PCX.
        let reference = if path.ends_with("CGA_BW.PCX") {
            format!("convert '{path}' -negate -depth 8 ppm:-")
        } else {
            format!("pcxtoppm '{path}'")
        };
        assert_reads_as(&sandbox, &path, &reference);
    }
}

#[test]
fn a_pcx_that_names_a_cga_palette_has_its_colours() {
    let sandbox = Sandbox::new();
    sandbox.write("in.pcx", support::case("cga4.pcx"));
    sandbox.run(&["convert", "in.pcx", "out.ppm"]).silent();
    let colours = [[0, 0, 0xAA], [0x55, 0xFF, 0xFF], [0xFF, 0x55, 0xFF], [0xFF; 3]];
    assert!(sandbox.read("out.ppm").ends_with(colours.as_flattened()));
}
