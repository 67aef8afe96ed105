//! Codes real deflate blocks as corrections to the predicted ones.

use super::choice::Trial;
use super::matcher::Matcher;
use super::part::{Part, Source};
use super::predictor::{Guess, Predictor};
use super::state::{Contexts, MODEL_SPACING, Tables};
use crate::bits::cost::BIT;
use crate::buffer::Buffer;
use crate::codec::general::inside::adaptive::Metered;
use crate::codec::general::inside::deflate::{Block, Coding, Reader, Token, WINDOW};
use crate::codec::parts::binary_coder::BitEncoder;
use crate::codec::{DecodeError, Workspace, require};

/// How many models are tried on one block, where each fits its sample and then errs.
const MAX_RESTARTS: usize = 4;
/// A model that is right on this many bytes is seldom wrong later.
const TRUSTED_STREAK: usize = 16 << 10;

#[derive(Default)]
struct TrialTables(Matcher);

/// Appends the corrections for `parts`. Returns about how many bytes each took, or `None` if a source
/// is not the blocks of its part.
///
/// With `may_assume`, once the model has been right for a while it is taken to stay right, unchecked.
/// Where it does, the corrections are the same; where it does not, they rebuild other bytes.
pub fn encode(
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
            streak_to_assume: if may_assume { TRUSTED_STREAK } else { usize::MAX },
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
fn first_miss(predictor: &mut Predictor, block: &Block) -> Option<(usize, Guess)> {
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
            let assumes_header =
                self.streak >= self.streak_to_assume && !self.contexts.headers.has_differed;
            require(reader.parse(block).is_ok() && block.len <= data.len() - at, MISMATCH)?;
            self.contexts.code_frame(&mut self.coder, block, data.len() - at)?;
            if block.coding == Coding::Stored {
                predictor.skip(block.len);
            } else if self.symbols(&mut predictor, block, at >= next_change)? {
                next_change = at + MODEL_SPACING;
            }
            if assumes_header && block.coding == Coding::Dynamic {
                self.contexts.headers.assume(&mut self.coder);
            } else {
                self.contexts.code_header(&mut self.coder, block, &data[at..])?;
            }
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
            miss = first_miss(predictor, block);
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
                miss = first_miss(predictor, block);
            }
            // It suited the sample by chance.
            if fits && miss.is_some() && predictor.at < at && at >= start + WINDOW {
                fits = false;
                predictor.restart(model, start);
                miss = first_miss(predictor, block);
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
