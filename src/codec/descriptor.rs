//! What a codec tells the rest of the program about itself.

use super::{DecodeError, Workspace, copy_whole};
use crate::buffer::Buffer;

/// No codec is given, or asked to restore, more bytes than this.
pub const MAX_LEN: usize = 1 << 30;

/// The most settings that one codec has.
pub const MAX_SETTINGS: usize = 8;

/// The values of a codec's settings, in the order of [`Codec::settings`] and within their ranges.
pub type Settings = [u32; MAX_SETTINGS];

/// Effort, 1 to 9. It steers encoders only: a stream holds all that its decoder needs.
pub type Level = u8;

/// `(input, settings, level, workspace, out)`: appends the stream for any input to an empty `out`.
type Encode = fn(&[u8], &Settings, Level, &mut Workspace, &mut Buffer);

/// `(stream, settings, limit, workspace, out)`: restores at most `limit` bytes into an empty `out`.
///
/// The stream is exactly what the encoder wrote, and defines its own ending. In a container `limit`
/// is the true length; for a bare stream it is only a cap, so it is no size to allocate.
type Decode = fn(&[u8], &Settings, usize, &mut Workspace, &mut Buffer) -> Result<(), DecodeError>;

/// `(stream, limit)`: gives [`DecodeError::Unsupported`] where `decode` would.
type CheckModel = fn(&[u8], usize) -> Result<(), DecodeError>;

pub struct Codec {
    /// The number that a block's header stores. Never reused.
    pub id: u8,
    pub name: &'static str,
    /// One line for `squeeze codecs`.
    pub summary: &'static str,
    pub kind: Kind,
    pub settings: &'static [Setting],
    pub encode: Encode,
    pub decode: Decode,
    /// For a codec whose stream names a model: reads that far, without decoding.
    pub check_model: Option<CheckModel>,
    /// The block size that suits this codec at a level.
    pub block_size: fn(Level) -> usize,
    /// Working memory, in bytes, to encode this many bytes; the input and output are not counted.
    pub encode_memory: fn(usize, &Settings, Level) -> usize,
    /// The same to restore this many bytes, at worst, whatever the stream says.
    pub decode_memory: fn(usize, &Settings) -> usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Makes data smaller. A block that it would enlarge is stored instead.
    Coder,
    /// Rearranges data for the next codec of a chain.
    Transform,
    /// A coder whose stream has a use of its own, and is kept even where it is larger.
    Playable,
}

/// A number after the colon, as in `lzw:bits=12`.
pub struct Setting {
    pub name: &'static str,
    pub help: &'static str,
    pub min: u32,
    pub max: u32,
    pub default: u32,
    /// If not empty, the values' names, counted from 0.
    pub words: &'static [&'static str],
}

impl Setting {
    pub const fn number(
        name: &'static str,
        range: std::ops::RangeInclusive<u32>,
        default: u32,
        help: &'static str,
    ) -> Self {
        Self { name, help, min: *range.start(), max: *range.end(), default, words: &[] }
    }

    /// One of `words`; the first is the default.
    pub const fn choice(
        name: &'static str,
        words: &'static [&'static str],
        help: &'static str,
    ) -> Self {
        Self { name, help, min: 0, max: words.len() as u32 - 1, default: 0, words }
    }

    pub fn allows(&self, value: u32) -> bool {
        (self.min..=self.max).contains(&value)
    }

    /// The value as a user writes it.
    pub fn spell(&self, value: u32) -> String {
        self.words.get(value as usize).map_or_else(|| value.to_string(), |word| word.to_string())
    }

    /// The allowed values, as in `9..16` or `gif|tiff`.
    pub fn allowed(&self) -> String {
        if self.words.is_empty() {
            format!("{}..{}", self.min, self.max)
        } else {
            self.words.join("|")
        }
    }
}

impl Codec {
    /// The usual answers, for `..Codec::PLAIN`: a coder with no settings and small tables, whose
    /// blocks stay in the cache.
    pub const PLAIN: Self = Self {
        id: 0,
        name: "",
        summary: "",
        kind: Kind::Coder,
        settings: &[],
        encode: |input, _, _, _, out| out.extend_from_slice(input),
        decode: |stream, _, limit, _, out| copy_whole(stream, limit, out),
        check_model: None,
        block_size: |_| 256 << 10,
        encode_memory: |_, _, _| 1 << 20,
        decode_memory: |_, _| 1 << 20,
    };

    pub fn default_settings(&self) -> Settings {
        std::array::from_fn(|i| self.settings.get(i).map_or(0, |setting| setting.default))
    }
}
