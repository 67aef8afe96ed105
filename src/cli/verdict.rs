//! What `test` says of a damaged .sqz file: how much is damaged, and whether it can be mended.

use super::console::Console;
use crate::escape;
use crate::stream::DecompressOptions;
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
    options: &DecompressOptions,
    facts: &mut Map<String, Value>,
    console: &Console,
) -> anyhow::Error {
    let (lost, len, is_open_ended, shortfall) = match packed.opened.diagnose(options) {
        Diagnosis::Unknown => return packed.explain(error.into()),
        Diagnosis::Mendable(bytes) => return anyhow!("{error}; {}", mended(bytes, facts)),
        Diagnosis::Unrecognisable => return error.into(),
        Diagnosis::Lost { lost, len, is_open_ended, shortfall, spread } => {
            let fail = |line: String| console.fail(&anyhow!("{}: {line}", packed.origin.name()));
            spread.ranges.iter().for_each(|gap| fail(lost_range(gap)));
            spread
                .members
                .iter()
                .for_each(|path| fail(format!("{}: lost to the damage", escape::printable(path))));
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

pub fn lost_range(gap: &std::ops::Range<u64>) -> String {
    format!("the bytes {}:{} are lost ({})", gap.start, gap.end, size(gap.end - gap.start))
}
