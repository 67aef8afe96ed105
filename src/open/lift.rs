//! Takes the playable ATRAC stream out of a .sqz file that was compressed with `-a atrac`.

use super::source::Source;
use crate::buffer::Buffer;
use crate::codec::media::atrac;
use crate::container::{BlockFault, Item, Reader};
use crate::error::{Error, Result};
use crate::formats::sound::Aea;

const DISJOINT: &str = "its blocks do not make one ATRAC stream, as happens with --rsyncable and joined files; decompress it and convert that";

/// Gathers the ATRAC frames of all blocks. The differences that make them lossless are not decoded.
pub fn lift_atrac(input: &mut Source) -> Result<Aea> {
    let refuse = |cause: &str| Err(Error::Refused(cause.to_owned()));
    let (mut reader, mut payload) = (Reader::new(input), Buffer::new());
    let (mut encoder, mut frames, mut is_playing) = (None, Buffer::new(), false);
    while let Some(item) = reader.next_item()? {
        match item {
            Item::Header(flags) if flags.archive => {
                return refuse(
                    "this is an archive; ATRAC can be taken only from a recording that was compressed alone",
                );
            }
            Item::Header(flags) if flags.encrypted => {
                return refuse("it is encrypted; decompress it and convert that");
            }
            Item::Header(flags) if flags.piece && encoder.is_some() => return refuse(DISJOINT),
            Item::Block(block)
                if block.references.is_some() && (is_playing || block.chain.is_playable()) =>
            {
                return refuse(
                    "its ATRAC stream lacks the parts that --window stored as repeats; decompress it and convert that",
                );
            }
            Item::Block(block) if block.chain.is_playable() => {
                if block.chain.stages().len() > 1 {
                    return refuse(&format!(
                        "it was compressed with {}; ATRAC can be taken only from a file made with `-a atrac` alone",
                        block.chain
                    ));
                }
                reader.payload(&mut payload)?;
                block.check_stored(&payload).map_err(|cause| reader.damaged(cause))?;
                let len = block.len as usize;
                if let Err(cause) = atrac::lift(&payload, len, &mut encoder, &mut frames) {
                    if atrac::lift(&payload, len, &mut None, &mut frames).is_ok() {
                        return refuse(DISJOINT);
                    }
                    return Err(
                        BlockFault::from(cause).at(reader.item_position(), reader.block_number())
                    );
                }
                is_playing = true;
            }
            // Other data, or the stream's end, ends a recording.
            Item::Block(_) | Item::End(_) if std::mem::take(&mut is_playing) => {
                encoder.iter_mut().for_each(|encoder| encoder.finish(&mut frames));
            }
            _ => {}
        }
    }
    match encoder {
        Some(encoder) => Ok(Aea { channels: encoder.channels(), frames }),
        None => refuse(
            "it holds no ATRAC stream; decompress it and convert that, or compress with `-a atrac`",
        ),
    }
}
