//! A nameless temporary file, for input that has to be read twice or out of order.

use std::fs::File;
use std::io::{self, Write};

use crate::error::{Error, describe};
use crate::escape;

/// Its errors name the temporary folder, so that neither the input nor the output gets the blame.
/// `Error::from_write` unwraps them.
pub struct Spool(pub File);

impl Spool {
    pub fn new() -> io::Result<Self> {
        tempfile::tempfile().map(Self).map_err(naming_folder)
    }
}

fn naming_folder(error: io::Error) -> io::Error {
    let (folder, cause) = (escape::path(&std::env::temp_dir()), describe(&error));
    let advice = "set TMPDIR to a folder with enough free space";
    Error::Refused(format!("cannot make a temporary copy in {folder}: {cause}; {advice}")).into()
}

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).map_err(naming_folder)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
