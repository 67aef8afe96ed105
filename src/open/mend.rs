//! A mended copy of a file, for readers that jump about and so cannot mend as they go.

use std::io::{self, Seek};

use super::source::Source;
use super::spool::Spool;
use crate::error::{Error, Result};
use crate::repair;

/// A nameless temporary copy of `input` with all mended that can be, and how many bytes that were.
/// A file that mending does not change is not copied.
pub fn mended_copy(input: &mut Source, memory_limit: u64) -> Result<Option<(Source, u64)>> {
    if input.seekable_len().is_some() {
        input.rewind().map_err(Error::Read)?;
        let damage = repair::mend_in_part(&mut *input, io::sink(), memory_limit)?;
        input.rewind().map_err(Error::Read)?;
        if damage.mended == 0 {
            return Ok(None);
        }
    }
    let mut spool = Spool::new().map_err(Error::from_write)?;
    let damage = repair::mend_in_part(input, &mut spool, memory_limit)?;
    Ok(Some((Source::seekable(spool.0).map_err(Error::Read)?, damage.mended)))
}
