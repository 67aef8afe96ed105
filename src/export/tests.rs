use std::io::{Cursor, Read};
use std::path::Path;

use proptest::prelude::*;

use super::deflate::{self, PIECE_LEN, Piece};
use super::{Entry, Format, Options, gzip, verify};
use crate::testkit::{self, samples};

fn options(level: u8, threads: usize) -> Options {
    Options {
        level: Some(level),
        chain: None,
        threads,
        memory_limit: u64::MAX,
        verify: true,
        progress: Default::default(),
    }
}

fn write(name: &str, mut input: &[u8], options: &Options) -> Vec<u8> {
    let format = Format::all().iter().find(|format| format.name == name).unwrap();
    let (entry, mut output) = (Entry::file(b"f", 0o644, None, None), Vec::new());
    let len = input.len() as u64;
    let totals = format.write_file(&mut input, entry, &mut output, options).unwrap();
    assert_eq!((totals.original, totals.compressed), (len, output.len() as u64));
    assert!(format.starts(&output));
    output
}

fn unzip(file: Vec<u8>) -> Vec<u8> {
    let (mut archive, mut data) = (::zip::ZipArchive::new(Cursor::new(file)).unwrap(), Vec::new());
    archive.by_name("f").unwrap().read_to_end(&mut data).unwrap();
    data
}

#[test]
fn the_bytes_do_not_depend_on_the_threads_even_where_the_data_ends_with_a_job() {
    let period = samples::text(20_000, 1);
    for len in [6 * PIECE_LEN, 4 * PIECE_LEN + 1] {
        let input: Vec<u8> = period.iter().copied().cycle().take(len).collect();
        for name in ["gzip", "xz", "zstd", "zip"] {
            assert!(write(name, &input, &options(1, 1)) == write(name, &input, &options(1, 5)));
        }
        assert!(unzip(write("zip", &input, &options(1, 2))) == input);
    }
}

#[test]
fn verification_catches_wrong_bytes_a_cut_and_an_excess() {
    let faulty: [verify::Encode; 3] = [
        |input, output, options| gzip::encode(&mut input.chain(&b"!"[..]), output, options),
        |_, output, _| output.write_all(b"\x1f\x8b\x08").map_err(crate::Error::Write),
        |input, output, options| {
            gzip::encode(input, output, options)?;
            output.write_all(&[0; 200_000]).map_err(crate::Error::Write)
        },
    ];
    for encode in faulty {
        let (input, output) = (&mut &b"text"[..], &mut Vec::new());
        let outcome = verify::round_trip(encode, gzip::decode, input, output, &options(1, 1));
        assert!(outcome.unwrap_err().to_string().starts_with("verification failed"));
    }
}

#[test]
fn a_piece_is_verified_against_its_own_data() {
    let pieces = [&b"one piece"[..], b"another piece"].map(|data| {
        let mut piece = Piece::default();
        piece.extend(data);
        piece
    });
    let deflated = pieces[0].deflate(&mut deflate::compressor(&options(6, 1))).unwrap();
    assert!(pieces[0].verify(&deflated.bytes).is_ok());
    assert!(pieces[1].verify(&deflated.bytes).is_err());
}

#[test]
fn a_name_gives_the_format_and_says_whether_tar_is_inside() {
    for (name, expected) in [
        ("a.gz", Some(("gzip", false))),
        ("a.TAR.GZ", Some(("gzip", true))),
        ("a.txz", Some(("xz", true))),
        ("a.tar.zst", Some(("zstd", true))),
        ("a.tar.zip", Some(("zip", false))),
        ("a.Z", Some(("z", false))),
        ("a.raw", None),
        ("a.gz.sqz", None),
    ] {
        let path = Path::new(name);
        let found = Format::of_name(path).map(|format| (format.name, format.names_tar(path)));
        assert_eq!(found, expected, "{name}");
    }
}

proptest! {
    #![proptest_config(testkit::cases(24))]

    /// The options ask for verification, so a stream that does not decode to its input fails.
    #[test]
    fn any_data_comes_back_at_any_level(
        kind in 0..samples::KINDS.len(), len in prop_oneof![0..3usize, 0..20_000usize], level in 1..=9u8
    ) {
        let input = samples::KINDS[kind].1(len, 1);
        for name in ["gzip", "xz", "zstd", "z"] {
            write(name, &input, &options(level, 2));
        }
        prop_assert_eq!(unzip(write("zip", &input, &options(level, 2))), input);
    }
}
