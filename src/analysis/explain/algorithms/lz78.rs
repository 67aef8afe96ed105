//! LZ78: each pair names a known phrase and one more symbol, and together they are a new phrase.

use std::collections::BTreeMap;

use super::task::{Coded, Decoded, Output, Task};
use crate::analysis::explain::ExplainError;
use crate::analysis::explain::bit_string::{self, Reader};
use crate::analysis::explain::symbol::{Notation, Symbol};
use crate::analysis::explain::trace::{Cell, Step, Table, cells};

pub fn encode(task: &Task) -> Result<Coded, ExplainError> {
    let mut dictionary: BTreeMap<&[Symbol], usize> = BTreeMap::from([(&[][..], 0)]);
    let mut table = Table::new(&["Longest known", "Next", "Output", "New entry", "New phrase"]);
    let mut output = Output::default();
    let mut rest = &task.text.symbols[..];
    while !rest.is_empty() {
        let known =
            (1..=rest.len()).take_while(|&len| dictionary.contains_key(&rest[..len])).count();
        let (index, next) = (dictionary[&rest[..known]], rest.get(known).copied());
        let fields = [
            bit_string::number(index, bit_string::width_for(dictionary.len() - 1)),
            next.map(bit_string::literal).unwrap_or_default(),
        ];
        let token = output.send(Cell::tuple(cells![index, next]), &fields);
        let (phrase, entry) = (rest.get(..=known), dictionary.len());
        table.push(cells![&rest[..known], next, token, phrase.map(|_| entry), phrase]);
        let Some(phrase) = phrase else { break };
        dictionary.insert(phrase, entry);
        rest = &rest[phrase.len()..];
    }
    let note = "Entry 0 is the empty phrase. Send the longest known phrase's number and the symbol \
                after it, if there is one, and enter both as a new phrase. A number takes the bits \
                that the highest entry so far needs.";
    let notation = task.text.notation;
    let steps = vec![Step::new("Dictionary", note, table)];
    Ok(Coded::new(steps, output, move |stream| decode(stream, notation)))
}

fn decode(stream: &mut Reader, notation: Notation) -> Decoded {
    let mut dictionary: Vec<Vec<Symbol>> = vec![Vec::new()];
    let mut table = Table::new(&["Pair", "Phrase", "New entry"]);
    while !stream.is_empty() {
        let index = stream.number(bit_string::width_for(dictionary.len() - 1));
        let next = (!stream.is_empty()).then(|| stream.literal(notation));
        let phrase = [&dictionary[index], next.as_slice()].concat();
        let pair = Cell::tuple(cells![index, next]);
        table.push(cells![pair, &phrase[..], next.map(|_| dictionary.len())]);
        dictionary.push(phrase);
    }
    let note = "Write the numbered phrase and the symbol, and enter them as the encoder did.";
    Decoded::new(Step::new("Dictionary", note, table), &dictionary.concat())
}
