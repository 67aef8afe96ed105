//! The Burrows-Wheeler transform, then run-length coding.
//!
//! The stream is the index of [`bwt`], then packets until the column is full. A packet is a token,
//! some literal bytes, and a count of further copies of the last literal. The token's high half is
//! the number of literals less one, and its low half the number of copies. A half of 15 is
//! increased by a varint, the literals' first; both come before the literals. So a stretch without
//! runs grows by a few bytes, however long it is.

use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::parts::bwt::{self, Column, Index};
use crate::codec::{Codec, DecodeError, Level, Settings, Workspace, take_bytes, take_len};

pub static CODEC: Codec = Codec {
    id: 16,
    name: "bwt-rle",
    summary: "Burrows-Wheeler transform, then run-length coding",
    encode,
    decode,
    block_size: |_| 1 << 20,
    encode_memory: |len, _, _| bwt::memory(len) + bwt::sorter_memory(len) + len,
    decode_memory: |len, _| bwt::memory(len) + 2 * len,
    ..Codec::PLAIN
};

/// The half of a token that a varint adds to.
const EXTENDED: usize = 15;

/// Literals and copies that need no varint are each moved as this many bytes, whatever their count.
const WIDE: usize = 16;

fn encode(input: &[u8], _: &Settings, _: Level, workspace: &mut Workspace, out: &mut Buffer) {
    workspace.with(|Column(column), workspace| {
        column.clear();
        column.extend_from_slice(input);
        bwt::forward(column, workspace).write(out);
        pack(column, out);
    });
}

fn decode(
    mut stream: &[u8],
    _: &Settings,
    limit: usize,
    workspace: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    let index = Index::take(&mut stream, limit)?;
    workspace.with(|Column(column), workspace| {
        unpack(stream, index.text_len(), column)?;
        bwt::inverse(column, &index, workspace, out)
    })
}

/// Where three equal bytes first follow each other: a shorter run would not pay for its token.
fn find_run(bytes: &[u8]) -> Option<usize> {
    const EACH_BYTE: u64 = u64::MAX / 0xFF;
    let mut at = 0;
    while let Some(window) = bytes[at..].first_chunk::<10>() {
        let word = |skip| u64::from_le_bytes(std::array::from_fn(|i| window[skip + i]));
        let unlike = (word(0) ^ word(1)) | (word(1) ^ word(2));
        let zeros = unlike.wrapping_sub(EACH_BYTE) & !unlike & EACH_BYTE << 7;
        if zeros != 0 {
            return Some(at + zeros.trailing_zeros() as usize / 8);
        }
        at += 8;
    }
    bytes[at..].array_windows().position(|[a, b, c]| a == b && b == c).map(|found| at + found)
}

fn pack(mut column: &[u8], out: &mut Buffer) {
    while !column.is_empty() {
        let last_literal = find_run(column).unwrap_or(column.len() - 1);
        let copies = bwt::run_len(&column[last_literal..]) - 1;
        out.push((last_literal.min(EXTENDED) << 4 | copies.min(EXTENDED)) as u8);
        for count in [last_literal, copies] {
            if count >= EXTENDED {
                varint::write(out, (count - EXTENDED) as u64);
            }
        }
        out.extend_from_slice(&column[..=last_literal]);
        column = &column[last_literal + 1 + copies..];
    }
}

/// Replaces `column` with the `len` bytes that the packets hold.
fn unpack(mut packets: &[u8], len: usize, column: &mut Buffer) -> Result<(), DecodeError> {
    column.clear();
    while column.len() < len {
        let token = usize::from(take_bytes(&mut packets, 1)?[0]);
        let (mut last_literal, mut copies) = (token >> 4, token & 15);
        if last_literal < EXTENDED
            && copies < EXTENDED
            && let Some(literals) = packets.first_chunk::<WIDE>()
        {
            let room = column.room(2 * WIDE);
            room[..WIDE].copy_from_slice(literals);
            room[last_literal..][..WIDE].fill(literals[last_literal]);
            column.advance(last_literal + 1 + copies);
            packets = &packets[last_literal + 1..];
            continue;
        }
        for count in [&mut last_literal, &mut copies] {
            if *count == EXTENDED {
                *count += take_len(&mut packets, len - column.len())?;
            }
        }
        let literals = take_bytes(&mut packets, last_literal + 1)?;
        column.extend_from_slice(literals);
        column.append(copies).fill(literals[last_literal]);
    }
    if column.len() > len || !packets.is_empty() {
        return Err(DecodeError::Invalid("the runs pass the end of the sorted block"));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use crate::testkit::{self, samples};

    #[test]
    fn a_run_is_a_count_in_the_token_of_the_literals_before_it() {
        // The column is BBBBAAAA.
        assert_eq!(testkit::encode("bwt-rle", b"ABABABAB"), b"\x08\x04\x03B\x03A");
        assert_eq!(testkit::encode("bwt-rle", b"BANANA"), b"\x06\x04\x50ANNBAA");
        assert_eq!(testkit::encode("bwt-rle", &[7; 100]), [100, 100, 0x0F, 84, 7]);
    }

    #[test]
    fn a_stretch_without_runs_grows_by_a_few_bytes() {
        assert!(testkit::encode("bwt-rle", &samples::random(50_000, 1)).len() < 50_020);
    }
}
