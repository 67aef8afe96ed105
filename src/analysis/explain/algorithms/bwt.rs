//! The Burrows-Wheeler transform: sort the text's rotations, and keep their last column.

use super::task::{Coded, Decoded, Output, Task};
use crate::analysis::explain::ExplainError;
use crate::analysis::explain::bit_string::{self, Reader};
use crate::analysis::explain::symbol::{self, Notation, Text};
use crate::analysis::explain::trace::{Cell, Step, Table, cells};

const ROTATION_COLUMNS: usize = 48;

pub fn encode(task: &Task) -> Result<Coded, ExplainError> {
    let (len, notation) = (task.text.symbols.len(), task.text.notation);
    let twice = task.text.symbols.repeat(2);
    let rotation = |start: usize| &twice[start..start + len];
    let mut starts: Vec<usize> = (0..len).collect();
    starts.sort_by_key(|&start| rotation(start));
    let primary_index = starts.iter().position(|&start| start == 0).unwrap_or(0);
    let last_column: Vec<_> = starts.iter().map(|&start| rotation(start)[len - 1]).collect();

    let mut table = Table::new(&["Row", "Shift", "Rotation", "Last", "Remark"]);
    for (row, &start) in starts.iter().enumerate() {
        let shown = Cell::excerpt(rotation(start), ROTATION_COLUMNS);
        table.push(cells![row, start, shown, last_column[row], (start == 0).then_some("the text")]);
    }
    let note = format!(
        "Sort all rotations of the text. Symbols that come before similar contexts gather in the last \
         column. The text itself is row {primary_index}, counting from 0."
    );
    let mut output = Output::default();
    if len > 0 {
        output.send(
            Cell::text(&last_column),
            &[bit_string::from_bytes(&symbol::bytes(&last_column))],
        );
    }
    let steps = vec![Step::new("Sorted rotations", note, table)];
    let coded = Coded::new(steps, output, move |stream| decode(stream, notation, primary_index));
    Ok(Coded { notation, ..coded }.with_fact("Primary index", primary_index))
}

fn decode(stream: &mut Reader, notation: Notation, primary_index: usize) -> Decoded {
    let last = Text::new(&bit_string::to_bytes(stream.take_rest()), notation).symbols;
    // The sort is stable, since equal symbols have the same order in both columns.
    let mut next_row: Vec<usize> = (0..last.len()).collect();
    next_row.sort_by_key(|&row| last[row]);
    let first: Vec<_> = next_row.iter().map(|&row| last[row]).collect();
    let mut columns = Table::new(&["Row", "First", "Last", "Next row"]);
    for row in 0..last.len() {
        columns.push(cells![row, first[row], last[row], next_row[row]]);
    }

    let mut walk = Table::new(&["Row", "First", "Text so far"]);
    let (mut text, mut row) = (Vec::new(), primary_index);
    while text.len() < last.len() {
        text.push(first[row]);
        walk.push(cells![row, first[row], Cell::excerpt(&text, ROTATION_COLUMNS)]);
        row = next_row[row];
    }
    let pairing = "Sorting the last column gives the first. The k-th copy of a symbol in the first \
                   column is its k-th copy in the last, in the row that is rotated one further.";
    let walking =
        format!("Start in row {primary_index}. Write its first symbol; go to the next row.");
    let steps = vec![Step::new("Columns", pairing, columns), Step::new("Walk", walking, walk)];
    Decoded { steps, bytes: symbol::bytes(&text) }
}
