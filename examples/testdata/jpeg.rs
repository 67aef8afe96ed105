//! Files of the `jpeg` codec: both models, on each kind of JPEG.

#[path = "../../tests/support/jpeg.rs"]
mod files;

use crate::baseline::{self, Block};
use crate::good::case;
use crate::samples::{self, Rng};
use crate::{Case, compress};
use files::Jpeg;

/// Pictures with the standard Huffman tables, written out and implied, and rare large values.
fn with_standard_tables() -> Vec<u8> {
    let mut rng = Rng(1);
    let mut block = || -> Block {
        std::array::from_fn(|at| match (at, rng.below(3000)) {
            (_, 0) => 1023,
            (..6, _) => 20 + rng.below(3) as i32,
            (..20, _) => rng.below(3) as i32 - 1,
            _ => 0,
        })
    };
    [true, true, false].map(|has_tables| baseline::picture(7, 3, has_tables, &mut block)).concat()
}

/// One stripe with so many symbols that the strong model's learning rate reaches its floor.
fn many_symbols() -> Vec<u8> {
    let mut rng = Rng(2);
    let block = || std::array::from_fn(|at| i32::from(at == 63 || rng.below(200) == 0));
    baseline::picture(115, 1, false, block)
}

pub fn cases() -> Vec<Case> {
    let small = files::assorted().into_iter().flat_map(|(_, file)| file).collect();
    // Two stripes, each with more than one rANS chunk, and metadata that goes through `lzh`.
    let metadata = samples::text(5000, 1);
    let large = Jpeg { size: [800, 600], contrast: 8, metadata, ..Jpeg::default() }.bytes();
    // Long enough for the learning rates to fall.
    let medium = Jpeg { size: [400, 300], is_progressive: true, ..Jpeg::default() }.bytes();
    // The standard DC table for luminance, in a file that is no JPEG.
    let counts = [0, 1, 5, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0];
    let table = [samples::text(300, 2), counts.into(), (0..12).collect()].concat();
    let four = Jpeg { sampling: vec![[1, 1]; 4], spacing: 5, size: [96, 80], ..Jpeg::default() };
    // More empty blocks in a row than one end-of-band run holds.
    let flat = Jpeg {
        size: [1456; 2],
        sampling: vec![[1, 1]],
        contrast: 0,
        is_progressive: true,
        ..Jpeg::default()
    };
    let rest = |len| Vec::from_iter(samples::text(200, 3).into_iter().cycle().take(len));
    [
        ("quick", &small, 5),
        ("strong", &small, 9),
        ("quick-large", &large, 5),
        ("strong-medium", &medium, 7),
        ("no-picture", &table, 5),
        ("standard-tables", &with_standard_tables(), 5),
        ("four-saved-twice", &four.bytes(), 7),
        ("longest-run", &flat.bytes(), 5),
        ("strong-long", &many_symbols(), 7),
        ("quick-rest-4096-bytes", &rest(4096), 5),
        ("quick-rest-4097-bytes", &rest(4097), 5),
        ("strong-rest-131072-bytes", &rest(131_072), 7),
        ("strong-rest-131073-bytes", &rest(131_073), 7),
    ]
    .map(|(name, data, level): (_, &Vec<u8>, u8)| {
        case(&format!("jpeg-{name}"), compress(data, &format!("-a jpeg -{level}")), data)
    })
    .into()
}
