//! Opened blocks: each kind of file, each family of encoder, and what a reader must refuse.

#[path = "../../tests/support/packed.rs"]
mod packed;

use std::process::Command;

use crate::broken::{first_head_end, forged};
use crate::good::case;
use crate::{Case, compress, samples};

/// GNU gzip's work, which the predictor follows without a miss.
fn gnu_gzip(data: &[u8], level: u32) -> Vec<u8> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, data).unwrap();
    let output = Command::new("gzip").arg(format!("-nc{level}")).arg(file.path()).output().unwrap();
    assert!(output.status.success());
    output.stdout
}

pub fn cases() -> Vec<Case> {
    // Longer than a window, and yet small once it is compressed.
    let mut text = samples::text(24_000, 1).repeat(3);
    (0..text.len()).step_by(97).for_each(|at| text[at] ^= 1);
    let levels = [1, 3, 4, 6, 9].map(|level| gnu_gzip(&text, level));
    let binary = gnu_gzip(&samples::mixed(20_000, 1), 6);
    let picture = packed::quick_png(72, &packed::shading(72, 64));
    let files = [
        ("gzip", [levels.concat(), binary].concat(), ""),
        ("kinds", packed::of_each_kind(&text[..9000]).concat(), ""),
        ("nested", gnu_gzip(&packed::zip(&[&picture, &picture, &levels[3]], true), 6), ""),
        ("long", packed::zlib(&text.repeat(9), 6, 50_000), "-4"),
        ("blocks", packed::zlib(&samples::text(150_000, 2), 2, 9000), "--block-size 40K"),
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
