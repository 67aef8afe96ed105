//! gzip (RFC 1952): one member, with no name and no time, as `gzip -n` writes it.

use std::io::{self, BufRead, Write};

use super::deflate::{self, Deflated, FINAL_BLOCK, JOB_MEMORY, Piece};
use super::options::{Input, Options, Output};
use crate::error::{Error, Result};
use crate::stream::pipeline::{self, Job};
use crate::stream::thread_count;

/// The magic, the deflate method, no flags, no time, no hint at the level, and Unix.
const HEADER: [u8; 10] = [0x1F, 0x8B, 8, 0, 0, 0, 0, 0, 0, 3];

pub fn encode(input: Input, output: Output, options: &Options) -> Result<()> {
    let (mut next, mut crc, mut len) = (Piece::default(), crc32fast::Hasher::new(), 0u64);
    let source = || {
        let is_last = !next.fill_from(input)?;
        let following = next.next();
        Ok(Some(Job { task: std::mem::replace(&mut next, following), memory: JOB_MEMORY, is_last }))
    };
    let work = |piece: Piece, _: &mut _| piece.deflate(&mut deflate::compressor(options));
    output.write_all(&HEADER).map_err(Error::Write)?;
    let sink = |piece: Deflated| {
        crc.combine(&piece.crc);
        len += piece.len;
        options.advance(piece.len as usize);
        output.write_all(&piece.bytes).map_err(Error::Write)
    };
    pipeline::run(thread_count(options.threads), options.memory_limit, source, work, sink)?;
    // The length is stored modulo 4 GiB.
    let trailer = [crc.finalize(), len as u32].map(u32::to_le_bytes);
    output.write_all(&[&FINAL_BLOCK, trailer.as_flattened()].concat()).map_err(Error::Write)
}

pub fn decode(input: &mut dyn BufRead, output: &mut dyn Write, _: &Options) -> io::Result<()> {
    io::copy(&mut flate2::bufread::GzDecoder::new(input), output).map(drop)
}
