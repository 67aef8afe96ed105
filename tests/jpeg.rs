//! The `jpeg` codec, on our own files and on those of cjpeg and jpegtran.

#[path = "support/jpeg.rs"]
mod jpeg;
mod support;

use jpeg::Jpeg;
use support::{Sandbox, picture, samples};

/// Checks that the file comes back under both models, in at most `percent` of its size.
#[track_caller]
fn assert_shrinks(sandbox: &Sandbox, name: &str, percent: usize, how: &str) {
    let len = sandbox.read(name).len();
    for options in ["-a jpeg", "-a jpeg -7"] {
        let packed = sandbox.round_trip(options, name);
        assert!(100 * packed <= percent * len, "{how}, {options}: {packed} of {len} bytes");
    }
}

/// Shading, edges and a little noise, in a size that fills no whole MCU.
fn with_photo() -> Sandbox {
    const WIDTH: usize = 403;
    let (sandbox, mut rng) = (Sandbox::new(), samples::Rng(1));
    let sample = |at: usize| {
        let (x, y, channel) = (at / 3 % WIDTH, at / 3 / WIDTH, at % 3);
        ((x * x + y * y * (2 + channel)) / 300 % 220 + rng.below(12)) as u8
    };
    sandbox.write("in.ppm", picture::ppm(WIDTH, &Vec::from_iter((0..3 * WIDTH * 301).map(sample))));
    sandbox
}

#[test]
fn the_file_is_the_same_on_one_thread_and_on_two() {
    let file = Jpeg { size: [700, 500], contrast: 90, ..Jpeg::default() }.bytes();
    let sandbox = Sandbox::new();
    let [one, two] = ["1", "2"].map(|threads| {
        sandbox.pipe(&["compress", "-c", "-a", "jpeg", "--threads", threads], &file).ok().stdout
    });
    assert!(one == two && one.len() < file.len() * 9 / 10);
    assert!(sandbox.pipe(&["decompress", "-c"], &two).ok().stdout == file);
}

#[test]
#[ignore = "needs cjpeg"]
fn files_from_cjpeg_shrink() {
    let sandbox = with_photo();
    for options in [
        "",
        "-optimize -quality 100 -sample 1x1",
        "-quality 20 -sample 4x1",
        "-grayscale -restart 1",
        "-rgb",
        "-progressive",
        "-progressive -quality 98 -restart 70B -sample 1x2",
    ] {
        sandbox.sh(&format!("cjpeg {options} in.ppm > x.jpg")).ok();
        assert_shrinks(&sandbox, "x.jpg", 90, options);
    }
}

#[test]
#[ignore = "needs cjpeg and jpegtran"]
fn any_script_of_scans_is_modelled() {
    let sandbox = with_photo();
    for script in [
        "0; 1; 2;",
        "0: 0 0 0 3; 1 2: 0 0 0 0; 0: 0 0 3 2; 0: 0 0 2 1; 0: 0 0 1 0; 0: 9 63 0 0; 0: 1 8 0 4; \
         0: 1 8 4 3; 0: 1 8 3 2; 0: 1 8 2 1; 0: 1 3 1 0; 0: 4 8 1 0; 1: 1 63 0 0; 2: 1 63 0 0;",
    ] {
        sandbox.write("script", script);
        sandbox.sh("cjpeg -quality 90 in.ppm | jpegtran -scans script > x.jpg").ok();
        assert_shrinks(&sandbox, "x.jpg", 90, script);
    }
}

#[test]
#[ignore = "needs cjpeg"]
fn an_arithmetic_coded_file_comes_back() {
    let sandbox = with_photo();
    sandbox.sh("cjpeg -arithmetic in.ppm > x.jpg").ok();
    assert_shrinks(&sandbox, "x.jpg", 102, "-arithmetic");
}

#[test]
#[ignore = "needs djpeg"]
fn libjpeg_reads_the_files_that_the_tests_make() {
    let sandbox = Sandbox::new();
    let is_readable = |name: &str| !["cut-off", "grey", "cmyk"].contains(&name);
    for (_, file) in jpeg::assorted().into_iter().filter(|(name, _)| is_readable(name)) {
        sandbox.write("x.jpg", file);
        sandbox.sh("djpeg x.jpg > x.ppm").ok().silent();
    }
}
