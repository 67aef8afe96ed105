//! PCX run-length coding: a byte with both top bits set is a count for the byte after it.

use super::packets::{Packets, run_length, run_of};
use super::task::{Coded, Decoded, Task};
use crate::analysis::explain::ExplainError;
use crate::analysis::explain::bit_string::Reader;

const RUN_FLAG: u8 = 0b1100_0000;
const MAX_RUN: usize = 63;

pub fn encode(task: &Task) -> Result<Coded, ExplainError> {
    let bytes = task.text.bytes();
    let mut packets = Packets::new();
    let mut rest = &bytes[..];
    while let Some(&value) = rest.first() {
        let (run, after) = rest.split_at(run_length(rest, MAX_RUN));
        let counted = [RUN_FLAG | run.len() as u8, value];
        match run.len() {
            1 if value < RUN_FLAG => packets.push(run, "itself", run),
            1 => packets.push(run, "a single byte that would be mistaken for a count", &counted),
            count => packets.push(run, run_of(count, &[value]), &counted),
        }
        rest = after;
    }
    let rule = "A run becomes C0 plus its length, 1 to 63, and then its byte. A lone byte below C0 \
                stands for itself.";
    Ok(packets.coded(rule, decode))
}

fn decode(stream: &mut Reader) -> Decoded {
    let mut packets = Packets::new();
    while !stream.is_empty() {
        let first = stream.byte();
        if first < RUN_FLAG {
            packets.push(&[first], "itself", &[first]);
        } else {
            let (count, value) = (usize::from(first - RUN_FLAG), stream.byte());
            packets.push(&[first, value], run_of(count, &[value]), &vec![value; count]);
        }
    }
    packets
        .decoded("A byte from C0 up is a count for the byte after it; any other stands for itself.")
}
