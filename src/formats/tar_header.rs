//! Recognises the header of a tar member.

use crate::codec::transform::tar::checksum;

pub const LEN: usize = 512;

/// The header that starts `bytes`, if it has the magic of the POSIX or GNU format.
pub fn at(bytes: &[u8]) -> Option<&tar::Header> {
    let header = bytes.get(..LEN).filter(|header| header[257..].starts_with(b"ustar"))?;
    Some(tar::Header::from_byte_slice(header))
}

/// The length of the regular file whose header starts `bytes`.
pub fn file_len(bytes: &[u8]) -> Option<u64> {
    at(bytes).filter(|header| header.entry_type().is_file())?.entry_size().ok()
}

/// Whether `bytes` start with a header of any tar format, as its checksum tells.
pub fn has_checksum(bytes: &[u8]) -> bool {
    let Some(header) = bytes.get(..LEN) else { return false };
    let (field, sum) = (&header[148..156], i64::from(checksum(header)));
    // Old versions of Sun's and HP's tar added the bytes up as signed numbers.
    let signed = || sum - 256 * header.iter().filter(|byte| !byte.is_ascii()).count() as i64;
    field.is_ascii() && number(field).is_some_and(|stated| stated == sum || stated == signed())
}

/// A numeric field: octal digits between blanks or zeros, or GNU's base 256, which has a sign.
pub fn number(field: &[u8]) -> Option<i64> {
    if let [first @ 0x80..=0xff, rest @ ..] = field {
        let top = i64::from((first << 1) as i8 >> 1);
        return rest
            .iter()
            .try_fold(top, |sum, &byte| sum.checked_mul(256)?.checked_add(byte.into()));
    }
    let is_blank = |byte: &&u8| **byte == 0 || byte.is_ascii_whitespace();
    let mut digits = field.iter().skip_while(is_blank).take_while(|byte| !is_blank(byte));
    digits.try_fold(0, |sum, &digit| Some(sum * 8 + i64::from(char::from(digit).to_digit(8)?)))
}
