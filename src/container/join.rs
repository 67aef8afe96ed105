//! Checks that streams made from ranges follow each other with none missing.

use super::End;
use crate::error::{Error, Result};

/// A piece alone in its file is whole in itself. Beside any other stream, pieces must cover their
/// source from its first byte to its last.
#[derive(Default)]
pub struct Join {
    streams: u64,
    /// Where the first stream starts in its source.
    first_start: u64,
    /// The offset that the next piece must have, and the source's length, while a source is unfinished.
    open: Option<(u64, u64)>,
}

impl Join {
    /// Call once a stream is known to start at `start` in its source.
    pub fn begin(&self, start: u64) -> Result<()> {
        let expected = self.open.map_or(0, |(next, _)| next);
        match self.streams {
            0 => Ok(()),
            _ if self.first_start != 0 => Err(missing(0, self.first_start)),
            _ if start > expected => Err(missing(expected, start)),
            _ if start < expected => Err(Error::Pieces(format!(
                "data from offset {start} stands where the piece from {expected} belongs"
            ))),
            _ => Ok(()),
        }
    }

    pub fn end(&mut self, end: &End) -> Result<()> {
        // A range that lies past its source's end gives an empty piece, which fits anywhere.
        if end.piece.is_some() && end.len == 0 && self.streams > 0 {
            return Ok(());
        }
        self.begin(end.start())?;
        let source_len = end.piece.map_or(end.len, |piece| piece.source_len);
        if let Some((_, expected)) = self.open.filter(|&(_, expected)| expected != source_len) {
            return Err(Error::Pieces(format!(
                "the pieces come from different sources, of {expected} and {source_len} bytes"
            )));
        }
        if self.streams == 0 {
            self.first_start = end.start();
        }
        self.streams += 1;
        self.open = Some((end.start() + end.len, source_len)).filter(|(next, len)| next < len);
        Ok(())
    }

    pub fn finish(&self) -> Result<()> {
        match self.open {
            Some((next, source_len)) if self.streams > 1 => Err(missing(next, source_len)),
            _ => Ok(()),
        }
    }
}

fn missing(start: u64, end: u64) -> Error {
    Error::Pieces(format!("the piece with the bytes {start}:{end} is missing or out of order"))
}
