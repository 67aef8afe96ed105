//! Zstandard: one frame with a checksum, from libzstd's own worker threads.

use std::io::{self, BufRead, Write};

use ::zstd::zstd_safe::zstd_sys::ZSTD_EndDirective::{ZSTD_e_continue, ZSTD_e_end};
use ::zstd::zstd_safe::{CCtx, CParameter, InBuffer, OutBuffer, get_error_name};

use super::options::{Input, Options, Output};
use crate::buffer::Buffer;
use crate::error::{Error, Result};

/// For each of our levels, zstd's level and the MiB of its window.
const LEVELS: [(i32, u64); 9] =
    [(1, 1), (2, 1), (3, 2), (5, 2), (7, 2), (9, 4), (12, 4), (16, 4), (19, 8)];
/// Our level for zstd's default.
const DEFAULT_LEVEL: u8 = 3;
/// Memory, in windows. A job is four of them long, and a worker holds its input, its output and its
/// tables; three more jobs' input is shared.
const WINDOWS_PER_WORKER: u64 = 24;
const SHARED_WINDOWS: u64 = 12;
const READ_LEN: usize = 1 << 20;

pub fn encode(input: Input, output: Output, options: &Options) -> Result<()> {
    let (level, window) = LEVELS[usize::from(options.level.unwrap_or(DEFAULT_LEVEL)) - 1];
    let [each, shared] = [WINDOWS_PER_WORKER, SHARED_WINDOWS].map(|count| (count * window) << 20);
    let failed = |code| Error::Refused(format!("zstd failed: {}", get_error_name(code)));
    let mut context = CCtx::create();
    // Any number of workers from 1 up gives the same bytes; 0 would give others.
    let workers = CParameter::NbWorkers(options.workers("zstd", each, shared)?);
    for parameter in [CParameter::CompressionLevel(level), CParameter::ChecksumFlag(true), workers]
    {
        context.set_parameter(parameter).map_err(failed)?;
    }

    let (mut chunk, mut packed) = (Buffer::new(), vec![0; READ_LEN]);
    loop {
        // One byte is held back, so that the end is announced along with the last data. Announced
        // later, it may or may not get a block of its own, depending on how busy the workers are.
        let has_more = chunk.fill_from(input, READ_LEN + 1).map_err(Error::Read)?;
        let len = chunk.len() - usize::from(has_more);
        let directive = if has_more { ZSTD_e_continue } else { ZSTD_e_end };
        let mut unread = InBuffer::around(&chunk[..len]);
        loop {
            let mut room = OutBuffer::around(&mut packed[..]);
            let unwritten =
                context.compress_stream2(&mut room, &mut unread, directive).map_err(failed)?;
            output.write_all(room.as_slice()).map_err(Error::Write)?;
            if unread.pos() == len && (has_more || unwritten == 0) {
                break;
            }
        }
        options.advance(len);
        if !has_more {
            return Ok(());
        }
        chunk[0] = chunk[len];
        chunk.truncate(1);
    }
}

pub fn decode(input: &mut dyn BufRead, output: &mut dyn Write, _: &Options) -> io::Result<()> {
    io::copy(&mut ::zstd::Decoder::with_buffer(input)?, output).map(drop)
}
