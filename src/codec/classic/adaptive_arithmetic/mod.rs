//! Adaptive arithmetic coding: frequencies are learnt on the way, after up to two earlier bytes.
//!
//! A byte is two symbols, its high nibble and then its low one, so that a context's sixteen
//! cumulative frequencies are searched and updated as one vector. Two range coders share the model
//! and take turns, each on its half of every [`PIECE`], so that one works while the other waits.
//!
//! The stream is two varints, the input's length and that of the first coder's stream, and then the
//! two coders' streams.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod distribution;
mod model;

use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::parts::frequency_coder::{FrequencyDecoder, FrequencyEncoder, STEPS};
use crate::codec::parts::huffman::section::TRAILING_BYTES;
use crate::codec::{
    Codec, DecodeError, Level, Setting, Settings, Workspace, take_len, take_varint,
};
use crate::simd;
use model::{Lane, Model, Tables};

pub static CODEC: Codec = Codec {
    id: 11,
    name: "adaptive-arithmetic",
    summary: "A range coder that learns as it goes what follows the last 0 to 2 bytes",
    settings: &[Setting::number("order", 0..=2, 1, "Earlier bytes that a prediction looks at")],
    encode,
    decode,
    block_size: |_| 1 << 20,
    encode_memory: |len, settings, _| Tables::memory(settings[0], len) + 2 * len,
    decode_memory: |len, settings| Tables::memory(settings[0], len),
    ..Codec::PLAIN
};

const PIECE: usize = 64 << 10;

/// The bytes that a coder takes between shifts.
const ROUND: usize = STEPS / 2;

/// The rounds of each lane in a piece. Up to three bytes are left over, and go to the second.
fn rounds_in(piece: &[u8]) -> usize {
    piece.len() / (2 * ROUND)
}

fn encode(
    input: &[u8],
    settings: &Settings,
    _: Level,
    workspace: &mut Workspace,
    out: &mut Buffer,
) {
    varint::write(out, input.len() as u64);
    // A range coder wants a byte before its stream.
    let mut streams = [(); 2].map(|()| Buffer::from(vec![0]));
    workspace.with(|tables: &mut Tables, _| {
        let model = tables.fresh_model(settings[0], input.len());
        let lanes = streams.each_mut().map(|stream| Lane::new(FrequencyEncoder::new(stream)));
        simd::tuned(
            #[inline(always)]
            move || encode_pieces(input, model, lanes),
        );
    });
    varint::write(out, streams[0].len() as u64 - 1);
    streams.iter().for_each(|stream| out.extend_from_slice(&stream[1..]));
}

#[inline(always)]
fn encode_pieces(input: &[u8], mut model: Model, mut lanes: [Lane<FrequencyEncoder>; 2]) {
    for piece in input.chunks(PIECE) {
        let half = rounds_in(piece) * ROUND;
        for round in 0..rounds_in(piece) {
            for at in round * ROUND..(round + 1) * ROUND {
                model.code(&mut lanes, [piece[at], piece[half + at]]);
            }
            lanes[0].coder.shift();
            lanes[1].coder.shift();
        }
        for &byte in &piece[2 * half..] {
            model.code(std::array::from_mut(&mut lanes[1]), [byte]);
            lanes[1].coder.shift();
        }
    }
    let [first, second] = lanes;
    first.coder.finish();
    second.coder.finish();
}

fn decode(
    mut stream: &[u8],
    settings: &Settings,
    limit: usize,
    workspace: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    let len = take_len(&mut stream, limit)?;
    let first_len = usize::try_from(take_varint(&mut stream)?).unwrap_or(usize::MAX);
    let streams = stream.split_at_checked(first_len).ok_or(DecodeError::Truncated)?;
    workspace.with(|tables: &mut Tables, _| {
        let model = tables.fresh_model(settings[0], len);
        simd::tuned(
            #[inline(always)]
            move || decode_pieces(streams.into(), model, len, out),
        )
    })
}

#[inline(always)]
fn decode_pieces(
    streams: [&[u8]; 2],
    mut model: Model,
    len: usize,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    let mut lanes = streams.map(|stream| Lane::new(FrequencyDecoder::new(stream)));
    loop {
        let read = [lanes[0].coder.stream_len(), lanes[1].coder.stream_len()];
        if read[0] > streams[0].len() || read[1] > streams[1].len() {
            return Err(DecodeError::Truncated);
        }
        if out.len() == len {
            return if read == streams.map(<[u8]>::len) { Ok(()) } else { Err(TRAILING_BYTES) };
        }
        let piece = out.append(PIECE.min(len - out.len()));
        let half = rounds_in(piece) * ROUND;
        for round in 0..rounds_in(piece) {
            for at in round * ROUND..(round + 1) * ROUND {
                [piece[at], piece[half + at]] = model.code(&mut lanes, [0; 2]);
            }
            lanes[0].coder.shift();
            lanes[1].coder.shift();
        }
        for byte in &mut piece[2 * half..] {
            [*byte] = model.code(std::array::from_mut(&mut lanes[1]), [0]);
            lanes[1].coder.shift();
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::testkit::{self, samples};

    fn size_at(order: u32, input: &[u8]) -> usize {
        testkit::encode(&format!("adaptive-arithmetic:order={order}"), input).len()
    }

    #[test]
    fn an_order_sees_just_so_many_bytes_back() {
        // Half the bytes are random, and the rest repeat the one `distance` before them.
        let noise = samples::random(40_000, 1);
        let echo = |distance: usize| -> Vec<u8> {
            let stretch = |bytes: &[u8]| [bytes, bytes].concat();
            let nibbles: Vec<u8> = noise.iter().map(|byte| byte & 0xF).collect();
            nibbles.chunks(distance).flat_map(stretch).collect()
        };
        for distance in [1, 2] {
            let input = echo(distance as usize);
            assert!(size_at(distance, &input) * 10 < size_at(distance - 1, &input) * 9);
        }
    }

    #[test]
    fn a_claimed_length_is_not_believed_past_the_streams_end() {
        let stream = [0x80, 0x80, 0x80, 0x80, 0x04, 2, 1, 2, 3, 4];
        let outcome = testkit::decode("adaptive-arithmetic", &stream, 1 << 30);
        assert_eq!(outcome, Err(super::DecodeError::Truncated));
    }
}
