//! Files that must decode: each codec, each of its models and settings, and each record.

use std::fs;

use crate::samples::{self, Rng};
use crate::{Case, compress, sound, squeeze};

pub fn case(name: &str, file: Vec<u8>, data: &[u8]) -> Case {
    let expected = format!("{} {:08x}", data.len(), crc32fast::hash(data));
    Case { name: format!("good-{name}"), file, expected }
}

/// Long, for the paths that only long blocks take, and yet small once it is compressed.
fn revisions(len: usize) -> Vec<u8> {
    let (mut data, mut rng) = (samples::text(4000, 1).repeat(len / 4000), Rng(2));
    (0..len / 700).for_each(|_| data[rng.below(len / 4000 * 4000)] ^= 1);
    data
}

/// Calls and RIP-relative loads among common instructions.
fn machine_code(len: usize) -> Vec<u8> {
    const PLAIN: [&[u8]; 5] = [b"\x55", b"\x48\x89\xE5", b"\x31\xC0", b"\x48\x83\xC4\x08", b"\xC3"];
    const RELATIVE: [&[u8]; 3] = [b"\xE8", b"\x48\x8D\x3D", b"\xFF\x15"];
    let (mut code, mut rng) = (Vec::new(), Rng(3));
    while code.len() < len {
        (0..4).for_each(|_| code.extend(PLAIN[rng.below(PLAIN.len())]));
        code.extend(RELATIVE[rng.skewed(RELATIVE.len())]);
        code.extend((400 * rng.below(9) as i32 - code.len() as i32).to_le_bytes());
    }
    code
}

fn table(rows: usize) -> Vec<u8> {
    let mut rng = Rng(4);
    let row =
        |id| format!("{{\"id\": {id}, \"size\": [{}, {}]}},\n", rng.skewed(9999), rng.below(9));
    (0..rows).map(row).collect::<String>().into_bytes()
}

/// Shading with a little noise, as `bytes` a sample, high first.
fn picture(header: &str, channels: usize, bytes: usize, colours: Option<usize>) -> Vec<u8> {
    let (mut file, mut rng) = (header.as_bytes().to_vec(), Rng(5));
    for at in 0..48 * 40 * channels {
        let (x, y, channel) = (at / channels % 48, at / channels / 48, at % channels);
        let shade = match colours {
            Some(count) => (x / 5 + y / 7) % count * (9000 + 700 * channel),
            None => 600 * x + 500 * y + 3000 * channel + x * y % 900 + rng.below(700),
        };
        file.extend(&(shade as u16).to_be_bytes()[..bytes]);
    }
    file
}

/// Returns the archive, and its tar stream.
fn archive() -> (Vec<u8>, Vec<u8>) {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join("tree").join(name);
    fs::create_dir_all(path("empty")).unwrap();
    fs::write(path("text"), samples::text(3000, 1)).unwrap();
    fs::write(path(&"long".repeat(40)), "a long name").unwrap();
    fs::hard_link(path("text"), path("twin")).unwrap();
    std::os::unix::fs::symlink("text", path("link")).unwrap();
    let file = squeeze(folder.path(), "compress -2 -c tree");
    fs::write(folder.path().join("x.sqz"), &file).unwrap();
    (file, squeeze(folder.path(), "decompress -c x.sqz"))
}

pub fn cases() -> Vec<Case> {
    let mut cases = Vec::new();
    let mut add = |name: &str, data: &[u8], flags: &str| {
        cases.push(case(name, compress(data, flags), data));
    };
    let (text, runs) = (samples::text(3000, 1), samples::runs(3000, 1));
    let (records, code) = (samples::records(6000, 1), machine_code(9000));
    let (archive, tar) = archive();
    let sparse: Vec<u8> = (0..3000).map(|at| if at % 97 < 20 { 0xFF } else { 0 }).collect();
    let long = revisions(300_000);
    let by_chain: [(&[u8], &[&str]); 7] = [
        (&runs, &["store", "rle", "pcx-rle", "bmp-rle8", "bmp-rle8:width=50", "rle+mtf+lzw"]),
        (
            &sparse,
            &[
                "rle-bit",
                "rle-pixel",
                "bwt-rle",
                "extended-huffman:group=3",
                "extended-huffman:group=4",
            ],
        ),
        (
            &text,
            &[
                "shannon-fano",
                "huffman",
                "extended-huffman",
                "adaptive-huffman",
                "arithmetic",
                "lz78",
            ],
        ),
        (
            &text,
            &[
                "adaptive-arithmetic:order=0",
                "adaptive-arithmetic:order=1",
                "adaptive-arithmetic:order=2",
            ],
        ),
        (
            &text,
            &["lzw", "lzw:bits=9", "lzw:dialect=gif", "lzw:dialect=tiff", "bwt+mtf+rle+huffman"],
        ),
        (
            &records,
            &[
                "delta+huffman",
                "delta:distance=4+huffman",
                "columns+lzh",
                "columns:width=12,differences=always+lzh",
            ],
        ),
        (&code, &["x86+lzh"]),
    ];
    for (data, chains) in by_chain {
        for chain in chains {
            add(
                &chain.replace([':', ',', '+'], "-").replace('=', ""),
                data,
                &format!("-a {chain}"),
            );
        }
    }
    add("tar-lzh", &tar, "-a tar+lzh");
    let skewed = [&sparse.repeat(30)[..], &text, &sparse.repeat(20)].concat();
    for chain in ["huffman", "arithmetic", "extended-huffman", "adaptive-arithmetic", "lz78"] {
        add(&format!("{chain}-long"), &skewed, &format!("-a {chain}"));
    }
    add("lz77", &records, "-a lz77");
    add("lz77-long", &long, "-a lz77");
    add("bwt-rle-long", &long[..80_000], "-a bwt-rle");

    let varied = [&table(1500)[..], &samples::random(18_000, 1), &long[..40_000], &runs].concat();
    for level in [1, 3, 9] {
        add(
            &format!("lzh-{level}"),
            &[&long[..], &records, &runs].concat(),
            &format!("-a lzh -{level}"),
        );
    }
    for level in 4..=6 {
        add(&format!("block-sort-{level}"), &varied, &format!("-a block-sort -{level}"));
    }
    let contents = [
        ("prose", &text),
        ("table", &table(150)),
        ("code", &code),
        ("binary", &records),
        ("long", &long),
    ];
    for level in 7..=9 {
        for (name, data) in contents {
            add(&format!("mixing-{level}-{name}"), data, &format!("-a mixing -{level}"));
        }
    }

    let music = sound::music(2, 2500);
    let wav = [&sound::wav(2, sound::RATE, &music)[..], b"a tag"].concat();
    let photo = picture("P6 48 40 255 ", 3, 1, None);
    for level in 1..=9 {
        add(&format!("audio-{level}"), &wav, &format!("-a audio -{level}"));
        add(&format!("image-{level}"), &photo, &format!("-a image -{level}"));
    }
    add("atrac", &wav, "-a atrac");
    let wide: Vec<u8> =
        sound::music(6, 600).iter().flat_map(|s| [s.to_be_bytes()[0], *s as u8, 0]).collect();
    let rgba = "P7\nWIDTH 48\nHEIGHT 40\nDEPTH 4\nMAXVAL 255\nTUPLTYPE RGB_ALPHA\nENDHDR\n";
    for level in [1, 5, 9] {
        let six = format!("-a audio:channels=6,bits=24,endian=big -{level}");
        add(&format!("audio-{level}-six-channels"), &[&wide[..], &[0; 90_000]].concat(), &six);
        let flags = format!("-a image -{level}");
        add(&format!("image-{level}-16-bits"), &picture("P5 48 40 65535 ", 1, 2, None), &flags);
        add(&format!("image-{level}-alpha"), &picture(rgba, 4, 1, None), &flags);
        add(&format!("image-{level}-palette"), &picture("P6 48 40 255 ", 3, 1, Some(6)), &flags);
    }

    add("empty", &[], "");
    add("index", &text, "-a lzw --block-size 1000");
    add("recovery", &text, "-a store --block-size 1000 --recovery 30");
    add("tar-stream", &tar, "-1");
    let pieces =
        [":1000", "1000:"].map(|range| compress(&text, &format!("-a lzw --range {range}")));
    let joined = [compress(&text, "-a lz77"), compress(&[], ""), compress(&runs, "-a rle")];
    cases.extend([
        case("archive", archive, &tar),
        case("pieces", pieces.concat(), &text),
        case("joined", joined.concat(), &[&text[..], &runs].concat()),
        case("unknown-skippable-record", crate::broken::with_unknown_record(), &[]),
    ]);
    cases
}
