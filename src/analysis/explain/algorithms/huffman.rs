//! Huffman coding: build the tree from the bottom, by merging the two lightest nodes.

use std::collections::BTreeMap;

use super::prefix_code::{Node, PrefixCode, describe};
use super::task::{Coded, Task};
use crate::analysis::explain::ExplainError;
use crate::analysis::explain::source::Source;
use crate::analysis::explain::trace::{Step, Table, cells};

pub fn encode(task: &Task) -> Result<Coded, ExplainError> {
    let source = task.source();
    let message = source.split(&task.text.symbols)?;
    Ok(build(source).encode(task, &message))
}

pub fn build(source: Source) -> PrefixCode {
    // Nodes wait in the order of their weight, and then of their first symbol in sorted order.
    // The entry's number tells apart groups of names that spell the same, as a+aa and aa+a do.
    let first_symbol = |node: &Node| node.members.iter().map(|&at| (source.word(at), at)).min();
    let place = |node: &Node| (node.weight, first_symbol(node));
    let leaves = (0..source.entries.len()).map(|entry| Node::leaf(&source, entry));
    let mut queue: BTreeMap<_, Node> = leaves.map(|leaf| (place(&leaf), leaf)).collect();

    let mut table = Table::new(&["Merge", "Gets 0", "Gets 1", "New weight"]);
    let root = loop {
        let Some((_, lightest)) = queue.pop_first() else { break None };
        let Some((_, second)) = queue.pop_first() else { break Some(lightest) };
        let [zero, one] = [&lightest, &second].map(|node| describe(&source, &node.members));
        let parent = Node::branch(vec![lightest, second]);
        table.push(cells![table.rows.len() + 1, zero, one, source.weight_cell(parent.weight)]);
        queue.insert(place(&parent), parent);
    };
    let note = "Merge the two lightest nodes until one is left. The lighter goes left, as 0; of \
                equal weights, the one whose symbols sort first.";
    let steps = vec![source.step(), Step::new("Merges", note, table)];
    PrefixCode { source, root, steps, group: 1 }
}
