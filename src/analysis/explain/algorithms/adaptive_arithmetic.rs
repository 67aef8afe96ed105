//! Adaptive arithmetic coding: the probabilities are counts that grow as the text goes by.
//!
//! At order k, each context of k symbols has counts of its own.

use super::interval;
use super::task::{Coded, Task};
use crate::analysis::explain::ExplainError;
use crate::analysis::explain::source::{Entry, Source, Unit, Weight};
use crate::analysis::explain::trace::{Step, Table, cells};

pub fn encode(task: &Task) -> Result<Coded, ExplainError> {
    let order = task.setting("order");
    let alphabet = task.alphabet()?.unwrap_or_else(|| task.text.distinct());
    let once_each = alphabet.into_iter().map(|symbol| Entry { word: vec![symbol], weight: 1 });
    let source =
        task.given.source.clone().unwrap_or_else(|| Source::new(once_each.collect(), Unit::Count));
    let message = source.split(&task.text.symbols)?;
    let start = source.weights();

    let mut table = Table::new(&["Context", "Symbol", "Count", "Total"]);
    for (at, &entry) in message.iter().enumerate() {
        let counts = counts_after(&message[..at], &start, order);
        let context = message[at.saturating_sub(order)..at].iter();
        let context: Vec<_> = context.flat_map(|&entry| source.word(entry)).copied().collect();
        let [count, total] =
            [counts[entry], counts.iter().sum()].map(|sum| source.weight_cell(sum));
        table.push(cells![&context[..], source.word(entry), count, total]);
    }
    let note = format!(
        "Order {order}: each context of that many symbols has its own counts. The counts start at {}, \
         and a symbol's count grows by 1 once it is coded.",
        if task.given.source.is_some() {
            "those given"
        } else {
            "1 for each symbol of the alphabet"
        }
    );
    let model = move |history: &[usize]| counts_after(history, &start, order);
    Ok(interval::encode(source, model, &message, Step::new("Counts", note, table)))
}

/// How often each symbol has followed the last `order` symbols of the history, on top of `start`.
fn counts_after(history: &[usize], start: &[Weight], order: usize) -> Vec<Weight> {
    let mut counts = start.to_vec();
    for earlier in history.windows(order + 1) {
        if history.ends_with(&earlier[..order]) {
            counts[earlier[order]] += 1;
        }
    }
    counts
}
