//! Extended Huffman coding: one code for each group of symbols, so that a symbol can cost less
//! than a bit.

use super::huffman;
use super::task::{Coded, Task};
use crate::analysis::explain::source::{Entry, Source, Unit};
use crate::analysis::explain::{ExplainError, MAX_SYMBOLS};

pub fn encode(task: &Task) -> Result<Coded, ExplainError> {
    let (text, group) = (&task.text.symbols, task.setting("group"));
    let (groups, message, note) = match &task.given.source {
        None => {
            let groups = Source::counted(text, group);
            let message = groups.split(text)?;
            (groups, message, "Count the text's groups; the last may be shorter.")
        }
        Some(source) => (
            extend(source, group)?,
            group_numbers(source, &source.split(text)?, group),
            "A group's probability is the product of its symbols'. The first symbol pads a \
             short last group.",
        ),
    };
    let mut code = huffman::build(groups);
    code.group = group;
    code.steps[0].title = format!("Groups of {group}");
    code.steps[0].note = note.into();
    Ok(code.encode(task, &message))
}

/// The source of all groups, in the order in which a counter would run through them.
fn extend(source: &Source, group: usize) -> Result<Source, ExplainError> {
    let symbols = source.entries.len();
    if symbols.saturating_pow(group as u32) > MAX_SYMBOLS {
        return Err(ExplainError::TooManyGroups { symbols, group });
    }
    let mut groups = vec![Entry { word: Vec::new(), weight: 1 }];
    for _ in 0..group {
        let mut longer = Vec::new();
        for start in &groups {
            longer.extend(source.entries.iter().map(|last| Entry {
                word: [&start.word[..], &last.word].concat(),
                weight: start.weight * last.weight,
            }));
        }
        groups = longer;
    }
    Ok(Source::new(groups, Unit::Probability))
}

/// Where [`extend`] lists each group of the message: its symbols are the digits of that number.
fn group_numbers(source: &Source, message: &[usize], group: usize) -> Vec<usize> {
    let number = |digits: &[usize]| {
        let filled = (0..group).map(|at| digits.get(at).unwrap_or(&0));
        filled.fold(0, |number, digit| number * source.entries.len() + digit)
    };
    message.chunks(group).map(number).collect()
}
