//! Blocks with references, and the window record.

use crate::good::case;
use crate::records::{LZH, MIXING, STORE, Stream, Table, WINDOW, raw, varints};
use crate::samples::{self, Rng};
use crate::{Case, compress, refused};

/// The fewest new bytes beside which a table may be coded by `mixing`.
const MIXED_BLOCK: usize = 12 << 20;

/// One reference, after `gap` new bytes.
fn one_reference(gap: u64, len: u32, distance: u64) -> Table {
    let fields = varints(&[gap, len.into(), distance << 3]);
    Table { count: 1, copied: len, bytes: [vec![LZH], raw(&fields, "lzh")].concat() }
}

/// A stream of blocks that each have 100 new bytes and one of `tables`.
fn with_tables(window: Option<u64>, tables: impl IntoIterator<Item = Table>) -> Vec<u8> {
    let (mut stream, new) = (Stream::new(0), samples::random(100, 1));
    if let Some(window) = window {
        stream = stream.skippable(WINDOW, &window.to_le_bytes());
    }
    for table in tables {
        stream = stream.block(&new, STORE, &new, Some(table));
    }
    stream.end(&[])
}

/// The same, with a reference at each block's end, by its length and distance.
fn with_references(window: Option<u64>, references: &[(u32, u64)]) -> Vec<u8> {
    with_tables(window, references.iter().map(|&(len, distance)| one_reference(100, len, distance)))
}

/// A block of `new_len` new bytes whose table `mixing` codes, then a block with no new bytes, under
/// the least window that allows it. Returns the file and its data.
fn with_mixed_table(new_len: usize) -> (Vec<u8>, Vec<u8>) {
    const LEN: usize = 40;
    // The index of a recent distance, the difference from it, and the distance. The second
    // difference is the least that keeps its base, and the third the greatest that replaces it.
    const REFERENCES: [(u64, i64, usize); 7] = [
        (0, 100_000, 100_000),
        (0, 65_536, 165_536),
        (0, 65_535, 231_071),
        (1, -7, 99_993),
        (2, 12_000_000, 12_000_000),
        (3, 5000, 5000),
        (3, 0, 231_071),
    ];
    let new = Vec::from_iter(samples::text(1009, 1).into_iter().cycle().take(new_len));
    let (mut data, mut fields, mut gap) = (new.clone(), Vec::new(), new_len as u64);
    let mut copy = |distance: usize| {
        let start = data.len() - distance;
        data.extend_from_within(start..start + LEN);
    };
    for (index, difference, distance) in REFERENCES {
        let zigzag = (difference << 1 ^ difference >> 63) as u64;
        fields.extend([std::mem::take(&mut gap), LEN as u64, 4 * zigzag + index]);
        copy(distance);
    }
    copy(7000);
    let table = Table {
        count: REFERENCES.len() as u32,
        copied: (LEN * REFERENCES.len()) as u32,
        bytes: [vec![MIXING], raw(&varints(&fields), "mixing -7")].concat(),
    };
    let stream = Stream::new(0)
        .skippable(WINDOW, &1u64.to_le_bytes())
        .block(&new, LZH, &raw(&new, "lzh -3"), Some(table))
        .block(&[], STORE, &[], Some(one_reference(0, LEN as u32, 7000)));
    (stream.end(&data), data)
}

/// Copies from near and far, so that each of the recent distances is used and replaced.
fn edited_copies() -> Vec<u8> {
    let (mut data, mut rng) = (samples::random(40_000, 1), Rng(4));
    while data.len() < 1_200_000 {
        let start = rng.below(data.len() - 30_000);
        for part in 0..1 + rng.below(3) {
            data.extend_from_within(start + part * 10_000..start + part * 10_000 + 9990);
            data.extend(samples::random(rng.below(12), rng.word()));
        }
    }
    data
}

pub fn cases() -> Vec<Case> {
    let (data, (mixed, mixed_data)) = (edited_copies(), with_mixed_table(MIXED_BLOCK));
    let good = [
        case("references", compress(&data, "-2 --window 1M --block-size 8K"), &data),
        case("references-any-distance", compress(&data, "-2 --window all --block-size 2K"), &data),
        case("references-mixed-table", mixed, &mixed_data),
    ];
    let wide = |references| with_references(Some(999), references);
    let changed = |table| with_tables(None, [table]);
    let faults = [
        ("bad-reference-at-itself", wide(&[(50, 20)]), "forward or at itself"),
        ("bad-reference-before-start", wide(&[(50, 101)]), "before the start"),
        (
            "bad-reference-to-reference",
            wide(&[(50, 100), (50, 140)]),
            "points at another reference",
        ),
        (
            "bad-reference-past-window",
            with_references(Some(100), &[(50, 100), (50, 100), (50, 400)]),
            "past the window",
        ),
        (
            "bad-reference-without-window",
            with_references(None, &[(50, 100), (50, 250)]),
            "past the window",
        ),
        (
            "bad-references-none",
            changed(Table { count: 0, ..one_reference(100, 50, 100) }),
            "impossible values",
        ),
        (
            "bad-references-span",
            changed(Table { copied: 51, ..one_reference(100, 50, 100) }),
            "do not fill the block",
        ),
        ("bad-references-mixed-table", with_mixed_table(MIXED_BLOCK - 1).0, "an impossible codec"),
        ("bad-window", Stream::new(0).skippable(WINDOW, &[1; 7]).end(&[]), "the window record"),
    ];
    good.into_iter().chain(faults.map(refused)).collect()
}
