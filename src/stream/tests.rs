use std::io::{Cursor, Read, Seek, SeekFrom};

use proptest::prelude::*;

use super::*;
use crate::codec::registry;
use crate::container::{Item, Reader};
use crate::error::{Error, Result};
use crate::fuzzing::recordings;
use crate::testkit::{cases, data, samples};

fn pack(data: &[u8], chain: &str, block_size: usize, threads: usize) -> Vec<u8> {
    let (chain, block_size) = (chain.parse().ok(), Some(block_size));
    let mut file = Vec::new();
    compress(
        data,
        &mut file,
        &CompressOptions { chain, block_size, threads, ..Default::default() },
    )
    .unwrap();
    file
}

fn unpack(file: &[u8]) -> Result<Vec<u8>> {
    let (mut data, options) = (Vec::new(), DecompressOptions { threads: 1, ..Default::default() });
    decompress(file, &mut data, &options).map(|_| data)
}

/// Gives a few bytes at a time, as a pipe may.
struct Trickle<'a>(&'a [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, out: &mut [u8]) -> std::io::Result<usize> {
        let count = out.len().min(1 + self.0.len() % 777);
        self.0.read(&mut out[..count])
    }
}

#[test]
fn every_flipped_bit_and_every_cut_is_an_error_for_every_codec() {
    let data = [&[7; 150][..], &samples::text(60, 1), &[0; 150]].concat();
    let wav = recordings::wav(1, recordings::RATE, &recordings::music(1, 40));
    for codec in registry::all() {
        let data = if codec.name == "atrac" { &wav } else { &data };
        let file = pack(data, codec.name, 200, 1);
        assert!(unpack(&file).unwrap() == *data, "{}", codec.name);
        for len in 0..file.len() {
            assert!(unpack(&file[..len]).is_err(), "{} cut to {len}", codec.name);
        }
        for bit in 0..8 * file.len() {
            let mut damaged = file.clone();
            damaged[bit / 8] ^= 1 << (bit % 8);
            assert!(unpack(&damaged).is_err(), "{}, bit {bit}", codec.name);
        }
    }
}

#[test]
fn blocks_that_are_dropped_repeated_or_swapped_are_an_error() {
    let file = pack(&[9; 3000], "rle", 1000, 1);
    let (mut reader, mut items) = (Reader::new(&file[..]), Vec::new());
    while let Some(item) = reader.next_item().unwrap() {
        let span = reader.item_span();
        items.push((matches!(item, Item::Block(_)), &file[span.start as usize..span.end as usize]));
    }
    assert_eq!(
        Vec::from_iter(items.iter().map(|item| item.0)),
        [false, true, true, true, false, false]
    );
    for order in [&[0, 1, 3, 4, 5][..], &[0, 1, 2, 2, 3, 4, 5], &[0, 1, 3, 2, 4, 5], &[0, 1, 2, 3]]
    {
        let file: Vec<u8> = order.iter().flat_map(|&at| items[at].1.to_vec()).collect();
        assert!(matches!(unpack(&file), Err(Error::Damaged { .. })), "{order:?}");
    }
}

#[test]
fn an_empty_or_one_block_file_costs_at_most_96_bytes() {
    for len in [0, 1, 5000] {
        assert!(pack(&samples::random(len, 1), "auto", 1 << 20, 1).len() <= len + 96);
    }
}

#[test]
fn a_block_past_the_memory_limit_is_refused_by_its_need() {
    let file = pack(&samples::text(300_000, 1), "block-sort", 1 << 20, 1);
    let options = DecompressOptions { memory_limit: 1 << 20, ..Default::default() };
    let refusal = decompress(&file[..], std::io::sink(), &options);
    assert!(matches!(refusal, Err(Error::MemoryLimit { need, .. }) if need > 1 << 20));
}

proptest! {
    #![proptest_config(cases(64))]

    #[test]
    fn the_bytes_depend_on_neither_threads_nor_reads(data in data(100_000), block in 500..50_000usize) {
        let options = CompressOptions { level: 2, block_size: Some(block), threads: 1, ..Default::default() };
        let (mut alone, mut together) = (Vec::new(), Vec::new());
        compress(&data[..], &mut alone, &options).unwrap();
        compress(Trickle(&data), &mut together, &CompressOptions { threads: 5, ..options }).unwrap();
        prop_assert!(alone == together);
        let mut restored = Vec::new();
        let options = DecompressOptions { threads: 5, ..Default::default() };
        decompress(Trickle(&alone), &mut restored, &options).unwrap();
        prop_assert!(restored == data);
    }

    #[test]
    fn joined_files_give_any_range_of_the_joined_data(
        parts in prop::collection::vec(data(5000), 1..4), block in 16..3000usize,
        ranges in prop::collection::vec((0..12_000usize, 0..4000usize), 4),
    ) {
        let file: Vec<u8> = parts.iter().flat_map(|part| pack(part, "lz77", block, 1)).collect();
        let data = parts.concat();
        prop_assert!(unpack(&file).unwrap() == data);
        let mut reader = SeekableReader::new(Cursor::new(file), &Default::default()).unwrap();
        for (start, len) in ranges {
            let mut part = Vec::new();
            reader.seek(SeekFrom::Start(start as u64)).unwrap();
            (&mut reader).take(len as u64).read_to_end(&mut part).unwrap();
            prop_assert!(part == data[start.min(data.len())..(start + len).min(data.len())]);
        }
    }
}
