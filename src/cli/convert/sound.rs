//! Converts recordings: WAV or AIFF to AEA and back, and the AEA inside an `atrac` .sqz file.

use crate::container::BlockFault;
use std::io::Read;

use anyhow::{Result, anyhow, bail};

use crate::buffer::Buffer;
use crate::cli::console::{Console, usage};
use crate::cli::output::Output;
use crate::codec::Chain;
use crate::codec::media::atrac;
use crate::container::{Item, MAGIC, Reader};
use crate::formats::FormatError;
use crate::formats::sound::{Aea, Sound};
use crate::open::Source;

/// The output extensions that this converter writes.
pub const EXTENSIONS: &[&str] = &["aea", "wav"];

/// The bytes in which a recording's first sample is sought: at first, and at most.
const FIRST_HEADER_REACH: usize = 64 << 10;
const LAST_HEADER_REACH: usize = 64 << 20;

pub fn convert(
    input: &mut Source,
    output: &mut Output,
    extension: &str,
    chain: Option<&Chain>,
    console: &Console,
) -> Result<()> {
    if chain.is_some() {
        return usage("-a is for pictures: an AEA file always holds ATRAC1, and a WAV file PCM");
    }
    let head = input.peek(FIRST_HEADER_REACH)?;
    let (is_aea, is_sqz) = (Aea::starts(head), head.starts_with(&MAGIC));
    let remark = match (extension, is_aea) {
        ("wav", true) => {
            let mut file = Vec::new();
            input.read_to_end(&mut file)?;
            Aea::parse(&file)?.write_wav(&mut *output)?;
            "ATRAC is lossy, so this is close to the sound that was encoded, but not the same"
        }
        ("wav", false) if is_sqz => bail!("this is a .sqz file; `squeeze decompress` restores it"),
        ("wav", false) => bail!("this is no AEA file, and only those are converted to WAV"),
        (_, true) => bail!("this is an AEA file already"),
        _ => {
            if is_sqz { lift(input)? } else { encode(input)? }.write(&mut *output)?;
            "ATRAC is lossy; keep the source if you need the exact sound"
        }
    };
    console.warn(format_args!("{}: {remark}", output.name));
    Ok(())
}

fn encode(input: &mut Source) -> Result<Aea> {
    let mut reach = FIRST_HEADER_REACH;
    let sound = loop {
        let head = input.peek(reach)?;
        match Sound::parse(head) {
            // Tags and pictures may come first.
            Err(FormatError::Damaged(_)) if head.len() == reach && reach < LAST_HEADER_REACH => {
                reach *= 4
            }
            outcome => break outcome?,
        }
    };
    input.skip(sound.offset)?;
    Ok(Aea::encode(&sound, input)?)
}

/// Gathers the ATRAC frames of all blocks. The differences that make them lossless are not decoded.
fn lift(input: &mut Source) -> Result<Aea> {
    let (mut reader, mut payload) = (Reader::new(input), Buffer::new());
    let (mut encoder, mut frames, mut is_playing) = (None, Buffer::new(), false);
    while let Some(item) = reader.next_item()? {
        match item {
            Item::Header(flags) if flags.archive => {
                bail!(
                    "this is an archive; only a recording that was compressed alone can be lifted"
                )
            }
            Item::Block(block) if block.chain.is_playable() => {
                if block.chain.stages().len() > 1 {
                    bail!(
                        "it was compressed with {}; only `-a atrac` alone can be lifted",
                        block.chain
                    );
                }
                reader.payload(&mut payload)?;
                if crc32fast::hash(&payload) != block.stored_crc {
                    return Err(reader.damaged("the stored bytes fail their CRC").into());
                }
                atrac::lift(&payload, block.len as usize, &mut encoder, &mut frames).map_err(
                    |cause| {
                        BlockFault::from(cause).at(reader.item_position(), reader.block_number())
                    },
                )?;
                is_playing = true;
            }
            // Other data, or the stream's end, ends a recording.
            Item::Block(_) | Item::End(_) if std::mem::take(&mut is_playing) => {
                encoder.iter_mut().for_each(|encoder| encoder.finish(&mut frames));
            }
            _ => {}
        }
    }
    let encoder = encoder.ok_or_else(|| {
        anyhow!(
            "it holds no ATRAC stream; decompress it and convert that, or compress with `-a atrac`"
        )
    })?;
    Ok(Aea { channels: encoder.channels(), frames })
}
