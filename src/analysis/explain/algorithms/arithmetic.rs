//! Arithmetic coding with fixed probabilities: the whole text becomes one number in [0, 1).

use super::interval::{self, Share};
use super::radix;
use super::task::{Coded, Task};
use crate::analysis::explain::ExplainError;
use crate::analysis::explain::trace::{Step, Table, cells};

pub fn encode(task: &Task) -> Result<Coded, ExplainError> {
    let mut source = task.source();
    if task.given.source.is_none() {
        source.entries.sort_by(|a, b| a.word.cmp(&b.word));
    }
    let message = source.split(&task.text.symbols)?;
    let weights = source.weights();

    let mut table = Table::new(&["Symbol", "Weight", "Range", "Decimal"]);
    for (entry, share) in Share::all(&weights).into_iter().enumerate() {
        let weight = source.weight_cell(share.weight);
        table.push(cells![source.word(entry), weight, share.range(), share.decimal_range()]);
    }
    let note = "Each symbol owns a part of [0, 1) as wide as its probability.";
    let ranges = Step::new("Ranges", note, table);
    let coded = match task.given.radix {
        Some(radix) if !message.is_empty() => radix::encode(source, &message, radix, ranges),
        _ => interval::encode(source, move |_| weights.clone(), &message, ranges),
    };
    Ok(match &task.given.source {
        Some(given) => coded.with_fact("Source entropy", given.entropy()),
        None => coded,
    })
}
