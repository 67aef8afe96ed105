//! How a frame's 512 spectral lines divide into bands, blocks and block floating units (BFUs).

use std::ops::Range;

pub const FRAME_SAMPLES: usize = 512;

/// The lines, and so the samples, in a short block.
pub const SHORT_BLOCK: usize = 32;

pub const BFUS: usize = 52;

pub struct Band {
    pub lines: Range<usize>,
    pub bfus: Range<usize>,
    /// How many QMF stages lie between it and the sound. Each doubles a signal's energy.
    pub depth: u32,
}

/// Up to 5.5 kHz, up to 11 kHz, and up to 22 kHz.
pub const BANDS: [Band; 3] = [
    Band { lines: 0..128, bfus: 0..20, depth: 2 },
    Band { lines: 128..256, bfus: 20..36, depth: 2 },
    Band { lines: 256..512, bfus: 36..BFUS, depth: 1 },
];

#[rustfmt::skip]
pub const BFU_LINES: [usize; BFUS] = [
    8, 8, 8, 8, 4, 4, 4, 4, 8, 8, 8, 8, 6, 6, 6, 6, 6, 6, 6, 6,
    6, 6, 6, 6, 7, 7, 7, 7, 9, 9, 9, 9, 10, 10, 10, 10,
    12, 12, 12, 12, 12, 12, 12, 12, 20, 20, 20, 20, 20, 20, 20, 20,
];

/// For each band, whether it has short blocks in place of one long one.
pub type BlockModes = [bool; 3];

#[derive(Clone)]
pub struct Spectrum {
    pub is_short: BlockModes,
    /// Band after band, block after block, from low frequencies to high.
    pub lines: [f32; FRAME_SAMPLES],
}

impl Band {
    pub fn block_len(&self, is_short: bool) -> usize {
        if is_short { SHORT_BLOCK } else { self.lines.len() }
    }
}

/// The lines of each BFU. A band deals its BFUs to its blocks in turn.
pub fn bfu_lines(is_short: BlockModes) -> [Range<usize>; BFUS] {
    let mut ranges = [const { 0..0 }; BFUS];
    for (band, is_short) in BANDS.iter().zip(is_short) {
        let block_len = band.block_len(is_short);
        let blocks = band.lines.len() / block_len;
        for (turn, bfu) in band.bfus.clone().enumerate() {
            let start = if turn < blocks {
                band.lines.start + turn * block_len
            } else {
                ranges[bfu - blocks].end
            };
            ranges[bfu] = start..start + BFU_LINES[bfu];
        }
    }
    ranges
}
