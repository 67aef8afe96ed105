//! Rebuilds deflate blocks from their data and their corrections.

use super::matcher::Matcher;
use super::part::Part;
use super::predictor::Predictor;
use super::state::{Contexts, MODEL_SPACING, Tables};
use crate::buffer::Buffer;
use crate::codec::general::inside::deflate::{Block, Coding, Token, Writer};
use crate::codec::parts::binary_coder::BitDecoder;
use crate::codec::{DecodeError, Workspace, require};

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
