//! Opened blocks: each kind of file, each family of encoder, and what a reader must refuse.

#[path = "../../tests/support/packed.rs"]
mod packed;

use std::process::Command;

use crate::broken::{first_head_end, forged};
use crate::good::case;
use crate::{Case, compress, deflate, samples};

/// What `command` prints when it is given a file of `data`.
fn output_for(data: &[u8], command: &mut Command) -> Vec<u8> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, data).unwrap();
    let output = command.arg(file.path()).output().unwrap();
    assert!(output.status.success());
    output.stdout
}

/// GNU gzip's work, which the predictor follows without a miss.
fn gnu_gzip(data: &[u8], level: u32) -> Vec<u8> {
    output_for(data, Command::new("gzip").arg(format!("-nc{level}")))
}

/// The original zlib's work, through Python, under the arguments of `zlib.compressobj`.
fn python_zlib(data: &[u8], arguments: &str) -> Vec<u8> {
    let script = format!(
        "import sys, zlib; z = zlib.compressobj({arguments}); \
         sys.stdout.buffer.write(z.compress(open(sys.argv[1], 'rb').read()) + z.flush())"
    );
    output_for(data, Command::new("python3").args(["-c", &script]))
}

/// Small windows, hashes of other sizes, and Huffman codes that pass the limit of 15 bits.
fn other_parameters(text: &[u8]) -> Vec<u8> {
    let counts = std::iter::successors(Some((1, 2)), |&(a, b)| Some((b, a + b)));
    let skewed = (b'a'..b's').zip(counts).flat_map(|(byte, (count, _))| vec![byte; count]);
    let streams = [
        (&text[..9000], "6, 8, 10, 8"),
        (&text[..12_000], "1, 8, 15, 1"),
        (&text[..24_000], "4, 8, 15, 9"),
        (&Vec::from_iter(skewed), "6, 8, 15, 9, zlib.Z_HUFFMAN_ONLY"),
    ];
    streams.map(|(data, arguments)| python_zlib(data, arguments)).concat()
}

/// PNG files with pixels of each length but 3.
fn other_pixels() -> Vec<u8> {
    let pixels = packed::shading(48, 24);
    let file = |(bits, colour, len): (u8, u8, usize)| {
        let rows = python_zlib(&packed::filtered(&pixels, 3 * 48, len), "6");
        packed::Png { bits, colour, ..packed::Png::rgb(3 * 48 / len, 24) }.around(&rows)
    };
    [(8, 0, 1), (16, 0, 2), (8, 6, 4), (16, 2, 6), (16, 6, 8)].map(file).concat()
}

pub fn cases() -> Vec<Case> {
    // Longer than a window, and yet small once it is compressed.
    let mut text = samples::text(24_000, 1).repeat(3);
    (0..text.len()).step_by(97).for_each(|at| text[at] ^= 1);
    let levels = [1, 3, 4, 6, 9].map(|level| gnu_gzip(&text, level));
    let binary = gnu_gzip(&samples::mixed(20_000, 1), 6);
    let picture = packed::quick_png(72, &packed::shading(72, 64));
    let log: String =
        (0..9000).map(|line| format!("line {} of the same log\n", 7 * line)).collect();
    let files = [
        ("gzip", [levels.concat(), binary].concat(), ""),
        ("kinds", packed::of_each_kind(&text[..9000]).concat(), ""),
        ("nested", gnu_gzip(&packed::zip(&[&picture, &picture, &levels[3]], true), 6), ""),
        ("long", packed::zlib(&text.repeat(9), 6, 50_000), "-4"),
        ("blocks", packed::zlib(&samples::text(150_000, 2), 2, 9000), "--block-size 40K"),
        ("history", python_zlib(log.as_bytes(), "6, 8, 31, 3"), "--block-size 12K"),
        ("parameters", other_parameters(&text), ""),
        ("pixels", other_pixels(), ""),
        ("closed", text[..2000].to_vec(), "-a inside+lzh"),
        ("erratic", deflate::erratic_gzip(&samples::text(40_000, 3)), ""),
    ];
    let good = |(name, file, flags): (_, Vec<u8>, _)| {
        case(&format!("inside-{name}"), compress(&file, flags), &file)
    };
    let sound = compress(&gnu_gzip(&samples::text(24_000, 1), 6), "");
    let payload = first_head_end(&sound);
    // A byte of the stored ones is changed, under sound CRCs.
    let refused = |(name, at, value, expected): (&str, usize, u8, &str)| {
        const STORED_CRC: usize = 42;
        const END_RECORD_LEN: usize = 33;
        let mut file = sound.clone();
        file[payload + at] = value;
        let crc = crc32fast::hash(&file[payload..file.len() - END_RECORD_LEN]);
        let file = forged(&file, STORED_CRC, &crc.to_le_bytes());
        Case { name: name.into(), file, expected: expected.into() }
    };
    let faults = [
        ("unsupported-inside-model", 0, 99, "unknown inside model 99"),
        ("unsupported-inside-codec", 3, 99, "unknown codec id 99"),
        ("bad-inside-opened", 7, 0x7F, "more than the block's head states"),
    ];
    files.into_iter().map(good).chain(faults.map(refused)).collect()
}
