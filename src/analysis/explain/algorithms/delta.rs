//! Delta coding: each byte becomes its difference from an earlier one, modulo 256.

use super::task::{Coded, Decoded, Output, Task};
use crate::analysis::explain::ExplainError;
use crate::analysis::explain::bit_string::{self, Reader};
use crate::analysis::explain::trace::{Cell, Step, Table, cells};

pub fn encode(task: &Task) -> Result<Coded, ExplainError> {
    let (bytes, distance) = (task.text.bytes(), task.setting("distance"));
    let mut table = Table::new(&["Byte", "Earlier", "Difference", "Output"]);
    let mut output = Output::default();
    for (at, &byte) in bytes.iter().enumerate() {
        let earlier = earlier(&bytes[..at], distance);
        let difference = [byte.wrapping_sub(earlier)];
        let token = output.send(Cell::hex(&difference), &[bit_string::from_bytes(&difference)]);
        let signed = i16::from(byte) - i16::from(earlier);
        let signed = Cell { value: signed.into(), shown: format!("{signed:+}") };
        table.push(cells![Cell::hex(&[byte]), Cell::hex(&[earlier]), signed, token]);
    }
    let note = format!(
        "From each byte, subtract the one {distance} back, modulo 256. Bytes before the start count as 0."
    );
    let steps = vec![Step::new("Differences", note, table)];
    Ok(Coded::new(steps, output, move |stream| decode(stream, distance)))
}

fn decode(stream: &mut Reader, distance: usize) -> Decoded {
    let mut table = Table::new(&["Difference", "Earlier", "Byte"]);
    let mut bytes = Vec::new();
    while !stream.is_empty() {
        let (difference, earlier) = (stream.byte(), earlier(&bytes, distance));
        let byte = earlier.wrapping_add(difference);
        table.push([difference, earlier, byte].chunks(1).map(Cell::hex).collect());
        bytes.push(byte);
    }
    let note = format!("To each difference, add the byte restored {distance} back.");
    Decoded { steps: vec![Step::new("Sums", note, table)], bytes }
}

fn earlier(before: &[u8], distance: usize) -> u8 {
    before.len().checked_sub(distance).map_or(0, |at| before[at])
}
