//! Other programs' compressed files and archives, through the same door as the command line.

use std::io::{self, Cursor, Write};

use zip::CompressionMethod;
use zip::write::SimpleFileOptions;

use super::files::OPTIONS;
use super::samples;
use crate::archive::{Member, Patterns, Selection, Visitor};
use crate::open::{Format, Opened, Source};
use crate::stream::{ALL, DecompressOptions, Passphrase};

const PASSPHRASE: &str = "secret";

/// Holds each member that ends to its stated size.
#[derive(Default)]
struct Measure {
    left: u64,
}

impl Visitor for Measure {
    fn begin(&mut self, member: Member) -> io::Result<()> {
        self.left = member.size;
        Ok(())
    }

    fn data(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.left = self.left.checked_sub(bytes.len() as u64).expect("no more than the size");
        Ok(())
    }

    fn end(&mut self) -> io::Result<()> {
        assert_eq!(self.left, 0);
        Ok(())
    }

    fn mark_changed(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Any file is read within the limits, or refused.
pub fn run(input: &[u8]) {
    let passphrase = Passphrase::from_fn(|| Ok(PASSPHRASE.to_owned()));
    read(input.to_vec(), &DecompressOptions { passphrase, ..OPTIONS.clone() });
}

pub fn read(file: Vec<u8>, options: &DecompressOptions) {
    let source = Source::seekable(Cursor::new(file)).expect("a buffer");
    let Ok((mut opened, Ok(()))) = Opened::open_damaged(source, options.memory_limit) else {
        return;
    };
    if opened.is_archive() {
        let everything = Patterns::default();
        _ = opened.visit(
            &mut Selection::new(&everything),
            &mut Measure::default(),
            options,
            &|_| {},
        );
    } else if let Ok(totals) = opened.decode(ALL, &mut io::sink(), options) {
        assert!(options.max_output.is_some_and(|limit| totals.original <= limit));
    }
}

pub fn seeds() -> Vec<Vec<u8>> {
    let text = samples::text(600, 1);
    let preset = lzma_rust2::XzOptions::with_preset(0);
    let mut xz = lzma_rust2::XzWriter::new(Vec::new(), preset).unwrap();
    let mut lz4 = lz4_flex::frame::FrameEncoder::new(Vec::new());
    xz.write_all(&text).and_then(|()| lz4.write_all(&text)).unwrap();
    let block = lz4_flex::block::compress(&text);
    let legacy = [b"\x02\x21\x4c\x18", &(block.len() as u32).to_le_bytes(), &block[..]].concat();
    let zstd =
        [b"\x50\x2a\x4d\x18\x01\0\0\0x", &zstd::encode_all(&text[..], 1).unwrap()[..]].concat();

    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let with = |method| SimpleFileOptions::default().compression_method(method);
    let deflated = with(CompressionMethod::Deflated);
    let encrypted = deflated.with_aes_encryption(zip::AesMode::Aes128, PASSPHRASE);
    let members = [deflated.large_file(true), with(CompressionMethod::Zstd), encrypted];
    for (name, options) in ["a", "d/b", "c"].into_iter().zip(members) {
        zip.start_file(name, options).unwrap();
        zip.write_all(&text).unwrap();
    }
    zip.add_symlink("link", "a", deflated).unwrap();
    let mut files = vec![xz.finish().unwrap(), lz4.finish().unwrap(), legacy, zstd];
    files.push(zip.finish().unwrap().into_inner());
    files.push(include_bytes!("../../testdata/cases/solid.7z").to_vec());
    assert!(files.iter().all(|file| Format::of(file).is_some()));
    files.push(include_bytes!("../../testdata/cases/stub.zip").to_vec());
    files.push(include_bytes!("../../testdata/cases/cp932.zip").to_vec());
    files
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_cut_and_any_changed_byte_is_survived() {
        let mut rng = samples::Rng(1);
        for seed in seeds() {
            for _ in 0..150 {
                let (mut file, at) = (seed.clone(), rng.below(seed.len()));
                run(&file[..at]);
                file[at] = [0, 0xff, rng.word() as u8][rng.below(3)];
                run(&file);
            }
        }
    }
}
