//! xz: one stream of independent blocks, as `xz -T0` writes it.

use std::io::{self, BufRead, Write};
use std::num::NonZero;

use lzma_rust2::{XzOptions, XzReader, XzWriterMt};

use super::options::{Input, Options, Output};
use crate::buffer::Buffer;
use crate::error::{Error, Result};

const DEFAULT_PRESET: u8 = 6;
const MIN_DICTIONARY: usize = 4 << 10;
/// A block is this many dictionaries long, as xz has it.
const BLOCK_DICTIONARIES: u64 = 3;
const READ_LEN: usize = 1 << 20;

pub fn encode(input: Input, output: Output, options: &Options) -> Result<()> {
    let mut settings = XzOptions::with_preset(options.level.unwrap_or(DEFAULT_PRESET).into());
    let (lzma, mut chunk) = (&mut settings.lzma_options, Buffer::new());
    let mut has_more = chunk.fill_from(input, lzma.dict_size as usize).map_err(Error::Read)?;
    if !has_more {
        // A dictionary that is longer than the data only costs memory, here and in the decoder.
        lzma.dict_size = chunk.len().next_power_of_two().max(MIN_DICTIONARY) as u32;
    }
    let block_len = BLOCK_DICTIONARIES * u64::from(lzma.dict_size);
    // A worker holds a block and its output. One more block waits, and one is being filled.
    let each = (u64::from(lzma.get_memory_usage()) << 10) + 2 * block_len;
    let workers = options.workers("xz", each, 2 * block_len)?;
    settings.set_block_size(NonZero::new(block_len));

    let mut writer = XzWriterMt::new(output, settings, workers).map_err(Error::Write)?;
    writer.set_progress(options.progress.clone()).map_err(Error::Write)?;
    writer.write_all(&std::mem::take(&mut chunk)).map_err(Error::Write)?;
    while has_more {
        chunk.clear();
        has_more = chunk.fill_from(input, READ_LEN).map_err(Error::Read)?;
        writer.write_all(&chunk).map_err(Error::Write)?;
    }
    writer.finish().map(drop).map_err(Error::Write)
}

pub fn decode(input: &mut dyn BufRead, output: &mut dyn Write, _: &Options) -> io::Result<()> {
    io::copy(&mut XzReader::new(input, false), output).map(drop)
}
