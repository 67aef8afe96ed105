//! The tokens' frequencies in each context, as they are stored and as rANS uses them.
//!
//! A token's *root* is a byte whose square is in proportion to its frequency: a count is uncertain
//! by about its square root, so that is the scale on which to round it.
//!
//! In the stream, as sections: for each context, how many tokens it lists (0: it is not in use);
//! then all their roots, each less the one before it in its context, modulo 256.

use crate::buffer::Buffer;
use crate::codec::DecodeError;
use crate::codec::media::image::sections;

pub const TOKENS: usize = 64;
/// The shares of a context add up to two to this power.
pub const PRECISION: u32 = 11;
/// Finer roots would cost more than they save.
const MAX_ROOT: u64 = 80;

/// The slots that stand for a token.
#[derive(Clone, Copy, Default)]
pub struct Share {
    pub start: u16,
    pub len: u16,
}

pub type Shares = [Share; TOKENS];

fn roots_of(counts: &[u32]) -> Vec<u8> {
    let listed = counts.iter().rposition(|&count| count > 0).map_or(0, |last| last + 1);
    let most = u64::from(counts.iter().copied().fold(1, u32::max));
    let top = (most.isqrt() / 2).clamp(1, MAX_ROOT);
    let root = |count: u32| (4 * top * top * u64::from(count) / most).isqrt().div_ceil(2);
    counts[..listed].iter().map(|&count| root(count).max((count > 0).into()) as u8).collect()
}

/// Each token with a root gets one slot, and its part of the others, rounded down. What is left
/// goes to the last of those with the highest root. `None` if no token has a root.
fn shares_of(roots: &[u8]) -> Option<Shares> {
    let square = |root: u8| u32::from(root).pow(2);
    let total: u32 = roots.iter().copied().map(square).sum();
    let spare = (1 << PRECISION) - roots.iter().filter(|&&root| root > 0).count() as u32;
    let mut shares = [Share::default(); TOKENS];
    for (share, &root) in shares.iter_mut().zip(roots) {
        share.len = (square(root) * spare).checked_div(total)? as u16 + u16::from(root > 0);
    }
    let left = (1 << PRECISION) - shares.iter().map(|share| share.len).sum::<u16>();
    shares[(0..roots.len()).max_by_key(|&token| roots[token])?].len += left;
    for token in 1..TOKENS {
        shares[token].start = shares[token - 1].start + shares[token - 1].len;
    }
    Some(shares)
}

/// Writes the tables for `counts`, which has [`TOKENS`] for each context, and returns the shares
/// in the same order.
pub fn write(counts: &[u32], out: &mut Buffer) -> Vec<Share> {
    let (mut listed, mut steps, mut shares) = (Vec::new(), Vec::new(), Vec::new());
    for roots in counts.chunks(TOKENS).map(roots_of) {
        listed.push(roots.len() as u8);
        let before = [0].iter().chain(&roots);
        steps.extend(roots.iter().zip(before).map(|(root, &before)| root.wrapping_sub(before)));
        shares.extend(shares_of(&roots).unwrap_or([Share::default(); TOKENS]));
    }
    sections::write(&listed, out);
    sections::write(&steps, out);
    shares
}

/// The contexts that are in use, with their shares.
pub fn read(stream: &mut &[u8], contexts: usize) -> Result<Vec<(usize, Shares)>, DecodeError> {
    const BAD: DecodeError = DecodeError::Invalid("a table of the image's errors is malformed");
    let (mut listed, mut steps) = (Buffer::new(), Buffer::new());
    sections::read(stream, contexts, &mut listed)?;
    if listed.iter().any(|&count| usize::from(count) > TOKENS) {
        return Err(BAD);
    }
    sections::read(stream, listed.iter().map(|&count| usize::from(count)).sum(), &mut steps)?;
    let mut rest = &mut steps[..];
    let in_use = listed.iter().enumerate().filter(|&(_, &count)| count > 0);
    in_use
        .map(|(context, &count)| {
            let roots = rest.split_off_mut(..count.into()).ok_or(BAD)?;
            (1..roots.len()).for_each(|i| roots[i] = roots[i].wrapping_add(roots[i - 1]));
            Ok((context, shares_of(roots).ok_or(BAD)?))
        })
        .collect()
}
