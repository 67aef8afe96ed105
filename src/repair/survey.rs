//! Finds all that is sound in a damaged file, and each block's place in the data.

use std::collections::HashMap;
use std::io::{self, Read};
use std::ops::Range;

use super::backlog::Backlog;
use super::scan::{self, Found};
use crate::container::record::{Body, head_len};
use crate::container::{BlockHead, End, ExtraKind, Flags, header};

/// A block whose stored bytes have their CRC.
#[derive(Clone)]
pub struct SoundBlock {
    /// Its place in the whole file's data.
    pub start: u64,
    pub head: BlockHead,
    /// Its payload's place in the file.
    pub at: u64,
}

impl SoundBlock {
    pub fn end(&self) -> u64 {
        self.start + self.head.span()
    }
}

pub type Records = Vec<(ExtraKind, Vec<u8>)>;

#[derive(Default)]
pub struct Survey {
    /// In order, and apart.
    pub blocks: Vec<SoundBlock>,
    /// The length of the data, as far as it is known.
    pub len: u64,
    /// Whether an end record is lost, so that there may have been more.
    pub is_open_ended: bool,
    /// `None` if the header and the end record are both lost.
    pub flags: Option<Flags>,
    pub has_versions: bool,
    /// Of each stream: its end record, and the payloads of its sound catalog and version records.
    pub streams: Vec<(Option<End>, Records)>,
    /// Ranges of sound blocks whose references point into lost ones.
    pub dependent: Vec<Range<u64>>,
    /// The place of a stream that may be the file's own, or may have been stored in a lost block.
    pub doubtful: Option<u64>,
}

/// The records that were found of one stream.
struct Trace {
    first: Found,
    last: Found,
    /// The highest of their positions.
    furthest: u64,
    flags: Option<Flags>,
    end: Option<End>,
    /// With `start` as in the stream.
    blocks: Vec<SoundBlock>,
    /// The offset after the last block whose head is sound.
    known_end: u64,
    catalog: Records,
}

impl Trace {
    /// Whether `other` lies among this stream's bytes.
    fn contains(&self, other: &Self) -> bool {
        self.first.origin() < other.first.origin() && other.first.at < self.last.end()
    }

    /// Whether `found`, which has this stream's tag, is of a like stream that starts after it. If
    /// not, an earlier position means a record that was moved or repeated.
    fn is_over_at(&self, found: &Found) -> bool {
        found.head.position <= self.furthest && found.origin() >= self.last.end() as i64
    }

    fn is_piece(&self) -> bool {
        self.flags.is_some_and(|flags| flags.piece)
    }

    /// The offset of the stream's first byte, if a record tells it.
    fn start(&self) -> Option<u64> {
        match (self.end, &self.first.head.body) {
            (Some(end), _) => Some(end.start()),
            (_, Body::Block(block)) if self.first.is_first() => Some(block.offset),
            _ => None,
        }
    }

    /// Whether `next` is sure to be the stream after this one, and not one inside a lost block.
    fn is_followed_by(&self, next: &Self) -> bool {
        /// A block's head alone is longer than this.
        const NO_BLOCK: i64 = head_len(28) as i64;
        let is_past_blocks = match self.last.head.body {
            Body::Extra(extra) => matches!(
                extra.kind,
                ExtraKind::INDEX | ExtraKind::CATALOG | ExtraKind::VERSION | ExtraKind::HASHES
            ),
            _ => false,
        };
        let gap = next.first.origin() - self.last.end() as i64;
        let goes_on = self.is_piece() && next.is_piece();
        gap <= NO_BLOCK || goes_on || (is_past_blocks && gap <= head_len(37) as i64)
    }
}

/// All streams that have a sound head left, by their first one. Sound payloads are not looked into.
fn trace(input: impl Read) -> io::Result<Vec<Trace>> {
    const STEP: u64 = 1 << 20;
    let (mut input, mut traces) = (Backlog::new(input), Vec::<Trace>::new());
    // By tag, the streams that have not ended, innermost last.
    let mut open: HashMap<u32, Vec<usize>> = HashMap::new();
    let mut from = 0u64;
    while !input.get(from, 1)?.is_empty() {
        input.release(from.saturating_sub(header::LEN as u64));
        let Some(found) = scan::find(&mut input, from..from + STEP, |_| true)? else {
            from += STEP;
            continue;
        };
        let kin = open.entry(found.head.tag).or_default();
        let before = found.at.checked_sub(header::LEN as u64).filter(|_| found.is_first());
        let flags = before.and_then(|at| header::parse(input.held(at, header::LEN), at).ok());
        if flags.is_some() || kin.last().is_none_or(|&at| traces[at].is_over_at(&found)) {
            kin.push(traces.len());
            let (first, last) = (found.clone(), found.clone());
            let (furthest, end, blocks, known_end, catalog) = Default::default();
            traces.push(Trace { first, last, furthest, flags, end, blocks, known_end, catalog });
        }
        let trace = &mut traces[kin[kin.len() - 1]];
        let payload = found.payload(&mut input)?;
        from = if payload.is_some() { found.end() } else { found.payload_at };
        match &found.head.body {
            Body::Block(head) => {
                trace.known_end = trace.known_end.max(head.end());
                let (start, at) = (head.offset, found.payload_at);
                trace.blocks.extend(payload.map(|_| SoundBlock { start, head: head.clone(), at }));
            }
            Body::Extra(extra) if matches!(extra.kind, ExtraKind::CATALOG | ExtraKind::VERSION) => {
                trace.catalog.extend(payload.map(|payload| (extra.kind, payload.to_vec())));
            }
            Body::Extra(_) => {}
            &Body::End(end) => {
                (trace.flags, trace.end) = (Some(end.flags), Some(end));
                kin.pop();
            }
        }
        trace.furthest = trace.furthest.max(found.head.position);
        trace.last = found;
    }
    Ok(traces)
}

/// The streams that lie inside no other.
fn outermost(traces: Vec<Trace>) -> Vec<Trace> {
    let mut kept: Vec<Trace> = Vec::new();
    for trace in traces {
        while kept.pop_if(|last| trace.contains(last)).is_some() {}
        if kept.last().is_none_or(|last| !last.contains(&trace)) {
            kept.push(trace);
        }
    }
    kept
}

impl Survey {
    /// `None` if the input has no record at all.
    pub fn of(input: impl Read) -> io::Result<Option<Self>> {
        let mut streams = outermost(trace(input)?);
        let Some(first) = streams.first() else { return Ok(None) };
        let own = match first.first.origin() {
            ..=0 => 1 + streams.array_windows().take_while(|[a, b]| a.is_followed_by(b)).count(),
            _ => 0,
        };
        let doubtful = streams.get(own).map(|stream| stream.first.origin().max(0) as u64);
        streams.truncate(own);
        let flags = streams.first().and_then(|stream| stream.flags);
        let mut survey = Self { doubtful, flags, ..Self::default() };
        // The place in the data of the present source's first byte, and the pieces seen of it.
        let (mut base, mut starts) = (0, Vec::new());
        for stream in streams {
            let start = stream.start();
            let goes_on = !starts.is_empty() && (start.is_none() || !starts.contains(&start));
            if !(stream.is_piece() && goes_on) {
                (base, starts) = (survey.len, Vec::new());
            }
            starts.extend(stream.is_piece().then_some(start));
            survey.add(stream, base, own == 1);
        }
        survey.blocks.sort_by_key(|block| block.start);
        survey.blocks.dedup_by(|block, before| block.start < before.end());
        Ok(Some(survey))
    }

    /// The payloads of the sound catalog records, where the file is one stream.
    pub fn catalog(&self) -> impl Iterator<Item = &[u8]> {
        let records = self
            .streams
            .iter()
            .filter(|_| self.streams.len() == 1)
            .flat_map(|(_, records)| records);
        records.filter(|(kind, _)| *kind == ExtraKind::CATALOG).map(|(_, payload)| &payload[..])
    }

    /// The ranges of the data that no sound block holds, or that depend on such ranges.
    pub fn lost(&self) -> Vec<Range<u64>> {
        let Self { blocks, len, .. } = self;
        let starts = [0].into_iter().chain(blocks.iter().map(SoundBlock::end));
        let ends = blocks.iter().map(|block| block.start).chain([*len]);
        let gaps = starts.zip(ends).map(|(start, end)| start..end).filter(|gap| !gap.is_empty());
        let mut lost: Vec<_> = gaps.chain(self.dependent.iter().cloned()).collect();
        lost.sort_by_key(|gap| gap.start);
        lost.dedup_by(|gap, before| {
            let touches = gap.start == before.end;
            before.end = if touches { gap.end } else { before.end };
            touches
        });
        lost
    }

    fn add(&mut self, stream: Trace, base: u64, is_alone: bool) {
        // A piece alone gives its own bytes only; among others it has its place in the source.
        let skipped = stream.start().filter(|_| is_alone).unwrap_or(0);
        let end = match stream.end {
            Some(End { piece: Some(piece), .. }) if !is_alone => piece.source_len,
            Some(end) => end.start() + end.len,
            None => stream.known_end,
        };
        self.is_open_ended |= stream.end.is_none();
        // No sound file passes this length, and below it no sum overflows.
        self.len = self.len.max(base + end.saturating_sub(skipped)).min(1 << 62);
        let inside = |block: &SoundBlock| block.start >= skipped && block.end() <= end;
        let placed =
            |block: SoundBlock| SoundBlock { start: base + block.start - skipped, ..block };
        self.blocks.extend(stream.blocks.into_iter().filter(inside).map(placed));
        self.has_versions |= stream.flags.is_some_and(|flags| flags.version);
        self.streams.push((stream.end, stream.catalog));
    }
}
