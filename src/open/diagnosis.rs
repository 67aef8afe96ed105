//! How much of a damaged .sqz file is damaged, and whether it can be mended.

use std::io::{self, Seek};

use super::opened::Opened;
use crate::repair;

pub enum Diagnosis {
    /// The input is a pipe, and cannot be read again.
    Unknown,
    /// `repair` would put this many bytes right.
    Mendable(u64),
    /// No record with data is left.
    Unrecognisable,
    Lost {
        /// The bytes of data that are lost, and all that there are known to be.
        lost: u64,
        len: u64,
        /// Whether an end record is lost, so that there may have been more.
        is_open_ended: bool,
        /// Why the parity was not enough.
        shortfall: Option<String>,
    },
}

impl Opened {
    /// Reads a .sqz file that failed to decode once more, with all means of repair.
    pub fn diagnose(&mut self, memory_limit: u64) -> Diagnosis {
        let input = &mut self.input;
        if input.seekable_len().is_none() || input.rewind().is_err() {
            return Diagnosis::Unknown;
        }
        let (outcome, damage) = repair::repair(vec![&mut *input], io::sink(), None, memory_limit);
        if outcome.is_ok() && damage.mended > 0 {
            return Diagnosis::Mendable(damage.mended);
        }
        let survey = input.rewind().ok().and_then(|()| repair::survey(input, memory_limit).ok()?);
        survey.filter(|survey| survey.len > 0).map_or(Diagnosis::Unrecognisable, |survey| {
            Diagnosis::Lost {
                lost: survey.lost().iter().map(|gap| gap.end - gap.start).sum(),
                len: survey.len,
                is_open_ended: survey.is_open_ended,
                shortfall: damage.shortfall,
            }
        })
    }
}
