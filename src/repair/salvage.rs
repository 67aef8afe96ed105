//! Reads the data that is left of a file that cannot be mended.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::Arc;

use super::survey::{SoundBlock, Survey};
use crate::buffer::Buffer;
use crate::codec::Workspace;
use crate::error::{Error, Result};
use crate::stream::pipeline::{self, Job};
use crate::stream::{
    BlockCache, Decoded, DecompressOptions, Shared, StoredBlock, Stretch, thread_count,
};

/// The zeros that are written unasked: a header's word is all that there is for a gap's length.
const MAX_ZEROS: u64 = 16 << 30;
const MAX_ZEROS_PER_FILE_BYTE: u64 = 1024;

pub struct Remains<R> {
    input: R,
    pub survey: Survey,
}

impl<R: Read + Seek + Send> Remains<R> {
    pub fn new(mut input: R) -> Result<Self> {
        let survey = input.rewind().and_then(|()| Survey::of(&mut input)).map_err(Error::Read)?;
        Ok(Self { input, survey: survey.ok_or(Error::NotSqz)? })
    }

    /// Shows `visit` the data that is left, in order and each part with its offset. A block that fails
    /// its hash is not shown, and counts as lost from then on, as does all that refers to a lost block.
    pub fn each_block(
        &mut self,
        options: &DecompressOptions,
        mut visit: impl FnMut(u64, &[u8]) -> io::Result<()> + Send,
    ) -> Result<()> {
        if let Some(limit) = options.max_output.filter(|&limit| self.survey.len > limit) {
            return Err(Error::OutputLimit { limit });
        }
        let (blocks, input) = (&self.survey.blocks, Shared::new(&mut self.input));
        let (mut upcoming, mut sound, mut dependent) =
            (blocks.iter(), Vec::new(), Vec::<Range<u64>>::new());
        let has_references = blocks.iter().any(|block| block.head.references.is_some());
        let mut cache = BlockCache::new(options);
        let source = || {
            let Some(block) = upcoming.next() else { return Ok(None) };
            let task = (block, read_block(input.clone(), block, options)?);
            Ok(Some(Job {
                task,
                memory: block.head.memory_need() << u8::from(has_references),
                is_last: false,
            }))
        };
        let work = |(block, mut stored): (&SoundBlock, StoredBlock), workspace: &mut Workspace| {
            match stored.decode(workspace, Buffer::new()) {
                Ok(decoded) => Ok(Some((block.clone(), Arc::new(decoded)))),
                Err(Error::Damaged { .. }) => Ok(None),
                Err(unsupported) => Err(unsupported),
            }
        };
        let sink = |decoded: Option<(SoundBlock, Arc<Decoded>)>| {
            let Some((block, decoded)) = decoded else { return Ok(()) };
            sound.push(block);
            has_references.then(|| cache.insert(Arc::clone(&decoded), true)).transpose()?;
            for (mut offset, stretch) in decoded.stretches(decoded.span.clone()) {
                let mut source = match stretch {
                    Stretch::New(bytes) => {
                        visit(offset, bytes).map_err(Error::from_write)?;
                        continue;
                    }
                    Stretch::Copy(source) => source,
                };
                while !source.is_empty() {
                    let next = &sound[sound.partition_point(|block| block.end() <= source.start)];
                    let is_lost = source.start < next.start;
                    let part =
                        source.start..source.end.min(if is_lost { next.start } else { next.end() });
                    let end = offset + (part.end - part.start);
                    source.start = part.end;
                    if is_lost {
                        dependent.push(std::mem::replace(&mut offset, end)..end);
                        continue;
                    }
                    cache.read(
                        &[part],
                        &mut |at| fetch(input.clone(), &sound, at, options),
                        &mut |_, bytes| {
                            offset += bytes.len() as u64;
                            visit(offset - bytes.len() as u64, bytes).map_err(Error::from_write)
                        },
                    )?;
                }
            }
            Ok(())
        };
        pipeline::run(thread_count(options.threads), options.memory_limit, source, work, sink)?;
        (self.survey.blocks, self.survey.dependent) = (sound, dependent);
        Ok(())
    }

    /// Writes `ranges` of the data, none of which is lost.
    pub fn read(
        &mut self,
        ranges: &[Range<u64>],
        cache: &mut BlockCache,
        options: &DecompressOptions,
        output: &mut dyn Write,
    ) -> Result<()> {
        let fetch = &mut |at| fetch(&mut self.input, &self.survey.blocks, at, options);
        cache.write(ranges, fetch, output)
    }

    /// Writes the data, with zeros for what is lost.
    pub fn write(&mut self, output: impl Write + Send, options: &DecompressOptions) -> Result<()> {
        let mut output = io::BufWriter::new(output);
        let file_len = self.input.seek(SeekFrom::End(0)).map_err(Error::Read)?;
        let limit = MAX_ZEROS + file_len.saturating_mul(MAX_ZEROS_PER_FILE_BYTE);
        let zeros: u64 = self.survey.lost().iter().map(|gap| gap.end - gap.start).sum();
        if options.max_output.is_none() && zeros > limit {
            return Err(Error::OutputLimit { limit });
        }
        let (mut written, len) = (0, self.survey.len);
        let mut put = |start: u64, bytes: &[u8]| {
            io::copy(&mut io::repeat(0).take(start.saturating_sub(written)), &mut output)?;
            written = start + bytes.len() as u64;
            output.write_all(bytes)
        };
        self.each_block(options, &mut put)?;
        put(len, &[]).and_then(|()| output.flush()).map_err(Error::from_write)
    }
}

fn read_block(
    mut input: impl Read + Seek,
    block: &SoundBlock,
    options: &DecompressOptions,
) -> Result<StoredBlock> {
    let need = block.head.memory_need();
    if need > options.memory_limit {
        return Err(Error::MemoryLimit { need, limit: options.memory_limit });
    }
    let payload = Buffer::read_at(&mut input, block.at, block.head.stored_len as usize)
        .map_err(Error::Read)?;
    Ok(StoredBlock::new(block.head.clone(), block.start, payload))
}

/// The one of the `sound` blocks that holds `offset`.
fn fetch(
    input: impl Read + Seek,
    sound: &[SoundBlock],
    offset: u64,
    options: &DecompressOptions,
) -> Result<StoredBlock> {
    let block = sound
        .get(sound.partition_point(|block| block.end() <= offset))
        .filter(|block| block.start <= offset);
    read_block(
        input,
        block.ok_or_else(|| Error::Refused(format!("the data at offset {offset} is lost")))?,
        options,
    )
}
