//! Seeded machine code, tables, and ELF, PE and Mach-O files that hold them.

#![allow(dead_code, reason = "each test program uses some of these")]

use super::samples::{self, Rng};

/// How many different functions and pages the code refers to.
pub const FUNCTIONS: usize = 20;
pub const PAGES: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub enum Machine {
    X86,
    X86_64,
    Arm64,
}

fn bytes_of(words: impl IntoIterator<Item = u32>) -> Vec<u8> {
    words.into_iter().flat_map(u32::to_le_bytes).collect()
}

/// Loads, stores, arithmetic, calls and page addresses, for code at `address`.
pub fn arm64_code(len: usize, address: usize, seed: u64) -> Vec<u8> {
    const PLAIN: [u32; 8] = [
        0xF940_0000,
        0xAA00_03E0,
        0x9100_0000,
        0xB940_0000,
        0x5280_0000,
        0xA900_0000,
        0x8B00_0000,
        0xF100_0000,
    ];
    let (mut rng, mut target) = (Rng(seed), 0);
    bytes_of((address / 4..(address + len) / 4).map(|here| match rng.below(10) {
        0 => 0x9400_0000 | (0x10_0000 + 37 * rng.below(FUNCTIONS) - here) as u32,
        1 => {
            let pages = (0x900 + 3 * rng.below(PAGES) - here / 1024) as u32;
            0x9000_0001 | pages >> 2 << 5 | (pages & 3) << 29
        }
        _ => {
            let source = std::mem::replace(&mut target, rng.skewed(30) as u32);
            PLAIN[rng.skewed(PLAIN.len())] | (rng.skewed(40) as u32) << 10 | source << 5 | target
        }
    }))
}

/// Moves, calls and, in 64 bits, each kind of instruction with a RIP-relative operand.
pub fn x86_code(len: usize, is_64_bit: bool, seed: u64) -> Vec<u8> {
    let (mut rng, mut code) = (Rng(seed), Vec::new());
    while code.len() < len {
        code.extend(is_64_bit.then_some(0x48));
        code.extend([0x8B, 0x44, 0x24, 8 * rng.skewed(16) as u8]);
        match rng.below(2) {
            0 if is_64_bit => code.extend([rng.below(256) as u8, 0x05]),
            _ => code.push(0xE8),
        }
        code.extend((48 * rng.below(FUNCTIONS) as i32 - code.len() as i32 - 4).to_le_bytes());
    }
    code.truncate(len);
    code
}

pub fn code(machine: Machine, len: usize, seed: u64) -> Vec<u8> {
    match machine {
        Machine::Arm64 => arm64_code(len, 0, seed),
        _ => x86_code(len, machine == Machine::X86_64, seed),
    }
}

/// Records that `record` makes of an address, a size and a random number. The addresses rise by the sizes.
fn table<const N: usize>(
    count: usize,
    seed: u64,
    record: impl Fn(u32, u32, u32) -> [u32; N],
) -> Vec<u8> {
    let (mut rng, mut end) = (Rng(seed), 0x40_0000);
    bytes_of((0..count).flat_map(|_| {
        let size = 8 + 8 * rng.skewed(3000) as u32;
        end += size;
        record(end - size, size, rng.below(5000) as u32)
    }))
}

pub fn elf_symbols(count: usize, seed: u64) -> Vec<u8> {
    table(count, seed, |address, size, name| [name, 0x000C_0012, address, 0, size, 0])
}

pub fn elf_relocations(count: usize, seed: u64) -> Vec<u8> {
    table(count, seed, |address, _, addend| [address, 0, 1027, 0, addend, 0])
}

pub fn pe_functions(count: usize, seed: u64) -> Vec<u8> {
    table(count, seed, |address, size, unwind| [address, address + size, 0x900_0000 + unwind])
}

pub fn pe_relocations(count: usize, seed: u64) -> Vec<u8> {
    let (mut rng, mut offset) = (Rng(seed), 0);
    let entry = |_| {
        offset = (offset + 4 + rng.below(24) as u16) % 0x1000;
        (0x3000 | offset).to_le_bytes()
    };
    (0..count).flat_map(entry).collect()
}

/// A common entry, then one for each of `count` functions.
pub fn unwind_entries(count: usize, seed: u64) -> Vec<u8> {
    let (mut rng, mut words, mut function) =
        (Rng(seed), vec![12, 0, 0x0052_7A01, 0x0110_7801], 0u32);
    for _ in 0..count {
        let (here, size, rules) =
            (4 * words.len() as u32, 16 + 4 * rng.skewed(200) as u32, rng.skewed(5));
        words.extend([12 + 4 * rules as u32, here + 4, function.wrapping_sub(here + 0x8000), size]);
        words.extend(&[0x100E_4100, 0x0D43_0286, 0x0C07_0806, 0x0B41_0A08, 0][..rules]);
        function = (function + size).next_multiple_of(16);
    }
    bytes_of(words)
}

fn put(file: &mut [u8], at: usize, value: usize) {
    file[at..at + 4].copy_from_slice(&(value as u32).to_le_bytes());
}

/// A 64-bit ELF file with `code_len` bytes of code from offset 64, and each other kind of section.
pub fn elf(machine: Machine, code_len: usize, seed: u64) -> Vec<u8> {
    let count = code_len / 100 + 50;
    // The offset of its name, its type, its flags, the length of a record, and its bytes.
    let sections = [
        (0, 1, 6, 0, code(machine, code_len, seed)),
        (0, 4, 2, 24, elf_relocations(count, seed)),
        (0, 1, 2, 0, unwind_entries(count, seed)),
        (1, 1, 0, 0, samples::runs(1200, seed)),
        (0, 2, 0, 24, elf_symbols(count, seed)),
        (0, 3, 0, 0, b"\0.debug_info\0".to_vec()),
    ];
    let (mut file, mut list) = (vec![0; 64], vec![0; 64]);
    for (name, kind, flags, record_len, bytes) in &sections {
        let (at, len) = (file.len() as u32, bytes.len() as u32);
        list.extend(bytes_of([
            *name,
            *kind,
            *flags,
            0,
            0,
            0,
            at,
            0,
            len,
            0,
            0,
            0,
            0,
            0,
            *record_len,
            0,
        ]));
        file.extend(bytes);
    }
    file[..6].copy_from_slice(b"\x7FELF\x02\x01");
    let (list_at, last) = (file.len(), sections.len());
    put(&mut file, 18, [3, 62, 183][machine as usize]);
    put(&mut file, 40, list_at);
    put(&mut file, 60, last << 16 | (last + 1));
    [file, list].concat()
}

/// A PE file with `code_len` bytes of code from offset 128, then its two tables.
pub fn pe(machine: Machine, code_len: usize, seed: u64) -> Vec<u8> {
    let mut header = vec![0; 128];
    header[..2].copy_from_slice(b"MZ");
    let machine_and_count = [0x14C, 0x8664, 0xAA64][machine as usize] | 1 << 16;
    let fields = [
        (60, 64),
        (64, 0x4550),
        (68, machine_and_count),
        (104, code_len),
        (108, 128),
        (124, 0x6000_0020),
    ];
    fields.into_iter().for_each(|(at, value)| put(&mut header, at, value));
    [header, code(machine, code_len, seed), pe_functions(150, seed), pe_relocations(900, seed)]
        .concat()
}

/// A 64-bit Mach-O file with `code_len` bytes of code from offset 184.
pub fn mach_o(machine: Machine, code_len: usize, seed: u64) -> Vec<u8> {
    let mut header = vec![0; 184];
    let cpu = if machine == Machine::Arm64 { 0x0100_000C } else { 0x0100_0007 };
    let file = [(0, 0xFEED_FACF), (4, cpu), (16, 1)];
    let segment = [(32, 0x19), (36, 152), (96, 1), (144, code_len), (152, 184), (168, 0x8000_0400)];
    file.into_iter().chain(segment).for_each(|(at, value)| put(&mut header, at, value));
    [header, code(machine, code_len, seed), samples::text(1000, seed)].concat()
}
