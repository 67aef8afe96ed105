//! LZ77 as first published: triples of an offset back, a length to copy, and the next symbol.

use super::task::{Coded, Decoded, Output, Task};
use crate::analysis::explain::ExplainError;
use crate::analysis::explain::bit_string::{self, Reader};
use crate::analysis::explain::symbol::{Notation, Symbol};
use crate::analysis::explain::trace::{Cell, Step, Table, cells};

/// With these, a triple takes 12 + 4 + 8 bits.
const DEFAULT_WINDOW: usize = 4095;
const DEFAULT_LOOKAHEAD: usize = 16;

const CONTEXT_COLUMNS: usize = 22;

pub fn encode(task: &Task) -> Result<Coded, ExplainError> {
    let window = task.given.window.unwrap_or(DEFAULT_WINDOW);
    let lookahead = task.given.lookahead.unwrap_or(DEFAULT_LOOKAHEAD);
    let widths @ [offset_bits, length_bits] = [window, lookahead - 1].map(bit_string::width_for);
    let text = &task.text.symbols[..];

    let mut table = Table::new(&["Position", "Window", "Lookahead", "Match", "Output"]);
    let mut output = Output::default();
    let mut at = 0;
    while at < text.len() {
        let (start, end) = (at.saturating_sub(window), text.len().min(at + lookahead));
        // The match stops short of the lookahead's last symbol, so there is always a next one.
        let (offset, length) = longest_match(&text[start..end - 1], at - start);
        let next = text[at + length];
        let fields = [
            bit_string::number(offset, offset_bits),
            bit_string::number(length, length_bits),
            bit_string::literal(next),
        ];
        let token = output.send(Cell::tuple(cells![offset, length, next]), &fields);
        let [behind, ahead] =
            [start..at, at..end].map(|it| Cell::excerpt(&text[it], CONTEXT_COLUMNS));
        table.push(cells![at, behind, ahead, &text[at..at + length], token]);
        at += length + 1;
    }
    let note = format!(
        "Find the longest match that starts in the last {window} symbols, the nearest if several tie; it \
         may run on into the lookahead of {lookahead}. Send (offset, length, next symbol), with \
         {offset_bits} bits for the offset and {length_bits} for the length."
    );
    let notation = task.text.notation;
    let steps = vec![Step::new("Matches", note, table)];
    Ok(Coded::new(steps, output, move |stream| decode(stream, widths, notation)))
}

/// The offset and length of the longest earlier copy of what starts at `at`; zeros if there is none.
fn longest_match(buffer: &[Symbol], at: usize) -> (usize, usize) {
    let mut best = (0, 0);
    for offset in 1..=at {
        let pairs = buffer[at - offset..].iter().zip(&buffer[at..]);
        let length = pairs.take_while(|(earlier, later)| earlier == later).count();
        if length > best.1 {
            best = (offset, length);
        }
    }
    best
}

fn decode(stream: &mut Reader, widths: [usize; 2], notation: Notation) -> Decoded {
    let mut table = Table::new(&["Triple", "Copied", "Text so far"]);
    let mut text: Vec<Symbol> = Vec::new();
    while !stream.is_empty() {
        let [offset, length] = widths.map(|width| stream.number(width));
        let (next, start) = (stream.literal(notation), text.len());
        for _ in 0..length {
            text.push(text[text.len() - offset]);
        }
        text.push(next);
        let triple = Cell::tuple(cells![offset, length, next]);
        let so_far = Cell::excerpt(&text, 2 * CONTEXT_COLUMNS);
        table.push(cells![triple, &text[start..start + length], so_far]);
    }
    let note = "Go back by the offset and copy one symbol at a time, so that a copy may overlap \
                itself. Then add the next symbol.";
    Decoded::new(Step::new("Copies", note, table), &text)
}
