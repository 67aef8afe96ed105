//! BMP's RLE8: pairs of a count and a byte, where a count of 0 is an escape.

use super::packets::{Packets, run_length, run_of};
use super::task::{Coded, Decoded, Task};
use crate::analysis::explain::ExplainError;
use crate::analysis::explain::bit_string::Reader;

const ESCAPE: u8 = 0;
const END_OF_ROW: u8 = 0;
const END_OF_BITMAP: u8 = 1;
/// The escapes take the counts below this one.
const MIN_LITERALS: usize = 3;
/// Even, so that a full packet needs no padding.
const MAX_LITERALS: usize = 254;
/// A run of this length ends a stretch of literals.
const LONG_RUN: usize = 3;
const MAX_RUN: usize = 255;

pub fn encode(task: &Task) -> Result<Coded, ExplainError> {
    let (bytes, width) = (task.text.bytes(), task.setting("width"));
    let mut packets = Packets::new();
    if width == 0 {
        encode_row(&bytes, &mut packets);
    } else {
        for row in bytes.chunks(width) {
            encode_row(row, &mut packets);
            if row.len() == width {
                packets.push(&[], "end of row", &[ESCAPE, END_OF_ROW]);
            }
        }
    }
    packets.push(&[], "end of bitmap", &[ESCAPE, END_OF_BITMAP]);
    let rule = "A run becomes its count and its byte. Three or more bytes between long runs go as \
                they are, after 00 and their number and padded to an even length, unless pairs are \
                shorter.";
    Ok(packets.coded(rule, decode))
}

fn encode_row(mut rest: &[u8], packets: &mut Packets) {
    while let Some(&value) = rest.first() {
        let is_in_stretch = |&at: &usize| run_length(&rest[at..], LONG_RUN) < LONG_RUN;
        let mut len = (0..rest.len().min(MAX_LITERALS)).take_while(is_in_stretch).count();
        if len > 0 {
            encode_stretch(&rest[..len], packets);
        } else {
            len = run_length(rest, MAX_RUN);
            packets.push(&rest[..len], run_of(len, &[value]), &[len as u8, value]);
        }
        rest = &rest[len..];
    }
}

/// Bytes with no long run among them are copied as they are, unless pairs are shorter.
fn encode_stretch(stretch: &[u8], packets: &mut Packets) {
    let runs: Vec<&[u8]> = stretch.chunk_by(|a, b| a == b).collect();
    let mut packet = [&[ESCAPE, stretch.len() as u8], stretch].concat();
    packet.resize(packet.len().next_multiple_of(2), 0);
    if stretch.len() >= MIN_LITERALS && packet.len() <= 2 * runs.len() {
        return packets.push(stretch, literals(stretch.len()), &packet);
    }
    for run in runs {
        packets.push(run, run_of(run.len(), &run[..1]), &[run.len() as u8, run[0]]);
    }
}

fn decode(stream: &mut Reader) -> Decoded {
    let mut packets = Packets::new();
    while !stream.is_empty() {
        let pair = [stream.byte(), stream.byte()];
        match pair {
            [ESCAPE, END_OF_ROW] => packets.push(&pair, "end of row", &[]),
            [ESCAPE, END_OF_BITMAP] => packets.push(&pair, "end of bitmap", &[]),
            [ESCAPE, count] => {
                let count = usize::from(count);
                let padded = stream.bytes(count.next_multiple_of(2));
                packets.push(&[&pair, &padded[..]].concat(), literals(count), &padded[..count]);
            }
            [count, value] => {
                packets.push(&pair, run_of(count.into(), &[value]), &vec![value; count.into()]);
            }
        }
    }
    packets.decoded("A pair is a count and its byte, unless it starts with the escape, 00.")
}

fn literals(count: usize) -> String {
    format!("{count} bytes as they are")
}
