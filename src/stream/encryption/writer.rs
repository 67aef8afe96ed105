//! Wraps a stream in an age file, and that in `store` blocks.

use std::io::{self, Write};

use crc32fast::Hasher;

use super::keys::Lock;
use crate::buffer::Buffer;
use crate::container::recovery::Protection;
use crate::container::{CodedBlock, Flags, Totals, Writer};
use crate::error::{Error, Result};

/// Short, since a range costs whole blocks, and so does damage.
const BLOCK_LEN: usize = 256 << 10;

/// Writes an encrypted stream of what `fill` writes. `fill` is also given the key record, if the
/// stream inside is to have one.
pub fn encrypt(
    output: &mut (dyn Write + Send),
    lock: &Lock,
    is_version: bool,
    recovery: Option<u8>,
    fill: impl FnOnce(&mut (dyn Write + Send), Option<Vec<u8>>) -> Result<Totals>,
) -> Result<Totals> {
    let (encryptor, key_record) = lock.encryptor()?;
    let mut writer =
        Writer::new(output, Flags { encrypted: true, version: is_version, ..Flags::default() });
    recovery.inspect(|&percent| writer.protect(Protection::new(percent)));
    let blocks = Blocks { writer, bytes: Buffer::new(), offset: 0, crc: Hasher::new() };
    let mut inside = encryptor.wrap_output(blocks).map_err(Error::from_write)?;
    let original = fill(&mut inside, key_record)?.original;
    let mut blocks = inside.finish().map_err(Error::from_write)?;
    blocks.close()?;
    Ok(Totals { original, ..blocks.writer.finish(None, blocks.crc.finalize())? })
}

struct Blocks<W> {
    writer: Writer<W>,
    bytes: Buffer,
    offset: u64,
    crc: Hasher,
}

impl<W: Write> Blocks<W> {
    fn close(&mut self) -> Result<()> {
        let bytes = std::mem::take(&mut self.bytes);
        let (CodedBlock { head, payload, crc }, _) =
            CodedBlock::new(bytes, self.offset, None, Buffer::new());
        self.crc.combine(&Hasher::new_with_initial_len(crc, head.span()));
        self.offset = head.end();
        self.writer.block(head, &payload)?;
        self.bytes = payload;
        self.bytes.clear();
        Ok(())
    }
}

impl<W: Write> Write for Blocks<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.bytes.len() == BLOCK_LEN {
            self.close()?;
        }
        let count = bytes.len().min(BLOCK_LEN - self.bytes.len());
        self.bytes.extend_from_slice(&bytes[..count]);
        Ok(count)
    }

    /// The blocks' lengths may not depend on how the writes were split.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
