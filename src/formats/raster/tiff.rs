//! The first picture of a TIFF file, if it is in uncompressed strips that follow one another.

use super::fields::Fields;
use super::rows::Rows;
use crate::codec::media::image::Format;

const ENTRY_LEN: usize = 12;

const WIDTH: u16 = 256;
const HEIGHT: u16 = 257;
const BITS_PER_SAMPLE: u16 = 258;
const COMPRESSION: u16 = 259;
const STRIP_OFFSETS: u16 = 273;
const SAMPLES_PER_PIXEL: u16 = 277;
const PLANAR_CONFIGURATION: u16 = 284;
const SAMPLE_FORMAT: u16 = 339;

const UNCOMPRESSED: u32 = 1;
const SEPARATE_PLANES: u32 = 2;
const UNSIGNED: u32 = 1;
const SIGNED: u32 = 2;

struct Directory<'a> {
    file: Fields<'a>,
    start: usize,
}

impl Directory<'_> {
    /// A tag's first value, if it is an integer and within the bytes that we have.
    fn value(&self, tag: u16) -> Option<u32> {
        let file = self.file;
        let entries = (self.start + 2..).step_by(ENTRY_LEN).take(file.u16(self.start)?.into());
        let entry = entries.into_iter().find(|&entry| file.u16(entry) == Some(tag))?;
        let len = match file.u16(entry + 2)? {
            1 => 1,
            3 => 2,
            4 => 4,
            _ => return None,
        };
        let is_inline = file.u32(entry + 4)? as usize <= 4 / len;
        file.uint(if is_inline { entry + 8 } else { file.u32(entry + 8)? as usize }, len)
    }
}

pub(super) fn rows(head: &[u8]) -> Option<Rows> {
    let big_endian = match head.first_chunk()? {
        b"II*\0" => false,
        b"MM\0*" => true,
        _ => return None,
    };
    let file = Fields { bytes: head, big_endian };
    let directory = Directory { file, start: file.u32(4)? as usize };
    let bits = directory.value(BITS_PER_SAMPLE).filter(|bits| matches!(bits, 8 | 16))?;
    let sample_format = directory.value(SAMPLE_FORMAT).unwrap_or(UNSIGNED);
    if directory.value(COMPRESSION).unwrap_or(UNCOMPRESSED) != UNCOMPRESSED
        || !matches!(sample_format, UNSIGNED | SIGNED)
    {
        return None;
    }
    let samples = directory.value(SAMPLES_PER_PIXEL).unwrap_or(1);
    let is_planar = directory.value(PLANAR_CONFIGURATION) == Some(SEPARATE_PLANES);
    let (channels, planes) = if is_planar { (1, samples) } else { (samples, 1) };
    let format = Format {
        channels: channels as usize,
        wide: bits == 16,
        big_endian,
        signed: sample_format == SIGNED,
        ..Format::grey(directory.value(WIDTH)? as usize)
    };
    let count = u64::from(directory.value(HEIGHT)?) * u64::from(planes);
    Some(Rows { offset: directory.value(STRIP_OFFSETS)?.into(), count, format })
}
