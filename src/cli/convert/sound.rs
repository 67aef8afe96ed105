//! `squeeze convert` for sound. Any recording becomes a WAV file, that file compressed, or AEA.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use anyhow::{Context, Result, bail};

use crate::cli::args::memory_limit;
use crate::cli::console::{Console, usage};
use crate::cli::output::Output;
use crate::codec::Chain;
use crate::codec::media::audio;
use crate::disk;
use crate::formats::FormatError;
use crate::formats::sound::{Aea, Coded, Sound, ffmpeg};
use crate::open::{self, Source};
use crate::stream::{self, CompressOptions};

/// The output extensions that this converter writes.
pub const EXTENSIONS: &[&str] = &["aea", "wav", "wav.sqz"];

/// The bytes in which a recording's first sample is sought: at first, and at most.
const FIRST_HEADER_REACH: usize = 64 << 10;
const LAST_HEADER_REACH: usize = 64 << 20;

pub fn convert(
    mut input: Source,
    output: &mut Output,
    path: &Path,
    extension: &str,
    chain: Option<&Chain>,
    console: &Console,
) -> Result<()> {
    if chain.is_some() {
        return usage("-a is for pictures: an AEA file always holds ATRAC1, and a WAV file PCM");
    }
    let head = input.peek(FIRST_HEADER_REACH)?;
    let (is_aea, is_sqz) = (Aea::starts(head), open::is_sqz(head));
    let header_len = Coded::header_len(head).min(LAST_HEADER_REACH as u64);
    let coded = Coded::of(input.peek(header_len as usize)?);
    let decode = |coded, input| -> Result<File> {
        let mut wav = spool(path)?;
        ffmpeg::decode(&coded, input, &mut wav)?;
        Ok(wav)
    };

    if extension == "aea" {
        let aea = match coded {
            _ if is_aea => bail!("this is an AEA file already"),
            _ if is_sqz => open::lift_atrac(&mut input)?,
            Some(coded) => encode(&mut Source::seekable(decode(coded, input)?)?)?,
            None => encode(&mut input)?,
        };
        aea.write(&mut *output)?;
        let remark = "ATRAC is lossy; keep the source if you need the exact sound";
        console.warn(format_args!("{}: {remark}", output.name));
        return Ok(());
    }
    if is_sqz {
        bail!("this is a .sqz file; use `squeeze decompress` to restore it");
    }
    let write_wav = if is_aea { aea_to_wav } else { pcm_to_wav };
    match (coded, extension) {
        (None, "wav") => write_wav(&mut input, output)?,
        (Some(coded), "wav") => _ = io::copy(&mut decode(coded, input)?, output)?,
        (Some(coded), _) => compress(decode(coded, input)?, output)?,
        (None, _) => {
            let mut wav = spool(path)?;
            write_wav(&mut input, &mut wav)?;
            compress(Source::seekable(wav)?, output)?;
        }
    }
    if is_aea {
        let remark =
            "ATRAC is lossy, so this is close to the sound that was encoded, but not the same";
        console.warn(format_args!("{}: {remark}", output.name));
    }
    Ok(())
}

/// A nameless file for the WAV: beside the output, where there is more room than in `TMPDIR`.
fn spool(output: &Path) -> Result<File> {
    tempfile::tempfile_in(disk::folder_of(output))
        .or_else(|_| tempfile::tempfile())
        .context("cannot create a temporary file")
}

fn compress(wav: impl Read + Send, output: &mut Output) -> Result<()> {
    let (chain, memory_limit) = (Some(Chain::of(&audio::CODEC)), memory_limit(None));
    let options = CompressOptions { chain, memory_limit, ..CompressOptions::default() };
    Ok(stream::compress(wav, output, &options).map(drop)?)
}

fn aea_to_wav(input: &mut Source, output: &mut dyn Write) -> Result<()> {
    let mut file = Vec::new();
    input.read_to_end(&mut file)?;
    Ok(Aea::parse(&file)?.write_wav(output)?)
}

fn pcm_to_wav(input: &mut Source, output: &mut dyn Write) -> Result<()> {
    let sound = read_header(input)?;
    let len = match sound.len {
        Some(len) => len,
        // A WAV file starts with its length, so a pipe has to be read to its end first.
        None => {
            input.make_seekable().context("cannot copy it to a temporary file")?;
            input.len_so_far().saturating_sub(sound.offset)
        }
    };
    input.skip(sound.offset)?;
    Ok(sound.write_wav(input, len, output)?)
}

fn encode(input: &mut Source) -> Result<Aea> {
    let sound = read_header(input)?;
    input.skip(sound.offset)?;
    Ok(Aea::encode(&sound, input)?)
}

fn read_header(input: &mut Source) -> Result<Sound> {
    let mut reach = FIRST_HEADER_REACH;
    loop {
        let head = input.peek(reach)?;
        match Sound::parse(head) {
            // Tags and pictures may come first.
            Err(FormatError::Damaged(_)) if head.len() >= reach && reach < LAST_HEADER_REACH => {
                reach *= 4
            }
            outcome => return Ok(outcome?),
        }
    }
}
