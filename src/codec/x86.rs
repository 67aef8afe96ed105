//! Turns the relative addresses in x86 machine code into absolute ones, so that all the calls of
//! one function, and all the uses of one variable, become the same bytes.
//!
//! The stream is as long as the input. A scan finds the opcodes of [`opcode_len`], and passes over
//! each one's four-byte operand whether it changes or not. So the scan reads only bytes that never
//! change, and finds the same places in both directions, in any data.

use super::{Codec, DecodeError, Kind, Level, Settings, Workspace, store};
use crate::buffer::Buffer;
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

const CALL: u8 = 0xE8;
const OPERAND_LEN: usize = 4;
/// Operands that fit in so many signed bits are taken for addresses.
const ADDRESS_BITS: u32 = 28;
/// `call [address]` is relative in 64-bit code only. It counts as that up to so many bytes after a
/// RIP-relative load, which 32-bit code does not have.
const LONG_MODE_REACH: usize = 4096;
/// Positions whose opcodes are looked up at once: one for each bit of a mask.
const STRIDE: usize = 64;

/// The bytes before the operand, or 0 where no instruction of interest starts.
#[inline(always)]
fn opcode_len(first: u8, second: u8, third: u8) -> u8 {
    let call = first == CALL;
    let indirect_call = (first == 0xFF) & (second == 0x15);
    // REX.W, then `mov` or `lea`, then a ModRM byte that says "relative to the next instruction".
    let moves = (second == 0x8B) | (second == 0x8D) | (second == 0x89);
    let rip_relative = (first & 0xFB == 0x48) & moves & (third & 0xC7 == 0x05);
    u8::from(call) + 2 * u8::from(indirect_call) + 3 * u8::from(rip_relative)
}

/// A bit for each of the first `STRIDE` positions at which an opcode starts.
#[inline(always)]
fn opcode_mask(window: &[u8; STRIDE + 2]) -> u64 {
    /// Gathers the low bits of eight bytes in the product's top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let mut starts = [0; STRIDE];
    for (at, start) in starts.iter_mut().enumerate() {
        *start = opcode_len(window[at], window[at + 1], window[at + 2]).min(1);
    }
    let eights = starts.as_chunks().0.iter().rev();
    eights.fold(0, |mask, &eight| mask << 8 | u64::from_le_bytes(eight).wrapping_mul(GATHER) >> 56)
}

/// Calls `visit` with the offset and the bytes of each relative operand.
#[inline(always)]
fn for_each_operand(code: &[u8], mut visit: impl FnMut(usize, [u8; OPERAND_LEN])) {
    let (mut resume, mut long_mode_end) = (0, 0);
    for base in (0..code.len()).step_by(STRIDE) {
        let rest = &code[base..];
        let mut padded = [0; STRIDE + 2];
        let window = rest.first_chunk().unwrap_or_else(|| {
            padded[..rest.len()].copy_from_slice(rest);
            &padded
        });
        let mut mask = opcode_mask(window);
        while mask != 0 {
            let at = mask.trailing_zeros() as usize;
            mask &= mask - 1;
            if base + at < resume {
                continue;
            }
            let len = opcode_len(window[at], window[at + 1], window[at + 2]);
            let offset = base + at + usize::from(len);
            let Some(&operand) = code[offset..].first_chunk() else { return };
            resume = offset + OPERAND_LEN;
            if len == 3 {
                long_mode_end = offset + LONG_MODE_REACH;
            }
            if len != 2 || offset < long_mode_end {
                visit(offset, operand);
            }
        }
    }
}

#[inline(always)]
fn wrap_to_address(value: i32) -> i32 {
    value << (32 - ADDRESS_BITS) >> (32 - ADDRESS_BITS)
}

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

/// Reverses the three low bytes. The higher ones are easier to predict, and predict the lower.
#[inline(always)]
fn swap_low_bytes(value: i32) -> i32 {
    let [low, middle, high, top] = value.to_le_bytes();
    i32::from_le_bytes([high, middle, low, top])
}

fn encode(input: &[u8], _: &Settings, _: Level, _: &mut Workspace, out: &mut Buffer) {
    out.extend_from_slice(input);
    convert(input, out, |relative, end| swap_low_bytes(wrap_to_address(relative + end)));
}

fn decode(
    stream: &[u8],
    settings: &Settings,
    limit: usize,
    workspace: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    store::decode(stream, settings, limit, workspace, out)?;
    convert(stream, out, |absolute, end| wrap_to_address(swap_low_bytes(absolute) - end));
    Ok(())
}

/// Whether a sample, best of 4 KiB or more, is x86 code that the transform would help.
pub fn looks_like_code(sample: &[u8]) -> bool {
    /// Compiled code has a `mov` opcode in every 10 to 30 bytes, and noise in every 128.
    const MAX_BYTES_PER_MOVE: usize = 64;
    const MAX_BYTES_PER_ADDRESS: usize = 1024;

    let count_moves = |run: &[u8]| run.iter().map(|byte| u8::from(byte & 0xFD == 0x89)).sum::<u8>();
    let moves: usize = sample.chunks(128).map(|run| usize::from(count_moves(run))).sum();
    if moves * MAX_BYTES_PER_MOVE <= sample.len() {
        return false;
    }
    let (mut operands, mut addresses) = (0, 0);
    for_each_operand(sample, |_, operand| {
        let value = i32::from_le_bytes(operand);
        operands += 1;
        addresses += usize::from(value != 0 && wrap_to_address(value) == value);
    });
    addresses * MAX_BYTES_PER_ADDRESS > sample.len() && addresses * 3 > operands
}

#[cfg(test)]
mod tests {
    use super::*;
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
