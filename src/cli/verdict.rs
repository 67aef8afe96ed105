//! What `test` says of a damaged .sqz file: how much is damaged, and whether it can be mended.

use std::io::{self, Seek};

use anyhow::anyhow;
use serde_json::{Map, Value};

use super::packed::{Packed, spoiled_header};
use crate::error::Error;
use crate::repair;
use crate::units::size;

const MENDABLE: &str = "it can be mended with `squeeze repair`";

/// For a file that decoded only because its parity mended so many bytes.
pub fn mended(bytes: u64, facts: &mut Map<String, Value>) -> anyhow::Error {
    facts.insert("repairable".into(), true.into());
    facts.insert("damaged_size".into(), bytes.into());
    anyhow!("{} damaged; {MENDABLE}", size(bytes))
}

/// For a file that failed with `error`. It is read again, if it can be.
pub fn failed(
    error: Error,
    packed: &mut Packed,
    memory_limit: u64,
    facts: &mut Map<String, Value>,
) -> anyhow::Error {
    let input = &mut packed.input;
    if input.seekable_len().is_none() || input.rewind().is_err() {
        return packed.explain(error.into());
    }
    let (outcome, damage) = repair::repair(vec![&mut *input], io::sink(), None, memory_limit);
    if outcome.is_ok() && damage.mended > 0 {
        return anyhow!("{error}; {}", mended(damage.mended, facts));
    }
    let survey = input.rewind().ok().and_then(|()| repair::survey(input, memory_limit).ok()?);
    let Some(survey) = survey.filter(|survey| survey.len > 0) else { return error.into() };
    facts.insert("repairable".into(), false.into());
    let lost: u64 = survey.lost().iter().map(|gap| gap.end - gap.start).sum();
    facts.insert("lost_size".into(), lost.into());
    let error = match error {
        Error::NotSqz => spoiled_header(),
        other => other,
    };
    let cause = damage.shortfall.map(|cause| format!(" ({cause})")).unwrap_or_default();
    let loss = match (lost, survey.is_open_ended) {
        (0, false) => String::new(),
        (0, true) => format!("whatever followed {} of data is lost; ", size(survey.len)),
        (_, false) => format!("{} of {} of data are lost; ", size(lost), size(survey.len)),
        (_, true) => format!("at least {} of data are lost; ", size(lost)),
    };
    anyhow!(
        "{error}; it cannot be mended{cause}; {loss}`squeeze decompress --salvage` saves what is sound"
    )
}
