//! LZW: LZ78 with every symbol in the dictionary from the start, so that only codes are sent.

use std::collections::BTreeMap;

use super::task::{Coded, Decoded, Output, Task};
use crate::analysis::explain::ExplainError;
use crate::analysis::explain::bit_string::{self, Reader};
use crate::analysis::explain::symbol::Symbol;
use crate::analysis::explain::trace::{Cell, Step, Table, cells};

/// What both sides agree on beforehand.
struct Start {
    alphabet: Vec<Symbol>,
    /// The code of the alphabet's first symbol.
    first_code: usize,
    /// The dictionary stops growing before this code.
    end_code: usize,
}

pub fn encode(task: &Task) -> Result<Coded, ExplainError> {
    let (alphabet, first_code) = match task.alphabet()? {
        Some(alphabet) => (alphabet, 1),
        None => (task.text.standard_alphabet(), 0),
    };
    let bits = task.setting("bits");
    let start = Start { alphabet, first_code, end_code: 1 << bits };
    let first_new = first_code + start.alphabet.len();
    if first_new > start.end_code {
        return Err(ExplainError::DictionaryTooSmall { symbols: start.alphabet.len(), bits });
    }

    let mut dictionary: BTreeMap<&[Symbol], usize> =
        start.alphabet.chunks(1).zip(first_code..).collect();
    let mut table = Table::new(&["Longest known", "Next", "Output", "New code", "New phrase"]);
    let (mut codes, mut next_code) = (Vec::new(), first_new);
    let mut rest = &task.text.symbols[..];
    while !rest.is_empty() {
        let known =
            (1..=rest.len()).take_while(|&len| dictionary.contains_key(&rest[..len])).count();
        let code = dictionary[&rest[..known]];
        let phrase = rest.get(..=known).filter(|_| next_code < start.end_code);
        let next = rest.get(known).copied();
        table.push(cells![&rest[..known], next, code, phrase.map(|_| next_code), phrase]);
        if let Some(phrase) = phrase {
            dictionary.insert(phrase, next_code);
            next_code += 1;
        }
        codes.push(code);
        rest = &rest[known..];
    }

    let width = bit_string::width_for(next_code - 1);
    let mut output = Output::default();
    for code in codes {
        output.send(code, &[bit_string::number(code, width)]);
    }
    let singles = match task.given.alphabet {
        Some(_) => Cell::from(&start.alphabet[..]).shown,
        None => "the single symbols".to_owned(),
    };
    let note = format!(
        "Codes {first_code} to {} are {singles}. Send the longest known phrase's code, and enter \
         that phrase with the next symbol. Each code takes {width} bits, enough for the last entry.",
        first_new - 1
    );
    let steps = vec![Step::new("Dictionary", note, table)];
    Ok(Coded::new(steps, output, move |stream| decode(stream, &start, width)))
}

fn decode(stream: &mut Reader, start: &Start, width: usize) -> Decoded {
    let mut dictionary: Vec<Vec<Symbol>> = vec![Vec::new(); start.first_code];
    dictionary.extend(start.alphabet.iter().map(|&symbol| vec![symbol]));
    let mut table = Table::new(&["Code", "Phrase", "New code", "New phrase", "Remark"]);
    let (mut text, mut previous) = (Vec::new(), Vec::new());
    while !stream.is_empty() {
        let (code, next_code) = (stream.number(width), dictionary.len());
        let phrase = match dictionary.get(code) {
            Some(phrase) => phrase.clone(),
            None => [&previous[..], &previous[..1]].concat(),
        };
        let grows = !previous.is_empty() && next_code < start.end_code;
        let entry = grows.then(|| [&previous[..], &phrase[..1]].concat());
        let remark = (code == next_code).then_some("not defined yet");
        table.push(cells![code, &phrase[..], grows.then_some(next_code), entry.as_deref(), remark]);
        dictionary.extend(entry);
        text.extend(&phrase);
        previous = phrase;
    }
    let note = "The decoder is one entry behind: it enters the previous phrase with this one's first \
                symbol. A code that is not defined yet can only be that very entry, and so is the \
                previous phrase with its own first symbol.";
    Decoded::new(Step::new("Dictionary", note, table), &text)
}
