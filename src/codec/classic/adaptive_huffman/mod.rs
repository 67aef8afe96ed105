//! Adaptive Huffman coding (Faller, Gallager and Knuth): one pass, and no table is sent.
//!
//! Bits fill each byte from the top. A byte seen before is its code in the current tree; a new one
//! is the code of the not-yet-seen leaf, then its 8 bits. The end is the input's first byte sent as
//! if it were new, then zeros up to a whole byte. An empty input has an empty stream.
//!
//! Weights are never rescaled. They stay within 2^30, so no code has more than 44 bits.

mod tree;

use crate::bits::{MsbReader, MsbWriter};
use crate::buffer::Buffer;
use crate::codec::parts::huffman::section::TRAILING_BYTES;
use crate::codec::{Codec, DecodeError, Level, Settings, Workspace};
use crate::simd;
use tree::{Tree, UNSEEN};

pub static CODEC: Codec = Codec {
    id: 9,
    name: "adaptive-huffman",
    summary: "Huffman codes from a tree that both sides update after each byte (FGK); no table",
    encode,
    decode,
    ..Codec::PLAIN
};

fn encode(input: &[u8], _: &Settings, _: Level, _: &mut Workspace, out: &mut Buffer) {
    let Some(&first) = input.first() else { return };
    let (mut tree, mut writer) = (Tree::<false>::new(), MsbWriter::new(out));
    let literal = |tree: &Tree<false>, byte: u8| {
        let (bits, length) = tree.unseen_code();
        (bits << 8 | u64::from(byte), length + 8)
    };
    simd::tuned(
        #[inline(always)]
        move || {
            for &byte in input {
                let (bits, length) = if tree.has(byte) {
                    tree.count(byte)
                } else {
                    let code = literal(&tree, byte);
                    tree.add(byte);
                    tree.count(byte);
                    code
                };
                writer.write(bits, length);
            }
            let (bits, length) = literal(&tree, first);
            writer.write(bits, length);
            writer.finish();
        },
    );
}

fn decode(
    stream: &[u8],
    _: &Settings,
    limit: usize,
    _: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    if stream.is_empty() {
        return Ok(());
    }
    // A byte takes a bit at least.
    let room = out.room(limit.min(8 * stream.len()));
    let len = simd::tuned(
        #[inline(always)]
        || decode_into(stream, room),
    )?;
    out.advance(len);
    Ok(())
}

#[inline(always)]
fn decode_into(stream: &[u8], room: &mut [u8]) -> Result<usize, DecodeError> {
    let (mut tree, mut reader, mut len) = (Tree::<true>::new(), MsbReader::new(stream), 0);
    loop {
        let (symbol, length) = tree.descend(reader.window());
        reader.skip(length);
        let byte = if symbol == UNSEEN { reader.read(8) as u8 } else { symbol as u8 };
        if reader.overran() {
            return Err(DecodeError::Truncated);
        }
        if symbol == UNSEEN {
            if tree.has(byte) {
                break;
            }
            tree.add(byte);
        }
        *room.get_mut(len).ok_or(DecodeError::TooLong)? = byte;
        len += 1;
        tree.count(byte);
    }
    if reader.bytes_read() < stream.len() { Err(TRAILING_BYTES) } else { Ok(len) }
}

#[cfg(test)]
mod tests {
    use crate::testkit;

    #[test]
    fn the_worked_example_is_written_bit_for_bit() {
        let stream = testkit::encode("adaptive-huffman", b"ABBCC");
        let bits: String = stream.iter().map(|byte| format!("{byte:08b}")).collect();
        let (example, end) = ("01000001 0 01000010 01 00 01000011 001", "100 01000001 00000");
        assert_eq!(bits, format!("{example}{end}").replace(' ', ""));
    }

    #[test]
    fn a_stream_cut_anywhere_is_an_error() {
        let stream = testkit::encode("adaptive-huffman", b"abracadabra\0\0\0");
        for len in 1..stream.len() {
            assert!(testkit::decode("adaptive-huffman", &stream[..len], 100).is_err(), "{len}");
        }
    }

    #[test]
    fn the_deepest_trees_come_back() {
        let (mut input, mut counts) = (Vec::new(), (1, 1));
        for byte in 0..25 {
            input.extend(std::iter::repeat_n(byte, counts.0));
            counts = (counts.1, counts.0 + counts.1);
        }
        let stream = testkit::encode("adaptive-huffman", &input);
        assert!(testkit::decode("adaptive-huffman", &stream, input.len()) == Ok(input));
    }
}
