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

pub fn cases() -> Vec<Case> {
    let arm64 = generated::elf(Machine::Arm64, 9000, 1);
    let others = [
        generated::pe(Machine::X86, 3000, 1),
        generated::mach_o(Machine::X86_64, 12_000, 2),
        generated::arm64_code(2000, 1000, 3),
    ];
    let inputs: [(&str, &[u8], &str); 7] = [
        ("lzrc", &far_and_long(), "-a lzrc -6"),
        ("arm64", &arm64, "-a arm64+lzh"),
        ("executable-elf", &arm64, "-a executable+lzrc"),
        ("executable-pe-mach-o", &others.concat(), "-a executable+lzrc"),
        ("mixing-arm64-7", &arm64, "-7 -a executable+mixing:contexts=arm64"),
        ("mixing-arm64-8", &arm64, "-8 -a executable+mixing:contexts=arm64"),
        ("mixing-arm64-9", &arm64, "-9 -a executable+mixing:contexts=arm64"),
    ];
    inputs.into_iter().map(|(name, data, flags)| case(name, compress(data, flags), data)).collect()
}
