//! Files of the `jpeg` codec: both models, on each kind of JPEG.

#[path = "../../tests/support/jpeg.rs"]
mod files;

use crate::good::case;
use crate::{Case, compress, samples};
use files::Jpeg;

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
    [
        ("quick", &small, 5),
        ("strong", &small, 9),
        ("quick-large", &large, 5),
        ("strong-medium", &medium, 7),
        ("no-picture", &table, 5),
    ]
    .map(|(name, data, level): (_, &Vec<u8>, u8)| {
        case(&format!("jpeg-{name}"), compress(data, &format!("-a jpeg -{level}")), data)
    })
    .into()
}
