//! Begins and ends a stream, inside its encryption if it has some.

use std::io::Write;

use super::encryption::encrypt;
use super::options::CompressOptions;
use crate::container::{ExtraKind, Flags, Piece, Totals, Writer};
use crate::error::Result;

/// Writes a stream whose records `fill` adds, under the options that it is given. `fill` returns
/// what the end record needs: the piece, if the stream is one, and the data's CRC-32.
pub fn write_stream(
    mut output: impl Write + Send,
    flags: Flags,
    options: &CompressOptions,
    fill: impl FnOnce(
        &mut Writer<&mut (dyn Write + Send)>,
        &CompressOptions,
    ) -> Result<(Option<Piece>, u32)>,
) -> Result<Totals> {
    options.check()?;
    let write = |output: &mut (dyn Write + Send),
                 key_record: Option<Vec<u8>>,
                 options: &CompressOptions| {
        let mut writer = Writer::new(output, flags);
        key_record.map(|record| writer.extra(ExtraKind::KEY, &record)).transpose()?;
        let (piece, crc) = fill(&mut writer, options)?;
        writer.finish(piece, crc)
    };
    let Some(lock) = &options.lock else { return write(&mut output, None, options) };
    let inside = CompressOptions { recovery: None, may_spill: false, ..options.clone() };
    encrypt(&mut output, lock, flags.version, options.recovery, |output, key_record| {
        write(output, key_record, &inside)
    })
}
