//! Other programs' files, and the text that users type.

use std::io::{self, Cursor};

use super::{recordings, samples};
use crate::analysis::explain::{self, Exercise, Given, Source, Text};
use crate::formats::picture::{self, Flavour, Format};
use crate::formats::sound::{self, Aea, Sound};
use crate::formats::unix_z;
use crate::units;

/// The one format that holds any picture, and in one way only.
const PAM: Format = Format::Pnm(Flavour::Pam);
const FORMATS: [Format; 5] = [
    Format::Pcx,
    Format::Bmp { run_length: true },
    Format::Bmp { run_length: false },
    Format::Png,
    PAM,
];

fn read_picture(file: &[u8]) -> Option<picture::Picture> {
    picture::reader(file).and_then(|read| read(file)).ok()
}

/// No format changes a pixel.
pub fn picture(input: &[u8]) {
    let Some(picture) = read_picture(input) else { return };
    // A few bytes of RLE8 can be a huge blank picture, which takes long to write.
    if picture.size.area() <= 10_000 {
        for file in FORMATS.iter().filter_map(|&format| picture::write(&picture, format).ok()) {
            let again = read_picture(&file).expect("our own file");
            assert!(picture::write(&again, PAM).ok() == picture::write(&picture, PAM).ok());
        }
    }
}

pub fn pictures() -> Vec<Vec<u8>> {
    let headers =
        ["P4 16 9 ", "P5 7 5 255 ", "P5 7 5 65535 ", "P6 20 19 255 ", "P2 2 2 9 1 2 3 4 "];
    let mut files =
        Vec::from(headers.map(|text| [text.as_bytes(), &samples::random(1140, 1)].concat()));
    for picture in files.clone().iter().filter_map(|file| read_picture(file)) {
        files.extend(FORMATS.iter().filter_map(|&format| picture::write(&picture, format).ok()));
    }
    files
}

/// WAV and AIFF go to ATRAC and come back, and any AEA file plays or is refused.
pub fn sound(input: &[u8]) {
    _ = sound::for_atrac(input);
    if let Ok(sound) = Sound::parse(input)
        && let Ok(aea) = Aea::encode(&sound, input.get(sound.offset as usize..).unwrap_or_default())
    {
        aea.write_wav(io::sink()).expect("our own frames");
    }
    _ = Aea::parse(input).and_then(|aea| aea.write_wav(io::sink()));
}

pub fn sounds() -> Vec<Vec<u8>> {
    let wav = recordings::wav(2, recordings::RATE, &recordings::music(2, 100));
    let samples = &wav[recordings::WAV_HEADER_LEN..];
    let mut aea = Vec::new();
    let encoded = Sound::parse(&wav).and_then(|sound| Aea::encode(&sound, samples));
    encoded.and_then(|encoded| encoded.write(&mut aea)).unwrap();
    let aiff =
        b"FORM\0\0\x01\xBEAIFFCOMM\0\0\0\x12\0\x02\0\0\0\x64\0\x10\x40\x0E\xAC\x44\0\0\0\0\0\0\
        SSND\0\0\x01\x98\0\0\0\0\0\0\0\0";
    vec![[aiff, samples].concat(), aea, wav]
}

/// Files with each header that the planner reads.
pub fn media_files() -> Vec<Vec<u8>> {
    let pixels = samples::waves(4096, 1);
    let tags =
        [(256, 64), (257, 64), (258, 8), (259, 1), (262, 1), (273, 110), (278, 64), (279, 4096)];
    let mut tiff = b"II*\0\x08\0\0\0\x08\0".to_vec();
    tiff.extend(
        tags.map(|(tag, value)| [tag | 4 << 16, 1, value].map(u32::to_le_bytes))
            .as_flattened()
            .as_flattened(),
    );
    tiff.extend([0; 4]);
    let mut dicom = [&[0; 128][..], b"DICM\x02\0\x10\0UI\x14\x001.2.840.10008.1.2.1\0"].concat();
    for (element, value) in [(2, 1), (0x10, 32), (0x11, 64), (0x100, 16), (0x103, 0)] {
        dicom.extend(
            [0x28, element, u16::from_le_bytes(*b"US"), 2, value]
                .map(u16::to_le_bytes)
                .as_flattened(),
        );
    }
    dicom.extend(b"\xE0\x7F\x10\0OW\0\0\0\x10\0\0");
    let rasters =
        [tiff, dicom, b"P5 64 64 255 ".to_vec()].map(|head| [head, pixels.clone()].concat());
    let tar = super::files::archive_parts().swap_remove(0);
    [rasters.to_vec(), pictures(), sounds(), vec![tar, samples::records(3000, 1)]].concat()
}

/// Any data comes back at any width, and any stream ends.
pub fn unix_z(input: &[u8]) {
    let mut room = vec![0; 1 << 20];
    _ = unix_z::decompress(&mut &input[..], &mut Cursor::new(&mut room[..]));
    let (mut file, mut restored) = (Vec::new(), Vec::new());
    unix_z::compress(&mut &input[..], &mut file, 9 + input.len() as u32 % 8).expect("any data");
    unix_z::decompress(&mut &file[..], &mut restored).expect("our own file");
    assert!(restored == input);
}

pub fn z_files() -> Vec<Vec<u8>> {
    let compress = |bits| {
        let mut file = Vec::new();
        unix_z::compress(&mut &samples::mixed(4000, 1)[..], &mut file, bits).unwrap();
        file
    };
    [9, 10, 16].map(compress).to_vec()
}

/// Lines: a chain, counts or probabilities, an alphabet, a radix or size, and the text to explain.
pub fn exercise(input: &[u8]) {
    let typed = String::from_utf8_lossy(input);
    let [chain, source, alphabet, number, text] = typed.splitn(5, '\n').collect::<Vec<_>>()[..]
    else {
        return;
    };
    _ = units::parse_size(number);
    let source = Source::parse_counts(source).or_else(|_| Source::parse_probabilities(source));
    let given = Given {
        source: source.ok(),
        alphabet: alphabet.parse().ok().filter(|_| !alphabet.is_empty()),
        radix: number.parse().ok().filter(|radix| (2..=36).contains(radix)),
        ..Given::default()
    };
    let exercise =
        Exercise { text: Some(Text::of_characters(text.as_bytes())), given, decode: true };
    if let Ok(chain) = chain.parse()
        && let Ok(explanation) = explain::explain(&chain, &exercise)
    {
        _ = (explanation.to_text(), explanation.to_json(), explanation.to_svg());
    }
}

pub fn exercises() -> Vec<Vec<u8>> {
    let set = [
        "huffman\nA=10,B=8,C=1\n\n64KiB\nABCA",
        "arithmetic\nA=0.5,B=1/2\n\n10\nABBA",
        "lzw:bits=9\n\na-c\n\nabcabca",
        "bwt+mtf+rle\n\n\n\nbanana",
    ];
    let plain = explain::traced_codecs().map(|name| format!("{name}\n\n\n\nh\u{e9}llo hello"));
    plain.chain(set.map(String::from)).map(String::into_bytes).collect()
}
