//! How much of a damaged .sqz file is damaged, and whether it can be mended.

use std::io::{self, Seek};
use std::ops::Range;
use std::sync::Mutex;

use super::envelope::Envelope;
use super::opened::Opened;
use super::salvage::Salvage;
use super::source::Source;
use crate::archive::{Patterns, Selection};
use crate::error::Result;
use crate::repair;
use crate::stream::{DecompressOptions, lock};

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
        spread: Spread,
    },
}

impl Opened {
    /// Reads a .sqz file that failed to decode once more, with all means of repair. Nothing can be
    /// read of it afterwards.
    pub fn diagnose(&mut self, options: &DecompressOptions) -> Diagnosis {
        let (outside, memory_limit) =
            (self.envelope.as_ref().and_then(Envelope::file), options.memory_limit);
        let mut input = outside
            .and_then(|file| Source::seekable(file).ok())
            .unwrap_or_else(|| self.input.take_all());
        if input.seekable_len().is_none() || input.rewind().is_err() {
            return Diagnosis::Unknown;
        }
        let (outcome, damage) = repair::repair(vec![&mut input], io::sink(), None, memory_limit);
        if outcome.is_ok() && damage.mended > 0 {
            return Diagnosis::Mendable(damage.mended);
        }
        let survey =
            input.rewind().ok().and_then(|()| repair::survey(&mut input, memory_limit).ok()?);
        let Some(survey) = survey.filter(|survey| survey.len > 0) else {
            return Diagnosis::Unrecognisable;
        };
        let has_references = survey.has_versions
            || survey.blocks.iter().any(|block| block.head.references.is_some());
        let spread = input
            .rewind()
            .ok()
            .filter(|()| has_references && !self.is_encrypted())
            .and_then(|()| follow_references(input, options).ok());
        Diagnosis::Lost {
            lost: spread
                .as_ref()
                .map_or(&survey.lost(), |spread| &spread.ranges)
                .iter()
                .map(|gap| gap.end - gap.start)
                .sum(),
            len: survey.len,
            is_open_ended: survey.is_open_ended,
            shortfall: damage.shortfall,
            spread: spread.unwrap_or_default(),
        }
    }
}

/// All that is lost of a file with references, through which damage spreads.
#[derive(Default)]
pub struct Spread {
    pub ranges: Vec<Range<u64>>,
    pub members: Vec<Vec<u8>>,
}

fn follow_references(input: Source, options: &DecompressOptions) -> Result<Spread> {
    let (mut salvage, members) = (Salvage::open(input, options)?, Mutex::new(Vec::new()));
    salvage.sort_out(&mut Selection::new(&Patterns::default()), &|problem| {
        lock(&members).push(problem.path.to_vec())
    })?;
    let members = std::mem::take(&mut *lock(&members));
    Ok(Spread { ranges: salvage.survey().lost(), members })
}
