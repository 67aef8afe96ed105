//! Compressed files on the way in, and opened blocks on the way out.

#[path = "../../tests/support/packed.rs"]
mod packed;

use super::codecs::{WORKSPACE, restore};
use super::samples;
use crate::buffer::Buffer;
use crate::codec::Chain;
use crate::codec::general::inside::Summary;
use crate::plan::{Planner, modelled_spans};

const LEVEL: u8 = 4;
/// What the head of a fuzzed block states.
const STATED: Summary = Summary { opened: 1 << 17, memory: 64 << 20, counts: [0; 6] };

/// The chain, the stored bytes and the original of each block of `data` that is not stored.
fn blocks(mut data: &[u8], block_size: Option<usize>) -> Vec<(Chain, Buffer, &[u8])> {
    let (mut planner, mut blocks) = (Planner::new(None, LEVEL, block_size, 0), Vec::new());
    while !data.is_empty() {
        let ahead = &data[..planner.lookahead().min(data.len())];
        let (len, plan) = planner.cut(ahead, ahead.len() < planner.lookahead()).expect("any data");
        let (block, mut stored) = (data.split_off(..len).expect("a cut in sight"), Buffer::new());
        let chain =
            WORKSPACE.with_borrow_mut(|workspace| plan.encode(block, workspace, &mut stored));
        blocks.extend(chain.map(|chain| (chain, stored, block)));
    }
    blocks
}

/// Any file comes back, also where its streams are cut in blocks; and its spans are in order.
pub fn open(input: &[u8]) {
    let Some((&cut, data)) = input.split_last() else { return };
    for (chain, stored, block) in blocks(data, (cut >= 0x80).then_some(16 * usize::from(cut))) {
        assert!(restore(&chain, &stored, block.len()).as_deref() == Some(block));
    }
    let spans = modelled_spans(data, true);
    assert!(spans.iter().all(|span| span.start < span.end.min(data.len())));
    assert!(spans.array_windows().all(|[a, b]| a.end <= b.start));
}

pub fn files() -> Vec<Vec<u8>> {
    // Short files, for speed.
    let mut files = packed::of_each_kind(&samples::text(700, 1));
    files.retain(|file| file.len() < 2000);
    let picture = packed::Png { chunk_len: 200, ..packed::Png::rgb(16, 12) };
    for is_interlaced in [false, true] {
        files.push(packed::Png { is_interlaced, ..picture }.of(&packed::shading(16, 12), 6));
    }
    files.push(packed::pdf(&[("", &packed::zlib(&samples::text(700, 1), 6, usize::MAX))]));
    files.iter().flat_map(|file| [0, 0xC0].map(|cut| [file, &[cut][..]].concat())).collect()
}

/// No stream of an opened block panics, or passes its limit.
pub fn rebuild(stream: &[u8]) {
    const LIMIT: usize = 1 << 16;
    let chain = Chain::new(vec![STATED.stage()]);
    restore(&chain, stream, LIMIT);
    _ = chain.stages()[0].codec.check_model.map(|check| check(stream, LIMIT));
}

pub fn streams() -> Vec<Vec<u8>> {
    // With much less text, a file is smaller closed.
    let files = packed::of_each_kind(&samples::text(60_000, 1));
    let blocks = files.iter().flat_map(|file| blocks(file, None));
    let opened = blocks.filter(|(chain, ..)| Summary::of(chain).is_some());
    opened.map(|(_, stored, _)| stored.into_vec()).collect()
}

#[cfg(test)]
mod tests {
    use super::samples::Rng;
    use super::*;

    #[test]
    fn damage_to_the_layout_or_the_corrections_never_panics() {
        let (streams, mut rng) = (streams(), Rng(1));
        assert!(streams.len() >= 4);
        for sound in streams {
            for _ in 0..60 {
                let (mut stream, at) = (sound.clone(), sound.len() - 1 - rng.skewed(sound.len()));
                stream[at] ^= 1 << rng.below(8);
                rebuild(&stream);
            }
        }
    }

    #[test]
    fn each_file_is_one_span_from_its_header_to_about_its_end() {
        let text = samples::text(30_000, 1);
        let stream = packed::zlib(&text, 6, usize::MAX);
        let files = [
            packed::gzip(&text, 6),
            packed::zip(&[&text], true),
            packed::pdf(&[("", &stream)]),
            packed::Png::rgb(100, 100).around(&stream),
            stream,
        ];
        for file in files {
            let [span]: [_; 1] =
                modelled_spans(&[&text[..], &file, &text].concat(), true).try_into().unwrap();
            assert!(span.start.abs_diff(text.len()) < 50, "{span:?}");
            assert!(span.end.abs_diff(text.len() + file.len()) < 600, "{span:?}");
        }
        assert!(modelled_spans(&samples::random(1 << 20, 1), true).is_empty());
    }
}
