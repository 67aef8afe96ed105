//! Made-up pictures.

use super::samples::hills;

/// RGB pixels like a photograph's: the channels share their light.
pub fn photo(width: usize, height: usize) -> Vec<u8> {
    let (mut light, mut tint) = (hills(180, 1), hills(60, 2));
    let pixel = |i| {
        let (x, y) = (i % width, i / width);
        let (light, tint) = (light(x, y), tint(x / 4, y / 4));
        [light + tint, light + 30, light + 62 - tint].map(|sample| sample as u8)
    };
    (0..width * height).flat_map(pixel).collect()
}

/// A binary PPM file of these RGB pixels.
pub fn ppm(width: usize, pixels: &[u8]) -> Vec<u8> {
    [format!("P6\n{width} {}\n255\n", pixels.len() / 3 / width).as_bytes(), pixels].concat()
}
