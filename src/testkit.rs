//! What the unit tests share: seeded data, and short ways to run a chain.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::buffer::Buffer;
use crate::codec::{Chain, DecodeError, Level, Workspace, widest_allowed};
pub(crate) use crate::fuzzing::{programs, samples};

/// A property test that tries the same `cases` every time.
pub fn cases(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Up to `max_len` bytes of any kind.
pub fn data(max_len: usize) -> impl Strategy<Value = Vec<u8>> {
    (0..samples::KINDS.len(), prop_oneof![0..=max_len.min(70), 0..=max_len], any::<u64>())
        .prop_map(|(kind, len, seed)| samples::KINDS[kind].1(len, seed))
}

pub fn encode_at(chain: &str, level: Level, input: &[u8]) -> Vec<u8> {
    let mut out = Buffer::new();
    chain
        .parse::<Chain>()
        .unwrap()
        .encode(input, level, &mut Workspace::default(), &mut out)
        .unwrap();
    out.into_vec()
}

pub fn encode(chain: &str, input: &[u8]) -> Vec<u8> {
    encode_at(chain, 5, input)
}

pub fn decode(chain: &str, stream: &[u8], limit: usize) -> Result<Vec<u8>, DecodeError> {
    let (chain, mut out) = (chain.parse::<Chain>().unwrap(), Buffer::new());
    chain.decode(stream, limit, widest_allowed(limit), &mut Workspace::default(), &mut out)?;
    Ok(out.into_vec())
}
