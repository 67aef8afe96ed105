//! Turns the relative addresses in ARM64 machine code into absolute ones, so that all the calls of
//! one function, and all the uses of one page, become the same bytes. xz's ARM64 filter does the
//! same to all of its input; we convert only what looks like code, and work out where its pages start.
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

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use proptest::prelude::*;

    use super::*;
    use crate::testkit::programs::{FUNCTIONS, PAGES, arm64_code};
    use crate::testkit::{self, samples};

    #[test]
    fn uses_of_one_address_become_the_same_bytes_wherever_the_code_starts() {
        for (lead, first_address) in [(0, 0), (1, 1000), (2, 4092), (7, 2048)] {
            let input = [vec![0; lead], arm64_code(100_000, first_address, 1)].concat();
            let stream = testkit::encode("arm64", &input);
            let words = stream[stream.len() - 100_000..].as_chunks().0.iter();
            let words: HashSet<_> = words.map(|&word| u32::from_le_bytes(word)).collect();
            let count =
                |mask: u32, opcode: u32| words.iter().filter(|&word| word & mask == opcode).count();
            assert_eq!(count(0xFC00_0000, 0x9400_0000), FUNCTIONS);
            assert_eq!(count(0x9F00_0000, 0x9000_0000), PAGES);
            assert!(testkit::decode("arm64", &stream, input.len()) == Ok(input));
        }
    }

    #[test]
    fn other_data_is_not_taken_for_code() {
        let floats: Vec<u8> =
            (1..9000).flat_map(|i| ((i as f32).sin() / 20.0).to_le_bytes()).collect();
        let kinds = samples::KINDS.map(|(_, generate)| generate(40_000, 1));
        for input in kinds.into_iter().chain([floats, samples::machine_code(40_000, 1)]) {
            assert!(find(&input).is_empty());
        }
    }

    #[test]
    fn a_stretch_outside_the_block_is_an_error() {
        let outside = Err(DecodeError::Invalid("a stretch of code lies outside the block"));
        assert_eq!(testkit::decode("arm64", &[1, 1, 1, 0, 9, 9, 9, 9], 100), outside);
        assert_eq!(testkit::decode("arm64", &[1, 5, 0, 0, 9, 9, 9, 9], 100), outside);
    }

    proptest! {
        #![proptest_config(testkit::cases(2000))]

        #[test]
        fn any_word_comes_back_from_any_address(
            opcode in prop::sample::select(&[0x9400_0000u32, 0x9000_0000, 0x1400_0000][..]),
            operand in prop_oneof![Just(0u32), 0..256u32, any::<u32>()],
            address in any::<u32>(),
        ) {
            let word = opcode ^ operand;
            // At the second address, a call's target is 0.
            for address in [address, operand.wrapping_neg()] {
                prop_assert_eq!(convert::<true>(convert::<false>(word, address), address), word);
            }
        }
    }
}
