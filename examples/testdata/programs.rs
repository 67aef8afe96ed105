//! Files for `lzrc`, the transforms for programs, and the ARM64 contexts of `mixing`.

#[path = "../../tests/support/programs.rs"]
mod generated;

use crate::good::case;
use crate::samples::{self, Rng};
use crate::{Case, compress};
use generated::Machine;

/// Noise, literal runs and matches of every size, and offsets of every magnitude up to 4 MiB.
fn far_and_long() -> Vec<u8> {
    let (mut data, mut rng) = ([samples::random(6000, 1), samples::text(3000, 1)].concat(), Rng(1));
    for bits in 0..22 {
        data.resize(data.len() + (1 << bits), bits as u8);
        data.extend(samples::text(3 * bits, rng.word()));
        let start = rng.below(8000);
        data.extend_from_within(start..start + 10 + 40 * bits);
    }
    data
}

/// Noise that ends a segment between two that share their models, and an offset of the last class.
fn across_segments() -> Vec<u8> {
    let text = samples::text(5000, 2);
    let (noise, zeros) = (samples::random(9000, 2), vec![0; 1 << 26]);
    [&text[..2500], &noise, &text[2500..], &zeros, &text[..2000]].concat()
}

/// Two stretches of ARM64 code, with operands that are 0 and operands that point at or near address 0.
fn arm64_with_zeros() -> Vec<u8> {
    let mut code = generated::arm64_code(6000, 0, 1);
    for (here, word) in (0u32..).zip(code.as_chunks_mut::<4>().0).skip(1100).step_by(25) {
        let words = [0x9400_0000, 0x9000_0000, 0x9800_0000 - here - here % 3, 0xF0FF_FFE0];
        *word = words[here as usize % 4].to_le_bytes();
    }
    [code, vec![0; 6001], generated::arm64_code(2000, 1000, 2)].concat()
}

/// x86-64 code with every byte as an opcode and operands at the edges of the range, then unwind
/// entries with two common ones, and a table of two words a record.
fn every_conversion() -> Vec<u8> {
    const CODE_START: usize = 184;
    let opcodes = (0..=255).flat_map(|opcode| [opcode, opcode & 0x38 | 5, 1, 0, 0, 0, 0x90, 0x90]);
    let edges = [(1i32 << 27) - 1, 1 << 27, -1 << 27, (-1 << 27) - 1];
    let calls = edges.map(|operand| [&[0xE8][..], &operand.to_le_bytes()].concat());
    let code = [vec![0x90; 8], opcodes.collect(), calls.concat()].concat();
    let mut file = generated::mach_o(Machine::X86_64, 9000, 3);
    file[CODE_START..][..code.len()].copy_from_slice(&code);
    file.extend([4, 5].map(|seed| generated::unwind_entries(60, seed)).concat());
    let pairs = (0..300u32).flat_map(|at| [0x7000_0000 + at * at, 0x1000 + 24 * at]);
    file.extend([0xFF; 16].into_iter().chain(pairs.flat_map(u32::to_le_bytes)));
    file
}

pub fn cases() -> Vec<Case> {
    let arm64 = generated::elf(Machine::Arm64, 9000, 1);
    let others = [
        generated::pe(Machine::X86, 3000, 1),
        generated::mach_o(Machine::X86_64, 12_000, 2),
        generated::arm64_code(2000, 1000, 3),
    ];
    let inputs: [(&str, &[u8], &str); 10] = [
        ("lzrc", &far_and_long(), "-a lzrc -6"),
        ("lzrc-segments", &across_segments(), "-a lzrc -4 --block-size 128M"),
        ("arm64", &arm64, "-a arm64+lzh"),
        ("arm64-zeros", &arm64_with_zeros(), "-a arm64+lzh"),
        ("executable-every-conversion", &every_conversion(), "-a executable+lzh"),
        ("executable-elf", &arm64, "-a executable+lzrc"),
        ("executable-pe-mach-o", &others.concat(), "-a executable+lzrc"),
        ("mixing-arm64-7", &arm64, "-7 -a executable+mixing:contexts=arm64"),
        ("mixing-arm64-8", &arm64, "-8 -a executable+mixing:contexts=arm64"),
        ("mixing-arm64-9", &arm64, "-9 -a executable+mixing:contexts=arm64"),
    ];
    inputs.into_iter().map(|(name, data, flags)| case(name, compress(data, flags), data)).collect()
}
