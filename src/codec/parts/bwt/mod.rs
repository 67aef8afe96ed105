//! The Burrows-Wheeler transform, of sorted suffixes.
//!
//! The `n + 1` suffixes of the text, the empty one included, are sorted into rows `0..=n`. The
//! *column* lists the byte before each row's suffix; the row of the whole text, the *primary
//! index*, has none and is left out.
//!
//! The stream is the text's length, then the row of every suffix that starts at a multiple of the
//! stride, all as varints, then the column. The inverse walks from all those rows at once.

mod forward;
mod index;
mod inverse;
mod sort;
mod table;

use crate::buffer::Buffer;
pub use index::Index;

pub use forward::forward;
pub use inverse::inverse;
pub use sort::memory as sorter_memory;

/// Working memory of either direction, for a text of `len` bytes.
pub fn memory(len: usize) -> usize {
    4 * len + (1 << 20)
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::parts::bwt::index::{MIN_STRIDE, stride};
    use crate::codec::{Chain, DecodeError};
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
    fn every_encoder_that_sorts_states_the_sorters_memory() {
        let len = 4 << 20;
        for name in ["bwt", "bwt-rle", "block-sort"] {
            let stated = name.parse::<Chain>().unwrap().encode_memory(len, 5);
            assert!(stated >= (memory(len) + sorter_memory(len) + len) as u64, "{name}");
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
