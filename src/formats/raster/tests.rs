//! Headers of each kind, built by hand.

use crate::codec::media::image::Format;
use proptest::prelude::*;

use super::*;
use crate::codec::media::image::tests::photo;
use crate::testkit;

/// What `probe` finds: the offset, the length and the stage.
fn found(head: &[u8]) -> Option<(usize, u64, String)> {
    probe(head).map(|samples| (samples.offset as usize, samples.len, samples.stage.to_string()))
}

/// Asserts that the pixels start right after `header`.
#[track_caller]
fn assert_describes(header: &[u8], len: u64, stage: &str) {
    assert_eq!(found(header), Some((header.len(), len, stage.into())));
}

/// Each (value, bytes) in one byte order.
fn integers(big_endian: bool, fields: &[(u32, usize)]) -> Vec<u8> {
    let field = |&(value, len): &(u32, usize)| match big_endian {
        true => value.to_be_bytes()[4 - len..].to_vec(),
        false => value.to_le_bytes()[..len].to_vec(),
    };
    fields.iter().flat_map(field).collect()
}

fn bmp(width: u32, height: i32, bits: u32, compression: u32) -> Vec<u8> {
    let file = [(0, 4), (0, 4), (54, 4)];
    let info = [(40, 4), (width, 4), (height as u32, 4), (1, 2), (bits, 2), (compression, 4)];
    [b"BM".to_vec(), integers(false, &file), integers(false, &info), vec![0; 20]].concat()
}

/// 30 by 20 pixels of three 16-bit samples, in two strips. `extra` is one more tag and its value.
fn tiff(big_endian: bool, extra: (u32, u32)) -> Vec<u8> {
    const ARRAYS: u32 = 10 + 6 * 12 + 4;
    let short = |(tag, value)| vec![(tag, 2), (3, 2), (1, 4), (value, 2), (0, 2)];
    let fields = [
        vec![(42, 2), (8, 4), (6, 2)],
        short((256, 30)),
        vec![(257, 2), (4, 2), (1, 4), (20, 4)],
        vec![(258, 2), (3, 2), (3, 4), (ARRAYS, 4)],
        vec![(273, 2), (4, 2), (2, 4), (ARRAYS + 6, 4)],
        short((277, 3)),
        short(extra),
        vec![(0, 4), (16, 2), (16, 2), (16, 2), (ARRAYS + 14, 4), (ARRAYS + 1814, 4)],
    ];
    [if big_endian { b"MM" } else { b"II" }.to_vec(), integers(big_endian, &fields.concat())]
        .concat()
}

#[derive(Clone, Copy)]
struct Dicom {
    is_explicit: bool,
    big_endian: bool,
}

impl Dicom {
    const IMPLICIT: Self = Self { is_explicit: false, big_endian: false };
    const EXPLICIT: Self = Self { is_explicit: true, big_endian: false };
    const BIG_ENDIAN: Self = Self { is_explicit: true, big_endian: true };

    /// An element without its value. `form` is empty for items and delimiters.
    fn head(self, tag: u32, form: &str, len: u32) -> Vec<u8> {
        let form = if self.is_explicit { form } else { "" };
        let len = match form {
            "" => vec![(len, 4)],
            "US" | "CS" => vec![(len, 2)],
            _ => vec![(0, 2), (len, 4)],
        };
        let tag = integers(self.big_endian, &[(tag >> 16, 2), (tag & 0xFFFF, 2)]);
        [tag, form.into(), integers(self.big_endian, &len)].concat()
    }

    fn short(self, tag: u32, value: u32) -> Vec<u8> {
        [self.head(tag, "US", 2), integers(self.big_endian, &[(value, 2)])].concat()
    }

    /// A sequence of one item; neither states its length.
    fn sequence(self, tag: u32, form: &str, contents: &[u8]) -> Vec<u8> {
        let items = if form == "UN" { Self::IMPLICIT } else { self };
        let (start, item) = (self.head(tag, form, u32::MAX), items.head(0xFFFE_E000, "", u32::MAX));
        let ends = [items.head(0xFFFE_E00D, "", 0), items.head(0xFFFE_E0DD, "", 0)].concat();
        [&start, &item, contents, &ends].concat()
    }

    /// Signed 16-bit frames of 10 rows of 40, after an icon whose own size must not count.
    fn data_set(self, channels: u32, planar: u32, pixels_len: u32) -> Vec<u8> {
        let private = self.sequence(0x0009_1000, "UN", &Self::IMPLICIT.short(0x0028_0011, 7));
        let icon = [private, self.short(0x0028_0011, 8), self.head(0x7FE0_0010, "OW", 0)].concat();
        let fields = [(2, channels), (6, planar), (0x10, 10), (0x11, 40), (0x100, 16), (0x103, 1)];
        [
            [self.head(0x0008_0060, "CS", 2), b"MR".into()].concat(),
            fields.map(|(element, value)| self.short(0x0028_0000 | element, value)).concat(),
            self.sequence(0x0088_0200, "SQ", &icon),
            self.head(0x7FE0_0010, "OW", pixels_len),
        ]
        .concat()
    }

    fn file(self, channels: u32, planar: u32, pixels_len: u32) -> Vec<u8> {
        let meta = [Self::EXPLICIT.head(0x0002_0001, "OB", 2), vec![0, 1]].concat();
        [vec![0; 128], b"DICM".into(), meta, self.data_set(channels, planar, pixels_len)].concat()
    }
}

const PAM: &[u8] = b"P7\nWIDTH 5\nHEIGHT 2\nDEPTH 4\nMAXVAL 255\nTUPLTYPE RGB_ALPHA\nENDHDR\n";

#[test]
fn netpbm_headers_are_read_with_their_comments() {
    assert_describes(b"P6\n# made by hand\n30 20#size\n255\n", 1800, "image:width=30,channels=3");
    assert_describes(b"P5 30 20 4095 ", 1200, "image:width=30,bits=16,endian=big");
    assert_describes(PAM, 40, "image:width=5,channels=4");
}

#[test]
fn a_first_pixel_that_looks_like_white_space_is_a_pixel() {
    assert_eq!(found(b"P5 30 20 255\n\n\n").unwrap().0, 13);
}

#[test]
fn bmp_rows_are_padded_to_four_bytes() {
    assert_describes(&bmp(31, 10, 24, 0), 960, "image:width=31,channels=3,padding=3");
    assert_describes(&bmp(31, -10, 32, 3), 1240, "image:width=31,channels=4");
}

#[test]
fn tiff_is_read_in_both_byte_orders() {
    assert_describes(&tiff(false, (259, 1)), 3600, "image:width=30,channels=3,bits=16");
    let signed = "image:width=30,channels=3,bits=16,endian=big,sign=signed";
    assert_describes(&tiff(true, (339, 2)), 3600, signed);
    assert_describes(&tiff(false, (284, 2)), 3600, "image:width=30,bits=16");
}

#[test]
fn dicom_is_read_in_each_syntax_with_or_without_its_preamble() {
    for syntax in [Dicom::IMPLICIT, Dicom::EXPLICIT, Dicom::BIG_ENDIAN] {
        let endian = if syntax.big_endian { ",endian=big" } else { "" };
        let grey = format!("image:width=40,bits=16{endian},sign=signed");
        assert_describes(&syntax.file(1, 0, 2400), 2400, &grey);
        assert_describes(&syntax.data_set(3, 1, 2400), 2400, &grey);
        assert_describes(&syntax.file(3, 0, 2400), 2400, &grey.replace("40", "40,channels=3"));
    }
}

#[test]
fn pixels_that_are_compressed_or_of_another_kind_are_left_alone() {
    let heads = [
        b"P3 30 20 255\n".to_vec(),
        b"P5 0 20 255\n".to_vec(),
        b"P5 4000000000 20 255\n".to_vec(),
        bmp(31, 10, 8, 1),
        bmp(31, 10, 4, 0),
        tiff(false, (259, 5)),
        tiff(true, (339, 3)),
        Dicom::EXPLICIT.file(1, 0, u32::MAX),
    ];
    assert!(heads.iter().all(|head| probe(head).is_none()));
}

#[test]
fn a_bare_raster_is_cut_at_its_rows() {
    let samples = detect(&photo(Format { wide: true, ..Format::grey(300) }, 60, 1)).unwrap();
    assert_eq!((samples.offset, samples.len, samples.unit), (0, u64::MAX, 600));
}

proptest! {
    #![proptest_config(testkit::cases(500))]

    #[test]
    fn damaged_headers_give_nothing_or_whole_rows(
        kind in 0..5usize,
        changes in prop::collection::vec((any::<usize>(), prop_oneof![Just(255), any::<u8>()]), 0..4),
        cut in prop_oneof![Just(usize::MAX), 0..400usize],
    ) {
        let mut head = match kind {
            0 => PAM.to_vec(),
            1 => bmp(31, 10, 24, 0),
            2 => tiff(true, (259, 1)),
            3 => Dicom::IMPLICIT.data_set(1, 0, 800),
            _ => Dicom::EXPLICIT.file(1, 0, 800),
        };
        for (at, byte) in changes {
            let len = head.len();
            head[at % len] = byte;
        }
        head.truncate(cut);
        prop_assert!(probe(&head).is_none_or(|found| found.len > 0 && found.len % found.unit as u64 == 0));
    }
}
