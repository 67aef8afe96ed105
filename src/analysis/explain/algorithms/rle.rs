//! Run-length coding: each run becomes its length, in a byte, and its symbol.

use super::packets::run_length;
use super::task::{Coded, Decoded, Output, Task};
use crate::analysis::explain::ExplainError;
use crate::analysis::explain::bit_string::{self, Reader};
use crate::analysis::explain::symbol::Notation;
use crate::analysis::explain::trace::{Cell, Step, Table, cells};

const MAX_RUN: usize = 255;

pub fn encode(task: &Task) -> Result<Coded, ExplainError> {
    let mut table = Table::new(&["Run", "Count", "Symbol", "Output"]);
    let mut output = Output::default();
    let mut rest = &task.text.symbols[..];
    while let Some(&symbol) = rest.first() {
        let count = run_length(rest, MAX_RUN);
        let fields = [bit_string::number(count, 8), bit_string::literal(symbol)];
        let token = output.send(Cell::tuple(cells![count, symbol]), &fields);
        table.push(cells![&rest[..count], count, symbol, token]);
        rest = &rest[count..];
    }
    let note = format!("Each run becomes a count, 1 to {MAX_RUN}, and its symbol.");
    let bytes = Cell::hex(&bit_string::to_bytes(&output.stream));
    let notation = task.text.notation;
    let steps = vec![Step::new("Runs", note, table)];
    Ok(Coded::new(steps, output, move |stream| decode(stream, notation)).with_fact("Bytes", bytes))
}

fn decode(stream: &mut Reader, notation: Notation) -> Decoded {
    let mut table = Table::new(&["Count", "Symbol", "Run"]);
    let mut text = Vec::new();
    while !stream.is_empty() {
        let (count, symbol) = (stream.number(8), stream.literal(notation));
        let run = vec![symbol; count];
        table.push(cells![count, symbol, &run[..]]);
        text.extend(run);
    }
    Decoded::new(Step::new("Runs", "Write each symbol as often as its count says.", table), &text)
}
