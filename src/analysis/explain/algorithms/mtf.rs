//! Move-to-front: each symbol becomes its position in a list, and then moves to the list's front.

use super::task::{Coded, Decoded, Output, Task};
use crate::analysis::explain::ExplainError;
use crate::analysis::explain::bit_string::{self, Reader};
use crate::analysis::explain::symbol::{self, Notation, Symbol};
use crate::analysis::explain::trace::{Cell, Step, Table, cells};

/// The most symbols shown of the list's front.
const SHOWN: usize = 26;

pub fn encode(task: &Task) -> Result<Coded, ExplainError> {
    let given = task.alphabet()?;
    let (start, shown) = match &given {
        Some(alphabet) => (Cell::from(&alphabet[..]).shown, alphabet.len()),
        None => ("the symbols numbered 0 to 255".to_owned(), 0),
    };
    let alphabet = given.unwrap_or_else(|| task.text.standard_alphabet());
    let mut list = List { symbols: alphabet.clone(), shown };
    let mut table = Table::new(&["Symbol", "Position", "List afterwards"]);
    let mut output = Output::default();
    for &symbol in &task.text.symbols {
        let position = list.symbols.iter().take_while(|&&other| other != symbol).count();
        list.move_to_front(position);
        output.send(position, &[bit_string::number(position, list.position_bits())]);
        table.push(cells![symbol, position, list.front()]);
    }
    let note = format!(
        "The list starts as {start}. Send each symbol's position, counted from 0, and move the \
         symbol to the front: one that was used recently gets a small number."
    );
    let steps = vec![Step::new("Positions", note, table)];
    let decode =
        move |stream: &mut Reader| decode(stream, List { symbols: alphabet.clone(), shown });
    Ok(Coded { notation: Notation::Decimal, ..Coded::new(steps, output, decode) })
}

fn decode(stream: &mut Reader, mut list: List) -> Decoded {
    let mut table = Table::new(&["Position", "Symbol", "List afterwards"]);
    let mut text = Vec::new();
    while !stream.is_empty() {
        let position = stream.number(list.position_bits());
        let symbol = list.move_to_front(position);
        table.push(cells![position, symbol, list.front()]);
        text.push(symbol);
    }
    let note =
        "Start with the same list. Take the symbol at each position, and move it to the front.";
    Decoded::new(Step::new("Symbols", note, table), &text)
}

struct List {
    symbols: Vec<Symbol>,
    /// How many at the front are of interest: those given or used so far.
    shown: usize,
}

impl List {
    fn move_to_front(&mut self, position: usize) -> Symbol {
        self.shown += usize::from(position >= self.shown);
        self.symbols[..=position].rotate_right(1);
        self.symbols[0]
    }

    /// Whole bytes, so that the next stage of a chain sees the positions.
    fn position_bits(&self) -> usize {
        bit_string::width_for(self.symbols.len() - 1).next_multiple_of(8)
    }

    fn front(&self) -> String {
        let (front, rest) = self.symbols.split_at(self.shown.min(SHOWN));
        symbol::show(front) + if rest.is_empty() { "" } else { "…" }
    }
}
