//! The Burrows-Wheeler transform, of sorted suffixes.
//!
//! The `n + 1` suffixes of the text, the empty one included, are sorted into rows `0..=n`. The
//! *column* lists the byte before each row's suffix; the row of the whole text, the *primary
//! index*, has none and is left out.
//!
//! The stream is the text's length, then the row of every suffix that starts at a multiple of the
//! stride, all as varints, then the column. The inverse walks from all those rows at once.

mod forward;
mod inverse;

use super::{
    Codec, DecodeError, Kind, Level, Settings, Workspace, take_bytes, take_len, take_varint,
};
use crate::bits::varint;
use crate::buffer::Buffer;

pub use forward::forward;
pub use inverse::inverse;

pub static CODEC: Codec = Codec {
    id: 66,
    name: "bwt",
    summary: "Burrows-Wheeler transform: gathers the bytes that come before like contexts",
    kind: Kind::Transform,
    encode,
    decode,
    block_size: |_| 1 << 20,
    encode_memory: |len, _, _| memory(len) + len,
    decode_memory: |len, _| memory(len),
    ..Codec::PLAIN
};

/// About as many cache misses as a core can wait for at once.
const MAX_CHAINS: usize = 32;

/// A short text's table stays in the cache, where more chains would only cost header bytes.
const MIN_STRIDE: usize = 32 << 10;

/// Working memory of either direction, for a text of `len` bytes.
pub fn memory(len: usize) -> usize {
    4 * len + (1 << 20)
}

/// One word per byte of text: the suffix array one way, the links between rows the other.
#[derive(Default)]
struct Table(Vec<i32>);

impl Table {
    /// `len` words of leftovers.
    fn words(&mut self, len: usize) -> &mut [i32] {
        if self.0.len() < len {
            // Freed first, so that the old and the new table are never resident together.
            self.0 = Vec::new();
            // Pages cost nothing until they are touched, and the next block may be a little longer.
            self.0 = vec![0; len + len / 2];
        }
        &mut self.0[..len]
    }
}

/// What the inverse needs besides the column.
#[derive(Debug, PartialEq, Eq)]
pub struct Index {
    len: usize,
    /// The row, in `1..=len`, of the suffix at each multiple of the stride below `len`.
    rows: Vec<usize>,
}

fn stride(len: usize) -> usize {
    len.div_ceil(MAX_CHAINS).next_power_of_two().max(MIN_STRIDE)
}

impl Index {
    /// The length of the text, and of the column.
    pub fn text_len(&self) -> usize {
        self.len
    }

    pub fn write(&self, out: &mut Buffer) {
        varint::write(out, self.len as u64);
        self.rows.iter().for_each(|&row| varint::write(out, row as u64));
    }

    pub fn take(stream: &mut &[u8], limit: usize) -> Result<Self, DecodeError> {
        let len = take_len(stream, limit.min(super::MAX_LEN))?;
        let rows = (0..len.div_ceil(stride(len))).map(|_| match take_varint(stream)? {
            row if (1..=len as u64).contains(&row) => Ok(row as usize),
            _ => Err(DecodeError::Invalid("a starting row lies outside the sorted block")),
        });
        Ok(Self { len, rows: rows.collect::<Result<_, _>>()? })
    }
}

/// A place for the column, for the codecs that go on to code it.
#[derive(Default)]
pub struct Column(pub Buffer);

/// How many bytes at the front of `bytes`, which is not empty, equal the first.
#[inline(always)]
pub fn run_len(bytes: &[u8]) -> usize {
    let (byte, mut len) = (bytes[0], 0);
    while let Some(word) = bytes[len..].first_chunk() {
        let unlike = u64::from_le_bytes(*word) ^ u64::from_le_bytes([byte; 8]);
        if unlike != 0 {
            return len + unlike.trailing_zeros() as usize / 8;
        }
        len += 8;
    }
    len + bytes[len..].iter().take_while(|&&other| other == byte).count()
}

fn encode(input: &[u8], _: &Settings, _: Level, workspace: &mut Workspace, out: &mut Buffer) {
    workspace.with(|Column(column), workspace| {
        column.clear();
        column.extend_from_slice(input);
        forward(column, workspace).write(out);
        out.extend_from_slice(column);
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
    let column = take_bytes(&mut stream, index.len)?;
    if !stream.is_empty() {
        return Err(DecodeError::Invalid("bytes follow the end of the sorted block"));
    }
    inverse(column, &index, workspace, out)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testkit::{self, samples};
    use proptest::prelude::*;

    /// The stream, straight from its definition.
    fn by_definition(text: &[u8]) -> Vec<u8> {
        let mut starts: Vec<usize> = (0..=text.len()).collect();
        starts.sort_by_key(|&start| &text[start..]);
        let row_of = |start| starts.iter().position(|&other| other == start).unwrap();
        let rows = (0..text.len()).step_by(stride(text.len())).map(row_of).collect();
        let mut stream = Buffer::new();
        Index { len: text.len(), rows }.write(&mut stream);
        starts.iter().filter(|&&start| start > 0).for_each(|start| stream.push(text[start - 1]));
        stream.into_vec()
    }

    #[test]
    fn banana_is_stored_as_specified() {
        assert_eq!(testkit::encode("bwt", b"BANANA"), b"\x06\x04ANNBAA");
    }

    proptest! {
        #![proptest_config(testkit::cases(100))]

        #[test]
        fn the_stream_is_that_of_plainly_sorted_suffixes(text in testkit::data(2000)) {
            prop_assert_eq!(testkit::encode("bwt", &text), by_definition(&text));
        }
    }

    #[test]
    fn chains_meet_wherever_the_text_ends() {
        for len in [MIN_STRIDE - 1, MIN_STRIDE, MIN_STRIDE + 1, 3 * MIN_STRIDE + 77] {
            let text = samples::text(len, 3);
            let stream = testkit::encode("bwt", &text);
            assert!(stream == by_definition(&text));
            assert!(testkit::decode("bwt", &stream, len) == Ok(text));
        }
    }

    #[test]
    fn a_row_outside_the_block_is_an_error() {
        for stream in [b"\x06\x00ANNBAA", b"\x06\x07ANNBAA"] {
            assert!(matches!(testkit::decode("bwt", stream, 6), Err(DecodeError::Invalid(_))));
        }
    }

    #[test]
    fn chains_that_do_not_meet_are_an_error() {
        let mut stream = testkit::encode("bwt", &samples::text(2 * MIN_STRIDE, 3));
        stream[100..].reverse();
        assert!(matches!(testkit::decode("bwt", &stream, 1 << 20), Err(DecodeError::Invalid(_))));
    }
}
