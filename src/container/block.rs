//! One block: its header's fields, and the checked way from original bytes to stored ones and back.

use super::references::{TableHead, coder_memory};
use twox_hash::XxHash3_64;

use super::fields::Fields;
use crate::buffer::Buffer;
use crate::codec::general::inside::Summary;
use crate::codec::{Chain, DecodeError, MAX_LEN, MAX_STAGES, Stage, Workspace, registry};
use crate::error::{Error, Result};

/// The most original bytes in one block.
pub const MAX_BLOCK_LEN: usize = 256 << 20;

/// Set in a stage's id byte where its settings follow.
const HAS_SETTINGS: u8 = 0x80;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BlockHead {
    /// The place of the block's first byte in the original.
    pub offset: u64,
    /// The bytes that the chain codes. With references they are only the new ones.
    pub len: u32,
    pub stored_len: u32,
    pub stored_crc: u32,
    /// XXH3-64 of the original bytes.
    pub hash: u64,
    pub chain: Chain,
    pub references: Option<TableHead>,
}

/// A block that is ready to be written.
pub struct CodedBlock {
    pub head: BlockHead,
    pub payload: Buffer,
    /// CRC-32 of the original bytes, which goes into the stream's.
    pub crc: u32,
}

/// Why a block does not come back.
#[derive(Debug, thiserror::Error)]
pub enum BlockFault {
    #[error("{0}")]
    Damaged(String),
    /// The stored bytes are sound, and name something that only a later release has.
    #[error("{0}")]
    Unsupported(String),
}

impl BlockFault {
    /// The error for the block with this `number`, whose record is at `offset` in the file.
    pub fn at(self, offset: u64, number: Option<u64>) -> Error {
        match self {
            Self::Damaged(cause) => Error::damaged(offset, cause).in_block(number),
            Self::Unsupported(cause) => Error::Unsupported(cause),
        }
    }
}

impl From<DecodeError> for BlockFault {
    fn from(error: DecodeError) -> Self {
        match error {
            DecodeError::Unsupported(..) => Self::Unsupported(error.to_string()),
            _ => Self::Damaged(error.to_string()),
        }
    }
}

impl CodedBlock {
    /// The block that `chain` has coded into `spare`, or with no chain, the stored one.
    ///
    /// Of `original` and `spare`, the one that is not the payload comes back.
    pub fn new(
        original: Buffer,
        offset: u64,
        chain: Option<Chain>,
        spare: Buffer,
    ) -> (Self, Buffer) {
        let (len, crc, hash) =
            (original.len() as u32, crc32fast::hash(&original), XxHash3_64::oneshot(&original));
        let (chain, stored_crc, payload, unused) = match chain {
            Some(chain) => (chain, crc32fast::hash(&spare), spare, original),
            None => (Chain::store(), crc, original, spare),
        };
        let head = BlockHead {
            offset,
            len,
            stored_len: payload.len() as u32,
            stored_crc,
            hash,
            chain,
            references: None,
        };
        (Self { head, payload, crc }, unused)
    }
}

impl BlockHead {
    /// The bytes of the original that the block stands for.
    pub fn span(&self) -> u64 {
        self.references.map_or(self.len, |table| table.span).into()
    }

    /// The offset after the block's last byte.
    pub fn end(&self) -> u64 {
        self.offset + self.span()
    }

    /// What the block says that it has opened, if anything.
    pub fn opened(&self) -> Option<Summary> {
        Summary::of(&self.chain)
    }

    /// The most memory that restoring this block takes, its two buffers included.
    pub fn memory_need(&self) -> u64 {
        let len = self.len as usize;
        u64::from(self.stored_len)
            + u64::from(self.len)
            + self.references.map_or(0, |table| table.memory_need())
            + self
                .chain
                .decode_memory(len, self.chain.widest(len))
                .max(self.references.map_or(0, |_| coder_memory(self.len)))
    }

    pub fn check_stored(&self, payload: &[u8]) -> Result<(), String> {
        match (crc32fast::hash(payload), self.stored_crc) {
            (crc, stated) if crc == stated => Ok(()),
            (crc, stated) => {
                Err(format!("the stored bytes have the CRC {crc:08x}, not {stated:08x}"))
            }
        }
    }

    /// Whether the stored bytes name a model.
    pub fn has_model(&self) -> bool {
        self.chain.stages().last().is_some_and(|stage| stage.codec.check_model.is_some())
    }

    /// Fails if the stored bytes, of which `start` are the first, name a model that we do not have.
    pub fn check_model(&self, start: &[u8]) -> Result<()> {
        let check = self.chain.stages().last().and_then(|stage| stage.codec.check_model);
        match check.map(|check| check(start, self.chain.widest(self.len as usize))) {
            Some(Err(error @ DecodeError::Unsupported(..))) => {
                Err(Error::Unsupported(error.to_string()))
            }
            _ => Ok(()),
        }
    }

    /// Restores and checks the block. Returns the original's CRC-32, or the cause of failure.
    ///
    /// `out` gets the original bytes. A stored block is not copied: the two buffers change places.
    pub fn decode(
        &self,
        payload: &mut Buffer,
        workspace: &mut Workspace,
        out: &mut Buffer,
    ) -> Result<u32, BlockFault> {
        self.check_stored(payload).map_err(BlockFault::Damaged)?;
        let len = self.len as usize;
        if self.chain.is_store() {
            std::mem::swap(payload, out);
        } else {
            self.chain.decode(payload, len, self.chain.widest(len), workspace, out)?;
        }
        if out.len() != len {
            return Err(BlockFault::Damaged(format!(
                "it unpacks to {} bytes, not {len}",
                out.len()
            )));
        }
        if XxHash3_64::oneshot(out) != self.hash {
            return Err(BlockFault::Damaged(
                "the restored bytes do not have the original's hash".into(),
            ));
        }
        Ok(if self.chain.is_store() { self.stored_crc } else { crc32fast::hash(out) })
    }

    pub(super) fn write(&self, fields: &mut Vec<u8>) {
        self.references.inspect(|table| table.write(fields));
        fields.extend(self.offset.to_le_bytes());
        fields.extend(
            [self.len, self.stored_len, self.stored_crc].map(u32::to_le_bytes).as_flattened(),
        );
        fields.extend(self.hash.to_le_bytes());
        for stage in self.chain.stages() {
            match stage.changed_settings() {
                [] => fields.push(stage.codec.id),
                settings => {
                    fields.extend([stage.codec.id | HAS_SETTINGS, settings.len() as u8]);
                    fields.extend(settings.iter().flat_map(|value| value.to_le_bytes()));
                }
            }
        }
    }

    /// `None` if the fields are malformed; an error if they name something that we do not have.
    pub(super) fn parse(
        fields: &mut Fields,
        references: Option<TableHead>,
    ) -> Result<Option<Self>> {
        let mut fixed =
            || Some((fields.size()?, fields.u32()?, fields.u32()?, fields.u32()?, fields.u64()?));
        let Some((offset, len, stored_len, stored_crc, hash)) = fixed() else { return Ok(None) };
        let mut stages = Vec::new();
        while let Some(id) = fields.u8() {
            let Some(stage) = parse_stage(id, fields)? else { return Ok(None) };
            stages.push(stage);
        }
        let possible = (1..=MAX_STAGES).contains(&stages.len())
            && len as usize <= MAX_BLOCK_LEN
            && references
                .map_or(len > 0, |table| table.span > len && table.stored_len <= stored_len)
            && stored_len as usize <= MAX_LEN;
        Ok(possible.then(|| Self {
            offset,
            len,
            stored_len,
            stored_crc,
            hash,
            chain: Chain::new(stages),
            references,
        }))
    }
}

fn parse_stage(id_byte: u8, fields: &mut Fields) -> Result<Option<Stage>> {
    let id = id_byte & !HAS_SETTINGS;
    let codec = registry::by_id(id)
        .ok_or_else(|| Error::Unsupported(format!("the file uses the unknown codec id {id}")))?;
    let mut stage = Stage::new(codec);
    let Some(count) = (if id == id_byte { Some(0) } else { fields.u8() }) else { return Ok(None) };
    for at in 0..usize::from(count) {
        let Some(value) = fields.u32() else { return Ok(None) };
        if !codec.settings.get(at).is_some_and(|setting| setting.allows(value)) {
            let name = codec.name;
            return Err(Error::Unsupported(format!(
                "the file gives setting {at} of {name} the unknown value {value}"
            )));
        }
        stage.settings[at] = value;
    }
    Ok(Some(stage))
}
