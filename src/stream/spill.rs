//! Nameless temporary files, for data that does not fit in memory.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::Arc;

use crate::error::{Error, Result, describe};

/// A file takes this much before the next is begun. It goes away with the last of its bytes in use.
const FILE_LEN: u64 = 64 << 20;

#[derive(Default)]
pub struct Spill {
    file: Option<Arc<File>>,
    len: u64,
    /// All that was written. Files grow with it, so that they stay few.
    total: u64,
}

/// Bytes in a temporary file.
pub struct Spilled {
    file: Arc<File>,
    start: u64,
}

fn failed(error: io::Error) -> Error {
    let folder = crate::escape::path(&std::env::temp_dir());
    Error::Refused(format!(
        "cannot keep far repeats in the temporary folder {folder}: {}; set TMPDIR, or raise --memory-limit",
        describe(&error)
    ))
}

impl Spill {
    /// Writes `parts` one after the other. No more than `live` bytes are in use at a time.
    pub fn write(&mut self, parts: &[&[u8]], live: u64) -> Result<Spilled> {
        let file =
            match self.file.take().filter(|_| self.len < FILE_LEN.max(self.total.min(live) / 2)) {
                Some(file) => file,
                None => {
                    self.len = 0;
                    Arc::new(tempfile::tempfile().map_err(failed)?)
                }
            };
        let (start, mut writer) = (self.len, &*file);
        writer.seek(SeekFrom::Start(start)).map_err(failed)?;
        for part in parts {
            writer.write_all(part).map_err(failed)?;
            self.len += part.len() as u64;
            self.total += part.len() as u64;
        }
        self.file = Some(Arc::clone(&file));
        Ok(Spilled { file, start })
    }
}

impl Spilled {
    pub fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        let mut file = &*self.file;
        file.seek(SeekFrom::Start(self.start + offset))
            .and_then(|_| file.read_exact(out))
            .map_err(failed)
    }
}
