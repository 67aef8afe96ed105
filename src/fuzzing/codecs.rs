//! The codecs, without a container. An input is the choice of a codec, and then its data.

use std::cell::RefCell;

use super::samples;
use crate::buffer::Buffer;
use crate::codec::media::atrac;
use crate::codec::{Chain, Level, Stage, Workspace, registry, widest_allowed};
use crate::simd;

/// The codec's number, a byte of effort, and two bytes for each setting.
const CHOICE_LEN: usize = 18;
const SAMPLE_LEN: usize = 600;

thread_local! {
    /// Kept from one input to the next, since fresh tables cost more than a short input does.
    pub static WORKSPACE: RefCell<Workspace> = RefCell::default();
}

fn choose(input: &[u8]) -> Option<(Chain, u8, &[u8])> {
    let (&[number, effort, ref values @ ..], data) = input.split_first_chunk::<CHOICE_LEN>()?;
    let mut stage = Stage::new(registry::all().nth(number.into())?);
    for ((value, setting), given) in
        stage.settings.iter_mut().zip(stage.codec.settings).zip(values.as_chunks().0)
    {
        *value = match u16::from_le_bytes(*given) {
            0 => setting.default,
            u16::MAX => setting.max,
            given => setting.min + (u32::from(given) - 1).min(setting.max - setting.min),
        };
    }
    Some((Chain::new(vec![stage]), effort, data))
}

pub fn encode(chain: &Chain, level: Level, data: &[u8]) -> Vec<u8> {
    let mut stream = Buffer::new();
    WORKSPACE.with_borrow_mut(|workspace| chain.encode(data, level, workspace, &mut stream));
    stream.into_vec()
}

pub fn restore(chain: &Chain, stream: &[u8], limit: usize) -> Option<Vec<u8>> {
    let mut data = Buffer::new();
    let widest = widest_allowed(limit);
    WORKSPACE
        .with_borrow_mut(|space| chain.decode(stream, limit, widest, space, &mut data))
        .ok()?;
    assert!(data.len() <= limit, "{chain} passes its limit");
    Some(data.into_vec())
}

/// Any stream gives an error, or the same bytes on the vector and on the scalar path.
pub fn decode(input: &[u8]) {
    let Some((chain, effort, stream)) = choose(input) else { return };
    let limit = 1024 << (effort % 7);
    if chain.is_playable() {
        _ = atrac::lift(stream, limit, &mut None, &mut Buffer::new());
    }
    restore_both_ways(&chain, stream, limit);
}

pub fn restore_both_ways(chain: &Chain, stream: &[u8], limit: usize) {
    if let Some(data) = restore(chain, stream, limit) {
        assert!(simd::scalar(|| restore(chain, stream, limit)) == Some(data), "{chain}");
    }
}

/// Any data comes back, whatever the workspace holds from the inputs before.
pub fn round_trip(input: &[u8]) {
    let Some((chain, effort, data)) = choose(input) else { return };
    let (level, is_scalar) = (effort % 16 % 9 + 1, effort & 16 != 0);
    // Some paths are for long inputs, so the top bits ask for copies that differ a little.
    let copy = |number: usize| {
        data.iter().enumerate().map(move |(at, byte)| {
            byte.wrapping_add(u8::from(number > 0 && (at + 1) % (number + 6) == 0))
        })
    };
    let copies = if effort >= 0xF0 { 40 } else { 1 };
    let data: Vec<u8> = (0..copies).flat_map(copy).collect();
    let run = || encode(&chain, level, &data);
    let stream = if is_scalar { simd::scalar(run) } else { run() };
    assert!(restore(&chain, &stream, data.len()) == Some(data), "{chain} at level {level}");
}

pub fn originals() -> Vec<Vec<u8>> {
    let mut inputs = Vec::new();
    for (number, codec) in registry::all().enumerate() {
        let has_models = ["lzh", "block-sort", "mixing", "audio", "image"].contains(&codec.name);
        for effort in (0..9).filter(|effort| has_models || effort % 4 == 0) {
            let mut choice = vec![0; CHOICE_LEN];
            choice[..2].copy_from_slice(&[number as u8, effort]);
            choice[2] = if codec.name == "image" { 21 } else { 0 };
            let generate = [samples::text, samples::waves, samples::runs][usize::from(effort % 3)];
            let data = match codec.name {
                "tar" => super::files::archive_parts().swap_remove(0),
                _ => generate(SAMPLE_LEN, 1),
            };
            inputs.push([choice, data].concat());
        }
    }
    inputs
}

pub fn streams() -> Vec<Vec<u8>> {
    let coded = |input: &Vec<u8>| {
        let (chain, effort, data) = choose(input)?;
        Some([&input[..CHOICE_LEN], &encode(&chain, effort + 1, data)].concat())
    };
    originals().iter().filter_map(coded).collect()
}
