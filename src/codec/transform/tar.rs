//! The tar transform: takes the headers out of a tar stream, and drops its padding.
//!
//! The members' data closes up, and each header becomes the few bytes in which it differs from the
//! one before, sorted into columns by field. docs/codecs/transforms.md has the layout.

use crate::codec::MAX_LEN;
use std::ops::Range;

use memchr::memmem;

use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::{
    Codec, DecodeError, Kind, Level, Settings, Workspace, take_bytes, take_len, take_varint,
};

pub static CODEC: Codec = Codec {
    id: 69,
    name: "tar",
    summary: "A tar stream's headers apart from its data, for archives of small files",
    kind: Kind::Transform,
    encode,
    decode,
    encode_memory: |len, _, _| len + len / 16,
    decode_memory: |_, _| 0,
    ..Codec::PLAIN
};

const BLOCK: usize = 512;
const MAGIC: &[u8] = b"ustar";
const MAGIC_AT: usize = 257;
const SIZE_DIGITS: Range<usize> = 124..135;
const CHECKSUM: Range<usize> = 148..156;
const TYPE_AT: usize = 156;

/// A record is a header and, if it is long, the block after it: an extended header's few lines.
type Record = [u8; 2 * BLOCK];

/// Name; mode and owner; size; time and checksum; type, link and owner's names; prefix; second block.
const FIELDS: [Range<usize>; 7] =
    [0..100, 100..124, 124..136, 136..156, 156..345, 345..BLOCK, BLOCK..BLOCK + 255];
/// In a record's mask, above the bits of the fields that changed.
const LONG: u8 = 0x80;

/// The gaps, the masks, each field's lengths, and each field's bytes.
#[derive(Default)]
struct Columns<T> {
    gaps: T,
    masks: T,
    lengths: [T; FIELDS.len()],
    bytes: [T; FIELDS.len()],
}

impl<T> Columns<T> {
    fn each(&mut self) -> impl Iterator<Item = &mut T> {
        [&mut self.gaps, &mut self.masks]
            .into_iter()
            .chain(&mut self.lengths)
            .chain(&mut self.bytes)
    }
}

/// The sum of a header's bytes, with spaces in the place of the sum's own field.
pub fn checksum(header: &[u8]) -> u32 {
    // Half a header cannot overflow 16 bits, which vectors add twice as fast as 32.
    let sum = |bytes: &[u8]| {
        u32::from(bytes.iter().fold(0u16, |sum, &byte| sum.wrapping_add(byte.into())))
    };
    sum(&header[..BLOCK / 2]) + sum(&header[BLOCK / 2..BLOCK]) - sum(&header[CHECKSUM])
        + CHECKSUM.len() as u32 * u32::from(b' ')
}

/// Turns a right checksum in the usual spelling into zeros, and back.
pub fn toggle_checksum(header: &mut [u8]) {
    let sum = checksum(header);
    let field = &mut header[CHECKSUM];
    for (place, digit) in field[..6].iter_mut().rev().enumerate() {
        *digit ^= b'0' + (sum >> (3 * place) & 7) as u8;
    }
    field[7] ^= b' ';
}

/// The lengths of the data and the padding that follow a record, going by its size field.
fn announced(record: &[u8], is_long: bool) -> (usize, usize) {
    let size = record[SIZE_DIGITS].iter().try_fold(0, |size: usize, &digit| {
        size.checked_mul(8)?.checked_add(char::from(digit).to_digit(8)? as usize)
    });
    let size = size.filter(|&size| !is_long && size <= MAX_LEN).unwrap_or(0);
    (size, size.wrapping_neg() % BLOCK)
}

fn is_zero(bytes: &[u8]) -> bool {
    *bytes == [0; BLOCK][..bytes.len()]
}

/// A record in the input.
struct Found<'a> {
    /// The bytes since the record before, without the padding if they are as that one announced.
    gap: &'a [u8],
    is_announced: bool,
    record: &'a [u8],
}

/// Takes records, and what lies before them, off the front of `input`.
fn records<'a>(input: &mut &'a [u8]) -> impl Iterator<Item = Found<'a>> {
    let (mut size, mut padding) = (0, 0);
    std::iter::from_fn(move || {
        let is_announced = input.get(size..size + padding + BLOCK).is_some_and(|after| {
            after[padding + MAGIC_AT..].starts_with(MAGIC) && is_zero(&after[..padding])
        });
        if !is_announced {
            (size, padding) = (memmem::find(input.get(MAGIC_AT..)?, MAGIC)?, 0);
        }
        let (gap, rest) = (&input[..size], &input[size + padding..]);
        let is_long = matches!(rest.get(..BLOCK)?[TYPE_AT], b'x' | b'g' | b'L' | b'K')
            && rest.get(FIELDS[6].end..2 * BLOCK).is_some_and(is_zero);
        let record;
        (record, *input) = rest.split_at(if is_long { 2 * BLOCK } else { BLOCK });
        (size, padding) = announced(record, is_long);
        Some(Found { gap, is_announced, record })
    })
}

/// Whether samples of the block hold enough headers to pay for the transform.
pub fn suits(block: &[u8]) -> bool {
    const SAMPLES: usize = 8;
    const SAMPLE_LEN: usize = 64 << 10;
    const ENOUGH: usize = 12;
    let samples = block.chunks(block.len().div_ceil(SAMPLES).max(SAMPLE_LEN));
    let count = |part: &[u8]| records(&mut &part[..part.len().min(SAMPLE_LEN)]).count();
    samples.map(count).sum::<usize>() >= ENOUGH
}

fn encode(mut input: &[u8], _: &Settings, _: Level, workspace: &mut Workspace, out: &mut Buffer) {
    workspace.with(|columns: &mut Columns<Buffer>, _| {
        columns.each().for_each(Buffer::clear);
        out.append(size_of::<u32>());
        let (mut latest, mut present): ([Record; 2], Record) = ([[0; _]; 2], [0; _]);
        for Found { gap, is_announced, record } in records(&mut input) {
            out.extend_from_slice(gap);
            varint::write(&mut columns.gaps, if is_announced { 0 } else { gap.len() as u64 + 1 });
            let is_long = record.len() > BLOCK;
            present[..record.len()].copy_from_slice(record);
            toggle_checksum(&mut present);
            let mut mask = if is_long { LONG } else { 0 };
            let fields = FIELDS.into_iter().take_while(|field| field.end <= record.len());
            for (number, field) in fields.enumerate() {
                let (old, new) =
                    (&mut latest[usize::from(is_long)][field.clone()], &present[field]);
                if old != new {
                    let len = new.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
                    let shared = old.iter().zip(&new[..len]).take_while(|(a, b)| a == b).count();
                    columns.lengths[number].extend_from_slice(&[shared as u8, len as u8]);
                    columns.bytes[number].extend_from_slice(&new[shared..len]);
                    old.copy_from_slice(new);
                    mask |= 1 << number;
                }
            }
            columns.masks.push(mask);
        }
        out.extend_from_slice(input);
        let data_len = (out.len() - size_of::<u32>()) as u32;
        out[..size_of::<u32>()].copy_from_slice(&data_len.to_le_bytes());
        for column in columns.each() {
            varint::write(out, column.len() as u64);
            out.extend_from_slice(column);
        }
    });
}

fn decode(
    mut stream: &[u8],
    _: &Settings,
    limit: usize,
    _: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    let data_len = take_bytes(&mut stream, size_of::<u32>())?.try_into().expect("four bytes");
    let mut data = take_bytes(&mut stream, u32::from_le_bytes(data_len) as usize)?;
    let mut columns = Columns::<&[u8]>::default();
    for column in columns.each() {
        let len = take_len(&mut stream, usize::MAX)?;
        *column = take_bytes(&mut stream, len)?;
    }
    let mut put = |bytes: &[u8]| {
        if out.len() + bytes.len() > limit {
            return Err(DecodeError::TooLong);
        }
        out.extend_from_slice(bytes);
        Ok(())
    };
    let mut latest: [Record; 2] = [[0; _]; 2];
    let (mut size, mut padding) = (0, 0);
    for &mask in std::mem::take(&mut columns.masks) {
        if let Some(len) = take_varint(&mut columns.gaps)?.checked_sub(1) {
            (size, padding) = (len.try_into().unwrap_or(usize::MAX), 0);
        }
        put(take_bytes(&mut data, size)?)?;
        put(&[0; BLOCK][..padding])?;
        let is_long = mask & LONG != 0;
        let record = &mut latest[usize::from(is_long)];
        for number in (0..FIELDS.len()).filter(|number| mask >> number & 1 != 0) {
            let field = &mut record[FIELDS[number].clone()];
            let lengths = take_bytes(&mut columns.lengths[number], 2)?;
            let (shared, len) = (usize::from(lengths[0]), usize::from(lengths[1]));
            let changed = field.get_mut(shared..len);
            let changed = changed.ok_or(DecodeError::Invalid("a field has impossible lengths"))?;
            changed.copy_from_slice(take_bytes(&mut columns.bytes[number], len - shared)?);
            field[len..].fill(0);
        }
        let mut whole = *record;
        toggle_checksum(&mut whole);
        put(&whole[..if is_long { 2 * BLOCK } else { BLOCK }])?;
        (size, padding) = announced(record, is_long);
    }
    if !stream.is_empty() || columns.each().any(|column| !column.is_empty()) {
        return Err(DecodeError::Invalid("bytes are left over after the last header"));
    }
    put(data)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testkit::samples::{self, Rng};
    use crate::testkit::{self, decode, encode};

    /// An archive of small files, every third with a name too long for the fixed header.
    fn archive(members: usize, seed: u64) -> Vec<u8> {
        let (mut builder, mut rng) = (::tar::Builder::new(Vec::new()), Rng(seed));
        for number in 0..members {
            let data = samples::text(rng.below(1100), rng.word());
            let mut header = ::tar::Header::new_gnu();
            header.set_size(data.len() as u64);
            let name = format!("{}/{number}", "folder".repeat(1 + number % 3 * 9));
            builder.append_data(&mut header, name, &data[..]).unwrap();
        }
        builder.into_inner().unwrap()
    }

    #[test]
    fn a_header_becomes_its_fields_that_are_not_zero() {
        let mut input = vec![0; BLOCK];
        input[0] = b'a';
        input[MAGIC_AT..][..5].copy_from_slice(MAGIC);
        input[CHECKSUM].copy_from_slice(b"001620\0 ");
        input.extend(b"rest");
        let expected: [&[u8]; 4] = [
            b"\x04\0\0\0rest",
            &[1, 0, 1, 0b1_0001],
            &[2, 0, 1, 0, 0, 0, 2, 101, 106, 0, 0],
            b"\x01a\0\0\0\x05ustar\0\0",
        ];
        assert_eq!(encode("tar", &input), expected.concat());
    }

    #[test]
    fn only_blocks_with_many_headers_suit_it() {
        let many = archive(200, 1);
        assert!(suits(&many) && suits(&many[777..]));
        assert!(encode("tar", &many).len() < many.len() / 2);
        assert!(!suits(&archive(3, 1)) && !suits(&samples::text(100_000, 1)) && !suits(&[]));
    }

    #[test]
    fn noise_with_the_magic_in_it_grows_no_more_than_a_transform_may() {
        let mut input = samples::random(2000 * BLOCK, 1);
        for block in input.chunks_mut(BLOCK) {
            block[MAGIC_AT..][..5].copy_from_slice(MAGIC);
        }
        let stream = encode("tar", &input);
        assert!(stream.len() <= input.len() + input.len() / 16);
        assert!(decode("tar", &stream, input.len()) == Ok(input));
    }

    proptest! {
        #![proptest_config(testkit::cases(300))]

        #[test]
        fn any_stretch_of_a_sound_or_damaged_archive_comes_back(seed: u64, faults in 0..20) {
            let (mut input, mut rng) = (archive(12, seed), Rng(seed));
            for _ in 0..faults {
                let at = rng.below(input.len());
                input[at] = rng.word() as u8;
            }
            let input = &input[rng.below(2000)..input.len() - rng.below(3000)];
            let stream = encode("tar", input);
            prop_assert!(decode("tar", &stream, input.len()).unwrap() == input);
            prop_assert!(decode("tar", &stream, input.len() - 1).is_err());
        }

        #[test]
        fn damaged_columns_never_panic_or_pass_the_limit(seed: u64) {
            let (input, mut rng) = (archive(12, seed), Rng(seed));
            let mut stream = encode("tar", &input);
            let at = stream.len() - 1 - rng.below(600);
            stream[at] = rng.word() as u8;
            prop_assert!(decode("tar", &stream, input.len()).map_or(0, |out| out.len()) <= input.len());
        }
    }
}
