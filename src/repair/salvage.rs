//! Reads the data that is left of a file that cannot be mended.

use crate::container::BlockFault;
use std::io::{self, Read, Seek, SeekFrom, Write};

use super::survey::{SoundBlock, Survey};
use crate::buffer::Buffer;
use crate::codec::Workspace;
use crate::error::{Error, Result};
use crate::stream::pipeline::{self, Job};
use crate::stream::{DecompressOptions, thread_count};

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

    /// Shows `visit` each block's place in the data and its bytes, in order. A block that fails
    /// its hash is not shown, and counts as lost from then on.
    pub fn each_block(
        &mut self,
        options: &DecompressOptions,
        mut visit: impl FnMut(u64, &[u8]) -> io::Result<()> + Send,
    ) -> Result<()> {
        if let Some(limit) = options.max_output.filter(|&limit| self.survey.len > limit) {
            return Err(Error::OutputLimit { limit });
        }
        let (input, mut blocks, mut sound) =
            (&mut self.input, self.survey.blocks.iter(), Vec::new());
        let source = || {
            let Some(block) = blocks.next() else { return Ok(None) };
            let (memory, mut payload) = (block.head.memory_need(), Buffer::new());
            if memory > options.memory_limit {
                return Err(Error::MemoryLimit { need: memory, limit: options.memory_limit });
            }
            input
                .seek(SeekFrom::Start(block.at))
                .and_then(|_| payload.fill_from(input, block.head.stored_len as usize))
                .map_err(Error::Read)?;
            Ok(Some(Job { task: (block, payload), memory, is_last: false }))
        };
        let work = |(block, mut payload): (&SoundBlock, Buffer), workspace: &mut Workspace| {
            let mut original = Buffer::new();
            match block.head.decode(&mut payload, workspace, &mut original) {
                Ok(_) => Ok(Some((block.clone(), original))),
                Err(BlockFault::Damaged(_)) => Ok(None),
                Err(unsupported) => Err(unsupported.at(block.at, None)),
            }
        };
        let sink = |decoded: Option<(SoundBlock, Buffer)>| {
            let Some((block, original)) = decoded else { return Ok(()) };
            visit(block.start, &original).map_err(Error::from_write)?;
            sound.push(block);
            Ok(())
        };
        pipeline::run(thread_count(options.threads), options.memory_limit, source, work, sink)?;
        self.survey.blocks = sound;
        Ok(())
    }

    /// Writes the data, with zeros for what is lost.
    pub fn write(
        &mut self,
        mut output: impl Write + Send,
        options: &DecompressOptions,
    ) -> Result<()> {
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
            output.write_all(bytes).and_then(|()| output.flush())
        };
        self.each_block(options, &mut put)?;
        put(len, &[]).map_err(Error::from_write)
    }
}
