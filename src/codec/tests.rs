//! What every codec in the registry must do. `SQUEEZE_CODEC=name` narrows a run to one codec.

use proptest::prelude::*;
use proptest::test_runner::TestRunner;

use super::*;
use crate::buffer::Buffer;
use crate::simd;
use crate::testkit;
use crate::testkit::samples::{self, Rng};

fn chosen() -> impl Iterator<Item = &'static Codec> {
    let only = std::env::var("SQUEEZE_CODEC").ok();
    registry::all().filter(move |codec| only.as_deref().is_none_or(|name| name == codec.name))
}

/// The codec with its defaults, or with any settings in range; small values are the likeliest.
fn any_chain(codec: &'static Codec, rng: &mut Rng) -> Chain {
    let mut stage = Stage::new(codec);
    if rng.below(3) > 0 {
        for (value, setting) in stage.settings.iter_mut().zip(codec.settings) {
            let span = (setting.max - setting.min) as usize + 1;
            let reach = [span, span.min(8), span.min(100)][rng.below(3)];
            *value = setting.min + rng.below(reach) as u32;
        }
    }
    Chain::new(vec![stage])
}

fn encode(chain: &Chain, level: Level, workspace: &mut Workspace, input: &[u8]) -> Vec<u8> {
    // Leftovers in the buffer must not show in the stream.
    let mut out = Buffer::from(vec![input.len() as u8 ^ 0xA5; 4096]);
    chain.encode(input, level, workspace, &mut out).unwrap();
    out.into_vec()
}

fn decode(
    chain: &Chain,
    workspace: &mut Workspace,
    stream: &[u8],
    limit: usize,
) -> Result<Vec<u8>, DecodeError> {
    let mut out = Buffer::from(vec![0x5A; 4096]);
    chain.decode(stream, limit, widest_allowed(limit), workspace, &mut out).map(|()| out.into_vec())
}

/// Checks a property of each codec on `cases` inputs, at any level and with any settings.
fn for_each_codec(cases: u32, max_len: usize, check: impl Fn(&Chain, Level, &[u8], &mut Rng)) {
    for codec in chosen() {
        let inputs = (testkit::data(max_len), 1..=9u8, any::<u64>());
        let outcome = TestRunner::new(testkit::cases(cases)).run(
            &inputs.no_shrink(),
            |(input, level, seed)| {
                let mut rng = Rng(seed);
                check(&any_chain(codec, &mut rng), level, &input, &mut rng);
                Ok(())
            },
        );
        if let Err(proptest::test_runner::TestError::Fail(why, (input, level, seed))) = outcome {
            let chain = any_chain(codec, &mut Rng(seed));
            panic!("{chain} at level {level} on {} bytes: {why}", input.len());
        }
    }
}

#[test]
fn any_input_comes_back_within_its_limit_and_no_other() {
    for_each_codec(80, 12_000, |chain, level, input, _| {
        let workspace = &mut Workspace::default();
        let stream = encode(chain, level, workspace, input);
        for limit in [input.len(), 1 << 28] {
            assert!(decode(chain, workspace, &stream, limit).unwrap() == input);
        }
        if !input.is_empty() {
            assert!(decode(chain, workspace, &stream, input.len() - 1).is_err());
        }
    });
}

#[test]
fn every_short_length_comes_back() {
    for codec in chosen() {
        let (chain, workspace) = (Chain::of(codec), &mut Workspace::default());
        for len in 0..70 {
            for input in [samples::random(len, 1), samples::constant(len, 0), samples::text(len, 1)]
            {
                let stream = encode(&chain, 1 + len as u8 % 9, workspace, &input);
                assert_eq!(decode(&chain, workspace, &stream, len).as_ref(), Ok(&input), "{chain}");
            }
        }
    }
}

#[test]
fn large_inputs_come_back() {
    for codec in chosen() {
        let (chain, workspace) = (Chain::of(codec), &mut Workspace::default());
        for level in [1, 5, 9] {
            let input = samples::mixed(300_000, level.into());
            let stream = encode(&chain, level, workspace, &input);
            assert!(
                decode(&chain, workspace, &stream, input.len()) == Ok(input),
                "{chain} -{level}"
            );
        }
    }
}

#[test]
fn streams_depend_on_neither_the_cpu_nor_earlier_blocks() {
    for_each_codec(30, 12_000, |chain, level, input, rng| {
        let used = &mut Workspace::default();
        let earlier = samples::mixed(rng.below(15_000), rng.word());
        let earlier_stream = encode(chain, level, used, &earlier);
        decode(chain, used, &earlier_stream, earlier.len()).unwrap();
        let stream = encode(chain, level, used, input);
        simd::scalar(|| {
            assert!(encode(chain, level, &mut Workspace::default(), input) == stream);
            assert!(decode(chain, used, &stream, input.len()).unwrap() == input);
        });
    });
}

#[test]
fn damaged_streams_never_panic_or_pass_the_limit() {
    for_each_codec(40, 3000, |chain, level, input, rng| {
        let workspace = &mut Workspace::default();
        let sound = encode(chain, level, workspace, input);
        for _ in 0..12 {
            let mut stream = sound.clone();
            let reach = [stream.len(), stream.len().min(24)][rng.below(2)];
            let at = rng.below(reach + 1);
            match rng.below(4) {
                0 => stream.truncate(at),
                1 => drop(stream.splice(at.., samples::random(rng.below(200), rng.word()))),
                _ => stream.iter_mut().skip(at).take(1).for_each(|byte| *byte ^= 1 << rng.below(8)),
            }
            let limit = input.len() + rng.below(2) * 5000;
            assert!(
                decode(chain, workspace, &stream, limit).map_or(0, |bytes| bytes.len()) <= limit
            );
        }
    });
}

#[test]
fn chains_come_back_and_read_as_they_print() {
    let codecs: Vec<_> = registry::all().collect();
    let (mut rng, workspace) = (Rng(7), &mut Workspace::default());
    for _ in 0..60 {
        let stages = (0..=rng.below(MAX_STAGES))
            .map(|_| any_chain(codecs[rng.below(codecs.len())], &mut rng).stages()[0]);
        let chain = Chain::new(stages.collect());
        assert_eq!(chain.to_string().parse(), Ok(chain.clone()));
        let (input, mut stream) = (samples::mixed(rng.below(3000), rng.word()), Buffer::new());
        if let Some(widest) = chain.encode(&input, 5, workspace, &mut stream) {
            let mut out = Buffer::new();
            chain.decode(&stream, input.len(), widest, workspace, &mut out).unwrap();
            assert!(out[..] == input, "{chain}");
        }
    }
}

#[test]
fn ids_and_names_are_unique() {
    for codec in registry::all() {
        assert_eq!(
            registry::all()
                .filter(|other| other.id == codec.id || other.name == codec.name)
                .count(),
            1
        );
        assert!(codec.settings.len() <= super::descriptor::MAX_SETTINGS);
    }
}
