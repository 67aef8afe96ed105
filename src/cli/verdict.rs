//! What `test` says of a damaged .sqz file: how much is damaged, and whether it can be mended.

use anyhow::anyhow;
use serde_json::{Map, Value};

use super::packed::Packed;
use crate::error::Error;
use crate::open::{Diagnosis, spoiled_header};
use crate::units::size;

const MENDABLE: &str = "it can be mended with `squeeze repair`";

/// For a file that decoded only because its parity mended this many bytes.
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
    let (lost, len, is_open_ended, shortfall) = match packed.opened.diagnose(memory_limit) {
        Diagnosis::Unknown => return packed.explain(error.into()),
        Diagnosis::Mendable(bytes) => return anyhow!("{error}; {}", mended(bytes, facts)),
        Diagnosis::Unrecognisable => return error.into(),
        Diagnosis::Lost { lost, len, is_open_ended, shortfall } => {
            (lost, len, is_open_ended, shortfall)
        }
    };
    facts.insert("repairable".into(), false.into());
    facts.insert("lost_size".into(), lost.into());
    let error = match error {
        Error::NotSqz => spoiled_header(),
        other => other,
    };
    let cause = shortfall.map(|cause| format!(" ({cause})")).unwrap_or_default();
    let loss = match (lost, is_open_ended) {
        (0, false) => String::new(),
        (0, true) => format!("whatever followed {} of data is lost; ", size(len)),
        (_, false) => format!("{} of {} of data are lost; ", size(lost), size(len)),
        (_, true) => format!("at least {} of data are lost; ", size(lost)),
    };
    anyhow!(
        "{error}; it cannot be mended{cause}; {loss}`squeeze decompress --salvage` saves the undamaged parts"
    )
}
