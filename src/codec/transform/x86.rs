//! Turns the relative addresses in x86 machine code into absolute ones, so that all the calls of
//! one function, and all the uses of one variable, become the same bytes.
//!
//! The stream is as long as the input. A scan finds the opcodes of calls and RIP-relative moves, and passes over
//! each one's four-byte operand whether it changes or not. So the scan reads only bytes that never
//! change, and finds the same places in both directions, in any data.

use crate::buffer::Buffer;
use crate::codec::parts::x86_scan::{
    OPERAND_LEN, for_each_operand, swap_low_bytes, wrap_to_address,
};
use crate::codec::{Codec, DecodeError, Kind, Level, Settings, Workspace, copy_whole};
use crate::simd;

pub static CODEC: Codec = Codec {
    id: 67,
    name: "x86",
    summary: "Makes the addresses in x86 machine code absolute, so that they repeat",
    kind: Kind::Transform,
    encode,
    decode,
    block_size: |_| 1 << 20,
    encode_memory: |_, _, _| 0,
    decode_memory: |_, _| 0,
    ..Codec::PLAIN
};

/// Rewrites the operands that look like addresses, as they still do afterwards.
#[inline(always)]
fn convert(code: &[u8], out: &mut [u8], rewrite: impl Fn(i32, i32) -> i32) {
    simd::tuned(
        #[inline(always)]
        || {
            for_each_operand(code, |offset, operand| {
                let (value, end) = (i32::from_le_bytes(operand), offset + OPERAND_LEN);
                if wrap_to_address(value) == value {
                    out[offset..end].copy_from_slice(&rewrite(value, end as i32).to_le_bytes());
                }
            });
        },
    );
}

fn encode(input: &[u8], _: &Settings, _: Level, _: &mut Workspace, out: &mut Buffer) {
    out.extend_from_slice(input);
    convert(input, out, |relative, end| swap_low_bytes(wrap_to_address(relative + end)));
}

fn decode(
    stream: &[u8],
    _: &Settings,
    limit: usize,
    _: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    copy_whole(stream, limit, out)?;
    convert(stream, out, |absolute, end| wrap_to_address(swap_low_bytes(absolute) - end));
    Ok(())
}

#[cfg(test)]
mod tests {
    use crate::codec::parts::x86_scan::{CALL, looks_like_code};
    use crate::testkit::{self, samples};
    use proptest::prelude::*;

    /// `mov rdi, rbx`, `lea rsi, [variable]` and `call function`, over and over.
    fn calls(count: usize) -> Vec<u8> {
        let mut code = Vec::new();
        for _ in 0..count {
            for (opcode, target) in
                [(&[0x48, 0x89, 0xDF, 0x48, 0x8D, 0x35][..], 0x12_3456), (&[CALL], 64)]
            {
                code.extend(opcode);
                code.extend((target - code.len() as i32 - 4).to_le_bytes());
            }
        }
        code
    }

    #[test]
    fn uses_of_one_address_become_the_same_bytes() {
        let expected = [0x48, 0x89, 0xDF, 0x48, 0x8D, 0x35, 0x12, 0x34, 0x56, 0, CALL, 0, 0, 64, 0];
        assert_eq!(testkit::encode("x86", &calls(50)), expected.repeat(50));
    }

    #[test]
    fn an_indirect_call_is_relative_in_64_bit_code_only() {
        let call = [0xFF, 0x15, 0x00, 0x10, 0x40, 0x00];
        assert_eq!(testkit::encode("x86", &call), call);
        assert!(!testkit::encode("x86", &[&calls(1), &call[..]].concat()).ends_with(&call));
    }

    #[test]
    fn only_code_looks_like_code() {
        assert!(looks_like_code(&calls(300)));
        for (name, generate) in samples::KINDS {
            assert!((0..20).all(|seed| !looks_like_code(&generate(4096, seed))), "{name}");
        }
    }

    proptest! {
        #![proptest_config(testkit::cases(500))]

        #[test]
        fn overlapping_and_cut_instructions_come_back(code in prop::collection::vec(
            prop::sample::select(&[CALL, 0xFF, 0x15, 0x48, 0x8B, 0x05, 0x00, 0x07, 0xF8][..]), 0..300
        )) {
            let stream = testkit::encode("x86", &code);
            prop_assert_eq!(stream.len(), code.len());
            prop_assert_eq!(testkit::decode("x86", &stream, code.len()), Ok(code));
        }
    }
}
