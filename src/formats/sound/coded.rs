//! Tells the compressed sound formats that ffmpeg decodes for us, and reads from their headers what
//! is needed to keep their depth and to notice a cut.

use super::chunks::{Chunk, Dialect, chunks};
use super::header::known_len;

/// What the start of such a file says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Coded {
    /// The format, as messages call it and as ffmpeg does.
    pub name: &'static str,
    pub demuxer: &'static str,
    /// Bytes in a decoded sample, 1 to 4.
    pub width: usize,
    /// The length of the file, and of the sound in frames, where the header states them.
    pub file_len: Option<u64>,
    pub frames: Option<u64>,
}

/// The first half of each GUID, which is enough to tell them apart.
const ASF_HEADER: &[u8] = b"\x30\x26\xB2\x75\x8E\x66\xCF\x11";
const ASF_FILE_PROPERTIES: &[u8] = b"\xA1\xDC\xAB\x8C\x47\xA9\xCF\x11";
const ASF_STREAM_PROPERTIES: &[u8] = b"\x91\x07\xDC\xB7\xB7\xA9\xCF\x11";
const ASF_AUDIO_MEDIA: &[u8] = b"\x40\x9E\x69\xF8\x4D\x5B\xCF\x11";
const ATRAC3PLUS: [u8; 8] = *b"\xBF\xAA\x23\xE9\x58\xCB\x71\x44";

/// WAV's numbers for its formats.
const ATRAC3: u16 = 0x0270;
const EXTENSIBLE: u16 = 0xFFFE;

const TAG_HEADER_LEN: usize = 10;

fn field<const N: usize>(bytes: &[u8], at: usize) -> Option<[u8; N]> {
    bytes.get(at..)?.first_chunk().copied()
}

impl Coded {
    const fn new(name: &'static str, demuxer: &'static str) -> Self {
        Self { name, demuxer, width: 2, file_len: None, frames: None }
    }

    /// The length of the start of the file that [`of`](Self::of) needs, tags and pictures included.
    pub fn header_len(head: &[u8]) -> u64 {
        let asf = field(head, 16).filter(|_| head.starts_with(ASF_HEADER)).map(u64::from_le_bytes);
        asf.unwrap_or(0).max(id3_len(head) as u64).saturating_add(4 << 10)
    }

    pub fn of(head: &[u8]) -> Option<Self> {
        match head.get(id3_len(head)..)? {
            [b'f', b'L', b'a', b'C', blocks @ ..] => Some(flac(blocks)),
            // A tag like ID3 under another name, or the header that follows it.
            [b'e', b'a', b'3', 2..=4, ..] | [b'E', b'A', b'3', _, 0, 96, ..] => {
                Some(Self::new("OMA", "oma"))
            }
            _ if head.starts_with(ASF_HEADER) => Some(asf(head)),
            _ if head.starts_with(b"RIFF") && field(head, 8) == Some(*b"WAVE") => at3(head),
            _ => None,
        }
    }
}

/// The length of the ID3v2 tag that the file starts with, if it does.
fn id3_len(head: &[u8]) -> usize {
    const HAS_FOOTER: u8 = 0x10;
    let Some([b'I', b'D', b'3', _, _, flags, len @ ..]) = field::<TAG_HEADER_LEN>(head, 0) else {
        return 0;
    };
    let len = len.iter().fold(0, |sum, byte| sum << 7 | usize::from(byte & 0x7F));
    len + TAG_HEADER_LEN * if flags & HAS_FOOTER == 0 { 1 } else { 2 }
}

/// The first block is STREAMINFO. Its bytes 10 to 17 end with the depth less one, in 5 bits, and the
/// number of frames, in 36.
fn flac(blocks: &[u8]) -> Coded {
    let fields = field(blocks, 4 + 10).map_or(0, u64::from_be_bytes);
    Coded {
        width: ((fields >> 36 & 31) + 1).div_ceil(8) as usize,
        frames: Some(fields & ((1 << 36) - 1)).filter(|&frames| frames > 0),
        ..Coded::new("FLAC", "flac")
    }
}

/// The header object holds others, each with a GUID and its own length.
fn asf(head: &[u8]) -> Coded {
    const OBJECT_HEADER_LEN: usize = 24;
    const IS_BROADCAST: u8 = 1;
    let long = |object, at| field(object, at).map(u64::from_le_bytes);
    let objects = std::iter::successors(head.get(30..), |rest| {
        let len = usize::try_from(long(rest, 16)?).ok().filter(|&len| len >= OBJECT_HEADER_LEN)?;
        rest.get(len..)
    });
    let file = objects.clone().find(|object| object.starts_with(ASF_FILE_PROPERTIES));
    let is_finished = |file: &&[u8]| file.get(88).is_some_and(|flags| flags & IS_BROADCAST == 0);
    let sound = objects.clone().find(|object| {
        object.starts_with(ASF_STREAM_PROPERTIES)
            && object.get(OBJECT_HEADER_LEN..).is_some_and(|kind| kind.starts_with(ASF_AUDIO_MEDIA))
    });
    // A WAV format follows the stream's 78 bytes of fields.
    let bits = sound.and_then(|object| field(object, 78 + 14)).map_or(16, u16::from_le_bytes);
    Coded {
        width: usize::from(bits.div_ceil(8)).clamp(2, 4),
        file_len: file.filter(is_finished).and_then(|file| long(file, 40)),
        ..Coded::new("WMA", "asf")
    }
}

/// ATRAC3 or ATRAC3plus in a WAV file.
fn at3(head: &[u8]) -> Option<Coded> {
    let find = |name| chunks(head, Dialect::RIFF).find(|chunk| chunk.name == name);
    let format = find(b"fmt ")?;
    let encoding = u16::from_le_bytes(format.field(0)?);
    let is_atrac = encoding == ATRAC3 || encoding == EXTENSIBLE && format.field(24)? == ATRAC3PLUS;
    let data_end = |data: Chunk| Some(data.offset + known_len(data.len as u32)?);
    is_atrac
        .then(|| Coded { file_len: find(b"data").and_then(data_end), ..Coded::new("AT3", "wav") })
}
