//! The headers of Netpbm's formats: PBM, PGM and PPM (`P1` to `P6`), and PAM (`P7`).

use super::rows::Rows;
use crate::codec::media::image::Format;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    /// `P1`: the digits 0 and 1, where 1 is black.
    PlainBits,
    /// `P2`, `P3`: decimal numbers.
    Plain,
    /// `P4`: eight pixels a byte, the first one highest, each row in whole bytes; 1 is black.
    PackedBits,
    /// `P5`, `P6`, `P7`: a byte a sample, or two, high first, if `max_value` is past 255.
    Binary,
}

/// What the header says, unchecked against the rest of the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    pub encoding: Encoding,
    pub width: u32,
    pub height: u32,
    pub channels: u32,
    /// Never 0.
    pub max_value: u16,
    /// The header's length, and so the place of the first row.
    pub len: usize,
}

impl Header {
    /// `None` if `head` does not start with a whole header.
    pub fn parse(head: &[u8]) -> Option<Self> {
        let [b'P', kind @ b'1'..=b'7', rest @ ..] = head else { return None };
        let mut words = Words(rest);
        let encoding = match kind {
            b'1' => Encoding::PlainBits,
            b'2' | b'3' => Encoding::Plain,
            b'4' => Encoding::PackedBits,
            _ => Encoding::Binary,
        };
        let [width, height, channels, max_value] = match kind {
            b'1' | b'4' => [words.number()?, words.number()?, 1, 1],
            b'2' | b'5' => [words.number()?, words.number()?, 1, words.number()?],
            b'3' | b'6' => [words.number()?, words.number()?, 3, words.number()?],
            _ => pam_fields(&mut words)?,
        };
        // Exactly one byte of white space ends the header, perhaps that which ends a comment.
        if words.0.starts_with(b"#") {
            words.skip_line();
        }
        let len = head.len() - words.0.split_first()?.1.len();
        let max_value = u16::try_from(max_value).ok().filter(|&max| max > 0)?;
        Some(Self { encoding, width, height, channels, max_value, len })
    }
}

/// The width, height, depth and highest value.
fn pam_fields(words: &mut Words) -> Option<[u32; 4]> {
    const NAMES: [&[u8]; 4] = [b"WIDTH", b"HEIGHT", b"DEPTH", b"MAXVAL"];
    let mut values = [None; 4];
    loop {
        match words.next()? {
            b"ENDHDR" => return Some([values[0]?, values[1]?, values[2]?, values[3]?]),
            b"TUPLTYPE" => words.skip_line(),
            name => values[NAMES.iter().position(|&known| known == name)?] = Some(words.number()?),
        }
    }
}

/// Text in which white space and `#` comments part the words.
pub struct Words<'a>(pub &'a [u8]);

impl<'a> Words<'a> {
    fn take_until(&mut self, ends: impl Fn(&u8) -> bool) -> &'a [u8] {
        let taken;
        (taken, self.0) = self.0.split_at(self.0.iter().position(ends).unwrap_or(self.0.len()));
        taken
    }

    fn skip_line(&mut self) {
        self.take_until(|byte| matches!(byte, b'\n' | b'\r'));
    }

    pub fn number(&mut self) -> Option<u32> {
        str::from_utf8(self.next()?).ok()?.parse().ok()
    }
}

impl<'a> Iterator for Words<'a> {
    type Item = &'a [u8];

    fn next(&mut self) -> Option<&'a [u8]> {
        loop {
            self.0 = self.0.trim_ascii_start();
            if *self.0.first()? != b'#' {
                return Some(self.take_until(|&byte| byte == b'#' || byte.is_ascii_whitespace()));
            }
            self.skip_line();
        }
    }
}

pub(super) fn rows(head: &[u8]) -> Option<Rows> {
    let header = Header::parse(head).filter(|header| header.encoding == Encoding::Binary)?;
    let format = Format {
        channels: header.channels as usize,
        wide: header.max_value > u8::MAX.into(),
        big_endian: true,
        ..Format::grey(header.width as usize)
    };
    Some(Rows { offset: header.len as u64, count: header.height.into(), format })
}
