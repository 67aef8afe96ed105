//! Files that must decode, and whose data is long, wide or odd enough to reach the constants of the
//! format that the others do not: table sizes, tile widths, thresholds and escapes.

use crate::good::case;
use crate::samples::{self, Rng};
use crate::{Case, compress, sound};

/// Text of 40 KB, then long and short extracts from what came before.
fn extracts(len: usize) -> Vec<u8> {
    let (mut data, mut rng) = (samples::text(40_000, 7), Rng(8));
    while data.len() < len {
        let count = if rng.below(4) == 0 { 30_000 } else { 12 + rng.below(30) };
        let from = rng.below(data.len() - count);
        data.extend_from_within(from..from + count);
    }
    data.truncate(len);
    data
}

/// Grey pixels, flat but for a patch of texture in every `gap` columns and rows.
fn patches(width: usize, height: usize, gap: usize) -> Vec<u8> {
    let mut hills = samples::hills(200, 9);
    let pixel = |at: usize| match (at % width, at / width) {
        (x, y) if x % gap < 40 && y % gap < 40 => hills(x, y) as u8,
        _ => 90,
    };
    (0..width * height).map(pixel).collect()
}

/// Relative operands at the edges of the `x86` transform's address range and of its 64-bit mode.
fn edge_operands() -> Vec<u8> {
    let mut code = Vec::new();
    for bits in 20..31 {
        for value in [(1i32 << bits) - 1, 1 << bits, -1 << bits, (-1 << bits) - 1] {
            code.push(0xE8);
            code.extend(value.to_le_bytes());
        }
    }
    for gap in 4088..4093 {
        code.extend(b"\x48\x8D\x3D\x01\0\0\0");
        code.resize(code.len() + gap, 0x90);
        code.extend(b"\xFF\x15\x01\0\0\0");
    }
    code
}

/// Every opcode, plain and escaped, with operands.
fn every_opcode() -> Vec<u8> {
    let (mut code, mut rng) = (Vec::new(), Rng(10));
    for prefix in [&b""[..], b"\x0F", b"\x66", b"\x0F\x38", b"\x0F\x3A"] {
        for opcode in 0..=255 {
            code.extend(
                [prefix, &[opcode, rng.word() as u8, rng.word() as u8], &[0x90; 9]].concat(),
            );
            code.extend(samples::machine_code(24, rng.word()));
        }
    }
    code
}

/// Quiet sound with clicks, then loud noise, in samples of `width` bytes.
fn clicks(samples: usize, width: usize) -> Vec<u8> {
    let mut rng = Rng(11);
    let sample = |at: usize| match at {
        _ if at % 701 == 700 || at > samples - 300 => rng.word() as i32 >> (32 - 8 * width),
        _ => rng.below(3) as i32,
    };
    (0..samples).map(sample).flat_map(|value| value.to_le_bytes()[..width].to_vec()).collect()
}

pub fn cases() -> Vec<Case> {
    let mut cases = Vec::new();
    let mut add = |name: &str, data: &[u8], flags: &str| {
        cases.push(case(name, compress(data, &format!("--block-size 32M {flags}")), data));
    };
    let (long, opcodes) = (extracts(4_300_000), every_opcode());
    for level in 7..=9 {
        add(&format!("mixing-{level}-largest-tables"), &long, &format!("-a mixing -{level}"));
    }
    add("mixing-7-opcodes", &opcodes, "-a mixing -7");
    let period = samples::text(1500, 2).repeat(200);
    let thresholds = [("mixing", 1 << 18, "-7"), ("huffman", 512, ""), ("arithmetic", 4096, "")];
    for (codec, threshold, level) in thresholds {
        for len in [threshold - 1, threshold] {
            add(&format!("{codec}-{len}-bytes"), &period[..len], &format!("-a {codec} {level}"));
        }
    }

    let far = [&long[..3000], &vec![0; 16_000_000], &long[..3000]].concat();
    add("lzh-9-far-offset", &far, "-a lzh -9");
    add("block-sort-5-far-repeat", &far, "-a block-sort -5");
    add("bwt-rle-largest-stride", &period.repeat(8), "-a bwt-rle");
    add("huffman-longest-section", &vec![7; 600_000], "-a huffman");
    let counting: Vec<u8> =
        (0..40_000u32).flat_map(|n| [0, 0, 0, n / 3].map(u32::to_be_bytes)).flatten().collect();
    add("block-sort-5-longest-run", &counting, "-a block-sort -5");
    let few_letters = |data: &[u8]| Vec::from_iter(data.iter().map(|byte| b'a' + byte % 4));
    add("block-sort-5-flat", &few_letters(&samples::random(34_000, 4)), "-a block-sort -5");
    for level in [5, 6] {
        let flags = format!("-a block-sort -{level}");
        add(&format!("block-sort-{level}-rescaled"), &few_letters(&long[..24_000]), &flags);
    }
    add("columns-carries", &samples::waves(6000, 1), "-a columns+lzh");
    add("rle-pixel-leftover", &[7; 302], "-a rle-pixel");
    add("adaptive-arithmetic-odd-length", &period[..1001], "-a adaptive-arithmetic");
    add("image-5-constant-planes", &[1, 2, 3].repeat(2000), "-a image:width=20,channels=3");
    add("image-1-colour-16-bits", &clicks(2100, 2), "-a image:width=20,channels=4,bits=16 -1");
    add("x86-edges", &edge_operands(), "-a x86+lzh");

    // A dictionary is full only after 65,536 codes, so these two files cannot be small.
    let letters: Vec<u8> =
        samples::random(330_000, 3).iter().map(|byte| b'a' + byte % 12).collect();
    add("lzw-full-dictionary", &[&letters[..], &vec![0; 30_000]].concat(), "-a lzw");
    add("lz78-full-dictionary", &letters, "-a lz78");
    let rare: Vec<u8> =
        (0..1_100_000).map(|at| if at % 997 == 0 { (at % 7) as u8 } else { 9 }).collect();
    add("adaptive-huffman-large-weights", &rare[..140_000], "-a adaptive-huffman");
    add(
        "adaptive-arithmetic-order2-long",
        &[&long[..9000], &rare].concat(),
        "-a adaptive-arithmetic:order=2",
    );

    for level in [1, 4, 5, 6, 7, 8, 9] {
        let flags = |width: usize| format!("-a image:width={width} -{level}");
        add(&format!("image-{level}-tiles"), &patches(4100, 20, 333), &flags(4100));
        add(&format!("image-{level}-most-tiles"), &patches(17_000, 4, 1001), &flags(17_000));
    }
    add("image-8-largest-table", &patches(520, 520, 130), "-a image:width=520 -8");
    let layout = "width=40,channels=2,bits=16,sign=signed,padding=3,skip=70000";
    for level in [1, 5, 9] {
        let data = [&period[..70_000], &clicks(1700, 2)].concat();
        add(&format!("image-{level}-odd-layout"), &data, &format!("-a image:{layout} -{level}"));
        for (channels, width, sign) in [(1, 1, "unsigned"), (8, 4, "signed")] {
            let flags =
                format!("-a audio:channels={channels},bits={},sign={sign} -{level}", 8 * width);
            add(&format!("audio-{level}-{}-bits", 8 * width), &clicks(4800, width), &flags);
        }
    }
    let drums: Vec<i16> =
        clicks(5000, 2).as_chunks().0.iter().map(|&pair| i16::from_le_bytes(pair)).collect();
    add("atrac-short-blocks", &sound::wav(1, sound::RATE, &drums), "-a atrac");
    cases
}
