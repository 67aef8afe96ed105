//! What scripts and programs written against 1.0 rely on. Each list may grow, and never shrinks.

mod support;

use std::collections::BTreeSet;
use std::io::{self, BufRead, Cursor, Read, Seek};

use serde_json::Value;
use squeeze::{
    Chain, ChainError, CompressOptions, DecompressOptions, Error, SeekableReader, Totals,
};
use support::Sandbox;

fn rows(table: &str) -> impl Iterator<Item = (&str, impl Iterator<Item = &str>)> {
    let split = |line| str::split_once(line, '\t').unwrap();
    table.lines().map(split).map(|(command, words)| (command, words.split_whitespace()))
}

/// A flag with `=` takes a value. The parser stops at the missing value, or at `--help`.
#[test]
fn every_flag_of_1_0_is_still_taken() {
    let sandbox = Sandbox::new();
    for (command, flags) in rows(include_str!("../testdata/flags-1.0.tsv")) {
        let run = |rest: &[&str]| {
            sandbox.run(&Vec::from_iter(command.split_whitespace().chain(rest.iter().copied())))
        };
        run(&["--no-such-flag", "--help"]).fails(2, "--no-such-flag");
        for flag in flags {
            match flag.strip_suffix('=') {
                Some(flag) => run(&[flag]).fails(2, "a value is required"),
                None => run(&[flag, "--help"]).silent(),
            };
        }
    }
}

fn add_keys(value: &Value, path: &str, keys: &mut BTreeSet<String>) {
    match value {
        Value::Object(map) => {
            map.iter().for_each(|(key, value)| add_keys(value, &format!("{path}.{key}"), keys))
        }
        Value::Array(list) => {
            list.iter().for_each(|value| add_keys(value, &format!("{path}[]"), keys))
        }
        Value::Bool(_) => _ = keys.insert(format!("{path}:bool")),
        Value::Number(_) => _ = keys.insert(format!("{path}:number")),
        Value::String(_) => _ = keys.insert(format!("{path}:string")),
        Value::Null => {}
    }
}

#[test]
fn every_json_key_of_1_0_is_still_there_with_its_type() {
    let sandbox = Sandbox::new();
    let inputs = r"squeeze -d < good-lzw.sqz | tail -c +2 > text
        squeeze compress --range 5:9 text -o piece.sqz; cp good-lzw.sqz $'\xff'
        (head -c 100 good-recovery.sqz; head -c 9 /dev/zero; tail -c +110 good-recovery.sqz) > mendable.sqz";
    sandbox.sh(&format!("cp '{}'/testdata/*.sqz .; {inputs}", env!("CARGO_MANIFEST_DIR"))).ok();
    for (command, expected) in rows(include_str!("../testdata/json-keys-1.0.tsv")) {
        let mut keys = BTreeSet::new();
        add_keys(&sandbox.sh(&format!("squeeze {command}")).json(), "", &mut keys);
        assert_eq!(
            Vec::from_iter(expected.filter(|key| !keys.contains(*key))),
            [""; 0],
            "{command}"
        );
    }
}

#[test]
fn a_program_that_uses_all_of_the_api_of_1_0_still_works() -> Result<(), Box<dyn std::error::Error>>
{
    fn is_shareable<T: Clone + std::fmt::Debug + Send + Sync + 'static>(_: &T) {}
    fn is_error<T: std::error::Error + Send + Sync + 'static>(_: &T) {}
    fn is_reader(_: &(impl BufRead + Seek + Send)) {}

    let data = b"to be or not to be, ".repeat(50);
    let chain: Chain = "delta+lzw:bits=12".parse()?;
    assert!(chain == chain.clone() && chain.to_string() == "delta+lzw:bits=12");
    is_error::<ChainError>(&"no-such-codec".parse::<Chain>().unwrap_err());
    assert!(squeeze::codec_names().all(|name: &'static str| name.parse::<Chain>().is_ok()));

    let mut packing = CompressOptions::default();
    (packing.chain, packing.level, packing.threads) = (Some(chain.clone()), 3u8, 2usize);
    (packing.block_size, packing.memory_limit) = (Some(300usize), 1u64 << 30);
    (packing.recovery, packing.verify) = (Some(5u8), true);
    let mut unpacking = DecompressOptions::default();
    (unpacking.threads, unpacking.memory_limit, unpacking.max_output) =
        (1usize, 1u64 << 30, Some(1000u64));
    is_shareable(&(chain.clone(), packing.clone(), unpacking.clone(), Totals::default()));

    let (mut packed, mut raw, mut restored) = (Vec::new(), Vec::new(), Vec::new());
    let totals: Totals = squeeze::compress(&data[..], &mut packed, &packing)?;
    assert_eq!((totals.original, totals.compressed), (1000u64, packed.len() as u64));
    assert_eq!(squeeze::decompress(&packed[..], &mut restored, &unpacking)?, totals);
    squeeze::compress_raw(&data[..], &mut raw, &chain, 5u8)?;
    squeeze::decompress_raw(&raw[..], &mut restored, &chain, &unpacking)?;
    let mut reader = SeekableReader::new(Cursor::new(&packed), &unpacking)?;
    is_reader(&reader);
    assert_eq!(reader.original_len(), 1000u64);
    reader.read_to_end(&mut restored)?;
    assert_eq!(restored, data.repeat(3));

    let error = squeeze::decompress(&packed[..100], io::sink(), &unpacking).unwrap_err();
    is_error(&error);
    let numbers: [u64; 2] = match &error {
        Error::Damaged { offset, block: Some(block), cause, .. } if cause.contains("cut") => {
            [*offset, *block]
        }
        Error::MemoryLimit { need, limit, .. } => [*need, *limit],
        Error::TrailingBytes { offset: n, .. } | Error::OutputLimit { limit: n, .. } => [*n; 2],
        Error::Read(error) | Error::Write(error) => panic!("{}", error.kind()),
        Error::Pieces(text) | Error::Unsupported(text) | Error::Refused(text) => {
            panic!("{}", text.as_str())
        }
        Error::NotSqz => panic!("it is a .sqz file"),
        other => panic!("{other}"),
    };
    assert_eq!((numbers, io::Error::from(error).kind()), ([10, 0], io::ErrorKind::InvalidData));
    Ok(())
}
