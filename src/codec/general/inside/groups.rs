//! Parts whose corrections share one coder. A group needs no other, so each is a task for a core.

use super::predict::{self, Part, Source};
use super::summary::AT_ONCE;
use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::{DecodeError, Workspace, require, take_bytes, take_len};

pub struct Group {
    /// For each of its parts, about how many bytes the corrections take.
    pub costs: Vec<usize>,
    rebuilt_len: usize,
    corrections: Buffer,
}

/// Splits `parts` in groups that are short enough to share out, and long enough to learn in.
pub fn split<'p, 'a>(mut parts: &'p [(Part<'a>, Source<'a>)]) -> Vec<&'p [(Part<'a>, Source<'a>)]> {
    const MIN_LEN: usize = 192 << 10;
    const USUAL_COUNT: usize = 16;
    let len = |(part, _): &(Part, Source)| part.data.len() - part.start;
    let wanted = (parts.iter().map(len).sum::<usize>() / USUAL_COUNT).max(MIN_LEN);
    let next = || {
        let mut sum = 0;
        let count = parts.iter().take_while(|part| {
            sum += len(part);
            sum - len(part) < wanted
        });
        parts.split_off(..count.count()).filter(|group| !group.is_empty())
    };
    std::iter::from_fn(next).collect()
}

/// How many more groups skip the quick attempt, after one failed. It changes their time, not their bytes.
#[derive(Default)]
struct Backoff(usize);

impl Group {
    /// The corrections for `parts`, if the decoder makes the very same bytes from them.
    ///
    /// Most streams need none, so the first attempt assumes that and leaves the checking to the
    /// comparison with the rebuilt bytes, which halves the time.
    pub fn proven(parts: &[(Part, Source)], workspace: &mut Workspace) -> Option<Self> {
        const PAUSE: usize = 3;
        workspace.with(|Backoff(pause), workspace| {
            if *pause > 0 {
                *pause -= 1;
            } else if let Some(group) = Self::attempt(parts, true, workspace) {
                return Some(group);
            } else {
                *pause = PAUSE;
            }
            Self::attempt(parts, false, workspace)
        })
    }

    fn attempt(
        parts: &[(Part, Source)],
        may_assume: bool,
        workspace: &mut Workspace,
    ) -> Option<Self> {
        let (mut corrections, mut rebuilt) = (Buffer::new(), Buffer::new());
        let costs = predict::encode(parts, may_assume, workspace, &mut corrections)?;
        let rebuilt_len = parts.iter().map(|(_, source)| source.bytes().len()).sum();
        let bare: Vec<_> = parts.iter().map(|&(part, _)| part).collect();
        let ends = predict::rebuild(&bare, &corrections, rebuilt_len, workspace, &mut rebuilt);
        let mut start = 0;
        let is_same = ends.ok()?.into_iter().zip(parts).all(|(end, (_, source))| {
            rebuilt[std::mem::replace(&mut start, end)..end] == *source.bytes()
        });
        is_same.then_some(Self { costs, rebuilt_len, corrections })
    }

    pub(super) fn write(&self, out: &mut Buffer) {
        for number in [self.costs.len(), self.rebuilt_len, self.corrections.len()] {
            varint::write(out, number as u64);
        }
        out.extend_from_slice(&self.corrections);
    }
}

/// The deflate blocks of all `parts`, joined, and where each part ends in them.
pub fn rebuild(
    mut stream: &[u8],
    mut parts: &[Part],
    mut limit: usize,
    workspace: &mut Workspace,
) -> Result<(Buffer, Vec<usize>), DecodeError> {
    let mut groups = Vec::new();
    while !parts.is_empty() {
        let own;
        (own, parts) = parts.split_at(take_len(&mut stream, parts.len())?);
        require(!own.is_empty(), "a group of corrections has no parts")?;
        let len = take_len(&mut stream, limit)?;
        limit -= len;
        let corrections_len = take_len(&mut stream, usize::MAX)?;
        groups.push((own, len, take_bytes(&mut stream, corrections_len)?));
    }
    require(stream.is_empty(), "bytes first_miss the end of the coded data")?;
    let rebuilt = workspace.share(groups, AT_ONCE, |(parts, len, corrections), workspace| {
        let mut bytes = Buffer::new();
        let ends = predict::rebuild(parts, corrections, len, workspace, &mut bytes)?;
        require(bytes.len() == len, "a rebuilt stream is shorter than stated")?;
        Ok((bytes, ends))
    });
    let (mut joined, mut all_ends) = (Buffer::new(), Vec::new());
    joined.room(rebuilt.iter().flatten().map(|(bytes, _)| bytes.len()).sum());
    for group in rebuilt {
        let (bytes, ends) = group?;
        all_ends.extend(ends.iter().map(|end| joined.len() + end));
        joined.extend_from_slice(&bytes);
    }
    Ok((joined, all_ends))
}
