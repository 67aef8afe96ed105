//! The sound unit: one channel's frame in 212 bytes, highest bit first.
//!
//! ```text
//! 2, 2, 2, 2 bits   the block modes of the three bands; nothing
//! 3, 5 bits         the number of BFUs, as an index into `BFU_COUNTS`; nothing that we use
//! 4 bits a BFU      its word length less one, or 0 if it is empty
//! 6 bits a BFU      its scale factor's index
//! a word a line     in two's complement, BFU after BFU; then padding
//! 16 bits           the first two bytes again, the second first
//! ```

use super::spectrum::{BFU_LINES, BFUS, BlockModes, FRAME_SAMPLES, Spectrum, bfu_lines};
use crate::bits::{MsbReader, MsbWriter};
use crate::buffer::Buffer;
use crate::codec::DecodeError;

pub const UNIT_LEN: usize = 212;
pub const BFU_COUNTS: [usize; 8] = [20, 28, 32, 36, 40, 44, 48, 52];
pub const MAX_WORD_LEN: u32 = 16;

/// Each band's mode for one long block. The mode for short blocks is 0.
const LONG_MODES: [u64; 3] = [2, 2, 3];
const WORD_LEN_BITS: u32 = 4;
const SCALE_BITS: u32 = 6;
const HEADER_LEN: usize = 2;

/// `2^((index - 15) / 3)`, on the scale of 16-bit samples.
pub const SCALE_FACTORS: [f32; 1 << SCALE_BITS] = {
    const CUBE_ROOTS: [f64; 3] = [1.0, 1.259_921_049_894_873_2, 1.587_401_051_968_199_4];
    let (mut table, mut index) = ([0.0; _], 0);
    while index < table.len() {
        table[index] = (CUBE_ROOTS[index % 3] * (1 << (index / 3)) as f64 / 32.0) as f32;
        index += 1;
    }
    table
};

/// The bits that a unit with this many BFUs has for words.
pub const fn word_budget(bfus: usize) -> usize {
    8 * (UNIT_LEN - 2 * HEADER_LEN) - bfus * (WORD_LEN_BITS + SCALE_BITS) as usize
}

/// How the lines of a BFU are quantised.
#[derive(Clone, Copy, Default)]
pub struct Quantiser {
    /// 0, or 2 to 16.
    pub word_len: u32,
    pub scale: usize,
}

impl Quantiser {
    /// The word that stands for the scale factor itself. The BFU must not be empty.
    pub fn largest_word(self) -> f32 {
        ((1 << (self.word_len - 1)) - 1) as f32
    }

    pub fn step(self) -> f32 {
        SCALE_FACTORS[self.scale] / self.largest_word()
    }
}

pub struct SoundUnit {
    pub is_short: BlockModes,
    /// An index into [`BFU_COUNTS`]. The BFUs past the count are empty.
    pub count_index: usize,
    pub quantisers: [Quantiser; BFUS],
    /// In the order of a spectrum's lines.
    pub words: [i16; FRAME_SAMPLES],
}

impl SoundUnit {
    pub fn write(&self, out: &mut Buffer) {
        let (start, mut writer) = (out.len(), MsbWriter::new(out));
        for (is_short, long) in self.is_short.into_iter().zip(LONG_MODES) {
            writer.write(if is_short { 0 } else { long }, 2);
        }
        writer.write((self.count_index as u64) << 5, 10);
        let quantisers = &self.quantisers[..BFU_COUNTS[self.count_index]];
        quantisers
            .iter()
            .for_each(|q| writer.write(q.word_len.saturating_sub(1).into(), WORD_LEN_BITS));
        quantisers.iter().for_each(|q| writer.write(q.scale as u64, SCALE_BITS));
        for (&Quantiser { word_len, .. }, lines) in quantisers.iter().zip(bfu_lines(self.is_short))
        {
            for &word in &self.words[lines] {
                writer.write(word as u64 & ((1 << word_len) - 1), word_len);
            }
        }
        writer.finish();
        out.append(start + UNIT_LEN - HEADER_LEN - out.len()).fill(0);
        out.extend_from_slice(&[out[start + 1], out[start]]);
    }

    pub fn read(bytes: &[u8]) -> Result<Self, DecodeError> {
        let (mut reader, mut is_short) = (MsbReader::new(bytes), [false; 3]);
        for (is_short, long) in is_short.iter_mut().zip(LONG_MODES) {
            let mode = reader.read(2);
            if mode != 0 && mode != long {
                return Err(DecodeError::Invalid("a sound unit has an unknown block mode"));
            }
            *is_short = mode == 0;
        }
        let count_index = (reader.read(10) >> 5 & 7) as usize;
        let mut unit =
            Self { is_short, count_index, quantisers: [Quantiser::default(); _], words: [0; _] };
        let quantisers = &mut unit.quantisers[..BFU_COUNTS[count_index]];
        for quantiser in quantisers.iter_mut() {
            let field = reader.read(WORD_LEN_BITS) as u32;
            quantiser.word_len = field + u32::from(field > 0);
        }
        quantisers.iter_mut().for_each(|q| q.scale = reader.read(SCALE_BITS) as usize);
        let bits = quantisers.iter().zip(BFU_LINES).map(|(q, lines)| q.word_len as usize * lines);
        if bits.sum::<usize>() > word_budget(quantisers.len()) {
            return Err(DecodeError::Invalid("a sound unit allocates more bits than it has"));
        }
        for (&Quantiser { word_len, .. }, lines) in quantisers.iter().zip(bfu_lines(is_short)) {
            for word in unit.words[lines].iter_mut().filter(|_| word_len > 0) {
                *word = (reader.window() as i64 >> (64 - word_len)) as i16;
                reader.skip(word_len);
            }
        }
        Ok(unit)
    }

    pub fn spectrum(&self) -> Spectrum {
        let mut spectrum = Spectrum { is_short: self.is_short, lines: [0.0; _] };
        let bfus = self.quantisers.iter().zip(bfu_lines(self.is_short));
        for (quantiser, lines) in bfus.filter(|(quantiser, _)| quantiser.word_len > 0) {
            let step = quantiser.step();
            for (line, &word) in spectrum.lines[lines.clone()].iter_mut().zip(&self.words[lines]) {
                *line = f32::from(word) * step;
            }
        }
        spectrum
    }
}
