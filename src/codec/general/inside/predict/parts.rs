//! Codes whole deflate blocks as corrections, and rebuilds them.

use std::ops::Range;

use super::choice::Trial;
use super::headers::HeaderCoder;
use super::matcher::{self, Matcher};
use super::model::Model;
use super::predictor::{Guess, Predictor};
use super::tokens::TokenCoder;
use crate::bits::cost::BIT;
use crate::buffer::Buffer;
use crate::codec::general::inside::adaptive::{Expected, Field, Flag, Metered, Number, require};
use crate::codec::general::inside::deflate::{Block, Coding, Reader, Token, WINDOW, Writer};
use crate::codec::parts::binary_coder::{BitCoder, BitDecoder, BitEncoder};
use crate::codec::{DecodeError, Workspace};

/// What one call of [`describe`] or [`rebuild`] takes, beside the tokens of one deflate block.
pub const TABLES_MEMORY: usize = 2 * matcher::MEMORY + (256 << 10);

/// A new model enters a whole window again, so within a part it may change only this often.
const MODEL_SPACING: usize = 4 << 10;
/// How many models are tried on one block, where each fits its sample and then errs.
const MAX_RESTARTS: usize = 4;
/// A model that is right on this many bytes is seldom wrong later.
const CONVINCING: usize = 16 << 10;

/// Deflate blocks in a row. They stand for `data[start..]`, and may refer to the bytes before.
#[derive(Clone, Copy)]
pub struct Part<'a> {
    pub data: &'a [u8],
    pub start: usize,
}

/// The real blocks of a part.
#[derive(Clone)]
pub struct Source<'a> {
    pub packed: &'a [u8],
    pub bits: Range<usize>,
    /// Whether a last, unfinished byte is this part's. If not, the next part starts with it.
    pub is_padded: bool,
}

impl Source<'_> {
    /// What the part is rebuilt to.
    pub fn bytes(&self) -> &[u8] {
        let end = if self.is_padded { self.bits.end.div_ceil(8) } else { self.bits.end / 8 };
        &self.packed[self.bits.start / 8..end]
    }
}

/// What the parts that are coded together have learned.
#[derive(Default)]
struct Contexts {
    loose_bits: Field,
    coding: Field,
    reaches_end: Flag,
    is_last: [Flag; 2],
    has_more: [Flag; 2],
    is_padded: Flag,
    stored_len: Field,
    symbol_count: Field,
    restarts: Flag,
    parameter: Expected,
    model: Model,
    has_miss: Flag,
    hits: Number,
    tokens: TokenCoder,
    headers: HeaderCoder,
}

impl Contexts {
    /// Codes what is known of a block before its symbols, with `left` bytes of the part to go.
    /// Returns the count of its symbols, unless it is stored or runs to the part's end.
    fn code_frame(
        &mut self,
        coder: &mut impl BitCoder,
        block: &mut Block,
        left: usize,
    ) -> Result<Option<usize>, DecodeError> {
        block.coding = Coding::numbered(self.coding.code(coder, block.coding as usize))
            .ok_or(DecodeError::Invalid("a deflate block is of an unknown type"))?;
        let reaches_end = self.reaches_end.code(coder, block.len == left);
        block.is_last = self.is_last[usize::from(reaches_end)].code(coder, block.is_last);
        if block.coding != Coding::Stored {
            return Ok((!reaches_end).then(|| self.symbol_count.code(coder, block.symbol_count())));
        }
        block.padding = self.loose_bits.code(coder, block.padding);
        block.len = if reaches_end { left } else { self.stored_len.code(coder, block.len) };
        require(block.len <= left.min(0xFFFF), "a stored deflate block is too long").map(|()| None)
    }

    fn code_header(
        &mut self,
        coder: &mut impl BitCoder,
        block: &mut Block,
        data: &[u8],
    ) -> Result<(), DecodeError> {
        if block.coding == Coding::Dynamic {
            block.header = self.headers.code(coder, &block.counts(data), &block.header)?;
        }
        Ok(())
    }
}

#[derive(Default)]
struct Tables(Matcher);

#[derive(Default)]
struct TrialTables(Matcher);

/// Appends the corrections for `parts`. Returns about how many bytes each took, or `None` if a source
/// is not the blocks of its part.
///
/// With `may_assume`, once the model has been right for a while it is taken to stay right, unchecked.
/// Where it does, the corrections are the same; where it does not, they rebuild other bytes.
pub fn describe(
    parts: &[(Part, Source)],
    may_assume: bool,
    workspace: &mut Workspace,
    out: &mut Buffer,
) -> Option<Vec<usize>> {
    workspace.with(|Tables(matcher), workspace| {
        let mut encoder = Encoder {
            coder: Metered { inner: Some(BitEncoder::new(out)), cost: 0 },
            contexts: Box::default(),
            workspace,
            pause: 0,
            failed_trials: 0,
            streak: 0,
            streak_to_assume: if may_assume { CONVINCING } else { usize::MAX },
        };
        let (mut block, mut sizes) = (Block::default(), Vec::new());
        for (part, source) in parts {
            encoder.part(*part, source, matcher, &mut block).ok()?;
            sizes.push((std::mem::take(&mut encoder.coder.cost) / (8 * BIT)) as usize);
        }
        encoder.coder.inner?.finish();
        Some(sizes)
    })
}

struct Encoder<'a> {
    coder: Metered<'a>,
    contexts: Box<Contexts>,
    workspace: &'a mut Workspace,
    /// The bytes to go until models are tried again. It grows while none fits.
    pause: usize,
    failed_trials: u32,
    /// The bytes in the blocks since the last one with a miss.
    streak: usize,
    streak_to_assume: usize,
}

/// The count of `block`'s first symbols that are guessed right, and the guess for the next.
fn follow(predictor: &mut Predictor, block: &Block) -> Option<(usize, Guess)> {
    let mut hits = 0;
    for &token in &block.tokens {
        let (token, count) =
            if token.is_match() { (token, 1) } else { (Token::LITERAL, token.len) };
        for _ in 0..count {
            let guess = predictor.guess_inline();
            if guess.token != token {
                return Some((hits, guess));
            }
            predictor.advance(token, guess.next);
            hits += 1;
        }
    }
    None
}

impl Encoder<'_> {
    fn part(
        &mut self,
        Part { data, start }: Part,
        source: &Source,
        matcher: &mut Matcher,
        block: &mut Block,
    ) -> Result<(), DecodeError> {
        const MISMATCH: &str = "a deflate stream does not hold its data";
        let (mut reader, lead) =
            (Reader::new(source.packed, source.bits.start / 8 * 8), source.bits.start % 8);
        let marked = 1 << lead | reader.bits(lead as u32);
        self.contexts.loose_bits.code(&mut self.coder, marked - 1);
        let mut predictor = Predictor::new(matcher, data, self.contexts.model, start);
        let mut next_change = start;
        loop {
            let at = predictor.at;
            require(reader.parse(block).is_ok() && block.len <= data.len() - at, MISMATCH)?;
            self.contexts.code_frame(&mut self.coder, block, data.len() - at)?;
            if block.coding == Coding::Stored {
                predictor.skip(block.len);
            } else if self.symbols(&mut predictor, block, at >= next_change)? {
                next_change = at + MODEL_SPACING;
            }
            self.contexts.code_header(&mut self.coder, block, &data[at..])?;
            let has_more = reader.position() < source.bits.end;
            if predictor.at == data.len() {
                self.contexts.has_more[usize::from(block.is_last)].code(&mut self.coder, has_more);
            }
            if !has_more {
                break;
            }
        }
        if self.contexts.is_padded.code(&mut self.coder, source.is_padded) {
            let padding = reader.bits((source.bits.end.wrapping_neg() % 8) as u32);
            self.contexts.loose_bits.code(&mut self.coder, padding);
        }
        require(predictor.at == data.len(), MISMATCH)
    }

    /// Says whether the predictor was restarted.
    fn symbols(
        &mut self,
        predictor: &mut Predictor,
        block: &Block,
        may_restart: bool,
    ) -> Result<bool, DecodeError> {
        let (start, mut failed) = (predictor.at, Vec::new());
        let mut miss = None;
        if self.streak >= self.streak_to_assume {
            predictor.skip(block.len);
        } else {
            miss = follow(predictor, block);
        }
        while miss.is_some() && may_restart && self.pause == 0 && failed.len() < MAX_RESTARTS {
            let Predictor { data, model, at, .. } = *predictor;
            let (best, cost) = self.workspace.with(|TrialTables(matcher), _| {
                let trial = Trial::run(matcher, data, block, [start, at], model, &failed);
                (trial.best, trial.cost)
            });
            let mut fits = cost == 0 && best != model;
            if best != model {
                failed.push(model);
                predictor.restart(best, start);
                miss = follow(predictor, block);
            }
            // It suited the sample by chance.
            if fits && miss.is_some() && predictor.at < at && at >= start + WINDOW {
                fits = false;
                predictor.restart(model, start);
                miss = follow(predictor, block);
            }
            if !fits {
                self.failed_trials = (self.failed_trials + 1).min(6);
                self.pause = block.len.clamp(1 << 10, 32 << 10) << (2 * self.failed_trials - 1);
            }
        }
        self.pause = self.pause.saturating_sub(block.len);
        let before = if failed.is_empty() { self.streak } else { 0 };
        self.streak = if miss.is_some() { 0 } else { before + block.len };

        let (coder, contexts, restarts) =
            (&mut self.coder, &mut *self.contexts, !failed.is_empty());
        if may_restart && contexts.restarts.code(coder, restarts) {
            contexts.model =
                predictor.model.code(contexts.model, coder, &mut contexts.parameter)?;
        }
        contexts.has_miss.code(coder, miss.is_some());
        if let Some((hits, guess)) = miss {
            contexts.hits.code(coder, hits);
            let mut first = Some(guess);
            for token in block.symbols().skip(hits) {
                let guess = first.take().unwrap_or_else(|| predictor.guess());
                contexts.tokens.code(coder, predictor, guess, token)?;
            }
        }
        Ok(restarts)
    }
}

/// Appends the deflate blocks of `parts`, at most `limit` bytes. Returns where each part ends.
pub fn rebuild(
    parts: &[Part],
    corrections: &[u8],
    limit: usize,
    workspace: &mut Workspace,
    out: &mut Buffer,
) -> Result<Vec<usize>, DecodeError> {
    workspace.with(|Tables(matcher), _| {
        let mut decoder = Decoder {
            coder: BitDecoder::new(corrections),
            contexts: Box::default(),
            block: Block::default(),
            symbols_left: limit.saturating_mul(8),
        };
        let mut ends = Vec::new();
        for &part in parts {
            let room = limit.checked_sub(out.len()).ok_or(DecodeError::TooLong)?;
            decoder.part(part, matcher, room, &mut Writer::new(out))?;
            ends.push(out.len());
        }
        decoder.coder.finish()?;
        if out.len() > limit { Err(DecodeError::TooLong) } else { Ok(ends) }
    })
}

struct Decoder<'a> {
    coder: BitDecoder<'a>,
    contexts: Box<Contexts>,
    block: Block,
    /// Each symbol takes a bit or more, so the limit bounds the searches, which can be slow.
    symbols_left: usize,
}

impl Decoder<'_> {
    fn part(
        &mut self,
        Part { data, start }: Part,
        matcher: &mut Matcher,
        room: usize,
        writer: &mut Writer,
    ) -> Result<(), DecodeError> {
        let marked = self.contexts.loose_bits.code(&mut self.coder, 0) + 1;
        require(marked < 1 << 8, "a deflate block starts after too many bits")?;
        writer.bits(marked, marked.ilog2());
        let mut predictor = Predictor::new(matcher, data, self.contexts.model, start);
        let mut next_change = start;
        loop {
            let (at, coder, contexts) = (predictor.at, &mut self.coder, &mut *self.contexts);
            self.block.clear();
            let count = contexts.code_frame(coder, &mut self.block, data.len() - at)?;
            if self.block.coding == Coding::Stored {
                predictor.skip(self.block.len);
            } else {
                if at >= next_change && contexts.restarts.code(coder, false) {
                    let before = contexts.model;
                    contexts.model = before.code(before, coder, &mut contexts.parameter)?;
                    predictor.restart(contexts.model, at);
                    next_change = at + MODEL_SPACING;
                }
                self.symbols(&mut predictor, count)?;
            }
            self.contexts.code_header(&mut self.coder, &mut self.block, &data[at..])?;
            self.coder.check()?;
            writer.block(&self.block, &data[at..predictor.at]);
            if writer.position() / 8 > room {
                return Err(DecodeError::TooLong);
            }
            let has_more = &mut self.contexts.has_more[usize::from(self.block.is_last)];
            if predictor.at == data.len() && !has_more.code(&mut self.coder, false) {
                break;
            }
        }
        if self.contexts.is_padded.code(&mut self.coder, false) {
            writer.align(self.contexts.loose_bits.code(&mut self.coder, 0));
        }
        Ok(())
    }

    /// Decodes `count` symbols, or with none, those up to the part's end.
    fn symbols(
        &mut self,
        predictor: &mut Predictor,
        count: Option<usize>,
    ) -> Result<(), DecodeError> {
        let (coder, contexts) = (&mut self.coder, &mut *self.contexts);
        let has_miss = contexts.has_miss.code(coder, false);
        let hits = if has_miss { contexts.hits.code(coder, 0) } else { usize::MAX };
        for number in 0..count.unwrap_or(usize::MAX) {
            if predictor.at == predictor.data.len() {
                return require(count.is_none(), "a deflate block runs past its data");
            }
            self.symbols_left = self.symbols_left.checked_sub(1).ok_or(DecodeError::TooLong)?;
            self.block.push(if number < hits {
                let guess = predictor.guess_inline();
                predictor.advance(guess.token, guess.next);
                guess.token
            } else {
                let guess = predictor.guess();
                contexts.tokens.code(coder, predictor, guess, Token::LITERAL)?
            });
        }
        Ok(())
    }
}
