//! Tells an input's format by its content.

use std::io::{self, Seek};

use super::opened::{Opened, Packing};
use super::source::Source;
use super::sqz::{self, spoiled_header};
use super::table::{Format, HEAD_LEN, PLAIN, Reader};
use crate::container::{Flags, MAGIC, has_end_record, header};
use crate::error::{Error, Result};
use crate::formats::tar_header;

/// Whether the file that starts with `head` is a .sqz file.
pub fn is_sqz(head: &[u8]) -> bool {
    head.starts_with(&MAGIC)
}

/// Whether the input is a tar stream in the POSIX or GNU format. It stays unread.
pub fn is_tar(input: &mut Source) -> io::Result<bool> {
    Ok(tar_header::at(input.peek(tar_header::LEN)?).is_some())
}

/// The input's format. The inner error says why the input does not start as a .sqz file does.
fn identify(input: &mut Source) -> Result<Result<Packing>> {
    let header = header::parse(input.peek(header::LEN).map_err(Error::Read)?, 0);
    // A .sqz stream in a pipe is not kept waiting for more.
    let head = input.peek(if header.is_ok() { 0 } else { HEAD_LEN }).map_err(Error::Read)?;
    match (header, Format::of_any(head)) {
        (Ok(flags), _) => Ok(Ok(Packing::Sqz(flags))),
        (_, Some(Format { name, reader: Reader::Elsewhere(command), .. })) => {
            Err(Error::Refused(format!(
                "this is in the {name} format, which squeeze does not read; `{command}` opens it"
            )))
        }
        (_, Some(format)) => Ok(Ok(Packing::Foreign(format))),
        (Err(Error::NotSqz), None) if head.is_empty() => {
            Err(Error::Refused("it is empty, so it is not a .sqz file".into()))
        }
        (Err(error), None) if sqz::is_damage(&error) => Ok(Err(error)),
        (Err(error), None) => Err(error),
    }
}

/// Spares text, and empty input, the long search for the parity of a damaged .sqz file.
fn is_plain_text(input: &mut Source) -> Result<bool> {
    let head = input.peek(header::LEN).map_err(Error::Read)?;
    if !matches!(header::parse(head, 0), Err(Error::NotSqz)) {
        return Ok(false);
    }
    let head = input.peek(HEAD_LEN).map_err(Error::Read)?;
    if head.iter().any(|byte| matches!(byte, ..7 | 14..27)) || Format::of(head).is_some() {
        return Ok(false);
    }
    let is_ours = input.seekable_len().is_some() && has_end_record(input)?;
    if is_ours {
        input.rewind().map_err(Error::Read)?;
    }
    Ok(!is_ours)
}

/// Lets through an input that may be a damaged .sqz file, and refuses any other format for `work`.
pub fn only_sqz(input: &mut Source, work: &str) -> Result<()> {
    match identify(input)? {
        Ok(Packing::Foreign(Format { name, .. })) => Err(Error::Refused(format!(
            "this is in the {name} format, and {work} works only on .sqz files"
        ))),
        _ => Ok(()),
    }
}

impl Opened {
    /// Opens any format, also a .sqz file whose header its parity mends. Where it does not, the
    /// fault comes too.
    pub fn open_damaged(mut input: Source, memory_limit: u64) -> Result<(Self, Result<()>)> {
        let packing = match identify(&mut input)? {
            Err(fault) => {
                sqz::mended_flags(&mut input, memory_limit).map(Packing::Sqz).ok_or(fault)
            }
            packing => packing,
        };
        Ok(match packing {
            Ok(packing) => (Self::new(input, packing), Ok(())),
            Err(fault) => {
                let is_ours = matches!(fault, Error::NotSqz)
                    && input.seekable_len().is_some()
                    && has_end_record(&mut input)?;
                if matches!(fault, Error::NotSqz)
                    && !is_ours
                    && let Some(format) = Format::after_stub(&mut input)?
                {
                    return Ok((Self::new(input, Packing::Foreign(format)), Ok(())));
                }
                let fault = if is_ours { spoiled_header() } else { fault };
                (Self::new(input, Packing::Sqz(Flags::default())), Err(fault))
            }
        })
    }

    /// As [`open_damaged`](Self::open_damaged), but input that does not start as a compressed file
    /// does is taken as it is.
    pub fn open_or_pass(mut input: Source, memory_limit: u64) -> Result<(Self, Result<()>)> {
        if !is_plain_text(&mut input)? {
            input = match Self::open_damaged(input, memory_limit)? {
                (opened, Err(Error::NotSqz)) => opened.input,
                (Self { input, packing: Packing::Foreign(format), .. }, _)
                    if !format.has_magic() =>
                {
                    input
                }
                compressed => return Ok(compressed),
            };
        }
        if input.seekable_len().is_some() {
            input.rewind().map_err(Error::Read)?;
        }
        Ok((Self::new(input, Packing::Foreign(&PLAIN)), Ok(())))
    }
}
