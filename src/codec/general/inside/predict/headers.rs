//! Predicts a dynamic block's header from the counts of its symbols, and codes the real one.

use super::code_lengths::code_lengths;
use crate::codec::general::inside::adaptive::{Expected, Flag};
use crate::codec::general::inside::deflate::{
    Counts, DISTANCES, Header, LITERALS, PRECODE_ORDER, Repeat,
};
use crate::codec::parts::binary_coder::BitCoder;
use crate::codec::{DecodeError, require};

const IMPOSSIBLE: &str = "a corrected Huffman table is impossible";

#[derive(Default)]
pub struct HeaderCoder {
    differs: Flag,
    /// Whether any header was not as predicted.
    pub has_differed: bool,
    count: Expected,
    /// By the predicted length, or symbol.
    length: [Expected; 16],
    symbol: [Expected; 19],
    repeat_count: Expected,
    precode_length: [Expected; 8],
}

fn used(lengths: impl DoubleEndedIterator<Item = u8> + ExactSizeIterator) -> usize {
    lengths.enumerate().rfind(|&(_, length)| length > 0).map_or(0, |(last, _)| last + 1)
}

/// How many lengths from `at` on are equal, within one of the two alphabets; and whether the one
/// before is too.
fn run_at(header: &Header, at: usize) -> (usize, bool) {
    let (literals, distances) = header.lengths.split_at(header.literal_count);
    let (lengths, at) = at.checked_sub(literals.len()).map_or((literals, at), |at| (distances, at));
    let run = lengths[at..].iter().take_while(|&&length| length == lengths[at]).count();
    (run, at > 0 && lengths[at - 1] == lengths[at])
}

/// As much of `run` as `symbol` can stand for.
fn longest(symbol: u8, run: usize) -> Repeat {
    let (least, extra) = Repeat::range(symbol);
    Repeat { symbol, count: run.min(usize::from(least) + (1 << extra) - 1) as u8 }
}

fn repeat_at(header: &Header, at: usize) -> Repeat {
    let (run, goes_on) = run_at(header, at);
    let symbol = match (header.lengths[at], run) {
        (0, 11..) => 18,
        (0, 3..) => 17,
        (_, 3..) if goes_on => 16,
        (length, _) => length,
    };
    longest(symbol, run)
}

fn precode_for(repeats: &[Repeat]) -> [u8; 19] {
    let mut counts = [0; 19];
    repeats.iter().for_each(|repeat| counts[usize::from(repeat.symbol)] += 1);
    code_lengths(&counts, 7)
}

fn precode_count(precode: &[u8; 19]) -> usize {
    used(PRECODE_ORDER.iter().map(|&symbol| precode[symbol])).max(4)
}

fn predict(counts: &Counts) -> Header {
    let (literals, distances) =
        (code_lengths(&counts.literals, 15), code_lengths(&counts.distances, 15));
    let literal_count = used(literals.into_iter());
    let lengths = [&literals[..literal_count], &distances[..used(distances.into_iter())]].concat();
    let (mut header, mut at) = (Header { literal_count, lengths, ..Header::default() }, 0);
    while at < header.lengths.len() {
        let repeat = repeat_at(&header, at);
        header.repeats.push(repeat);
        at += usize::from(repeat.count);
    }
    header.precode = precode_for(&header.repeats);
    header.precode_count = precode_count(&header.precode);
    header
}

impl HeaderCoder {
    /// Codes that a header is as predicted, without working that out.
    pub fn assume(&mut self, coder: &mut impl BitCoder) {
        self.differs.code(coder, false);
    }

    /// A decoder's `real` may be any header.
    pub fn code(
        &mut self,
        coder: &mut impl BitCoder,
        counts: &Counts,
        real: &Header,
    ) -> Result<Header, DecodeError> {
        let predicted = predict(counts);
        if !self.differs.code(coder, *real != predicted) {
            return Ok(predicted);
        }
        self.has_differed = true;
        let mut header = Header::default();
        let (literals, distances) = real.lengths.split_at(real.literal_count);
        let expected = predicted.lengths.split_at(predicted.literal_count);
        self.code_lengths(coder, literals, expected.0, 257..=LITERALS, &mut header.lengths)?;
        header.literal_count = header.lengths.len();
        self.code_lengths(coder, distances, expected.1, 1..=DISTANCES, &mut header.lengths)?;
        self.code_repeats(coder, &real.repeats, &mut header)?;
        for (symbol, expected) in
            precode_for(&header.repeats).map(usize::from).into_iter().enumerate()
        {
            let real = real.precode[symbol].into();
            let length = self.precode_length[expected].code(coder, real, expected);
            require(length <= 7, IMPOSSIBLE)?;
            header.precode[symbol] = length as u8;
        }
        header.precode_count =
            self.count.code(coder, real.precode_count, precode_count(&header.precode));
        require((4..=19).contains(&header.precode_count), IMPOSSIBLE).map(|()| header)
    }

    fn code_lengths(
        &mut self,
        coder: &mut impl BitCoder,
        real: &[u8],
        predicted: &[u8],
        possible_counts: std::ops::RangeInclusive<usize>,
        out: &mut Vec<u8>,
    ) -> Result<(), DecodeError> {
        let count = self.count.code(coder, real.len(), predicted.len());
        require(possible_counts.contains(&count), IMPOSSIBLE)?;
        for symbol in 0..count {
            let [real, expected] =
                [real, predicted].map(|lengths| lengths.get(symbol).map_or(0, |&len| len.into()));
            let length = self.length[expected].code(coder, real, expected);
            require(length <= 15, IMPOSSIBLE)?;
            out.push(length as u8);
        }
        Ok(())
    }

    fn code_repeats(
        &mut self,
        coder: &mut impl BitCoder,
        real: &[Repeat],
        header: &mut Header,
    ) -> Result<(), DecodeError> {
        let mut at = 0;
        while at < header.lengths.len() {
            let predicted = repeat_at(header, at);
            let real = real.get(header.repeats.len()).unwrap_or(&predicted);
            let expected = usize::from(predicted.symbol);
            let symbol = self.symbol[expected].code(coder, real.symbol.into(), expected);
            require(symbol <= 18, IMPOSSIBLE)?;
            let (symbol, mut count) = (symbol as u8, 1);
            if symbol >= 16 {
                let expected = longest(symbol, run_at(header, at).0).count;
                count = self.repeat_count.code(coder, real.count.into(), expected.into());
            }
            let most = longest(symbol, header.lengths.len() - at).count;
            require((Repeat::range(symbol).0.into()..=most.into()).contains(&count), IMPOSSIBLE)?;
            header.repeats.push(Repeat { symbol, count: count as u8 });
            at += count;
        }
        Ok(())
    }
}
