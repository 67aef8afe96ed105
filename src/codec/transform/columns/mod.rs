//! Splits fixed-width records into columns of bytes, each kept as it is or as differences.
//!
//! The stream is one [`Filter`] byte for each column, then each column in turn, then the bytes after
//! the last whole record. An empty input has an empty stream.

mod filter;
mod survey;

use crate::buffer::Buffer;
use crate::codec::{
    Codec, DecodeError, Kind, Level, Setting, Settings, Stage, Workspace, take_bytes,
};
use crate::simd;
use filter::Filter;

pub static CODEC: Codec = Codec {
    id: 68,
    name: "columns",
    summary: "Splits fixed-width records into columns, and takes differences where they help",
    kind: Kind::Transform,
    settings: &[
        Setting::number("width", 1..=1024, 4, "Bytes in a record"),
        Setting::choice(
            "differences",
            &["auto", "never", "always"],
            "Which columns hold differences",
        ),
    ],
    encode,
    decode,
    block_size: |_| 1 << 20,
    ..Codec::PLAIN
};

/// The transform for `block`, if that is a table which it would help.
pub fn suggest(block: &[u8]) -> Option<Stage> {
    survey::table_width(block).map(|width| Stage::new(&CODEC).with("width", width as u32))
}

/// Records are handled this many bytes at a time, to stay in the first-level cache.
const TILE_LEN: usize = 16 << 10;
const MAX_TILE_ROWS: usize = 1024;

/// One column of a tile, after the byte that the column had in the record before the tile.
type Strip = [u8; 1 + MAX_TILE_ROWS];

fn tile_rows(width: usize) -> usize {
    (TILE_LEN / width).clamp(64, MAX_TILE_ROWS)
}

fn encode(input: &[u8], settings: &Settings, _: Level, _: &mut Workspace, out: &mut Buffer) {
    if input.is_empty() {
        return;
    }
    let width = settings[0] as usize;
    let (records, tail) = input.split_at(input.len() - input.len() % width);
    let filters = match settings[1] {
        0 => survey::choose_filters(records, width),
        1 => vec![Filter::Plain; width],
        _ => vec![Filter::Difference; width],
    };
    filters.iter().for_each(|&filter| out.push(filter as u8));
    let columns = out.append(records.len());
    simd::tuned(
        #[inline(always)]
        || split(records, &filters, columns),
    );
    out.extend_from_slice(tail);
}

#[inline(always)]
fn split(records: &[u8], filters: &[Filter], columns: &mut [u8]) {
    let (width, rows) = (filters.len(), records.len() / filters.len());
    let (mut strip, mut left): (&mut Strip, &mut Strip) = (&mut [0; _], &mut [0; _]);
    for first in (0..rows).step_by(tile_rows(width)) {
        let count = tile_rows(width).min(rows - first);
        let tile = &records[first * width..][..count * width];
        for (column, filter) in filters.iter().enumerate() {
            strip[0] = if first == 0 { 0 } else { records[(first - 1) * width + column] };
            for row in 0..count {
                strip[1 + row] = tile[row * width + column];
            }
            filter.apply(strip, left, &mut columns[column * rows + first..][..count]);
            std::mem::swap(&mut strip, &mut left);
        }
    }
}

fn decode(
    mut stream: &[u8],
    settings: &Settings,
    limit: usize,
    _: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    if stream.is_empty() {
        return Ok(());
    }
    let width = settings[0] as usize;
    let filters = take_bytes(&mut stream, width)?.iter().map(|&byte| Filter::from_byte(byte));
    let filters = filters.collect::<Result<Vec<_>, _>>()?;
    if filters[0] == Filter::Carry {
        return Err(DecodeError::Invalid("the first column has no column to carry from"));
    }
    if stream.len() > limit {
        return Err(DecodeError::TooLong);
    }
    let (columns, tail) = stream.split_at(stream.len() - stream.len() % width);
    let records = out.append(columns.len());
    simd::tuned(
        #[inline(always)]
        || join(columns, &filters, records),
    );
    out.extend_from_slice(tail);
    Ok(())
}

#[inline(always)]
fn join(columns: &[u8], filters: &[Filter], records: &mut [u8]) {
    let (width, rows) = (filters.len(), columns.len() / filters.len());
    let (mut strip, mut left): (&mut Strip, &mut Strip) = (&mut [0; _], &mut [0; _]);
    for first in (0..rows).step_by(tile_rows(width)) {
        let count = tile_rows(width).min(rows - first);
        for (column, filter) in filters.iter().enumerate() {
            strip[0] = if first == 0 { 0 } else { records[(first - 1) * width + column] };
            filter.undo(&columns[column * rows + first..][..count], left, strip);
            let tile = &mut records[first * width..][..count * width];
            for row in 0..count {
                tile[row * width + column] = strip[1 + row];
            }
            std::mem::swap(&mut strip, &mut left);
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::codec::DecodeError;
    use crate::testkit::{decode, encode};

    #[test]
    fn columns_follow_their_filters_and_the_tail_comes_last() {
        assert_eq!(encode("columns:width=2,differences=never", b"a1b2c3d"), b"\0\0abc123d");
        assert_eq!(
            encode("columns:width=2,differences=always", b"a1b3c5d"),
            b"\x01\x01a\x01\x011\x02\x02d"
        );
    }

    #[test]
    fn a_counter_leaves_nothing_in_its_high_byte() {
        let counter: Vec<u8> = (0..3000u16).flat_map(|i| (i * 21).to_le_bytes()).collect();
        let stream = encode("columns:width=2", &counter);
        assert_eq!(stream, [&[1, 2, 0][..], &[21; 2999], &[0; 3000]].concat());
        assert_eq!(decode("columns:width=2", &stream, counter.len()), Ok(counter));
    }

    #[test]
    fn impossible_filters_are_refused() {
        for stream in [[0, 3, 7, 7], [2, 0, 7, 7]] {
            assert!(matches!(decode("columns:width=2", &stream, 9), Err(DecodeError::Invalid(_))));
        }
    }
}
