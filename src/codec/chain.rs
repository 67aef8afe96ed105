//! Codecs run one after another, each with its settings.

use std::fmt;

use super::{Codec, DecodeError, Kind, Level, MAX_LEN, Settings, Workspace, store};
use super::{registry, take_bytes, take_varint};
use crate::bits::varint;
use crate::buffer::Buffer;

pub const MAX_STAGES: usize = 4;

/// The most bytes that may pass between two stages when the original has `len`.
pub fn widest_allowed(len: usize) -> usize {
    len.saturating_mul(8).saturating_add(4096).min(MAX_LEN)
}

#[derive(Clone, Copy)]
pub struct Stage {
    pub codec: &'static Codec,
    pub settings: Settings,
}

impl Stage {
    pub fn new(codec: &'static Codec) -> Self {
        Self { codec, settings: codec.default_settings() }
    }

    /// Changes one setting. The name and the value are the caller's to get right.
    pub fn with(mut self, name: &str, value: u32) -> Self {
        let at = self.codec.settings.iter().position(|s| s.name == name && s.allows(value));
        self.settings[at.expect("a setting that the codec has")] = value;
        self
    }

    /// The value of a setting, if the codec has one of that name.
    pub fn setting(&self, name: &str) -> Option<u32> {
        self.codec
            .settings
            .iter()
            .position(|setting| setting.name == name)
            .map(|at| self.settings[at])
    }

    /// The settings up to the last one that is not at its default.
    pub fn changed_settings(&self) -> &[u32] {
        let mut pairs = self.settings.iter().zip(self.codec.default_settings());
        let last = pairs.rposition(|(&value, default)| value != default);
        &self.settings[..last.map_or(0, |last| last + 1)]
    }

    pub fn has_default_settings(&self) -> bool {
        self.settings == self.codec.default_settings()
    }
}

impl PartialEq for Codec {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl PartialEq for Stage {
    fn eq(&self, other: &Self) -> bool {
        self.codec == other.codec && self.settings == other.settings
    }
}

impl Eq for Stage {}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.codec.name)?;
        let changed =
            self.codec.settings.iter().zip(self.settings).filter(|(s, value)| s.default != *value);
        for (i, (setting, value)) in changed.enumerate() {
            write!(
                f,
                "{}{}={}",
                if i == 0 { ':' } else { ',' },
                setting.name,
                setting.spell(value)
            )?;
        }
        Ok(())
    }
}

/// One to four codecs with their settings, parsed from text such as `delta:distance=2+huffman`.
#[derive(Clone, PartialEq, Eq)]
pub struct Chain {
    stages: Vec<Stage>,
}

/// The two buffers that take turns between stages.
#[derive(Default)]
struct Between([Buffer; 2]);

impl Chain {
    pub(crate) fn new(stages: Vec<Stage>) -> Self {
        assert!((1..=MAX_STAGES).contains(&stages.len()));
        Self { stages }
    }

    pub(crate) fn of(codec: &'static Codec) -> Self {
        Self::new(vec![Stage::new(codec)])
    }

    pub(crate) fn store() -> Self {
        Self::of(&store::CODEC)
    }

    pub(crate) fn stages(&self) -> &[Stage] {
        &self.stages
    }

    /// This chain with another first stage.
    pub(crate) fn starting_with(&self, first: Stage) -> Self {
        Self::new([&[first], &self.stages[1..]].concat())
    }

    pub(crate) fn is_store(&self) -> bool {
        matches!(self.stages[..], [only] if only.codec.id == store::CODEC.id)
    }

    /// Whether the stream is kept even where it is larger than the input.
    pub(crate) fn is_playable(&self) -> bool {
        self.stages.iter().any(|stage| stage.codec.kind == Kind::Playable)
    }

    /// The most bytes that may pass between this chain's stages in a block of `len` bytes.
    pub(crate) fn widest(&self, len: usize) -> usize {
        let leading = &self.stages[..self.stages.len() - 1];
        if leading.iter().all(|stage| stage.codec.kind == Kind::Transform) {
            len + len / 16 + 4096
        } else {
            widest_allowed(len)
        }
    }

    pub(crate) fn block_size(&self, level: Level) -> usize {
        self.stages.iter().map(|stage| (stage.codec.block_size)(level)).fold(0, usize::max)
    }

    /// Working memory to encode `len` bytes, without the input and the output.
    pub(crate) fn encode_memory(&self, len: usize, level: Level) -> u64 {
        let tables =
            self.stages.iter().map(|s| (s.codec.encode_memory)(len, &s.settings, level) as u64);
        tables.sum::<u64>() + self.buffers_between() * len as u64
    }

    /// Working memory to restore `len` bytes, of which `widest` pass between stages.
    pub(crate) fn decode_memory(&self, len: usize, widest: usize) -> u64 {
        let tables = self.stages.iter().enumerate().map(|(i, stage)| {
            (stage.codec.decode_memory)(if i == 0 { len } else { widest }, &stage.settings) as u64
        });
        tables.sum::<u64>() + self.buffers_between() * widest as u64
    }

    fn buffers_between(&self) -> u64 {
        (self.stages.len() as u64 - 1).min(2)
    }

    /// Replaces `out` with the coded `input`, and returns the most bytes that passed between stages.
    ///
    /// `None` if that would pass [`widest_allowed`].
    pub(crate) fn encode(
        &self,
        input: &[u8],
        level: Level,
        workspace: &mut Workspace,
        out: &mut Buffer,
    ) -> Option<usize> {
        workspace.with(|Between([previous, next]), workspace| {
            let mut widest = 0;
            for (i, stage) in self.stages.iter().enumerate() {
                let is_last = i + 1 == self.stages.len();
                let source = if i == 0 { input } else { &previous[..] };
                let sink = if is_last { &mut *out } else { &mut *next };
                sink.clear();
                (stage.codec.encode)(source, &stage.settings, level, workspace, sink);
                if !is_last {
                    widest = widest.max(next.len());
                    if widest > widest_allowed(input.len()) {
                        return None;
                    }
                    std::mem::swap(previous, next);
                }
            }
            Some(widest)
        })
    }

    /// Replaces `out` with the smallest result of `chains`, unless none is smaller than `input`.
    pub(crate) fn encode_best<'c>(
        chains: &'c [Self],
        input: &[u8],
        level: Level,
        workspace: &mut Workspace,
        out: &mut Buffer,
    ) -> Option<&'c Self> {
        let (mut best, mut attempt) = (None, Buffer::new());
        for chain in chains.iter().filter(|chain| !chain.is_store()) {
            let to_beat = if best.is_some() { out.len() } else { input.len() };
            let coded = if best.is_some() { &mut attempt } else { &mut *out };
            let fits = chain
                .encode(input, level, workspace, coded)
                .is_some_and(|widest| widest <= chain.widest(input.len()));
            if fits && (coded.len() < to_beat || (chain.is_playable() && coded.len() <= MAX_LEN)) {
                if best.is_some() {
                    std::mem::swap(out, &mut attempt);
                }
                best = Some(chain);
            }
        }
        best
    }

    /// Appends the chain as a codec's stream holds it: a byte that counts the stages, and for each a
    /// byte with its id, one that counts its settings, and their values as varints.
    pub(crate) fn write(&self, out: &mut Buffer) {
        out.push(self.stages.len() as u8);
        for stage in &self.stages {
            let settings = stage.changed_settings();
            out.extend_from_slice(&[stage.codec.id, settings.len() as u8]);
            settings.iter().for_each(|&value| varint::write(out, value.into()));
        }
    }

    /// Undoes [`write`](Self::write).
    pub(crate) fn take(stream: &mut &[u8]) -> Result<Self, DecodeError> {
        let count = usize::from(take_bytes(stream, 1)?[0]);
        if !(1..=MAX_STAGES).contains(&count) {
            return Err(DecodeError::Invalid("a chain has no stage, or too many"));
        }
        let mut stages = Vec::new();
        for _ in 0..count {
            let id = take_bytes(stream, 1)?[0];
            let codec = registry::by_id(id).ok_or(DecodeError::Unsupported("codec id", id))?;
            let mut stage = Stage::new(codec);
            for at in 0..usize::from(take_bytes(stream, 1)?[0]) {
                let is_known =
                    |value: &u32| codec.settings.get(at).is_some_and(|s| s.allows(*value));
                let value = u32::try_from(take_varint(stream)?).ok().filter(is_known);
                let value = value.ok_or(DecodeError::Unsupported("settings for codec id", id))?;
                stage.settings[at] = value;
            }
            stages.push(stage);
        }
        Ok(Self::new(stages))
    }

    /// Replaces `out` with at most `limit` restored bytes; at most `widest` may pass between stages.
    pub(crate) fn decode(
        &self,
        stream: &[u8],
        limit: usize,
        widest: usize,
        workspace: &mut Workspace,
        out: &mut Buffer,
    ) -> Result<(), DecodeError> {
        workspace.with(|Between([previous, next]), workspace| {
            for (i, stage) in self.stages.iter().enumerate().rev() {
                let source = if i + 1 == self.stages.len() { stream } else { &previous[..] };
                let (sink, limit) = if i == 0 { (&mut *out, limit) } else { (&mut *next, widest) };
                sink.clear();
                (stage.codec.decode)(source, &stage.settings, limit, workspace, sink)?;
                if i > 0 {
                    std::mem::swap(previous, next);
                }
            }
            Ok(())
        })
    }
}

impl fmt::Display for Chain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (i, stage) in self.stages.iter().enumerate() {
            write!(f, "{}{stage}", if i == 0 { "" } else { "+" })?;
        }
        Ok(())
    }
}

impl fmt::Debug for Chain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Chain({self})")
    }
}
