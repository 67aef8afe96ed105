//! Writes JPEG files from seeded coefficients, in every way that the format allows.

#![allow(dead_code, reason = "each test program uses some of these")]

use super::samples::Rng;

/// How a file is made. The default is a small baseline colour picture.
#[derive(Clone, Debug)]
pub struct Jpeg {
    pub seed: u64,
    pub size: [usize; 2],
    /// Each component's blocks across and down in an MCU.
    pub sampling: Vec<[usize; 2]>,
    pub is_progressive: bool,
    /// Whether the components share their scans, where they may.
    pub is_interleaved: bool,
    /// MCUs from one restart marker to the next; 0 for none.
    pub restart_interval: usize,
    /// The bits that fill the last byte before a marker; `None` for random ones.
    pub padding: Option<u8>,
    /// An end-of-band run ends at this length.
    pub longest_run: usize,
    /// Whether some runs end early, and some blocks with needless symbols for 16 zeros.
    pub has_quirks: bool,
    /// The size of the lowest frequencies, up to 16,000.
    pub contrast: usize,
    /// Above 1, the coefficients lie near multiples of this, as if the picture was saved twice.
    pub spacing: i32,
    /// The body of an APP1 segment.
    pub metadata: Vec<u8>,
}

impl Default for Jpeg {
    fn default() -> Self {
        Self {
            seed: 1,
            size: [75, 50],
            sampling: vec![[2, 2], [1, 1], [1, 1]],
            is_progressive: false,
            is_interleaved: true,
            restart_interval: 0,
            padding: Some(0xFF),
            longest_run: 0x7FFF,
            has_quirks: false,
            contrast: 40,
            spacing: 1,
            metadata: Vec::new(),
        }
    }
}

/// The number of codes of each length. One AC table, with all 256 symbols, serves every scan.
const CODE_COUNTS: [u8; 16] = [0, 0, 2, 2, 4, 6, 8, 12, 0, 30, 0, 64, 0, 0, 0, 128];

/// The first and last coefficient of a scan, and the bit that it stops above and the one it stops at.
type Band = (usize, usize, u8, u8);

const PROGRESSION: [Band; 6] =
    [(0, 0, 0, 1), (1, 5, 0, 2), (6, 63, 0, 2), (1, 63, 2, 1), (0, 0, 1, 0), (1, 63, 1, 0)];

fn segment(file: &mut Vec<u8>, marker: u8, body: &[u8]) {
    file.extend([0xFF, marker]);
    file.extend((body.len() as u16 + 2).to_be_bytes());
    file.extend(body);
}

impl Jpeg {
    /// Any settings at all, for a picture of up to `side` pixels each way.
    pub fn random(seed: u64, side: usize) -> Self {
        let rng = &mut Rng(seed);
        let factor = |rng: &mut Rng| [1, 1, 1, 2, 2, 3, 4][rng.below(7)];
        Self {
            seed,
            size: [1 + rng.below(side), 1 + rng.below(side)],
            sampling: (0..=rng.below(4)).map(|_| [factor(rng), factor(rng)]).collect(),
            is_progressive: rng.below(2) == 0,
            is_interleaved: rng.below(3) > 0,
            restart_interval: rng.below(2) * rng.skewed(60),
            padding: [Some(0xFF), Some(0), Some(0x55), None][rng.below(4)],
            longest_run: [1, 3, 0x7FFF, 0x7FFF][rng.below(4)],
            has_quirks: rng.below(2) == 0,
            contrast: [2, 10, 40, 300, 16_000][rng.below(5)],
            spacing: [1, 1, 1, 5][rng.below(4)],
            metadata: Vec::new(),
        }
    }

    pub fn bytes(&self) -> Vec<u8> {
        let mut symbols: Vec<u8> = (0..=255).collect();
        symbols.sort_by_key(|symbol| 2 * (symbol >> 4) + (symbol & 15));
        let mut file = vec![0xFF, 0xD8];
        segment(&mut file, 0xE1, &self.metadata);
        let steps: Vec<u8> = (0..64).map(|at| 2 + at / 4).collect();
        segment(&mut file, 0xDB, &[&[0], &steps[..]].concat());
        let mut frame = vec![if self.contrast > 1000 { 12 } else { 8 }];
        frame.extend([self.size[1], self.size[0]].iter().flat_map(|&n| (n as u16).to_be_bytes()));
        frame.push(self.sampling.len() as u8);
        for (id, [across, down]) in (1..).zip(&self.sampling) {
            frame.extend([id, (16 * across + down) as u8, 0]);
        }
        segment(&mut file, if self.is_progressive { 0xC2 } else { 0xC1 }, &frame);
        let dc_counts = (1..=16).map(|len| if len == 5 { 16 } else { 0 });
        segment(&mut file, 0xC4, &Vec::from_iter([0].into_iter().chain(dc_counts).chain(0..16)));
        segment(&mut file, 0xC4, &[&[0x10], &CODE_COUNTS[..], &symbols].concat());
        segment(&mut file, 0xDD, &(self.restart_interval as u16).to_be_bytes());

        let (mut codes, mut next, mut symbols) = ([(0, 0); 256], 0, symbols.iter());
        for (len, count) in (1..).zip(CODE_COUNTS) {
            for &symbol in symbols.by_ref().take(count.into()) {
                (codes[usize::from(symbol)], next) = ((next, len), next + 1);
            }
            next *= 2;
        }
        let (rng, components) = (Rng(self.seed), Vec::from_iter(0..self.sampling.len()));
        let mut writer = Writer { file, codes, rng, bits: Vec::new(), run: 0, held: Vec::new() };
        for &band in if self.is_progressive { &PROGRESSION[..] } else { &[(0, 63, 0, 0)] } {
            let together = if self.is_interleaved && band.0 == 0 { 4 } else { 1 };
            components.chunks(together).for_each(|members| self.scan(&mut writer, members, band));
        }
        [writer.file, vec![0xFF, 0xD9]].concat()
    }

    /// Busy and calm patches, whose sizes fall with the frequency.
    fn block(&self, component: usize, x: usize, y: usize) -> [i32; 64] {
        let rng_at = |x, y| Rng(self.seed ^ (component << 40 | y << 20 | x) as u64);
        let (activity, mut rng) = (rng_at(x / 4, y / 4).below(4).pow(2), rng_at(x + 1, y + 1));
        std::array::from_fn(|at| {
            let size = rng.skewed(1 + self.contrast * activity / (9 + at)) as i32;
            let slope = if at == 0 { (3 * x + 2 * y) as i32 % 200 } else { 0 };
            let noise = i32::from(self.spacing > 1 && rng.below(20) == 0);
            let value = if rng.below(2) == 0 { size } else { -size } + slope;
            (value * self.spacing + noise).clamp(-16_000, 16_000)
        })
    }

    fn scan(&self, writer: &mut Writer, members: &[usize], band: Band) {
        let mut header = vec![members.len() as u8];
        header.extend(members.iter().flat_map(|&component| [component as u8 + 1, 0]));
        header.extend([band.0 as u8, band.1 as u8, band.2 << 4 | band.3]);
        segment(&mut writer.file, 0xDA, &header);
        let [across, down] = [0, 1].map(|axis| {
            let largest = self.sampling.iter().map(|factors| factors[axis]).max().unwrap();
            let own = if let &[only] = members { self.sampling[only][axis] } else { 1 };
            (self.size[axis] * own).div_ceil(8 * largest)
        });
        let mut last_dc = [0; 4];
        for mcu in 0..across * down {
            if mcu > 0 && mcu.is_multiple_of(self.restart_interval) {
                writer.end_interval(self.padding);
                writer.file.extend([0xFF, 0xD0 + ((mcu / self.restart_interval - 1) % 8) as u8]);
                last_dc = [0; 4];
            }
            for &component in members {
                let [h, v] = if members.len() == 1 { [1, 1] } else { self.sampling[component] };
                for at in 0..h * v {
                    let (x, y) = (mcu % across * h + at % h, mcu / across * v + at / h);
                    let block = self.block(component, x, y);
                    let dc = block[0] >> band.3;
                    match band {
                        (0, _, 0, _) => writer.dc(dc - last_dc[component]),
                        (0, ..) => writer.bits.push(dc & 1 == 1),
                        _ => {}
                    }
                    last_dc[component] = dc;
                    if band.1 > 0 {
                        self.ac(writer, &block, band);
                    }
                }
            }
        }
        writer.end_interval(self.padding);
    }

    fn ac(&self, writer: &mut Writer, block: &[i32; 64], (first, last, high, low): Band) {
        let values = block[first.max(1)..=last].iter().map(|v| v.signum() * (v.abs() >> low));
        let values: Vec<i32> = values.collect();
        let is_known = |value: i32| high > 0 && value.abs() > 1;
        let count = values.iter().rposition(|&v| v != 0 && !is_known(v)).map_or(0, |at| at + 1);
        let is_odd = self.has_quirks && writer.rng.below(8) == 0;
        if count > 0 || is_odd {
            writer.end_run();
        }
        let mut zeros = 0;
        for &value in &values[..count] {
            if is_known(value) {
                writer.held.push(value & 1 == 1);
                continue;
            }
            if value != 0 || zeros == 15 {
                writer.number(zeros, value);
                writer.bits.append(&mut writer.held);
            }
            zeros = if value == 0 { (zeros + 1) % 16 } else { 0 };
        }
        let mut left = &values[count..];
        while is_odd && !self.is_progressive && left.len() >= 16 {
            writer.number(15, 0);
            left = &left[16..];
        }
        writer.held.extend(left.iter().filter(|&&v| is_known(v)).map(|v| v & 1 == 1));
        writer.run += usize::from(!left.is_empty());
        if !self.is_progressive || writer.run == self.longest_run {
            writer.end_run();
        }
    }
}

/// The bits of a number, and how many of them count.
fn signed(value: i32) -> (u32, u32) {
    ((value - i32::from(value < 0)) as u32, 32 - value.abs().leading_zeros())
}

struct Writer {
    file: Vec<u8>,
    codes: [(u32, u32); 256],
    rng: Rng,
    /// Since the last marker.
    bits: Vec<bool>,
    /// Blocks in the open end-of-band run.
    run: usize,
    /// Correction bits, which wait for the next symbol.
    held: Vec<bool>,
}

impl Writer {
    fn put(&mut self, fields: [(u32, u32); 2]) {
        for (bits, count) in fields {
            self.bits.extend((0..count).rev().map(|bit| bits >> bit & 1 == 1));
        }
    }

    /// Every DC code has five bits.
    fn dc(&mut self, difference: i32) {
        let (bits, size) = signed(difference);
        self.put([(size, 5), (bits, size)]);
    }

    fn number(&mut self, zeros: u32, value: i32) {
        let (bits, size) = signed(value);
        self.put([self.codes[(16 * zeros + size) as usize], (bits, size)]);
    }

    fn end_run(&mut self) {
        if let Some(size) = self.run.checked_ilog2() {
            self.put([self.codes[16 * size as usize], (self.run as u32, size)]);
            self.bits.append(&mut self.held);
            self.run = 0;
        }
    }

    fn end_interval(&mut self, padding: Option<u8>) {
        self.end_run();
        let padding = padding.unwrap_or_else(|| self.rng.word() as u8);
        for bits in std::mem::take(&mut self.bits).chunks(8) {
            let bit = |at: usize| bits.get(at).map_or(padding >> (7 - at) & 1, |&bit| bit.into());
            let byte = (0..8).fold(0, |byte, at| byte << 1 | bit(at));
            self.file.extend(if byte == 0xFF {
                &[0xFF, 0][..]
            } else {
                std::slice::from_ref(&byte)
            });
        }
    }
}

/// Small files that together use every feature, each with a name.
pub fn assorted() -> Vec<(&'static str, Vec<u8>)> {
    let plain = Jpeg::default;
    let odd = || Jpeg { restart_interval: 3, padding: None, has_quirks: true, ..plain() };
    let progressive = Jpeg { is_progressive: true, ..plain() }.bytes();
    let thumbnail = Jpeg { seed: 2, size: [40, 30], ..plain() }.bytes();
    let cmyk = vec![[4, 1], [1, 3], [2, 2], [1, 1]];
    vec![
        ("baseline", plain().bytes()),
        ("cut-off", progressive[..progressive.len() - 200].to_vec()),
        ("progressive", progressive),
        ("odd-baseline", odd().bytes()),
        ("odd-progressive", Jpeg { is_progressive: true, restart_interval: 9, ..odd() }.bytes()),
        ("grey", Jpeg { sampling: vec![[2, 2]], contrast: 16_000, ..plain() }.bytes()),
        ("cmyk", Jpeg { sampling: cmyk, is_interleaved: false, ..plain() }.bytes()),
        ("saved-twice", Jpeg { spacing: 5, size: [120, 90], ..plain() }.bytes()),
        ("thumbnail", [Jpeg { metadata: thumbnail, ..plain() }.bytes(), b"more".to_vec()].concat()),
    ]
}
