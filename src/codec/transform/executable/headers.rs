//! Reads from the headers of ELF, PE and Mach-O files where their code, tables and debug data lie.
//!
//! Only little-endian files are read. A header can be wrong about the bytes at hand, so each is
//! checked against something that lies far from it.

use std::ops::Range;

use memchr::memmem;

use crate::codec::parts::{arm64_scan, x86_scan};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Hint {
    X86,
    X86_64,
    Arm64,
    Debug,
    /// With the words in a record.
    Table(usize),
}

/// A section's offset in its file, its length, and what it holds.
type Entry = (usize, usize, Hint);

/// A shorter section is not worth its place in the list.
const MIN_LEN: usize = 1024;

/// Sections of one kind that lie this close together become one.
const MAX_PADDING: usize = 64;

/// The sections of the files that start in `block`, in order and apart.
pub fn sections(block: &[u8]) -> Vec<(Range<usize>, Hint)> {
    type Reader = fn(&mut File) -> Option<Vec<Entry>>;
    const FORMATS: [(&[u8], Reader); 3] =
        [(b"\x7FELF", elf), (b"MZ", pe), (b"\xCF\xFA\xED\xFE", mach_o)];
    let mut found = Vec::new();
    for (magic, read) in FORMATS {
        let mut file = File { bytes: block, allowance: block.len() / 256 + 256 };
        for start in memmem::find_iter(block, magic) {
            file.bytes = &block[start..];
            for (offset, len, hint) in read(&mut file).unwrap_or_default() {
                if offset < file.bytes.len() {
                    found.push((
                        start + offset..start + offset + len.min(file.bytes.len() - offset),
                        hint,
                    ));
                }
            }
        }
    }
    found.sort_by_key(|(range, _)| range.start);
    found.dedup_by(|(next, next_hint), (last, hint)| {
        let joins = next_hint == hint && !matches!(hint, Hint::Table(_));
        if joins && (last.end..last.end + MAX_PADDING).contains(&next.start) {
            last.end = next.end;
        }
        next.start < last.end
    });
    found.retain_mut(|(range, hint)| {
        range.end -= match *hint {
            Hint::Table(width) => range.len() % (4 * width),
            Hint::Arm64 => range.len() % 4,
            _ => 0,
        };
        range.len() >= MIN_LEN && is_plausible(&block[range.clone()], *hint)
    });
    found
}

/// Whether a section that is said to be code shows some in its last quarter, where an offset that is
/// off would show.
fn is_plausible(section: &[u8], hint: Hint) -> bool {
    const SAMPLES: usize = 16;
    let last = &section[section.len() - (section.len() / 16 * 4).max(MIN_LEN)..];
    let mut samples = last.chunks((last.len() / SAMPLES).max(4096).next_multiple_of(4));
    match hint {
        Hint::X86 | Hint::X86_64 => {
            samples.any(|part| x86_scan::looks_like_code(&part[..part.len().min(4096)]))
        }
        Hint::Arm64 => {
            samples.any(|part| part.first_chunk().and_then(arm64_scan::alignment) == Some(0))
        }
        Hint::Debug | Hint::Table(_) => true,
    }
}

struct File<'a> {
    /// From the file's start to the block's end.
    bytes: &'a [u8],
    /// The entries that may still be read in this block. Many headers could name one long list.
    allowance: usize,
}

impl<'a> File<'a> {
    /// The `count` entries of `len` bytes at `at`.
    fn list(
        &mut self,
        at: usize,
        count: usize,
        len: usize,
    ) -> Option<impl Iterator<Item = &'a [u8]> + use<'a>> {
        let list = self.bytes.get(at..)?.get(..count.checked_mul(len)?)?;
        self.allowance = self.allowance.checked_sub(count)?;
        Some(list.chunks_exact(len))
    }
}

/// The number of `len` bytes at `at`.
fn number(bytes: &[u8], at: usize, len: usize) -> Option<usize> {
    let digits = bytes.get(at..)?.get(..len)?.iter();
    usize::try_from(digits.rev().fold(0u64, |value, &byte| value << 8 | u64::from(byte))).ok()
}

fn is_debug(name: &[u8]) -> bool {
    // Strings stay with the other text, and lists of offsets are tables.
    let part = name.strip_prefix(b".debug_").or_else(|| name.strip_prefix(b"__debug_"));
    part.is_some_and(|part| {
        [&b"info"[..], b"abbrev", b"line\0", b"loclists", b"rnglists"]
            .iter()
            .any(|known| part.starts_with(known))
    })
}

fn elf(file: &mut File) -> Option<Vec<Entry>> {
    const EXECUTABLE: usize = 4;
    const COMPRESSED: usize = 0x800;
    let bytes = file.bytes;
    let word = match bytes.get(4..6)? {
        [1, 1] => 4,
        [2, 1] => 8,
        _ => return None,
    };
    let code = match number(bytes, 18, 2)? {
        3 => Some(Hint::X86),
        62 => Some(Hint::X86_64),
        183 => Some(Hint::Arm64),
        _ => None,
    };
    let (at, count) = (number(bytes, 24 + 2 * word, word)?, number(bytes, 36 + 3 * word, 2)?);
    let list: Vec<_> = file.list(at, count, 16 + 6 * word)?.collect();
    let names =
        list.get(number(bytes, 38 + 3 * word, 2)?).filter(|names| names[4..8] == [3, 0, 0, 0])?;
    let names = bytes.get(number(names, 8 + 2 * word, word)?..)?;
    // The list is at the file's end, so if it is where the header says, so is everything else.
    if list[0].iter().any(|&byte| byte != 0) {
        return None;
    }
    let entry = |section: &&[u8]| {
        let [flags, offset, len] = [0, 2, 3].map(|field| number(section, 8 + field * word, word));
        let hint = match (number(section, 4, 4)?, number(section, 16 + 5 * word, word)?) {
            _ if flags? & COMPRESSED != 0 => return None,
            (1, _) if flags? & EXECUTABLE != 0 => code?,
            (1, _) if is_debug(names.get(number(section, 0, 4)?..)?) => Hint::Debug,
            // Symbols, relocations with and without addends, and dynamic symbols.
            (2 | 4 | 9 | 11, len @ (8 | 12 | 16 | 24)) => Hint::Table(len / 4),
            _ => return None,
        };
        Some((offset?, len?, hint))
    };
    Some(list.iter().filter_map(entry).collect())
}

fn pe(file: &mut File) -> Option<Vec<Entry>> {
    const EXECUTABLE: usize = 0x2000_0000;
    let at = number(file.bytes, 60, 4)?;
    let header = file.bytes.get(at..).filter(|header| header.starts_with(b"PE\0\0"))?;
    let code = match number(header, 4, 2)? {
        0x14C => Hint::X86,
        0x8664 => Hint::X86_64,
        0xAA64 => Hint::Arm64,
        _ => return None,
    };
    let list = file.list(at + 24 + number(header, 20, 2)?, number(header, 6, 2)?, 40)?;
    let entry = |section: &[u8]| {
        let is_code = number(section, 36, 4)? & EXECUTABLE != 0;
        is_code.then_some((number(section, 20, 4)?, number(section, 16, 4)?, code))
    };
    Some(list.filter_map(entry).collect())
}

fn mach_o(file: &mut File) -> Option<Vec<Entry>> {
    const SEGMENT: usize = 0x19;
    const INSTRUCTIONS: usize = 0x8000_0400;
    let code = match number(file.bytes, 4, 4)? {
        0x0100_0007 => Hint::X86_64,
        0x0100_000C => Hint::Arm64,
        _ => return None,
    };
    let entry = |section: &[u8]| {
        let is_code = number(section, 64, 4)? & INSTRUCTIONS != 0;
        let hint = if is_code { code } else { is_debug(section).then_some(Hint::Debug)? };
        Some((number(section, 48, 4)?, number(section, 40, 8)?, hint))
    };
    let (mut entries, mut at) = (Vec::new(), 32);
    for _ in 0..number(file.bytes, 16, 4)? {
        let command = file.list(at, 1, 8)?.next()?;
        if number(command, 0, 4)? == SEGMENT {
            entries
                .extend(file.list(at + 72, number(file.bytes, at + 64, 4)?, 80)?.filter_map(entry));
        }
        at = at.checked_add(number(command, 4, 4)?)?;
    }
    Some(entries)
}
