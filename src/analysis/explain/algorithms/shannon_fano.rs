//! Shannon-Fano coding: build the tree from the top, by splitting the symbols into even halves.

use std::cmp::Reverse;

use super::prefix_code::{Node, PrefixCode, describe};
use super::task::{Coded, Task};
use crate::analysis::explain::ExplainError;
use crate::analysis::explain::source::{Source, Weight};
use crate::analysis::explain::trace::{Step, Table, cells};

pub fn encode(task: &Task) -> Result<Coded, ExplainError> {
    let mut source = task.source();
    source.entries.sort_by_key(|entry| Reverse(entry.weight));
    let message = source.split(&task.text.symbols)?;

    let mut table = Table::new(&["Prefix", "Gets 0", "Gets 1"]);
    let all: Vec<usize> = (0..source.entries.len()).collect();
    let root = (!all.is_empty()).then(|| split(&source, &all, "", &mut table));
    let note = "Sort by weight, then by first appearance. Split where the two parts' weights are \
                closest, the earlier of two equal places, and repeat within each part.";
    let steps = vec![source.step(), Step::new("Splits", note, table)];
    Ok(PrefixCode { source, root, steps, group: 1 }.encode(task, &message))
}

fn split(source: &Source, members: &[usize], prefix: &str, table: &mut Table) -> Node {
    let weigh = |part: &[usize]| part.iter().map(|&at| source.entries[at].weight).sum::<Weight>();
    let splits = (1..members.len()).map(|at| members.split_at(at));
    let Some((zero, one)) = splits.min_by_key(|(zero, one)| weigh(zero).abs_diff(weigh(one)))
    else {
        return Node::leaf(source, members[0]);
    };
    table.push(cells![prefix.to_owned(), describe(source, zero), describe(source, one)]);
    Node::branch(vec![
        split(source, zero, &format!("{prefix}0"), table),
        split(source, one, &format!("{prefix}1"), table),
    ])
}
