//! Extended Huffman coding: one code for each group of 2 to 4 bytes.
//!
//! Frequent groups form a dictionary; the others share an escape code and are spelt out apart.
//! The stream holds, in order:
//!
//! 1. the input's length, as a varint;
//! 2. a `huffman` stream of the dictionary: each group as a big-endian number, in rising order,
//!    stored as a varint of the gap after the one before;
//! 3. a `huffman` stream of the escaped groups' bytes, and of those after the last whole group;
//! 4. unless the dictionary is empty, a length table for the escape and the dictionary's groups,
//!    and then a code for each group of the input.

use crate::bits::{LsbReader, LsbWriter, varint};
use crate::buffer::Buffer;
use crate::codec::parts::huffman::section::{SectionCoder, TRAILING_BYTES};
use crate::codec::parts::huffman::{self, HUFFMAN, MAX_CODE_LENGTH};
use crate::codec::{
    Codec, DecodeError, Level, Setting, Settings, Workspace, take_bytes, take_len, take_varint,
};

pub static CODEC: Codec = Codec {
    id: 8,
    name: "extended-huffman",
    summary: "Huffman codes for groups of bytes: can go below one bit a byte, and captures which bytes tend to follow each other",
    settings: &[Setting::number("group", 2..=4, 2, "Bytes that share one code")],
    encode,
    decode,
    block_size: |_| 512 << 10,
    encode_memory: |len, _, _| 5 * len + (4 << 20),
    decode_memory: |len, _| 2 * len + (1 << 20),
    ..Codec::PLAIN
};

const ESCAPE: usize = 0;

/// A quarter of the longest codes, so that rare groups cannot crowd out the frequent ones.
const MAX_GROUPS: usize = 1 << (MAX_CODE_LENGTH - 2);
const MAX_GAP_BYTES: usize = 5;

/// A rarer group does not pay for its place in the dictionary.
const MIN_COUNT: u32 = 3;

#[derive(Clone, Copy, Default)]
struct Slot {
    group: u32,
    count: u32,
    symbol: u16,
}

/// Counts groups in a hash table. One that finds no free slot nearby is simply escaped.
#[derive(Default)]
struct Census {
    slots: Vec<Slot>,
}

impl Census {
    const MAX_SLOTS: usize = 1 << 17;
    const MAX_PROBES: usize = 8;

    fn reset(&mut self, groups: usize) {
        self.slots.clear();
        let size = (2 * groups).next_power_of_two().min(Self::MAX_SLOTS);
        self.slots.resize(size + Self::MAX_PROBES, Slot::default());
    }

    /// The group's slot, or the free one that it would take.
    #[inline]
    fn slot(&mut self, group: u32) -> Option<&mut Slot> {
        let size = self.slots.len() - Self::MAX_PROBES;
        let home = (group.wrapping_mul(0x9E37_79B1) as usize * size) >> 32;
        let nearby = &mut self.slots[home..home + Self::MAX_PROBES];
        nearby.iter_mut().find(|slot| slot.group == group || slot.count == 0)
    }

    /// Numbers the most frequent groups from 1, in rising order, and returns them.
    fn choose(&mut self) -> Vec<Slot> {
        let mut chosen: Vec<_> = self.slots.iter_mut().filter(|s| s.count >= MIN_COUNT).collect();
        if chosen.len() > MAX_GROUPS {
            chosen.select_nth_unstable_by_key(MAX_GROUPS, |slot| (!slot.count, slot.group));
            chosen.truncate(MAX_GROUPS);
        }
        chosen.sort_unstable_by_key(|slot| slot.group);
        chosen.iter_mut().zip(1..).for_each(|(slot, symbol)| slot.symbol = symbol);
        chosen.into_iter().map(|slot| *slot).collect()
    }
}

fn encode(
    input: &[u8],
    settings: &Settings,
    _: Level,
    workspace: &mut Workspace,
    out: &mut Buffer,
) {
    workspace.with(|census: &mut Census, _| match settings[0] {
        2 => encode_groups::<2>(input, census, out),
        3 => encode_groups::<3>(input, census, out),
        _ => encode_groups::<4>(input, census, out),
    });
}

fn encode_groups<const N: usize>(input: &[u8], census: &mut Census, out: &mut Buffer) {
    let (groups, tail) = input.as_chunks::<N>();
    let number = |group: &[u8; N]| group.iter().fold(0, |n, &byte| n << 8 | u32::from(byte));
    census.reset(groups.len());
    for group in groups.iter().map(number) {
        if let Some(slot) = census.slot(group) {
            (slot.group, slot.count) = (group, slot.count + 1);
        }
    }
    let dictionary = census.choose();

    let (mut symbols, mut escaped) = (Vec::with_capacity(groups.len()), Buffer::new());
    for group in groups {
        let symbol = census.slot(number(group)).map_or(ESCAPE as u16, |slot| slot.symbol);
        symbols.push(symbol);
        if usize::from(symbol) == ESCAPE {
            escaped.extend_from_slice(group);
        }
    }
    let mut counts = vec![(escaped.len() / N) as u32];
    counts.extend(dictionary.iter().map(|slot| slot.count));
    escaped.extend_from_slice(tail);

    varint::write(out, input.len() as u64);
    write_dictionary(&dictionary, out);
    HUFFMAN.encode_all(&escaped, out);
    if !dictionary.is_empty() {
        write_symbols(&symbols, &counts, out);
    }
}

fn write_dictionary(dictionary: &[Slot], out: &mut Buffer) {
    let (mut gaps, mut next) = (Buffer::new(), 0);
    for slot in dictionary {
        varint::write(&mut gaps, u64::from(slot.group) - next);
        next = u64::from(slot.group) + 1;
    }
    HUFFMAN.encode_all(&gaps, out);
}

fn write_symbols(symbols: &[u16], counts: &[u32], out: &mut Buffer) {
    let (mut lengths, mut codes) = (vec![0; counts.len()], vec![0; counts.len()]);
    huffman::code_lengths(counts, MAX_CODE_LENGTH, &mut lengths);
    huffman::canonical_codes(&lengths, &mut codes);
    huffman::write_lengths(&lengths, MAX_CODE_LENGTH, out);
    let mut writer = LsbWriter::new(out);
    for &symbol in symbols {
        writer.write(codes[usize::from(symbol)].into(), lengths[usize::from(symbol)].into());
    }
    writer.finish();
}

fn decode(
    stream: &[u8],
    settings: &Settings,
    limit: usize,
    _: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    match settings[0] {
        2 => decode_groups::<2>(stream, limit, out),
        3 => decode_groups::<3>(stream, limit, out),
        _ => decode_groups::<4>(stream, limit, out),
    }
}

fn decode_groups<const N: usize>(
    mut stream: &[u8],
    limit: usize,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    let len = take_len(&mut stream, limit)?;
    let dictionary = read_dictionary::<N>(&mut stream)?;
    let mut escaped = Buffer::new();
    HUFFMAN.decode_all(&mut stream, len, &mut escaped)?;
    let mut escaped = &escaped[..];
    if !dictionary.is_empty() {
        // A code takes a bit at least.
        if len / N > 8 * stream.len() {
            return Err(DecodeError::Truncated);
        }
        let groups = out.append(len / N * N).as_chunks_mut().0;
        read_symbols(&mut stream, &dictionary, &mut escaped, groups)?;
    }
    if out.len() + escaped.len() != len {
        return Err(DecodeError::Invalid("the escaped bytes do not make up the length"));
    }
    out.extend_from_slice(escaped);
    if stream.is_empty() { Ok(()) } else { Err(TRAILING_BYTES) }
}

fn read_dictionary<const N: usize>(stream: &mut &[u8]) -> Result<Vec<[u8; N]>, DecodeError> {
    let mut gaps = Buffer::new();
    HUFFMAN.decode_all(stream, MAX_GROUPS * MAX_GAP_BYTES, &mut gaps)?;
    let (mut gaps, mut next, mut dictionary) = (&gaps[..], 0u64, Vec::new());
    while !gaps.is_empty() {
        let group = next.saturating_add(take_varint(&mut gaps)?);
        if group >> (8 * N) != 0 || dictionary.len() == MAX_GROUPS {
            return Err(DecodeError::Invalid("the dictionary of groups is malformed"));
        }
        dictionary.push(std::array::from_fn(|i| group.to_be_bytes()[8 - N + i]));
        next = group + 1;
    }
    Ok(dictionary)
}

fn read_symbols<const N: usize>(
    stream: &mut &[u8],
    dictionary: &[[u8; N]],
    escaped: &mut &[u8],
    groups: &mut [[u8; N]],
) -> Result<(), DecodeError> {
    let mut lengths = vec![0; 1 + dictionary.len()];
    huffman::read_lengths(stream, MAX_CODE_LENGTH, &mut lengths)?;
    if lengths[1..].contains(&0) {
        return Err(DecodeError::Invalid("a group of the dictionary has no code"));
    }
    let mut lookup = vec![(0, 0); 1 << lengths.iter().max().unwrap_or(&0)];
    huffman::fill_lookup(&lengths, &mut lookup, |symbol, length| (symbol as u16, length));
    let mut reader = LsbReader::new(stream);
    for group in groups {
        let (symbol, length) = lookup[reader.window() as usize & (lookup.len() - 1)];
        reader.skip(length.into());
        match usize::from(symbol) {
            ESCAPE => group.copy_from_slice(take_bytes(escaped, N)?),
            symbol => *group = dictionary[symbol - 1],
        }
    }
    take_bytes(stream, reader.bytes_read()).map(drop)
}

#[cfg(test)]
mod tests {
    use crate::testkit::{self, samples};

    #[test]
    fn every_group_size_beats_huffman_on_text_and_on_a_dominant_byte() {
        let skewed =
            samples::random(60_000, 1).iter().map(|&b| if b < 16 { b } else { 0 }).collect();
        for input in [samples::text(400_000, 1), skewed] {
            let plain = testkit::encode("huffman", &input).len();
            for group in 2..=4 {
                let size =
                    testkit::encode(&format!("extended-huffman:group={group}"), &input).len();
                assert!(size < plain, "group={group}: {size} against {plain}");
            }
        }
    }

    #[test]
    fn more_groups_than_the_dictionary_or_the_census_holds_come_back() {
        let input = [samples::random(60_000, 1).repeat(3), samples::random(600_000, 2)].concat();
        let stream = testkit::encode("extended-huffman:group=4", &input);
        assert!(testkit::decode("extended-huffman:group=4", &stream, input.len()) == Ok(input));
    }
}
