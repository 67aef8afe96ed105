//! Seeded data of many kinds, for the tests and the benchmarks.

#![allow(dead_code, reason = "each test program uses some of these")]

/// SplitMix64.
pub struct Rng(pub u64);

impl Rng {
    pub fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ mixed >> 31
    }

    pub fn below(&mut self, bound: usize) -> usize {
        (self.word() % bound as u64) as usize
    }

    /// Like `below`, but small numbers are far more common.
    pub fn skewed(&mut self, bound: usize) -> usize {
        (0..3).fold(bound, |bound, _| self.below(bound) + 1) - 1
    }
}

/// `(len, seed)` to exactly `len` bytes.
pub type Generator = fn(usize, u64) -> Vec<u8>;

pub const KINDS: [(&str, Generator); 9] = [
    ("text", text),
    ("random", random),
    ("runs", runs),
    ("records", records),
    ("waves", waves),
    ("constant", constant),
    ("periodic", periodic),
    ("fibonacci", fibonacci),
    ("mixed", mixed),
];

fn build(len: usize, mut add: impl FnMut(&mut Vec<u8>)) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(len);
    while bytes.len() < len {
        add(&mut bytes);
    }
    bytes.truncate(len);
    bytes
}

pub fn random(len: usize, seed: u64) -> Vec<u8> {
    let mut rng = Rng(seed);
    build(len, |bytes| bytes.extend(rng.word().to_le_bytes()))
}

/// Made-up words with uneven frequencies, each hinting at the next.
pub fn text(len: usize, seed: u64) -> Vec<u8> {
    const LETTERS: &[u8] = b"etaoinshrdlcumwfgypbvkjxqz";
    let mut rng = Rng(seed);
    let mut word = 0;
    build(len, |bytes| {
        word = if rng.below(2) == 0 { rng.skewed(4000) } else { (word * 7 + rng.skewed(6)) % 4000 };
        let mut spelling = Rng(word as u64);
        for _ in 0..2 + spelling.below(7) {
            let likely = spelling.below(26) + 1;
            bytes.push(LETTERS[spelling.below(likely)]);
        }
        bytes.extend_from_slice(match rng.below(24) {
            0 => b".\n",
            1 | 2 => b", ",
            _ => b" ",
        });
    })
}

pub fn runs(len: usize, seed: u64) -> Vec<u8> {
    let mut rng = Rng(seed);
    build(len, |bytes| {
        let value = [0, 0xFF, rng.word() as u8][rng.below(3)];
        let count = if rng.below(2) == 0 { 1 } else { 1 + rng.skewed(700) };
        bytes.resize(bytes.len() + count, value);
    })
}

/// Rows of 16 bytes: a counter, a drifting measurement, a category and padding.
pub fn records(len: usize, seed: u64) -> Vec<u8> {
    let mut rng = Rng(seed);
    let (mut id, mut reading) = (0u32, 1u32 << 20);
    build(len, |bytes| {
        id += 1;
        reading = reading.wrapping_add(rng.below(41) as u32).wrapping_sub(20);
        bytes.extend(id.to_le_bytes());
        bytes.extend(reading.to_le_bytes());
        bytes.extend([b"red ", b"blue", b"grey"][rng.skewed(3)]);
        bytes.extend([0; 4]);
    })
}

/// 16-bit little-endian stereo samples: a resonator driven by noise.
pub fn waves(len: usize, seed: u64) -> Vec<u8> {
    let mut rng = Rng(seed);
    let (mut last, mut before) = (0i32, 0i32);
    build(len, |bytes| {
        let next = (last * 1990 - before * 1000) / 1024 + rng.below(201) as i32 - 100;
        (before, last) = (last, next.clamp(-30_000, 30_000));
        bytes.extend((last as i16).to_le_bytes());
        bytes.extend(((last / 2 + rng.below(9) as i32) as i16).to_le_bytes());
    })
}

/// x86 calls with small arguments.
pub fn machine_code(len: usize, seed: u64) -> Vec<u8> {
    let mut rng = Rng(seed);
    build(len, |bytes| {
        let [slot, register, function] = [32, 8, 200].map(|bound| rng.skewed(bound) as u8);
        bytes.extend([0x48, 0x8B, 0x7C, 0x24, slot * 8, 0x89, 0xC0 + register, 0xE8]);
        bytes.extend((i32::from(function) * 48 - bytes.len() as i32 - 4).to_le_bytes());
    })
}

pub fn constant(len: usize, seed: u64) -> Vec<u8> {
    vec![seed as u8; len]
}

pub fn periodic(len: usize, seed: u64) -> Vec<u8> {
    let period = random(2 + Rng(seed).below(20), seed);
    build(len, |bytes| bytes.extend(&period))
}

pub fn fibonacci(len: usize, _seed: u64) -> Vec<u8> {
    let (mut word, mut shorter) = (b"ab".to_vec(), 1);
    while word.len() < len {
        let longer = word.len();
        word.extend_from_within(..shorter);
        shorter = longer;
    }
    word.truncate(len);
    word
}

/// Stretches of the other kinds.
pub fn mixed(len: usize, seed: u64) -> Vec<u8> {
    let mut rng = Rng(seed);
    build(len, |bytes| {
        let (_, generate) = KINDS[rng.below(KINDS.len() - 1)];
        bytes.extend(generate(1 + rng.below(len / 4 + 1), rng.word()));
    })
}

/// Random hills, a dozen pixels wide and up to `height` high, under a little noise.
pub fn hills(height: usize, seed: u64) -> impl FnMut(usize, usize) -> usize {
    const STEP: usize = 12;
    let mut noise = Rng(seed);
    move |x, y| {
        let peak = |i: usize, j: usize| Rng(seed ^ (i << 20 | j) as u64).below(height);
        let (i, j, right, down) = (x / STEP, y / STEP, x % STEP, y % STEP);
        let across = |j| peak(i, j) * (STEP - right) + peak(i + 1, j) * right;
        (across(j) * (STEP - down) + across(j + 1) * down) / (STEP * STEP) + noise.below(3)
    }
}
