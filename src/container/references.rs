//! A block's references to earlier data, which take the place of far repeats.
//!
//! The block's chain codes only its *new* bytes. A table says where references stand between them.
//! A reference always points at new bytes, never at another reference, so reading one takes one
//! step.

use super::columns;
use super::fields::Fields;
use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::{DecodeError, Level, Workspace, expect_end, take_len, take_varint};

/// The most references in one block.
pub const MAX_REFERENCES: usize = 1 << 20;
const MAX_DISTANCE: u64 = 1 << 60;
const MAX_VARINT_LEN: usize = 10;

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

/// Appends the table of `references`, which are in order and apart.
pub fn write(references: &[Reference], level: Level, out: &mut Buffer) {
    let (mut table, mut recent, mut end) = (<[Buffer; 3]>::default(), Recent::default(), 0);
    for reference in references {
        let fields =
            [(reference.at - end).into(), reference.len.into(), recent.encode(reference.distance)];
        table.iter_mut().zip(fields).for_each(|(column, field)| varint::write(column, field));
        end = reference.end();
    }
    columns::write(&table, level, out);
}

/// The references of a block with `new_len` new bytes.
pub fn read(
    mut stored: &[u8],
    head: &TableHead,
    new_len: u32,
    workspace: &mut Workspace,
) -> Result<Vec<Reference>, DecodeError> {
    let table = columns::take::<3>(&mut stored, head.count as usize * MAX_VARINT_LEN, workspace)?;
    let [mut gaps, mut lens, mut distances] = table.each_ref().map(|column| &column[..]);
    let (mut references, mut recent) = (Vec::new(), Recent::default());
    let (mut end, mut referred) = (0, 0);
    for _ in 0..head.count {
        let at = end + take_len(&mut gaps, (head.span - end) as usize)? as u32;
        let len = take_len(&mut lens, (head.span - at) as usize)? as u32;
        let distance = recent
            .decode(take_varint(&mut distances)?)
            .filter(|&distance| len > 0 && distance >= len.into());
        let distance = distance
            .ok_or(DecodeError::Invalid("a reference is empty, or points forward or at itself"))?;
        references.push(Reference { at, len, distance });
        (end, referred) = (at + len, referred + len);
    }
    expect_end(0, stored.len() + gaps.len() + lens.len() + distances.len())?;
    if head.span - referred != new_len {
        return Err(DecodeError::Invalid("the references and the new bytes do not fill the block"));
    }
    Ok(references)
}
