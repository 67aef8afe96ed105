//! Writes a file again from its records, checking each. Nothing is decoded.

use std::io::{BufWriter, Read, Write};

use crate::buffer::Buffer;
use crate::container::recovery::Protection;
use crate::container::{ExtraKind, Item, Reader, Writer};
use crate::error::{Error, Result};

/// The next item. `payload` gets what belongs to it, checked.
fn next(reader: &mut Reader<impl Read>, payload: &mut Buffer) -> Result<Option<Item>> {
    let item = reader.next_item()?;
    match &item {
        Some(Item::Block(head)) => {
            reader.payload(payload)?;
            head.check_stored(payload).map_err(|cause| reader.damaged(cause))?;
            head.check_model(payload)?;
        }
        Some(Item::Extra(extra)) => reader.extra_payload(extra, payload)?,
        _ => payload.clear(),
    }
    Ok(item)
}

/// Writes the same bytes.
pub fn copy(input: impl Read, output: impl Write) -> Result<()> {
    let (mut reader, mut payload) = (Reader::new(input), Buffer::new());
    let mut output = BufWriter::with_capacity(128 << 10, output);
    while let Some(item) = next(&mut reader, &mut payload)? {
        output.write_all(reader.item_bytes()).map_err(Error::Write)?;
        output.write_all(&payload).map_err(Error::Write)?;
        if let Item::End(_) = item {
            output.flush().map_err(Error::Write)?;
        }
    }
    Ok(())
}

/// Writes what compressing with this protection would have written.
pub fn protect(input: impl Read, mut output: impl Write, protection: Protection) -> Result<()> {
    let (mut reader, mut payload) = (Reader::new(input), Buffer::new());
    while let Some(Item::Header(flags)) = next(&mut reader, &mut payload)? {
        let mut writer = Writer::new(&mut output, flags);
        writer.protect(protection);
        let end = loop {
            match next(&mut reader, &mut payload)? {
                Some(Item::Block(head)) => writer.block(head, &payload)?,
                // These two state positions, and are made anew.
                Some(Item::Extra(extra))
                    if matches!(extra.kind, ExtraKind::INDEX | ExtraKind::RECOVERY) => {}
                Some(Item::Extra(extra)) => writer.extra(extra.kind, &payload)?,
                Some(Item::Window(window)) => {
                    writer.extra(ExtraKind::WINDOW, &window.to_le_bytes())?
                }
                Some(Item::End(end)) => break end,
                Some(Item::Header(_)) | None => unreachable!("a stream ends with its end record"),
            }
        };
        writer.finish(end.piece, end.crc)?;
    }
    Ok(())
}
