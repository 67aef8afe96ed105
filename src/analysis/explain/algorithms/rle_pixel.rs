//! Run-length coding of three-byte pixels.

use super::packets::{Packets, run_length, run_of};
use super::task::{Coded, Decoded, Task};
use crate::analysis::explain::ExplainError;
use crate::analysis::explain::bit_string::{self, Reader};

const PIXEL: usize = 3;
const MAX_RUN: usize = 255;
const LEFT_OVER: &str = "less than a pixel, after a count of 0";

pub fn encode(task: &Task) -> Result<Coded, ExplainError> {
    let bytes = task.text.bytes();
    let (mut pixels, left_over) = bytes.as_chunks::<PIXEL>();
    let mut packets = Packets::new();
    while let Some(pixel) = pixels.first() {
        let count = run_length(pixels, MAX_RUN);
        let packet = [&[count as u8], &pixel[..]].concat();
        packets.push(pixels[..count].as_flattened(), run_of(count, pixel), &packet);
        pixels = &pixels[count..];
    }
    if !left_over.is_empty() {
        packets.push(left_over, LEFT_OVER, &[&[0], left_over].concat());
    }
    let rule = "Each run of equal pixels becomes a count, 1 to 255, and the pixel's three bytes.";
    Ok(packets.coded(rule, decode))
}

fn decode(stream: &mut Reader) -> Decoded {
    let mut packets = Packets::new();
    for packet in bit_string::to_bytes(stream.take_rest()).chunks(1 + PIXEL) {
        let (count, pixel) = (packet[0].into(), &packet[1..]);
        match count {
            0 => packets.push(packet, LEFT_OVER, pixel),
            _ => packets.push(packet, run_of(count, pixel), &pixel.repeat(count)),
        }
    }
    packets.decoded("Write each pixel as often as its count says.")
}
