//! Run-length coding of bits: a byte holds the bit's value on top and the run's length below.

use super::packets::{Packets, run_length};
use super::task::{Coded, Decoded, Task};
use crate::analysis::explain::ExplainError;
use crate::analysis::explain::bit_string::{self, Bits, Reader};
use crate::analysis::explain::fraction::elide;
use crate::analysis::explain::trace::{Cell, Step, Table, cells};

const LENGTH_BITS: usize = 7;
const MAX_RUN: usize = (1 << LENGTH_BITS) - 1;

pub fn encode(task: &Task) -> Result<Coded, ExplainError> {
    let bits: Vec<bool> = bit_string::from_bytes(&task.text.bytes()).into_iter().collect();
    let mut packets = Packets::new();
    let mut rest = &bits[..];
    while let Some(&bit) = rest.first() {
        let count = run_length(rest, MAX_RUN);
        let packet = [u8::from(bit) << LENGTH_BITS | count as u8];
        let meaning = format!("{count} × {}", u8::from(bit));
        packets.push_row(cells![show_run(bit, count), meaning, Cell::hex(&packet)], &packet);
        rest = &rest[count..];
    }
    let rule = "The bytes are read as bits, high bit first. A run becomes one byte: the bit's value \
                on top, and the length, 1 to 127, in the low seven bits.";
    Ok(packets.coded(rule, decode))
}

fn decode(stream: &mut Reader) -> Decoded {
    let mut table = Table::new(&["Bit", "Count", "Run"]);
    let mut bits = Bits::new();
    while !stream.is_empty() {
        let (bit, count) = (stream.bit(), stream.number(LENGTH_BITS));
        table.push(cells![usize::from(bit), count, show_run(bit, count)]);
        bits.resize(bits.len() + count, bit);
    }
    let step = Step::new("Runs", "Write each run, and gather the bits into bytes.", table);
    Decoded { steps: vec![step], bytes: bit_string::to_bytes(&bits) }
}

fn show_run(bit: bool, count: usize) -> String {
    elide(bit_string::spell(&Bits::repeat(bit, count)))
}
