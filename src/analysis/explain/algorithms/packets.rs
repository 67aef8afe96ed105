//! What the run-length coders of bytes share: a table in which each row is one packet.

use super::task::{Coded, Decoded, Output};
use crate::analysis::explain::bit_string::{self, Reader};
use crate::analysis::explain::symbol::Text;
use crate::analysis::explain::trace::{Cell, Step, Table, cells};

/// How often the first item repeats at the start, up to `max`.
pub fn run_length<T: PartialEq>(items: &[T], max: usize) -> usize {
    items.iter().take(max).take_while(|&item| *item == items[0]).count()
}

pub struct Packets {
    table: Table,
    written: Vec<u8>,
    tokens: Vec<Cell>,
}

impl Packets {
    pub fn new() -> Self {
        let table = Table::new(&["Reads", "Meaning", "Writes"]);
        Self { table, written: Vec::new(), tokens: Vec::new() }
    }

    /// Records that the bytes `read` become the bytes `written`.
    pub fn push(&mut self, read: &[u8], meaning: impl Into<Cell>, written: &[u8]) {
        self.push_row(cells![brief(read), meaning.into(), brief(written)], written);
    }

    /// The same with a row of the caller's making.
    pub fn push_row(&mut self, row: Vec<Cell>, written: &[u8]) {
        self.table.push(row);
        self.written.extend(written);
        self.tokens.extend(written.chunks(1).map(Cell::hex));
    }

    pub fn coded(self, rule: &str, decode: impl Fn(&mut Reader) -> Decoded + 'static) -> Coded {
        let output = Output { tokens: self.tokens, stream: bit_string::from_bytes(&self.written) };
        Coded::new(vec![Step::new("Packets", rule, self.table)], output, decode)
    }

    pub fn decoded(self, rule: &str) -> Decoded {
        Decoded { steps: vec![Step::new("Packets", rule, self.table)], bytes: self.written }
    }
}

fn brief(bytes: &[u8]) -> Cell {
    Cell::word(&Text::of_bytes(bytes).symbols, 32)
}

/// Describes a run, as in `5 × 41`.
pub fn run_of(count: usize, value: &[u8]) -> String {
    format!("{count} × {}", Cell::hex(value).shown)
}
