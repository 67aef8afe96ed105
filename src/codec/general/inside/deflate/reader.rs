//! Reads deflate blocks, to their bytes or to their tokens.

use std::sync::LazyLock;

use super::block::{
    Block, Coding, DISTANCES, END_OF_BLOCK, Header, LITERALS, MAX_MATCH, PRECODE_ORDER, Repeat,
    Token, distance_range, fixed_lengths, length_range,
};
use super::lookup::Lookup;
use crate::bits::LsbReader;
use crate::buffer::Buffer;
use crate::simd;

/// Why a block was not read to its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    CutShort,
    /// It breaks the format, or spells the length 258 with extra bits, which no [`Token`] tells.
    Invalid,
    TooLong,
}

struct Codes {
    literals: Lookup<2048>,
    distances: Lookup<256>,
}

impl Codes {
    fn new(literals: &[u8], distances: &[u8]) -> Option<Self> {
        Some(Self { literals: Lookup::new(literals)?, distances: Lookup::new(distances)? })
    }
}

static FIXED: LazyLock<Codes> = LazyLock::new(|| {
    let (literals, distances) = fixed_lengths();
    Codes::new(&literals, &distances).expect("the fixed codes are complete")
});

/// Takes what a block holds.
trait Sink {
    fn stored(&mut self, bytes: &[u8]) -> Result<(), Stop>;
    fn literal(&mut self, byte: u8) -> Result<(), Stop>;
    fn copy(&mut self, len: usize, distance: usize) -> Result<(), Stop>;
}

impl Sink for Block {
    fn stored(&mut self, bytes: &[u8]) -> Result<(), Stop> {
        self.len = bytes.len();
        Ok(())
    }

    #[inline(always)]
    fn literal(&mut self, _: u8) -> Result<(), Stop> {
        self.push(Token::LITERAL);
        Ok(())
    }

    #[inline(always)]
    fn copy(&mut self, len: usize, distance: usize) -> Result<(), Stop> {
        self.push(Token::new(len, distance));
        Ok(())
    }
}

/// The stream's bytes so far are those of `out` from `start` on, and may grow up to `limit`.
struct Bytes<'a> {
    out: &'a mut Buffer,
    start: usize,
    limit: usize,
}

impl Bytes<'_> {
    #[inline(always)]
    fn admit(&self, count: usize) -> Result<(), Stop> {
        if self.out.len() + count > self.limit { Err(Stop::TooLong) } else { Ok(()) }
    }
}

impl Sink for Bytes<'_> {
    fn stored(&mut self, bytes: &[u8]) -> Result<(), Stop> {
        self.admit(bytes.len()).map(|()| self.out.extend_from_slice(bytes))
    }

    #[inline(always)]
    fn literal(&mut self, byte: u8) -> Result<(), Stop> {
        self.admit(1).map(|()| self.out.push(byte))
    }

    #[inline(always)]
    fn copy(&mut self, len: usize, distance: usize) -> Result<(), Stop> {
        const STEP: usize = 16;
        let end = self.out.len();
        if distance > end - self.start {
            return Err(Stop::Invalid);
        }
        self.admit(len)?;
        let bytes = &mut self.out.with_room(len + STEP)[end - distance..];
        if distance >= STEP {
            for at in (0..len).step_by(STEP) {
                bytes.copy_within(at..at + STEP, at + distance);
            }
        } else if distance == 1 {
            let byte = bytes[0];
            bytes[1..=len].fill(byte);
        } else {
            (0..len).for_each(|at| bytes[at + distance] = bytes[at]);
        }
        self.out.advance(len);
        Ok(())
    }
}

#[derive(Clone)]
pub struct Reader<'a> {
    bytes: &'a [u8],
    /// In bits.
    position: usize,
}

impl<'a> Reader<'a> {
    /// For the block that starts `position` bits into `bytes`.
    pub fn new(bytes: &'a [u8], position: usize) -> Self {
        Self { bytes, position }
    }

    pub fn position(&self) -> usize {
        self.position
    }

    /// Appends the next block's bytes to `out`, where the stream's data begins at `start`, and says
    /// whether it is the last. After a failure `out` holds a part of them, and at most `limit`.
    pub fn inflate(&mut self, out: &mut Buffer, start: usize, limit: usize) -> Result<bool, Stop> {
        let mut frame = Block::default();
        let outcome = self
            .frame(&mut frame)
            .and_then(|codes| self.body(frame.coding, codes, &mut Bytes { out, start, limit }));
        self.unless_cut_short(outcome).map(|()| frame.is_last)
    }

    /// Replaces `block` with the next one.
    pub fn parse(&mut self, block: &mut Block) -> Result<(), Stop> {
        block.clear();
        let outcome = self.frame(block).and_then(|codes| self.body(block.coding, codes, block));
        self.unless_cut_short(outcome)
    }

    /// Whether a dynamic block with sound codes starts here, which is next to impossible by chance.
    pub fn has_dynamic_header(mut self) -> bool {
        matches!(self.frame(&mut Block::default()), Ok(Some(_)))
    }

    fn unless_cut_short(&self, outcome: Result<(), Stop>) -> Result<(), Stop> {
        if self.position > 8 * self.bytes.len() { Err(Stop::CutShort) } else { outcome }
    }

    /// At least 56 bits, with zeros past the end.
    #[inline(always)]
    fn window(&self) -> u64 {
        let rest = self.bytes.get(self.position / 8..).unwrap_or_default();
        LsbReader::new(rest).window() >> (self.position % 8)
    }

    pub fn bits(&mut self, count: u32) -> usize {
        let value = self.window() & ((1 << count) - 1);
        self.position += count as usize;
        value as usize
    }

    /// Reads what stands before a block's data. A dynamic block has codes of its own.
    fn frame(&mut self, block: &mut Block) -> Result<Option<Box<Codes>>, Stop> {
        block.is_last = self.bits(1) == 1;
        block.coding = Coding::numbered(self.bits(2)).ok_or(Stop::Invalid)?;
        match block.coding {
            Coding::Stored => block.padding = self.bits((self.position.wrapping_neg() % 8) as u32),
            Coding::Fixed => {}
            Coding::Dynamic => {
                return self.header(&mut block.header).map(Some).ok_or(Stop::Invalid);
            }
        }
        Ok(None)
    }

    fn header(&mut self, header: &mut Header) -> Option<Box<Codes>> {
        header.literal_count = END_OF_BLOCK + 1 + self.bits(5);
        let distance_count = 1 + self.bits(5);
        header.precode_count = 4 + self.bits(4);
        if header.literal_count > LITERALS || distance_count > DISTANCES {
            return None;
        }
        header.precode = [0; 19];
        for &symbol in &PRECODE_ORDER[..header.precode_count] {
            header.precode[symbol] = self.bits(3) as u8;
        }
        let precode = Lookup::<128>::new(&header.precode)?;
        let (total, lengths) = (header.literal_count + distance_count, &mut header.lengths);
        lengths.clear();
        lengths.reserve(total);
        header.repeats.clear();
        header.repeats.reserve(total);
        while lengths.len() < total {
            let entry = Some(precode.find(self.window())).filter(|entry| entry.length > 0)?;
            self.position += usize::from(entry.length);
            let symbol = entry.symbol as u8;
            let (least, extra) = Repeat::range(symbol);
            let count = least + self.bits(extra) as u8;
            let length = match symbol {
                16 => *lengths.last()?,
                17.. => 0,
                _ => symbol,
            };
            lengths.extend(std::iter::repeat_n(length, count.into()));
            header.repeats.push(Repeat { symbol, count });
        }
        if lengths.len() > total || lengths[END_OF_BLOCK] == 0 {
            return None;
        }
        let (literals, distances) = lengths.split_at(header.literal_count);
        Codes::new(literals, distances).map(Box::new)
    }

    fn body(
        &mut self,
        coding: Coding,
        codes: Option<Box<Codes>>,
        sink: &mut impl Sink,
    ) -> Result<(), Stop> {
        if coding == Coding::Stored {
            let len = self.bits(16);
            if self.bits(16) != len ^ 0xFFFF {
                return Err(Stop::Invalid);
            }
            let start = self.position / 8;
            self.position += 8 * len;
            return sink.stored(self.bytes.get(start..start + len).ok_or(Stop::CutShort)?);
        }
        let codes = codes.as_deref().unwrap_or_else(|| &FIXED);
        simd::tuned(
            #[inline(always)]
            || {
                // A copy can stay in registers.
                let mut reader = self.clone();
                let outcome = reader.symbols(codes, sink);
                self.position = reader.position;
                outcome
            },
        )
    }

    #[inline(always)]
    fn symbols(&mut self, codes: &Codes, sink: &mut impl Sink) -> Result<(), Stop> {
        while self.position <= 8 * self.bytes.len() {
            // The longest match takes 48 bits.
            let mut window = self.window();
            let mut take = |count: u32| {
                let value = window & ((1 << count) - 1);
                window >>= count;
                self.position += count as usize;
                (value as usize, window)
            };
            let entry = codes.literals.find(take(0).1);
            let (symbol, _) = (usize::from(entry.symbol), take(entry.length.into()));
            if entry.length == 0 || symbol >= LITERALS {
                return Err(Stop::Invalid);
            } else if symbol < END_OF_BLOCK {
                sink.literal(symbol as u8)?;
                continue;
            } else if symbol == END_OF_BLOCK {
                return Ok(());
            }
            let (least, extra) = length_range(symbol - END_OF_BLOCK - 1);
            let (above, rest) = take(extra);
            let (len, entry) = (least + above, codes.distances.find(rest));
            take(entry.length.into());
            let symbol = usize::from(entry.symbol);
            if entry.length == 0 || symbol >= DISTANCES || (len == MAX_MATCH && above > 0) {
                return Err(Stop::Invalid);
            }
            let (least, extra) = distance_range(symbol);
            sink.copy(len, least + take(extra).0)?;
        }
        Err(Stop::CutShort)
    }
}
