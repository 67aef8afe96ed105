use std::io::Cursor;

use proptest::prelude::*;

use super::*;
use crate::container::recovery::Layout;
use crate::container::{Item, Reader};
use crate::stream::{CompressOptions, DecompressOptions, compress, compress_range};
use crate::testkit::samples::{self, Rng};
use crate::testkit::{cases, data};

const MEMORY: u64 = 1 << 30;

fn options(chain: &str, block_size: usize, recovery: Option<u8>) -> CompressOptions {
    let chain = Some(chain.parse().unwrap());
    CompressOptions {
        chain,
        block_size: Some(block_size),
        recovery,
        threads: 1,
        ..Default::default()
    }
}

fn pack(data: &[u8], chain: &str, block_size: usize, recovery: Option<u8>) -> Vec<u8> {
    let mut file = Vec::new();
    compress(data, &mut file, &options(chain, block_size, recovery)).unwrap();
    file
}

fn in_stripes(file: &[u8], percent: u8, stripe_len: usize) -> Vec<u8> {
    let mut protected = Vec::new();
    rewrite::protect(file, &mut protected, Protection { percent, stripe_len }).unwrap();
    protected
}

fn mend(copies: &[&[u8]]) -> Result<Vec<u8>> {
    let mut file = Vec::new();
    repair(copies.to_vec(), &mut file, None, MEMORY).0.map(|()| file)
}

/// By the parity alone, as `decompress` does.
fn mend_by_parity(file: &[u8]) -> (Vec<u8>, Damage) {
    with_parity(file, MEMORY, |mended| {
        let mut bytes = Vec::new();
        mended.read_to_end(&mut bytes).map(|_| bytes).unwrap()
    })
}

/// The data with its gaps, and the survey.
fn salvage(file: &[u8]) -> (Vec<u8>, Survey) {
    let (mut remains, mut data) = (Remains::new(Cursor::new(file)).unwrap(), Vec::new());
    remains.write(&mut data, &DecompressOptions::default()).unwrap();
    (data, remains.survey)
}

/// Each block's bytes in the file and in the data.
fn blocks(file: &[u8]) -> Vec<[std::ops::Range<usize>; 2]> {
    let (mut reader, mut blocks) = (Reader::new(file), Vec::new());
    while let Some(item) = reader.next_item().unwrap() {
        if let Item::Block(head) = item {
            let spans = [reader.item_span(), head.offset..head.end()];
            blocks.push(spans.map(|span| span.start as usize..span.end as usize));
        }
    }
    blocks
}

#[derive(Clone, Copy, Debug)]
enum Harm {
    Zero,
    Garble,
    Drop,
    Insert,
}

impl Harm {
    const ALL: [Self; 4] = [Self::Zero, Self::Garble, Self::Drop, Self::Insert];

    fn done_to(self, file: &[u8], at: usize, len: usize) -> Vec<u8> {
        let end = file.len().min(at + len);
        let (middle, rest) = match self {
            Self::Zero => (vec![0; end - at], end),
            Self::Garble => (samples::random(end - at, at as u64 + 99), end),
            Self::Drop => (Vec::new(), end),
            Self::Insert => (samples::random(len, 98), at),
        };
        [&file[..at], &middle, &file[rest..]].concat()
    }
}

fn harm() -> impl Strategy<Value = Harm> {
    prop::sample::select(&Harm::ALL[..])
}

fn flipped(file: &[u8], bits: impl IntoIterator<Item = usize>) -> Vec<u8> {
    let mut file = file.to_vec();
    bits.into_iter().for_each(|bit| file[bit / 8] ^= 1 << (bit % 8));
    file
}

proptest! {
    #![proptest_config(cases(200))]

    #[test]
    fn a_stretch_of_four_fifths_of_the_parity_is_mended(
        data in data(200_000), block in 1000..100_000usize, percent in prop_oneof![1..=10u8, 1..=20u8],
        harm in harm(), at in 0.0..1.0,
    ) {
        let file = pack(&data, "store", block, Some(percent));
        let len = (data.len() * usize::from(percent) / 125).max(1);
        // Bytes added before the first record or after the last are not the file's to judge.
        let at = match harm {
            Harm::Insert => 60 + (at * (file.len() - 250) as f64) as usize,
            _ => (at * file.len() as f64) as usize,
        };
        prop_assume!(data.len() > 60 || !matches!(harm, Harm::Insert));
        let damaged = harm.done_to(&file, at, len);
        let (mended, damage) = mend_by_parity(&damaged);
        prop_assert!(mended == file, "{damage:?}");
        prop_assert_eq!(damage.mended > 0, damaged != file);
        prop_assert!(mend(&[&damaged]).unwrap() == file);
    }

    #[test]
    fn each_of_many_stripes_and_streams_is_mended(
        seed: u64, harms in prop::collection::vec((harm(), 0.05..0.2), 4),
    ) {
        let stream = |seed| in_stripes(&pack(&samples::random(200_000, seed), "store", 7000, None), 10, 40_000);
        let file = [stream(seed), stream(seed ^ 1)].concat();
        let mut damaged = file.clone();
        for (quarter, (harm, at)) in harms.into_iter().enumerate().rev() {
            damaged = harm.done_to(&damaged, ((quarter as f64 / 4.0 + at) * file.len() as f64) as usize, 2500);
        }
        prop_assert!(mend_by_parity(&damaged).0 == file);
        prop_assert!(mend(&[&damaged]).unwrap() == file);
    }

    #[test]
    fn any_damage_gives_the_file_or_a_refusal_and_only_true_data_is_salvaged(
        data in data(30_000), block in 100..8000usize, recovery in prop::option::of(1..=100u8),
        harms in prop::collection::vec((harm(), 0.0..1.0, 1..3000usize), 1..6),
    ) {
        let file = pack(&data, "lz77", block, recovery);
        let damaged = harms.iter().fold(file.clone(), |file, &(harm, at, len)| {
            harm.done_to(&file, (at * file.len() as f64) as usize, len)
        });
        prop_assert!(mend(&[&damaged]).ok().is_none_or(|mended| mended == file));
        if Survey::of(&damaged[..]).unwrap().is_some() {
            let (saved, survey) = salvage(&damaged);
            let mut expected = data[..saved.len()].to_vec();
            survey.lost().iter().for_each(|gap| expected[gap.start as usize..gap.end as usize].fill(0));
            prop_assert!(saved == expected);
            prop_assert!(saved.len() == data.len() || survey.is_open_ended || survey.doubtful.is_some());
        }
    }

    #[test]
    fn copies_that_are_damaged_in_different_places_merge(
        seed: u64, block in prop_oneof![Just(1 << 20), 3000..20_000usize],
        first in harm(), second in prop_oneof![Just(Harm::Zero), Just(Harm::Garble)],
        at in 0.01..0.45, gap in 0.02..0.5, is_swapped: bool,
    ) {
        let file = pack(&samples::text(60_000, seed), "huffman", block, None);
        let place = |share: f64| (share * file.len() as f64) as usize;
        let a = first.done_to(&file, place(at), 400);
        let b = second.done_to(&file, place(at + gap), 400);
        let copies = if is_swapped { [&b[..], &a] } else { [&a[..], &b] };
        prop_assert!(mend(&copies).unwrap() == file);
    }
}

#[test]
fn the_promise_holds_for_thirty_megabytes() {
    let file = pack(&samples::random(28_500_000, 1), "store", 4 << 20, Some(5));
    let (len, mut random) = (file.len(), Rng(5));
    let mut sectors = file.clone();
    for at in std::iter::repeat_with(|| random.below(len - 4096)).take(100) {
        sectors[at..at + 4096].fill(0);
    }
    let cases = [
        ("4% in the middle", Harm::Garble.done_to(&file, len / 2, len / 25)),
        ("4% into the parity", Harm::Zero.done_to(&file, len * 93 / 100, len / 25)),
        ("the last 4%", Harm::Zero.done_to(&file, len - len / 25, len)),
        ("the first 1% cut out", Harm::Drop.done_to(&file, 0, len / 100)),
        ("100 sectors", sectors),
        ("200 bits", flipped(&file, (0..200).map(|_| random.below(8 * len)))),
        ("the first sector", Harm::Zero.done_to(&file, 0, 4096)),
        ("the last sector cut off", Harm::Drop.done_to(&file, len - 4096, 4096)),
    ];
    for (name, damaged) in cases {
        assert!(mend(&[&damaged]).is_ok_and(|mended| mended == file), "{name}");
    }
    let (_, damage) = mend_by_parity(&Harm::Zero.done_to(&file, len / 2, len / 16));
    assert!(damage.shortfall.unwrap().contains("the parity that is left mends"));
}

#[test]
fn sectors_that_were_skipped_in_one_block_are_mended() {
    let file = pack(&samples::random(1 << 20, 1), "store", 1 << 20, Some(5));
    let damaged = (1..6).fold(file.clone(), |file, n| Harm::Drop.done_to(&file, n * 150_000, 512));
    assert!(mend(&[&damaged]).unwrap() == file);
}

#[test]
fn parity_added_later_is_what_compressing_writes() {
    for len in [0, 1, 50_000] {
        let data = samples::text(len, 1);
        let mut file = Vec::new();
        let weak = pack(&data, "lzw", 9000, Some(1));
        repair(vec![&weak[..]], &mut file, Some(100), MEMORY).0.unwrap();
        assert!(file == pack(&data, "lzw", 9000, Some(100)));
    }
}

#[test]
fn no_stripe_is_short_but_a_stream_s_only_one() {
    for len in (30_000..130_000).step_by(7919) {
        let file = in_stripes(&pack(&samples::random(len, 1), "store", 3000, None), 5, 40_000);
        let (mut reader, mut lens, mut payload) =
            (Reader::new(&file[..]), Vec::new(), Buffer::new());
        while let Some(item) = reader.next_item().unwrap() {
            reader.payload(&mut payload).unwrap();
            if matches!(item, Item::Extra(_)) {
                lens.extend(Layout::parse(&payload).map(|(layout, ..)| (layout.start, layout.len)));
            }
        }
        lens.dedup();
        assert!(lens.len() == 1 || lens.iter().all(|&(_, len)| len >= 40_000), "{lens:?}");
        assert!(!lens.is_empty() && lens.iter().all(|&(_, len)| len < 88_000), "{lens:?}");
    }
}

#[test]
fn every_single_bit_is_mended_with_or_without_parity() {
    let text = samples::text(400, 1);
    let files = [(&text[..], None), (&text[..100], Some(5)), (&[], None)];
    for file in files.map(|(data, recovery)| pack(data, "huffman", 250, recovery)) {
        for bit in 0..8 * file.len() {
            assert!(mend(&[&flipped(&file, [bit])]).is_ok_and(|m| m == file), "bit {bit}");
        }
    }
}

#[test]
fn many_places_in_one_block_merge() {
    let file = pack(&samples::text(400_000, 1), "huffman", 1 << 20, None);
    let striped = |harm: Harm, first: usize, count: usize| {
        let places = (0..count).map(|n| 100 + (2 * n + first) * (file.len() - 700) / (2 * count));
        places.fold(file.clone(), |file, at| harm.done_to(&file, at, 512))
    };
    for (harm, count) in [(Harm::Garble, 15), (Harm::Zero, 100)] {
        assert!(mend(&[&striped(harm, 0, count), &striped(harm, 1, count)]).unwrap() == file);
    }
    let noisy = |seed| {
        let mut random = Rng(seed);
        flipped(&file, (0..100).map(|_| 800 + random.below(8 * file.len() - 1600)))
    };
    assert!(mend(&[&noisy(1), &noisy(2), &noisy(3)]).unwrap() == file);
    let half = file.len() / 2;
    let (a, b) =
        (Harm::Garble.done_to(&file, 0, half), Harm::Garble.done_to(&file, half, half + 1));
    assert!(mend(&[&a, &b]).unwrap() == file);
    assert!(mend(&[&file[..half + 100], &Harm::Drop.done_to(&file, 0, half)]).unwrap() == file);
}

#[test]
fn copies_that_share_a_hole_or_are_of_another_file_are_refused() {
    let file = pack(&samples::text(20_000, 1), "huffman", 8000, None);
    let (a, b) = (Harm::Zero.done_to(&file, 1000, 50), Harm::Garble.done_to(&file, 1040, 50));
    assert!(matches!(mend(&[&a, &b]), Err(Error::Damaged { block: Some(0), .. })));
    let other = pack(&samples::text(20_000, 2), "huffman", 8000, None);
    assert!(mend(&[&a, &other]).unwrap_err().to_string().contains("not of one and the same"));
}

#[test]
fn salvage_finds_every_sound_block() {
    let data = samples::text(50_000, 1);
    let file = pack(&data, "lzw", 5000, None);
    let blocks = blocks(&file);
    for harm in [Harm::Zero, Harm::Garble, Harm::Drop] {
        let damaged = harm.done_to(&file, blocks[9][0].end, 9999);
        let damaged = harm.done_to(&damaged, blocks[4][0].start + 100, 20);
        let (saved, survey) = salvage(&harm.done_to(&damaged, 0, 100));
        assert_eq!(survey.lost(), [0..5000, 20_000..25_000]);
        assert!(saved[5000..20_000] == data[5000..20_000] && saved[25_000..] == data[25_000..]);
        assert!(survey.is_open_ended);
    }
    let [a, b] = [2, 7].map(|number| blocks[number][0].clone());
    let parts = [0..a.start, b.clone(), a.end..b.start, a, b.end..file.len()];
    assert!(salvage(&parts.map(|part| &file[part]).concat()).0 == data);
}

#[test]
fn a_file_stored_inside_is_never_taken_for_the_outer_one() {
    let inner = pack(&samples::random(20_000, 1), "store", 2000, Some(10));
    let data = [&inner[..], &samples::random(30_000, 2)].concat();
    for (block, recovery) in [(30_000, None), (1 << 20, None), (30_000, Some(1))] {
        let file = pack(&data, "store", block, recovery);
        for (harm, len) in
            [(Harm::Zero, 40), (Harm::Zero, 1500), (Harm::Drop, 40), (Harm::Drop, 1500)]
        {
            let damaged = harm.done_to(&file, 0, len);
            assert!(mend(&[&damaged]).ok().is_none_or(|mended| mended == file));
            assert!(!mend_by_parity(&damaged).0.starts_with(&inner[..100]));
            assert_eq!(salvage(&damaged).1.lost()[0], 0..data.len().min(block) as u64);
        }
    }
    let bare = Harm::Zero.done_to(&pack(&inner, "store", 1 << 20, None), 0, 40);
    let (saved, survey) = salvage(&bare[..bare.len() - 33]);
    assert!(saved.is_empty() && survey.doubtful.is_some());
}

#[test]
fn joined_streams_and_pieces_keep_their_places() {
    let data = samples::text(30_000, 1);
    let piece = |number: usize| {
        let (start, mut file) = (10_000 * number, Vec::new());
        let (part, options) = (&data[start..start + 10_000], options("lzw", 5000, None));
        compress_range(part, start as u64, |_| Ok(30_000), &mut file, &options).unwrap();
        file
    };
    assert!(salvage(&[piece(2), piece(0), piece(1)].concat()).0 == data);
    assert!(salvage(&piece(1)).0 == data[10_000..20_000]);
    let (saved, survey) = salvage(&[piece(0), vec![0; 3000], piece(2)].concat());
    assert_eq!(survey.lost(), [10_000..20_000; 1]);
    assert!(saved[20_000..] == data[20_000..]);

    let file = pack(&data, "lzw", 10_000, None);
    let (saved, survey) = salvage(&Harm::Zero.done_to(&file.repeat(2), file.len() - 20, 500));
    assert_eq!(survey.lost(), [30_000..40_000; 1]);
    assert!(saved[..30_000] == data && saved[40_000..] == data[10_000..]);
}
