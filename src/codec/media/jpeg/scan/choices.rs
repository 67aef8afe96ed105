//! What an encoder chose in a scan, where the format leaves it free.

use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::{DecodeError, take_bytes, take_len, take_varint};

/// The longest run of empty bands that one symbol can code.
pub const MAX_RUN: usize = 0x7FFF;

/// Numbers that do not fall, each with a byte.
pub type Marks = Vec<(u32, u8)>;

#[derive(Default)]
pub struct Choices {
    /// How many MCUs are rebuilt.
    pub mcus: usize,
    /// How many of the rebuilt bytes are in the file.
    pub len: usize,
    /// An end-of-band run ends when it is this long.
    pub longest_run: usize,
    /// From each of these restart intervals on, the low bits of this byte fill the last byte.
    /// Until the first, ones do.
    pub padding: Marks,
    /// Blocks by their number in the scan. In a sequential scan, this many needless symbols for 16
    /// zeros end the block. In a progressive one, an end-of-band run ends early before it.
    pub quirks: Marks,
}

impl Choices {
    pub fn write(&self, mcu_count: usize, out: &mut Buffer) {
        for number in [mcu_count - self.mcus, self.len, self.longest_run] {
            varint::write(out, number as u64);
        }
        for marks in [&self.padding, &self.quirks] {
            varint::write(out, marks.len() as u64);
            let mut last = 0;
            for &(at, byte) in marks {
                varint::write(out, (at - last).into());
                out.push(byte);
                last = at;
            }
        }
    }

    /// The scan may have `limit` bytes.
    pub fn read(stream: &mut &[u8], mcu_count: usize, limit: usize) -> Result<Self, DecodeError> {
        const OUT_OF_RANGE: DecodeError =
            DecodeError::Invalid("a JPEG scan's record is out of range");
        let take_number = |stream: &mut &[u8], max| match take_len(stream, max) {
            Err(DecodeError::TooLong) => Err(OUT_OF_RANGE),
            number => number,
        };
        let take_marks = |stream: &mut &[u8]| {
            let (mut marks, mut at) = (Marks::new(), 0);
            for _ in 0..take_varint(stream)? {
                at += take_number(stream, (u32::MAX - at) as usize)? as u32;
                marks.push((at, take_bytes(stream, 1)?[0]));
            }
            Ok(marks)
        };
        Ok(Self {
            mcus: mcu_count - take_number(stream, mcu_count)?,
            len: take_len(stream, limit)?,
            longest_run: take_number(stream, MAX_RUN)?,
            padding: take_marks(stream)?,
            quirks: take_marks(stream)?,
        })
    }
}

/// The bits of a mask from `start` up to `end`, both at most 64.
#[inline(always)]
pub fn span(start: u32, end: u32) -> u64 {
    u64::MAX.unbounded_shl(start) & !u64::MAX.unbounded_shl(end)
}
