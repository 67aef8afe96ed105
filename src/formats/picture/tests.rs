use proptest::prelude::*;

use super::pixels::{Direct, Pixels, Size};
use super::*;
use crate::testkit;
use crate::testkit::samples::{self, Rng};

const FORMATS: [Format; 9] = [
    Format::Pcx,
    Format::Bmp { run_length: true },
    Format::Bmp { run_length: false },
    Format::Png,
    Format::Pnm(Flavour::Pbm),
    Format::Pnm(Flavour::Pgm),
    Format::Pnm(Flavour::Ppm),
    Format::Pnm(Flavour::Pam),
    Format::Pnm(Flavour::Simplest),
];

fn read(file: &[u8]) -> Result<Picture, FormatError> {
    reader(file)?(file)
}

/// Each pixel's red, green, blue and alpha, from 0 to 1.
fn colours(direct: &Direct) -> Vec<[f64; 4]> {
    let values: Vec<_> =
        direct.values().map(|v| f64::from(v) / f64::from(direct.max_value)).collect();
    let pixels = values.chunks(direct.channels).map(|pixel| match *pixel {
        [grey] => [grey, grey, grey, 1.0],
        [grey, alpha] => [grey, grey, grey, alpha],
        [red, green, blue] => [red, green, blue, 1.0],
        _ => pixel.try_into().unwrap(),
    });
    pixels.collect()
}

fn expanded(picture: &Picture) -> Direct {
    match &picture.pixels {
        Pixels::Direct(direct) => direct.clone(),
        Pixels::Indexed { palette, indices } => {
            let samples = indices.iter().flat_map(|&index| palette[usize::from(index)]).collect();
            Direct { channels: 3, max_value: 255, samples }
        }
    }
}

fn any_samples(seed: u64) -> (Size, Direct) {
    let mut rng = Rng(seed);
    let size = Size { width: 1 + rng.below(40), height: 1 + rng.below(14) };
    let channels = [1, 1, 2, 3, 3, 3, 4][rng.below(7)];
    let max_value = [1, 3, 15, 127, 255, 255, 255, 65535][rng.below(8)];
    let len = size.area() * channels * pixels::sample_len(max_value);
    let mut samples = samples::KINDS[rng.below(samples::KINDS.len())].1(len, seed);
    samples.iter_mut().for_each(|sample| *sample &= max_value as u8);
    (size, Direct { channels, max_value, samples })
}

/// A BMP with a 40-byte info header; `table` is its palette or its masks.
fn bmp(width: i32, height: i32, bits: i32, method: i32, table: &[u32], body: &[u8]) -> Vec<u8> {
    let offset = 54 + 4 * table.len() as i32;
    let fields = [0, 0, offset, 40, width, height, 1 | bits << 16, method, 0, 0, 0, 0, 0];
    let mut file = b"BM".to_vec();
    file.extend(fields.iter().flat_map(|field| field.to_le_bytes()));
    file.extend(table.iter().flat_map(|entry| entry.to_le_bytes()));
    [&file, body].concat()
}

fn pcx([width, height]: [u8; 2], bits: u8, planes: u8, line_len: u8, body: &[u8]) -> Vec<u8> {
    let mut file = vec![0x0A, 5, 1, bits, 0, 0, 0, 0, width - 1, 0, height - 1, 0];
    file.resize(128, 0);
    (file[65], file[66]) = (planes, line_len);
    file.extend(body);
    if (bits, planes) == (8, 1) {
        file.push(0x0C);
        file.extend((0..=255).flat_map(|grey| [grey; 3]));
    }
    file
}

fn indices(file: &[u8]) -> Vec<u8> {
    match read(file).unwrap().pixels {
        Pixels::Indexed { indices, .. } => indices,
        Pixels::Direct(_) => panic!("the picture has no palette"),
    }
}

fn rgb(file: &[u8]) -> Vec<u8> {
    expanded(&read(file).unwrap()).samples
}

#[test]
fn a_jump_in_a_bmp_leaves_colour_zero() {
    let file = bmp(4, 2, 8, 1, &[0; 8], &[1, 5, 0, 2, 1, 1, 2, 7, 0, 1]);
    assert_eq!(indices(&file), [0, 0, 7, 7, 5, 0, 0, 0]);
}

#[test]
fn a_bmp_may_code_its_padding_and_end_early() {
    assert_eq!(indices(&bmp(3, 2, 8, 1, &[0; 2], &[4, 1, 0, 1])), [0, 0, 0, 1, 1, 1]);
}

#[test]
fn a_negative_height_puts_the_top_row_of_a_bmp_first() {
    let rows = [0b0110_0000, 0, 0, 0, 0b1100_0000, 0, 0, 0];
    assert_eq!(indices(&bmp(2, -2, 2, 0, &[0; 4], &rows)), [1, 2, 3, 0]);
    assert_eq!(indices(&bmp(2, 2, 2, 0, &[0; 4], &rows)), [3, 0, 1, 2]);
}

#[test]
fn bit_fields_are_scaled_to_the_nearest_sample() {
    assert_eq!(rgb(&bmp(1, 1, 16, 0, &[], &[0x03, 0x7C, 0, 0])), [255, 0, 25]);
    assert_eq!(rgb(&bmp(1, 1, 16, 3, &[0xF800, 0x07E0, 0x1F], &[0x20, 0xF8, 0, 0])), [255, 4, 0]);
    let with_alpha = bmp(1, 1, 32, 6, &[0xFF, 0xFF00, 0xFF_0000, 0xFF00_0000], &[1, 2, 3, 4]);
    assert_eq!(rgb(&with_alpha), [1, 2, 3, 4]);
}

#[test]
fn a_pcx_run_may_cross_a_row_and_a_line_may_be_odd() {
    assert_eq!(indices(&pcx([4, 2], 8, 1, 4, &[0xC6, 5, 0xC2, 7])), [5, 5, 5, 5, 5, 5, 7, 7]);
    assert_eq!(indices(&pcx([3, 2], 8, 1, 3, &[0xC4, 5, 0xC2, 7])), [5, 5, 5, 5, 7, 7]);
}

#[test]
fn the_first_plane_of_a_pcx_has_the_lowest_bit() {
    assert_eq!(indices(&pcx([3, 1], 1, 3, 1, &[0xA0, 0x60, 0x20])), [1, 2, 7]);
}

#[test]
fn a_pcx_without_a_palette_has_the_standard_colours() {
    assert_eq!(rgb(&pcx([2, 1], 1, 1, 1, &[0x40])), [0, 0, 0, 255, 255, 255]);
    assert_eq!(rgb(&pcx([2, 1], 4, 1, 1, &[0x69])), [0xAA, 0x55, 0, 0x55, 0x55, 0xFF]);
}

#[test]
fn a_monochrome_cga_pcx_names_its_colour_by_number() {
    let mut file = pcx([2, 1], 1, 1, 1, &[0x40]);
    file[12..17].copy_from_slice(&[0x80, 2, 200, 0, 0xF0]);
    assert_eq!(rgb(&file), [0, 0, 0, 255, 255, 255]);
}

#[test]
fn a_four_colour_cga_pcx_names_its_background_and_one_of_the_palettes() {
    let mut file = pcx([4, 1], 2, 1, 1, &[0x1B]);
    file[12..20].copy_from_slice(&[0x40, 1, 200, 0, 0x10, 0, 0, 0x00]);
    assert_eq!(rgb(&file), [0, 0, 0xAA, 0, 0xAA, 0, 0xAA, 0, 0, 0xAA, 0x55, 0]);
    file[19] = 0x40;
    assert_eq!(rgb(&file), [0, 0, 0xAA, 0, 0xAA, 0xAA, 0xAA, 0, 0xAA, 0xAA, 0xAA, 0xAA]);
    let true_colours = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12];
    file[16..28].copy_from_slice(&true_colours);
    assert_eq!(rgb(&file), true_colours);
}

#[test]
fn a_pcx_of_a_version_without_palettes_has_the_standard_colours() {
    for version in [0, 3] {
        let mut file = pcx([2, 1], 4, 1, 1, &[0x19]);
        file[1] = version;
        file[16..64].fill(7);
        assert_eq!(rgb(&file), [0, 0, 0xAA, 0x55, 0x55, 0xFF]);
    }
    let mut file = pcx([2, 1], 8, 1, 2, &[3, 90]);
    file.truncate(130);
    file[1] = 2;
    assert_eq!(rgb(&file), [3, 3, 3, 90, 90, 90]);
}

#[test]
fn plain_pnm_files_are_read() {
    assert_eq!(rgb(b"P1 2 1 # black, white\n10"), [0, 0, 0, 255, 255, 255]);
    assert_eq!(rgb(b"P3 1 1 15 0 1\n15\n"), [0, 17, 255]);
}

#[test]
fn a_pnm_header_may_end_with_both_bytes_of_a_windows_line() {
    assert_eq!(rgb(b"P6\r\n1 1\r\n255\r\nabc"), b"abc");
    assert_eq!(rgb(b"P6\r1 1\r255\r\nab"), b"\nab");
}

#[test]
fn an_empty_file_and_a_byte_order_mark_are_named() {
    for (file, cause) in [("", "empty"), ("\u{feff}P1 1 1 0", "byte-order mark")] {
        assert!(read(file.as_bytes()).unwrap_err().to_string().contains(cause));
    }
}

#[test]
fn bad_files_get_their_cause_named() {
    for (file, cause) in [
        (&b"GIF89a"[..], "not a PCX, BMP, PNG or PNM"),
        (&bmp(2_000_000, 2_000_000, 8, 1, &[0], &[0, 1]), "over the limit"),
        (&bmp(16_000, 16_000, 24, 0, &[], &[0; 9]), "ends inside its pixels"),
        (&bmp(0, 1, 24, 0, &[], &[]), "no pixels"),
        (&bmp(1, 1, 8, 0, &[0; 2], &[2, 0, 0, 0]), "colour 2 of a palette of 2"),
        (&bmp(1, 1, 8, 1, &[0], &[9, 0, 0, 1]), "end of their row"),
        (&bmp(1, 1, 8, 1, &[0], &[0, 0, 1, 0, 0, 1]), "more rows"),
        (&bmp(1, 1, 24, 4, &[], &[]), "compression method 4"),
        (&bmp(1, 1, 16, 3, &[5, 2, 8], &[0; 4]), "mask 0x5"),
        (&pcx([4, 1], 8, 1, 3, &[]), "cannot hold 4 pixels"),
        (&pcx([4, 1], 8, 2, 4, &[]), "2 planes of 8 bits"),
        (b"P2 1 1 7 8", "from 0 to 7"),
        (b"P5 1 1 7 \x08", "from 0 to 7"),
        (b"P5 1 1 255 aP5 1 1 255 b", "several pictures"),
    ] {
        let message = read(file).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_format_that_cannot_hold_the_picture_says_why() {
    let with_alpha = b"P7\nWIDTH 1\nHEIGHT 1\nDEPTH 2\nMAXVAL 255\nENDHDR\nab";
    for (file, format, cause) in [
        (&with_alpha[..], Format::Pcx, "transparency"),
        (with_alpha, Format::Pnm(Flavour::Simplest), "transparency"),
        (b"P2 1 1 65535 1", Format::Bmp { run_length: true }, "16-bit"),
        (b"P2 1 1 100 1", Format::Png, "from 0 to 100"),
        (b"P2 1 1 255 1", Format::Pnm(Flavour::Pbm), "greys"),
        (b"P3 1 1 255 1 2 3", Format::Pnm(Flavour::Pgm), "colours"),
        (&[&b"P4 40000 1 "[..], &[0; 5000]].concat(), Format::Pcx, "pixels a side"),
    ] {
        let message = write(&read(file).unwrap(), format).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn unused_depth_and_alpha_stand_in_no_format_s_way() {
    let file = b"P7\nWIDTH 1\nHEIGHT 1\nDEPTH 2\nMAXVAL 65535\nENDHDR\naa\xFF\xFF";
    assert_eq!(rgb(&write(&read(file).unwrap(), Format::Pcx).unwrap()), b"aaa");
}

proptest! {
    #![proptest_config(testkit::cases(150))]

    #[test]
    fn no_format_changes_a_pixel(seed in any::<u64>()) {
        let (size, direct) = any_samples(seed);
        let (expected, picture) = (colours(&direct), Picture::direct(size, direct));
        for format in FORMATS {
            match write(&picture, format) {
                Ok(file) => {
                    let back = read(&file).unwrap();
                    prop_assert!(back.size == size && colours(&expanded(&back)) == expected, "{:?}", format);
                }
                Err(_) => prop_assert_ne!(format, Format::Pnm(Flavour::Pam)),
            }
        }
    }

    #[test]
    fn a_cut_file_is_an_error_and_a_damaged_one_no_panic(seed in any::<u64>()) {
        let ((size, direct), mut rng) = (any_samples(seed), Rng(seed));
        let picture = Picture::direct(size, direct);
        for mut file in FORMATS.into_iter().filter_map(|format| write(&picture, format).ok()) {
            prop_assert!(read(&file[..rng.below(file.len())]).is_err());
            prop_assert!(read(&file[..file.len() - 1]).is_err());
            let at = rng.skewed(file.len());
            file[at] ^= 1 << rng.below(8);
            if let Ok(other) = read(&file) && other.size.area() < 10_000 {
                prop_assert_eq!(colours(&expanded(&other)).len(), other.size.area());
            }
        }
    }
}
