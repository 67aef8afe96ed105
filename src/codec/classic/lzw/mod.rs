//! LZW: each code names the longest known string, and defines that string plus the next byte.
//!
//! Codes 0 to 255 are the single bytes and 256 resets the dictionary. Codes start 9 bits wide, grow
//! with the dictionary up to `bits`, and are packed lowest bit first; the stream ends with its last
//! code's byte. [`Dialect`] says how `.Z`, GIF and TIFF differ.

mod decoder;
mod dialect;
mod encoder;
mod packer;
mod payoff;
#[cfg(test)]
mod tests;

use crate::buffer::Buffer;
use crate::codec::parts::dictionary::phrases::Phrases;
use crate::codec::parts::dictionary::trie::Trie;
use crate::codec::{Codec, DecodeError, Level, Setting, Settings, Workspace};
pub use decoder::{Decoder, Pause};
pub use dialect::{Dialect, MAX_BITS, MIN_BITS};
pub use encoder::Encoder;

pub static CODEC: Codec = Codec {
    id: 12,
    name: "lzw",
    summary: "Lempel-Ziv-Welch: a growing dictionary of strings, as in compress, GIF and TIFF",
    settings: &[
        Setting::number(
            "bits",
            MIN_BITS..=MAX_BITS,
            MAX_BITS,
            "The widest code; gif and tiff always have 12",
        ),
        Setting::choice("dialect", &["squeeze", "gif", "tiff"], "Whose stream to write"),
    ],
    encode,
    decode,
    // A dictionary takes some 300 KiB of input to fill, and should then get to earn its keep.
    block_size: |_| 2 << 20,
    encode_memory: |len, settings, _| Trie::memory(len.min(1 << dialect(settings).bits)),
    decode_memory: |_, settings| 2 * Phrases::memory(1 << dialect(settings).bits),
    ..Codec::PLAIN
};

fn dialect(&[bits, dialect, ..]: &Settings) -> Dialect {
    [Dialect::squeeze(bits), Dialect::gif(), Dialect::tiff()][dialect as usize]
}

fn encode(
    input: &[u8],
    settings: &Settings,
    _: Level,
    workspace: &mut Workspace,
    out: &mut Buffer,
) {
    workspace.with(|trie, _| {
        let mut encoder = Encoder::new(dialect(settings), input.len(), trie, out);
        encoder.write(input, out);
        encoder.finish(out);
    });
}

fn decode(
    stream: &[u8],
    settings: &Settings,
    limit: usize,
    workspace: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    let dialect = dialect(settings);
    workspace.with(|phrases, _| {
        let mut decoder = Decoder::new(dialect, phrases);
        match decoder.read(stream, limit + 1, out)? {
            Pause::Full => Err(DecodeError::TooLong),
            Pause::Ended if out.len() > limit => Err(DecodeError::TooLong),
            Pause::Starved if !dialect.is_framed() && decoder.has_used_up(stream) => Ok(()),
            Pause::Starved => Err(DecodeError::Truncated),
            // Other programs leave padding after the end code.
            Pause::Ended => Ok(()),
        }
    })
}
