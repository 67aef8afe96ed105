//! How much of an input repeats from further back than a block reaches.

use std::io::{self, Read, Write};

use super::sample::Sample;
use crate::stream::repeats;
use crate::tap::Tap;

/// Unless all of an input is to be measured, this much of its start is.
pub const USUAL_LEN: u64 = 512 << 20;

#[derive(Clone, Copy)]
pub struct FarRepeats {
    /// The bytes that the default level would replace by references.
    pub size: u64,
    pub searched: u64,
}

impl FarRepeats {
    /// Searches the first `most` bytes. `None` if the window finds no room.
    pub fn of(input: impl Read + Send, most: u64) -> Option<Self> {
        let mut input = input.take(most);
        let size = repeats::measure(&mut input).ok()?;
        Some(Self { size, searched: most - input.limit() })
    }

    /// Searches a pipe while its sample is taken.
    pub fn with_sample(pipe: impl Read) -> io::Result<(Option<Self>, Sample)> {
        let (mut reader, mut writer) = io::pipe()?;
        std::thread::scope(|scope| {
            let search = std::thread::Builder::new().spawn_scoped(scope, move || {
                let found = Self::of(&mut reader, USUAL_LEN);
                io::copy(&mut reader, &mut io::sink()).ok().and(found)
            })?;
            // The search reads to the end, so writing to it fails only if it has panicked.
            let sample =
                Sample::of_pipe(&mut Tap::new(pipe, move |bytes| _ = writer.write_all(bytes)))?;
            Ok((search.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), sample))
        })
    }
}
