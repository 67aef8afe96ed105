//! Decodes WMA, ATRAC3, ATRAC3plus and FLAC by running the ffmpeg that is installed.
//!
//! The file reaches ffmpeg through a pipe, with its format named and no other protocol allowed. So
//! neither its name nor its contents can make ffmpeg open anything else.

use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Seek, SeekFrom, Write};
use std::process::{ChildStdin, Command, Stdio};
use std::thread;

use super::chunks::Dialect;
use super::coded::Coded;
use super::{FormatError, wav};
use crate::error::describe;
use crate::formats::error::{damaged, unsupported};

/// ffmpeg's encoders for WAV's samples of 1 to 4 bytes.
const SAMPLE_FORMATS: [&str; 4] = ["pcm_u8", "pcm_s16le", "pcm_s24le", "pcm_s32le"];

fn command(coded: &Coded) -> Command {
    let mut command = Command::new("ffmpeg");
    command
        .args(["-nostdin", "-hide_banner", "-loglevel", "error", "-xerror"])
        .args(["-err_detect", "crccheck+bitstream+buffer+explode"])
        .args(["-protocol_whitelist", "pipe", "-f", coded.demuxer, "-i", "pipe:0"])
        .args(["-map", "0:a:0", "-map_metadata", "-1", "-bitexact"])
        .args(["-c:a", SAMPLE_FORMATS[coded.width - 1], "-f", "wav", "pipe:1"])
        // This would make it write a log file.
        .env_remove("FFREPORT")
        .env("AV_LOG_FORCE_NOCOLOR", "1");
    command
}

/// Decodes all of `input` into `wav`, an empty file, and leaves that at its start.
pub fn decode(coded: &Coded, input: impl Read + Send, wav: &mut File) -> Result<(), FormatError> {
    let name = coded.name;
    let started = command(coded)
        .stdin(Stdio::piped())
        .stdout(wav.try_clone()?)
        .stderr(Stdio::piped())
        .spawn();
    let mut ffmpeg = started.or_else(|error| match error.kind() {
        ErrorKind::NotFound => unsupported(format!(
            "{name} is decoded by ffmpeg, which was not found; install it, for example with \
             `apt install ffmpeg` or `brew install ffmpeg`"
        )),
        _ => unsupported(format!("cannot run ffmpeg: {}", describe(&error))),
    })?;
    let (stdin, stderr) = ffmpeg.stdin.take().zip(ffmpeg.stderr.take()).expect("two pipes");
    let (fed, complaint) = thread::scope(|scope| {
        let feeder = thread::Builder::new().spawn_scoped(scope, || feed(input, stdin));
        let complaint = first_line(stderr);
        let join = |feeder: thread::ScopedJoinHandle<_>| {
            feeder.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        };
        (feeder.and_then(join), complaint)
    });
    let (status, len) = (ffmpeg.wait()?, fed?);

    if let Some(stated) = coded.file_len.filter(|&stated| len < stated) {
        return damaged(format!(
            "the {name} file is cut short: it has {len} of its {stated} bytes"
        ));
    }
    if let Some(complaint) = complaint? {
        return damaged(format!("ffmpeg cannot decode the {name} file, and says: {complaint}"));
    }
    if !status.success() {
        return damaged(format!("ffmpeg failed on the {name} file ({status})"));
    }
    match (complete_header(wav)?, coded.frames) {
        (frames, Some(stated)) if frames < stated => damaged(format!(
            "the {name} file is cut short or damaged: it has {frames} of its {stated} samples"
        )),
        _ => Ok(wav.rewind()?),
    }
}

/// Returns the input's length. ffmpeg may stop reading early, and then says why if that is an error.
fn feed(input: impl Read, mut stdin: ChildStdin) -> io::Result<u64> {
    let (mut input, mut len) = (BufReader::with_capacity(64 << 10, input), 0);
    loop {
        let bytes = input.fill_buf()?;
        let count = bytes.len();
        if count == 0 {
            return Ok(len);
        }
        let _ = stdin.write_all(bytes);
        input.consume(count);
        len += count as u64;
    }
}

/// ffmpeg's first message, without the `[flac @ 0x55d0]` before it. The rest is read and dropped.
fn first_line(messages: impl Read) -> io::Result<Option<String>> {
    const MAX_LEN: u64 = 300;
    let (mut messages, mut line) = (BufReader::new(messages), Vec::new());
    messages.by_ref().take(MAX_LEN).read_until(b'\n', &mut line)?;
    io::copy(&mut messages, &mut io::sink())?;
    let line = String::from_utf8_lossy(&line);
    let words = line.split_once("] ").filter(|_| line.starts_with('[')).map_or(&*line, |it| it.1);
    Ok((!line.is_empty()).then(|| words.trim().to_owned()))
}

/// Fills in the lengths that ffmpeg leaves open in a pipe, and returns the number of frames. Past
/// 4 GiB they stay open, which readers take for "up to the end".
fn complete_header(file: &mut File) -> Result<u64, FormatError> {
    let mut head = Vec::new();
    file.rewind()?;
    Read::by_ref(file).take(4 << 10).read_to_end(&mut head)?;
    let sound =
        wav::parse(&head, Dialect::RIFF).or_else(|_| damaged("ffmpeg found no sound in it"))?;
    let end = file.seek(SeekFrom::End(0))?;
    let len = end.saturating_sub(sound.offset);
    if let Ok(riff_len) = u32::try_from(end.next_multiple_of(2) - 8) {
        file.set_len(end.next_multiple_of(2))?;
        for (at, value) in [(4, riff_len), (sound.offset - 4, len as u32)] {
            file.seek(SeekFrom::Start(at))?;
            file.write_all(&value.to_le_bytes())?;
        }
    }
    Ok(len / sound.layout.frame_len() as u64)
}
