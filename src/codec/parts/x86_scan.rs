//! Finds the relative operands in x86 machine code, and tells such code from other data.

pub const CALL: u8 = 0xE8;

pub const OPERAND_LEN: usize = 4;

/// Operands that fit in this many signed bits are taken for addresses.
const ADDRESS_BITS: u32 = 28;

/// `call [address]` is relative in 64-bit code only. It counts as that up to this many bytes after a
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
fn opcode_mask(window: &[u8; STRIDE + 2], opcode_len: &impl Fn(u8, u8, u8) -> u8) -> u64 {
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
pub fn for_each_operand(code: &[u8], mut visit: impl FnMut(usize, [u8; OPERAND_LEN])) {
    let mut long_mode_end = 0;
    scan(
        code,
        opcode_len,
        #[inline(always)]
        |len, offset, operand| {
            if len == 3 {
                long_mode_end = offset + LONG_MODE_REACH;
            }
            if len != 2 || offset < long_mode_end {
                visit(offset, operand);
            }
        },
    );
}

/// Finds instructions by `opcode_len`, which tells from three bytes how many come before an operand,
/// or gives 0. Calls `visit` with that count, the operand's offset and its bytes.
#[inline(always)]
pub fn scan(
    code: &[u8],
    opcode_len: impl Fn(u8, u8, u8) -> u8,
    mut visit: impl FnMut(u8, usize, [u8; OPERAND_LEN]),
) {
    let mut resume = 0;
    for base in (0..code.len()).step_by(STRIDE) {
        let rest = &code[base..];
        let mut padded = [0; STRIDE + 2];
        let window = rest.first_chunk().unwrap_or_else(|| {
            padded[..rest.len()].copy_from_slice(rest);
            &padded
        });
        let mut mask = opcode_mask(window, &opcode_len);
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
            visit(len, offset, operand);
        }
    }
}

#[inline(always)]
pub fn wrap_to_address(value: i32) -> i32 {
    value << (32 - ADDRESS_BITS) >> (32 - ADDRESS_BITS)
}

/// Reverses the three low bytes. The higher ones are easier to predict, and predict the lower.
#[inline(always)]
pub fn swap_low_bytes(value: i32) -> i32 {
    let [low, middle, high, top] = value.to_le_bytes();
    i32::from_le_bytes([high, middle, low, top])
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
