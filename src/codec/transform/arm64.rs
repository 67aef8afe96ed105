//! Turns the relative addresses in ARM64 machine code into absolute ones, so that all the calls of
//! one function, and all the uses of one page, become the same bytes.
//!
//! The stream lists the stretches of code, each with the address that it is taken to have. The input
//! follows, with those stretches converted. Any word converts reversibly, code or not.

use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::parts::arm64_scan::{address, convert, find, rewrite};
use crate::codec::{
    Codec, DecodeError, Kind, Level, Settings, Workspace, copy_whole, take_len, take_varint,
};

pub static CODEC: Codec = Codec {
    id: 70,
    name: "arm64",
    summary: "Makes the addresses in ARM64 machine code absolute, so that they repeat",
    kind: Kind::Transform,
    encode,
    decode,
    block_size: |_| 1 << 20,
    encode_memory: |len, _, _| len / 16 + 1024,
    decode_memory: |_, _| 0,
    ..Codec::PLAIN
};

fn encode(input: &[u8], _: &Settings, _: Level, _: &mut Workspace, out: &mut Buffer) {
    let addressed =
        |range: std::ops::Range<usize>| (address(&input[range.clone()], range.start), range);
    let stretches: Vec<_> = find(input).into_iter().map(addressed).collect();
    varint::write(out, stretches.len() as u64);
    let mut floor = 0;
    for (address, range) in &stretches {
        for number in [range.start - floor, range.len() / 4, *address as usize] {
            varint::write(out, number as u64);
        }
        floor = range.end;
    }
    let converted = out.append(input.len());
    converted.copy_from_slice(input);
    for (address, range) in stretches {
        rewrite(&mut converted[range], address, convert::<false>);
    }
}

fn decode(
    mut stream: &[u8],
    _: &Settings,
    limit: usize,
    _: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    let count = take_varint(&mut stream)?;
    let mut list = stream;
    for _ in 0..count.saturating_mul(3) {
        take_varint(&mut stream)?;
    }
    copy_whole(stream, limit, out)?;
    let outside = |_| DecodeError::Invalid("a stretch of code lies outside the block");
    let mut floor = 0;
    for _ in 0..count {
        let start = floor + take_len(&mut list, out.len() - floor).map_err(outside)?;
        floor = start + 4 * take_len(&mut list, (out.len() - start) / 4).map_err(outside)?;
        rewrite(&mut out[start..floor], take_varint(&mut list)? as u32, convert::<true>);
    }
    Ok(())
}
