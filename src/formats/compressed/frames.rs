//! One zstd or lz4 frame, through the `zstd` and `lz4_flex` crates. The two formats share the
//! skippable frame, which holds no data.

use std::io::{self, BufRead, Read};

use super::input::{Input, check_memory};
use crate::bits::little_endian;
use crate::error::Error;
use crate::units;

pub const ZSTD_MAGIC: &[u8] = b"\x28\xb5\x2f\xfd";
pub const LZ4_MAGIC: &[u8] = b"\x04\x22\x4d\x18";
/// The format of `lz4 -l`, which the Linux kernel uses.
pub const LZ4_LEGACY_MAGIC: &[u8] = b"\x02\x21\x4c\x18";

const LEGACY_BLOCK: usize = 8 << 20;
const MAX_STORED_LEGACY_BLOCK: usize = LEGACY_BLOCK + LEGACY_BLOCK / 255 + 16;

pub fn is_skippable(head: &[u8]) -> bool {
    matches!(head, [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..])
}

/// The whole length of the skippable frame that starts with `head`.
pub fn skippable_len(head: &[u8]) -> Option<u64> {
    head.get(4..8).filter(|_| is_skippable(head)).map(|len| 8 + little_endian(len))
}

/// Passes over a skippable frame, and says whether there was one.
fn skip(input: &mut Input) -> io::Result<bool> {
    let Some(len) = skippable_len(input.peek(8)?) else { return Ok(false) };
    io::copy(&mut input.take(len), &mut io::sink()).map(|_| true)
}

fn needs_dictionary(format: &str) -> io::Error {
    let advice = format!("`{format} -d -D DICTIONARY` opens it");
    Error::Refused(format!("the {format} data needs the dictionary it was made with; {advice}"))
        .into()
}

pub fn open_zstd<'a>(input: &'a mut Input, limit: u64) -> io::Result<Box<dyn Read + 'a>> {
    const MAX_HEADER: usize = 18;
    /// The decoder's tables and block buffers.
    const OVERHEAD: u64 = 512 << 10;
    const MAX_WINDOW_LOG: u32 = if usize::BITS == 64 { 31 } else { 30 };
    if skip(input)? {
        return Ok(Box::new(io::empty()));
    }
    // The decoder names the fault in a header that is not whole.
    if let Some((window, dictionary)) = zstd_header(input.peek(MAX_HEADER)?) {
        if window > 1 << MAX_WINDOW_LOG {
            let [window, most] = [window, 1 << MAX_WINDOW_LOG].map(units::size);
            let cause =
                format!("the zstd data has a window of {window}; at most {most} is supported");
            return Err(Error::Refused(cause).into());
        }
        check_memory(window.saturating_add(OVERHEAD), limit)?;
        if dictionary != 0 {
            return Err(needs_dictionary("zstd"));
        }
    }
    let mut decoder = zstd::Decoder::with_buffer(input)?.single_frame();
    decoder.window_log_max(MAX_WINDOW_LOG)?;
    Ok(Box::new(decoder))
}

/// The bytes of history that a frame needs, and its dictionary's id (RFC 8878, 3.1.1.1).
fn zstd_header(head: &[u8]) -> Option<(u64, u64)> {
    let (&flags, mut rest) = head.strip_prefix(ZSTD_MAGIC)?.split_first()?;
    let mut field = |len: usize| rest.split_off(..len).map(little_endian);
    let is_single_segment = flags & 0x20 != 0;
    let window = match is_single_segment {
        true => u64::MAX,
        false => field(1).map(|code| (8 + code % 8) << (7 + code / 8))?,
    };
    let dictionary = field([0, 1, 2, 4][usize::from(flags & 3)])?;
    let content = match flags >> 6 {
        0 if !is_single_segment => u64::MAX,
        1 => field(2)? + 256,
        code => field(1 << code)?,
    };
    Some((window.min(content), dictionary))
}

pub fn open_lz4<'a>(input: &'a mut Input, limit: u64) -> io::Result<Box<dyn Read + 'a>> {
    if skip(input)? {
        return Ok(Box::new(io::empty()));
    }
    let head = input.peek(6)?;
    if head.starts_with(LZ4_LEGACY_MAGIC) {
        check_memory((LEGACY_BLOCK + MAX_STORED_LEGACY_BLOCK) as u64, limit)?;
        input.consume(LZ4_LEGACY_MAGIC.len());
        return Ok(Box::new(Legacy { input, block: vec![0; LEGACY_BLOCK], unread: 0..0 }));
    }
    if let Some(&[flags, block_code]) = head.get(4..6) {
        // One block as it is stored, and two decoded.
        check_memory(3 << (8 + 2 * (block_code >> 4 & 7)), limit)?;
        if flags & 1 != 0 {
            return Err(needs_dictionary("lz4"));
        }
    }
    Ok(Box::new(lz4_flex::frame::FrameDecoder::new(input)))
}

/// Blocks, each after its length, up to the end of the input or the next frame's magic number.
struct Legacy<'a, 'b> {
    input: &'a mut Input<'b>,
    block: Vec<u8>,
    unread: std::ops::Range<usize>,
}

impl Read for Legacy<'_, '_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.unread.is_empty() {
            let head = self.input.peek(4)?;
            let len = little_endian(&head[..head.len().min(4)]) as usize;
            if len == 0 || len > MAX_STORED_LEGACY_BLOCK {
                return Ok(0);
            }
            let mut stored = Vec::new();
            self.input.take(4 + len as u64).read_to_end(&mut stored)?;
            let decoded = lz4_flex::block::decompress_into(&stored[4..], &mut self.block);
            self.unread = 0..decoded.map_err(io::Error::other)?;
        }
        let count = (&self.block[self.unread.clone()]).read(out)?;
        self.unread.start += count;
        Ok(count)
    }
}
