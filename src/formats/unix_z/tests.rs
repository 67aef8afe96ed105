use std::collections::HashMap;
use std::io::Seek;
use std::process::Command;

use proptest::prelude::*;

use super::*;
use crate::bits::LsbWriter;
use crate::testkit;
use crate::testkit::samples::{self, Rng};

/// Hands out its bytes a few at a time.
struct Trickle<'a>(&'a [u8], Rng);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let most = buffer.len().min(1 + self.1.below(40));
        self.0.read(&mut buffer[..most])
    }
}

fn packed(mut input: impl Read, bits: u32) -> Vec<u8> {
    let mut file = Vec::new();
    compress(&mut input, &mut file, bits).unwrap();
    file
}

fn restored(mut file: impl Read) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    decompress(&mut file, &mut bytes).map(|()| bytes).map_err(|error| error.to_string())
}

/// Fills the dictionary several times at any width, and makes resets pay.
fn changing_data() -> Vec<u8> {
    [samples::text(90_000, 1), samples::random(170_000, 2), samples::mixed(90_000, 3)].concat()
}

/// A file as `compress` 2.0 wrote it: no reset code, so strings start at 256.
fn without_block_mode(input: &[u8], bits: u32) -> Vec<u8> {
    let mut file = Buffer::from([&MAGIC[..], &[bits as u8]].concat());
    let mut writer = LsbWriter::new(&mut file);
    let (mut dictionary, mut matched) = (HashMap::new(), u64::from(input[0]));
    let (mut width, mut count_at_width) = (MIN_BITS, 0);
    for &byte in &input[1..] {
        if let Some(&longer) = dictionary.get(&(matched, byte)) {
            matched = longer;
            continue;
        }
        writer.write(matched, width);
        count_at_width += 1;
        let next_code = 256 + dictionary.len() as u64;
        if next_code == 1 << width && width < bits.max(10) {
            (count_at_width..)
                .take_while(|count| count % 8 != 0)
                .for_each(|_| writer.write(0, width));
            (width, count_at_width) = (width + 1, 0);
        }
        if next_code < 1 << bits {
            dictionary.insert((matched, byte), next_code);
        }
        matched = byte.into();
    }
    writer.write(matched, width);
    writer.finish();
    file.into_vec()
}

fn filtered(command: &[&str], input: &[u8]) -> Vec<u8> {
    let mut stdin = tempfile::tempfile().unwrap();
    stdin.write_all(input).unwrap();
    stdin.rewind().unwrap();
    let output = Command::new(command[0]).args(&command[1..]).stdin(stdin).output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

#[test]
fn small_files_are_those_of_compress() {
    assert_eq!(packed(&b""[..], 16), b"\x1F\x9D\x90");
    assert_eq!(packed(&b"aaa"[..], 16), b"\x1F\x9D\x90\x61\x02\x02");
}

#[test]
fn how_reads_are_split_changes_nothing() {
    let input = changing_data();
    for bits in MIN_BITS..=MAX_BITS {
        let file = packed(&input[..], bits);
        assert!(packed(Trickle(&input, Rng(1)), bits) == file, "{bits} bits");
        assert!(restored(Trickle(&file, Rng(2))).unwrap() == input, "{bits} bits");
    }
}

#[test]
fn files_without_block_mode_are_read() {
    let input = samples::mixed(60_000, 1);
    for bits in [9, 10, 12, 16] {
        assert!(restored(&without_block_mode(&input, bits)[..]).unwrap() == input, "{bits} bits");
    }
}

#[test]
fn long_phrases_come_out_in_bounded_writes() {
    struct Zeros(u64);
    impl Write for Zeros {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            assert!(bytes.len() <= 2 * CHUNK && bytes.iter().all(|&byte| byte == 0));
            self.0 += bytes.len() as u64;
            Ok(bytes.len())
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let mut sink = Zeros(0);
    decompress(&mut &packed(io::repeat(0).take(3_000_000), 16)[..], &mut sink).unwrap();
    assert_eq!(sink.0, 3_000_000);
}

#[test]
fn bad_files_get_their_cause_named() {
    for (file, cause) in [
        (&b"\x1F\x8B\x08"[..], "not a .Z file"),
        (b"\x1F\x9D", "inside its header"),
        (b"\x1F\x9D\x91", "not 17"),
        (b"\x1F\x9D\xB0", "unknown flags"),
        (b"\x1F\x9D\x90\x61", "inside a code"),
        (b"\x1F\x9D\x90\x61\xFE\x03", "not in the dictionary"),
    ] {
        let message = restored(file).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}

proptest! {
    #![proptest_config(testkit::cases(100))]

    #[test]
    fn damage_reads_the_same_whole_or_in_pieces(
        input in testkit::data(5000), bits in MIN_BITS..=MAX_BITS, seed in any::<u64>()
    ) {
        let (mut file, mut rng) = (packed(&input[..], bits), Rng(seed));
        let at = rng.below(file.len());
        file[at] ^= 1 << rng.below(8);
        prop_assert_eq!(restored(&file[..]), restored(Trickle(&file, rng)));
    }
}

#[test]
#[ignore = "needs ncompress and gzip"]
fn compress_and_gzip_read_our_files_and_we_read_theirs() {
    let input = changing_data();
    for bits in MIN_BITS..=MAX_BITS {
        for file in [packed(&input[..], bits), without_block_mode(&input, bits)] {
            for reader in ["compress", "gzip"] {
                assert!(filtered(&[reader, "-dc"], &file) == input, "{reader}, {bits} bits");
            }
        }
        // What ncompress writes with 9 bits, not even ncompress can read.
        if bits > MIN_BITS {
            let theirs = filtered(&["compress", "-cf", "-b", &bits.to_string()], &input);
            assert!(restored(&theirs[..]).unwrap() == input, "{bits} bits");
        }
    }
}
