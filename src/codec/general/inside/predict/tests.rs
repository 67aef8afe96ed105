use std::io::Read;

use proptest::prelude::*;

use super::code_lengths::code_lengths;
use super::matcher::Matcher;
use super::model::{FOUR_BYTES, Model, REACH};
use super::predictor::Predictor;
use super::*;
use crate::buffer::Buffer;
use crate::codec::Workspace;
use crate::codec::general::inside::deflate::{Block, Coding, MAX_MATCH, Reader, Token, Writer};
use crate::codec::parts::compare::common_prefix;
use crate::testkit;
use crate::testkit::samples::{self, Rng};

/// The match finder as docs/codecs/inside.md has it, with a list of positions for each hash.
struct PlainFinder<'a> {
    data: &'a [u8],
    model: Model,
    chains: Vec<Vec<usize>>,
}

impl PlainFinder<'_> {
    fn hash(&self, at: usize) -> Option<usize> {
        let (bits, bytes) = (self.model.hash_bits, &self.data[at..]);
        if bits == FOUR_BYTES {
            let word = u32::from_le_bytes(*bytes.first_chunk()?);
            return Some(word.wrapping_mul(0x9E37_79B1) as usize >> 16);
        }
        let rolled = bytes.get(..3)?.iter().fold(0, |h, &b| h << bits.div_ceil(3) ^ usize::from(b));
        Some(rolled % (1 << bits))
    }

    fn enter(&mut self, at: usize) {
        if let Some(hash) = self.hash(at).filter(|_| at > 0 || self.model.reach == REACH) {
            self.chains[hash].push(at);
        }
    }

    fn search(&self, at: usize, mut beat: usize, depth: usize) -> Option<Token> {
        let (wanted, mut found) = (&self.data[at..self.data.len().min(at + MAX_MATCH)], None);
        for (rank, &from) in self.chains[self.hash(at)?].iter().rev().take(depth).enumerate() {
            if at - from + usize::from(rank > 0) > self.model.reach {
                break;
            }
            let len = common_prefix(&self.data[from..], wanted);
            if len > beat {
                (beat, found) = (len, Some(Token::new(len, at - from)));
                if len >= self.model.nice {
                    break;
                }
            }
        }
        found
    }
}

/// The symbols that an encoder with `model` writes for `data`.
fn plain_parse(data: &[u8], model: Model) -> Vec<Token> {
    let mut finder = PlainFinder { data, model, chains: vec![Vec::new(); 1 << 16] };
    let (mut at, mut pending, mut tokens) = (0, None::<Token>, Vec::new());
    while at < data.len() {
        let here = pending.or_else(|| finder.search(at, model.shortest - 1, model.depth));
        let here = here.filter(|here| here.len > 3 || usize::from(here.distance) <= model.far);
        finder.enter(at);
        pending = here.filter(|here| here.span() < model.lazy).and_then(|here| {
            let depth = if here.span() >= model.good { model.depth / 4 } else { model.depth };
            finder.search(at + 1, here.span(), depth)
        });
        let token = here.filter(|_| pending.is_none()).unwrap_or(Token::LITERAL);
        if token.span() <= model.insert {
            (at + 1..at + token.span()).for_each(|at| finder.enter(at));
        } else if token.is_match() && model.keeps_last() {
            finder.enter(at + token.span() - 1);
        }
        at += token.span();
        tokens.push(token);
    }
    tokens
}

/// A stream of fixed blocks with `per_block` symbols each.
fn stream_of(data: &[u8], tokens: &[Token], per_block: usize) -> Vec<u8> {
    let (mut out, mut at) = (Buffer::new(), 0);
    let mut writer = Writer::new(&mut out);
    for tokens in tokens.chunks(per_block) {
        let mut block = Block { coding: Coding::Fixed, ..Block::default() };
        tokens.iter().for_each(|&token| block.push(token));
        block.is_last = at + block.len == data.len();
        writer.block(&block, &data[at..][..block.len]);
        at += block.len;
    }
    writer.align(0x55);
    out.into_vec()
}

/// Checks that `packed` inflates to `data` and is rebuilt, as one part for each `step` blocks.
/// Returns the length of the corrections.
#[track_caller]
fn corrections_len(packed: &[u8], data: &[u8], step: usize) -> usize {
    let (mut reader, mut inflated, mut parts) = (Reader::new(packed, 0), Buffer::new(), Vec::new());
    let mut is_padded = false;
    while !is_padded {
        let (start, bit) = (inflated.len(), reader.position());
        is_padded = (0..step).any(|_| reader.inflate(&mut inflated, 0, usize::MAX).unwrap());
        let part = Part { data: &data[..inflated.len()], start };
        parts.push((part, Source { packed, bits: bit..reader.position(), is_padded }));
    }
    assert!(inflated[..] == *data);
    let (mut corrections, mut rebuilt) = (Buffer::new(), Buffer::new());
    encode(&parts, false, &mut Workspace::default(), &mut corrections).unwrap();
    let parts: Vec<_> = parts.iter().map(|&(part, _)| part).collect();
    rebuild(&parts, &corrections, packed.len(), &mut Workspace::default(), &mut rebuilt).unwrap();
    assert!(rebuilt[..] == *packed);
    corrections.len()
}

#[test]
fn the_predictor_does_what_the_plain_walk_does() {
    let (mut matcher, mut rng) = (Matcher::default(), Rng(1));
    for (seed, mut model) in (0..).zip(Model::candidates()) {
        if seed % 3 == 2 {
            (model.hash_bits, model.reach) = (8 + rng.below(9), 1 + rng.below(REACH));
        }
        let data = [samples::text(60_000, seed), samples::mixed(20_000, seed)].concat();
        let mut predictor = Predictor::new(&mut matcher, &data, model, 0);
        for token in plain_parse(&data, model) {
            let guess = predictor.guess();
            assert_eq!(guess.token, token, "{model:?} at {}", predictor.at);
            predictor.advance(token, guess.next);
        }
    }
}

#[test]
fn each_known_model_is_recognised() {
    let data = samples::text(100_000, 1);
    for model in Model::candidates() {
        let packed = stream_of(&data, &plain_parse(&data, model), 16_383);
        let len = corrections_len(&packed, &data, usize::MAX);
        // Of the others, one that is nearly right may be taken.
        let most = if model.hash_bits == FOUR_BYTES { packed.len() / 200 } else { 60 };
        assert!(len <= most, "{len} bytes for {model:?}");
    }
}

#[test]
fn a_code_that_is_too_deep_is_shortened_and_stays_complete() {
    let counts: [u32; 19] = std::array::from_fn(|symbol| 1 << symbol);
    let lengths = code_lengths(&counts, 7);
    assert_eq!(lengths.iter().map(|&length| 1 << (7 - length)).sum::<u32>(), 1 << 7);
    assert!(lengths.is_sorted_by(|a, b| a >= b));
    assert_eq!(code_lengths(&[0, 0, 0, 9], 15), [1, 0, 0, 1]);
    assert_eq!(code_lengths(&[0, 9, 0, 0], 15), [0, 1, 1, 0]);
}

#[test]
fn damaged_corrections_never_panic_or_pass_the_limit() {
    let (data, mut packed, mut rng) = (samples::mixed(3000, 1), Vec::new(), Rng(1));
    let level = flate2::Compression::new(5);
    flate2::read::DeflateEncoder::new(&data[..], level).read_to_end(&mut packed).unwrap();
    let (mut reader, part) = (Reader::new(&packed, 0), Part { data: &data, start: 0 });
    assert_eq!(reader.inflate(&mut Buffer::new(), 0, usize::MAX), Ok(true));
    let source = Source { packed: &packed, bits: 0..reader.position(), is_padded: true };
    let (workspace, mut sound) = (&mut Workspace::default(), Buffer::new());
    encode(&[(part, source)], false, workspace, &mut sound).unwrap();
    let mut out = Buffer::new();
    assert!(rebuild(&[part], &sound, 2, workspace, &mut out).is_err());
    assert!(out.len() <= 2, "the limit holds before a block's end");
    for _ in 0..3000 {
        let (kept, mut out) = (&sound[..rng.below(sound.len())], Buffer::new());
        let damaged = [kept, &samples::random(rng.below(400), rng.word())].concat();
        let outcome = rebuild(&[part], &damaged, packed.len(), workspace, &mut out);
        assert!(outcome.is_err() || out.len() <= packed.len());
    }
}

proptest! {
    #![proptest_config(testkit::cases(50))]

    #[test]
    fn another_encoders_stream_is_rebuilt(
        data in testkit::data(90_000), level in 0..=9u32, step in 1..4usize
    ) {
        let (level, mut packed) = (flate2::Compression::new(level), Vec::new());
        flate2::read::DeflateEncoder::new(&data[..], level).read_to_end(&mut packed).unwrap();
        corrections_len(&packed, &data, step);
    }

    #[test]
    fn any_choice_of_matches_is_rebuilt(seed: u64, per_block in 1..300usize, step in 1..9usize) {
        let (mut rng, mut data, mut tokens) = (Rng(seed), vec![0], vec![Token::LITERAL]);
        for _ in 0..rng.below(1500) {
            let distance = [1 + rng.skewed(1 << 15), 1 << 15][rng.below(2)].min(data.len());
            let token = [Token::LITERAL, Token::new(3 + rng.skewed(256), distance)][rng.below(2)];
            match token.is_match() {
                true => (0..token.len).for_each(|_| data.push(data[data.len() - distance])),
                false => data.push(rng.below(5) as u8),
            }
            tokens.push(token);
        }
        let (packed, mut theirs) = (stream_of(&data, &tokens, per_block), Vec::new());
        flate2::read::DeflateDecoder::new(&packed[..]).read_to_end(&mut theirs).unwrap();
        prop_assert!(theirs == data);
        corrections_len(&packed, &data, step);
    }
}
