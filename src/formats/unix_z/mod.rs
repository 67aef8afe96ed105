//! Unix `compress` files (`.Z`).
//!
//! The magic, a byte of flags, and then LZW codes up to the end of the file. The flags are the
//! widest code's bits in the low five, and block mode, which has a reset code, in the top one. There
//! is neither a length nor a checksum, so damage shows only where it breaks the code stream.

use std::io::{self, Read, Write};

use super::FormatError;
use crate::buffer::Buffer;
use crate::codec::classic::lzw::{Decoder, Dialect, Encoder, MAX_BITS, MIN_BITS, Pause};
use crate::codec::parts::dictionary::phrases::Phrases;
use crate::codec::parts::dictionary::trie::Trie;

pub const MAGIC: [u8; 2] = [0x1F, 0x9D];

const BLOCK_MODE: u8 = 0x80;
const RESERVED: u8 = 0x60;
const BITS: u8 = 0x1F;

/// So much is read or written at a time: little enough to leave the dictionary in the cache.
const CHUNK: usize = 64 << 10;

/// Writes all of `input` as a `.Z` file whose codes grow to `bits`.
pub fn compress(
    input: &mut dyn Read,
    output: &mut dyn Write,
    bits: u32,
) -> Result<(), FormatError> {
    let dialect = dialect(bits, true)?;
    let (mut chunk, mut packed, mut trie) = (Buffer::new(), Buffer::new(), Trie::default());
    packed.extend_from_slice(&MAGIC);
    packed.push(BLOCK_MODE | bits as u8);
    let mut encoder = Encoder::new(dialect, usize::MAX, &mut trie, &mut packed);
    while read_more(input, &mut chunk)? {
        encoder.write(&chunk, &mut packed);
        chunk.clear();
        if packed.len() >= CHUNK {
            drain(&mut packed, output)?;
        }
    }
    encoder.finish(&mut packed);
    Ok(drain(&mut packed, output)?)
}

/// Restores the `.Z` file that `input` holds from its magic on.
pub fn decompress(input: &mut dyn Read, output: &mut dyn Write) -> Result<(), FormatError> {
    let (mut packed, mut restored, mut phrases) =
        (Buffer::new(), Buffer::new(), Phrases::default());
    let mut decoder = Decoder::new(read_header(input)?, &mut phrases);
    while read_more(input, &mut packed)? {
        while decoder.read(&packed, CHUNK, &mut restored).map_err(damaged)? == Pause::Full {
            drain(&mut restored, output)?;
        }
        let (done, len) = (decoder.release(packed.len()), packed.len());
        packed.copy_within(done.., 0);
        packed.truncate(len - done);
    }
    drain(&mut restored, output)?;
    if decoder.has_used_up(&packed) { Ok(()) } else { Err(damaged("it ends inside a code")) }
}

fn read_header(input: &mut dyn Read) -> Result<Dialect, FormatError> {
    let mut header = Vec::new();
    input.take(MAGIC.len() as u64 + 1).read_to_end(&mut header)?;
    match header.strip_prefix(&MAGIC) {
        None => Err(FormatError::Damaged(
            "this is not a .Z file: it does not start with the magic number".into(),
        )),
        Some([]) => Err(damaged("it ends inside its header")),
        Some([flags, ..]) if flags & RESERVED != 0 => Err(FormatError::Unsupported(format!(
            "the .Z file has unknown flags ({:#04x})",
            flags & RESERVED
        ))),
        Some([flags, ..]) => dialect((flags & BITS).into(), flags & BLOCK_MODE != 0),
    }
}

fn dialect(bits: u32, block_mode: bool) -> Result<Dialect, FormatError> {
    if !(MIN_BITS..=MAX_BITS).contains(&bits) {
        return Err(FormatError::Unsupported(format!(
            ".Z codes have {MIN_BITS} to {MAX_BITS} bits, not {bits}"
        )));
    }
    Ok(Dialect::unix(bits, block_mode))
}

fn damaged(cause: impl std::fmt::Display) -> FormatError {
    FormatError::Damaged(format!("the .Z file is damaged: {cause}"))
}

/// Appends what one read brings, and returns whether that was anything.
fn read_more(input: &mut dyn Read, buffer: &mut Buffer) -> io::Result<bool> {
    loop {
        match input.read(buffer.room(CHUNK)) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            outcome => {
                return outcome.inspect(|&count| buffer.advance(count)).map(|count| count > 0);
            }
        }
    }
}

fn drain(buffer: &mut Buffer, output: &mut dyn Write) -> io::Result<()> {
    output.write_all(buffer)?;
    buffer.clear();
    Ok(())
}

#[cfg(test)]
mod tests;
