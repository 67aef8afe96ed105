//! A block's references to earlier data, which take the place of far repeats.
//!
//! The block's chain codes only its *new* bytes. A table says where references stand between them.
//! A reference always points at new bytes, never at another reference, so reading one takes one
//! step.

use super::fields::Fields;
use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::general::{lzh, mixing};
use crate::codec::{Chain, DecodeError, Level, Workspace, expect_end, take_len, take_varint};

/// The most references in one block.
pub const MAX_REFERENCES: usize = 1 << 20;
const MAX_DISTANCE: u64 = 1 << 60;
const MAX_VARINT_LEN: usize = 10;
/// `mixing` takes a sixth off a table, but is slow and needs much memory. So it is only for a short
/// table, in a block whose new bytes cost more of both.
const MAX_MIXED_LEN: usize = 1 << 20;
const MIN_MIXED_BLOCK: u32 = 12 << 20;
const FIRST_MIXED_LEVEL: Level = 5;
const MIXING_LEVEL: Level = 7;

/// The memory that coding the table of a block takes for a while, besides the table itself.
pub fn coder_memory(new_len: u32) -> u64 {
    match new_len {
        MIN_MIXED_BLOCK.. => Chain::of(&mixing::CODEC).decode_memory(MAX_MIXED_LEN, 0),
        _ => 0,
    }
}

/// What the head of a block with references has besides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TableHead {
    /// The bytes of the original that the block stands for.
    pub span: u32,
    pub count: u32,
    /// The table's bytes, which are the last of the stored ones.
    pub stored_len: u32,
}

impl TableHead {
    /// The memory that decoding the table takes, at worst.
    pub fn memory_need(&self) -> u64 {
        u64::from(self.count) * (3 * MAX_VARINT_LEN + 2 * size_of::<Reference>()) as u64 + (4 << 20)
    }

    pub(super) fn write(&self, fields: &mut Vec<u8>) {
        fields
            .extend([self.span, self.count, self.stored_len].map(u32::to_le_bytes).as_flattened());
    }

    pub(super) fn parse(fields: &mut Fields) -> Option<Self> {
        let head = Self { span: fields.u32()?, count: fields.u32()?, stored_len: fields.u32()? };
        (1..=MAX_REFERENCES).contains(&(head.count as usize)).then_some(head)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reference {
    /// Its place among the block's original bytes.
    pub at: u32,
    pub len: u32,
    /// How far before that place its bytes are stored.
    pub distance: u64,
}

impl Reference {
    pub fn end(&self) -> u32 {
        self.at + self.len
    }
}

/// The latest distances. A distance is coded as its difference from one of them.
#[derive(Default)]
struct Recent([u64; 4]);

impl Recent {
    /// A distance this close to its base replaces it. Any other replaces the oldest.
    const CLOSE: u64 = 1 << 16;

    fn note(&mut self, base: usize, distance: u64) {
        let replaced = if self.0[base].abs_diff(distance) < Self::CLOSE { base } else { 3 };
        self.0[..=replaced].rotate_right(1);
        self.0[0] = distance;
    }

    fn encode(&mut self, distance: u64) -> u64 {
        let base = (0..4).min_by_key(|&base| self.0[base].abs_diff(distance)).unwrap_or(0);
        let code = varint::zigzag(distance as i64 - self.0[base] as i64) << 2 | base as u64;
        self.note(base, distance);
        code
    }

    fn decode(&mut self, code: u64) -> Option<u64> {
        let base = code as usize % 4;
        let distance = self.0[base].checked_add_signed(varint::unzigzag(code >> 2))?;
        self.note(base, distance);
        (distance < MAX_DISTANCE).then_some(distance)
    }
}

/// Appends the table of `references`, which are in order and apart, for a block with `new_len` new bytes.
pub fn write(references: &[Reference], new_len: u32, level: Level, out: &mut Buffer) {
    let (mut table, mut recent, mut end) = (Buffer::new(), Recent::default(), 0);
    for reference in references {
        let fields =
            [(reference.at - end).into(), reference.len.into(), recent.encode(reference.distance)];
        fields.into_iter().for_each(|field| varint::write(&mut table, field));
        end = reference.end();
    }
    let is_mixed =
        level >= FIRST_MIXED_LEVEL && new_len >= MIN_MIXED_BLOCK && table.len() <= MAX_MIXED_LEN;
    let (codec, level) =
        if is_mixed { (&mixing::CODEC, MIXING_LEVEL) } else { (&lzh::CODEC, level) };
    let mut coded = Buffer::new();
    Chain::of(codec).encode(&table, level, &mut Workspace::default(), &mut coded);
    out.push(codec.id);
    out.extend_from_slice(&coded);
}

/// The references of a block with `new_len` new bytes.
pub fn read(
    stored: &[u8],
    head: &TableHead,
    new_len: u32,
    workspace: &mut Workspace,
) -> Result<Vec<Reference>, DecodeError> {
    let (&id, coded) = stored.split_first().ok_or(DecodeError::Truncated)?;
    let (mut table, limit) = (Buffer::new(), head.count as usize * 3 * MAX_VARINT_LEN);
    let (codec, limit) = match id {
        _ if id == lzh::CODEC.id => (&lzh::CODEC, limit),
        _ if id == mixing::CODEC.id && new_len >= MIN_MIXED_BLOCK => {
            (&mixing::CODEC, limit.min(MAX_MIXED_LEN))
        }
        _ => return Err(DecodeError::Invalid("the table of references has an impossible codec")),
    };
    Chain::of(codec).decode(coded, limit, 0, workspace, &mut table)?;
    let table = &mut &table[..];
    let (mut references, mut recent) = (Vec::new(), Recent::default());
    let (mut end, mut referred) = (0, 0);
    for _ in 0..head.count {
        let at = end + take_len(table, (head.span - end) as usize)? as u32;
        let len = take_len(table, (head.span - at) as usize)? as u32;
        let distance = recent
            .decode(take_varint(table)?)
            .filter(|&distance| len > 0 && distance >= len.into());
        let distance = distance
            .ok_or(DecodeError::Invalid("a reference is empty, or points forward or at itself"))?;
        references.push(Reference { at, len, distance });
        (end, referred) = (at + len, referred + len);
    }
    expect_end(0, table.len())?;
    if head.span - referred != new_len {
        return Err(DecodeError::Invalid("the references and the new bytes do not fill the block"));
    }
    Ok(references)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fuzzing::samples::Rng;

    #[test]
    fn a_table_comes_back_under_either_codec() {
        for (seed, new_len, id) in
            [(1, 9000, lzh::CODEC.id), (2, MIN_MIXED_BLOCK, mixing::CODEC.id)]
        {
            let (mut rng, mut end, mut span) = (Rng(seed), 0, new_len);
            let next = |_| {
                let (at, len) = (end + rng.below(9) as u32, 1 + rng.skewed(5000) as u32);
                (end, span) = (at + len, span + len);
                Reference { at, len, distance: u64::from(len) + rng.skewed(1 << 40) as u64 }
            };
            let (references, mut table) = (Vec::from_iter((0..1000).map(next)), Buffer::new());
            write(&references, new_len, 5, &mut table);
            assert_eq!(table[0], id);
            let head = TableHead { span, count: 1000, stored_len: table.len() as u32 };
            assert_eq!(
                read(&table, &head, new_len, &mut Workspace::default()).unwrap(),
                references
            );
            assert!(read(&table, &head, new_len - 1, &mut Workspace::default()).is_err());
        }
    }
}
