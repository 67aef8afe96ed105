//! Move-to-front coding.
//!
//! A list holds the bytes 0 to 255, at first in order. Each byte is replaced by its rank in the
//! list, and then moves to the front. The stream is as long as the input.

use crate::buffer::Buffer;
use crate::codec::parts::move_to_front::{FRONT, place_in, push_front};
use crate::codec::{Codec, DecodeError, Kind, Level, Settings, Workspace};

pub static CODEC: Codec = Codec {
    id: 65,
    name: "mtf",
    summary: "Move-to-front: turns recently seen bytes into small numbers",
    kind: Kind::Transform,
    encode,
    decode,
    encode_memory: |_, _, _| 0,
    decode_memory: |_, _| 0,
    ..Codec::PLAIN
};

/// The list. Its front, where most bytes are found, is one number: rank 0 is the lowest byte.
struct Recency {
    front: u128,
    back: [u8; 256 - FRONT],
}

impl Recency {
    fn new() -> Self {
        Self {
            front: u128::from_le_bytes(std::array::from_fn(|rank| rank as u8)),
            back: std::array::from_fn(|at| (FRONT + at) as u8),
        }
    }

    #[inline(always)]
    fn rank_of(&self, byte: u8) -> usize {
        let rank = place_in(self.front, byte);
        if rank < FRONT {
            return rank;
        }
        let mut groups = self.back.as_chunks().0.iter().zip((FRONT..).step_by(FRONT));
        let found = groups.find_map(|(group, first)| {
            let place = place_in(u128::from_le_bytes(*group), byte);
            (place < FRONT).then_some(first + place)
        });
        found.expect("the list holds every byte")
    }

    /// Moves the byte at `rank` to the front, and returns it.
    #[inline(always)]
    fn promote(&mut self, rank: usize) -> u8 {
        let byte = if rank < FRONT {
            (self.front >> (8 * rank)) as u8
        } else {
            let byte = self.back[rank - FRONT];
            self.back.copy_within(..rank - FRONT, 1);
            self.back[0] = self.front.to_le_bytes()[FRONT - 1];
            byte
        };
        self.front = push_front(self.front, byte, rank.min(FRONT - 1));
        byte
    }
}

fn encode(input: &[u8], _: &Settings, _: Level, _: &mut Workspace, out: &mut Buffer) {
    let mut list = Recency::new();
    for (slot, &byte) in out.append(input.len()).iter_mut().zip(input) {
        let rank = list.rank_of(byte);
        list.promote(rank);
        *slot = rank as u8;
    }
}

fn decode(
    stream: &[u8],
    _: &Settings,
    limit: usize,
    _: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    if stream.len() > limit {
        return Err(DecodeError::TooLong);
    }
    let mut list = Recency::new();
    for (slot, &rank) in out.append(stream.len()).iter_mut().zip(stream) {
        *slot = list.promote(rank.into());
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use crate::testkit;
    use proptest::prelude::*;

    #[test]
    fn a_repeat_is_rank_zero() {
        assert_eq!(testkit::encode("mtf", b"BBANNA"), [0x42, 0, 0x42, 0x4E, 0, 1]);
    }

    proptest! {
        #![proptest_config(testkit::cases(50))]

        #[test]
        fn ranks_are_those_of_a_plain_list(input in testkit::data(2000)) {
            let mut list: Vec<u8> = (0..=255).collect();
            let ranks = input.iter().map(|byte| {
                let rank = list.iter().position(|other| other == byte).unwrap();
                list[..=rank].rotate_right(1);
                rank as u8
            });
            prop_assert_eq!(testkit::encode("mtf", &input), ranks.collect::<Vec<_>>());
        }
    }
}
