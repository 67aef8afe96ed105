//! Finds the model that fits a stream, by trying the known ones on a sample. Only an encoder does.

use super::matcher::Matcher;
use super::model::{FOUR_BYTES, MARGIN, Model, REACH};
use super::predictor::Predictor;
use super::tokens::TokenCoder;
use crate::codec::general::inside::adaptive::Metered;
use crate::codec::general::inside::deflate::{Block, Token, WINDOW};

/// The literals and matches in a sample.
const SAMPLE: usize = 1500;
/// A model with fewer misses gives way only to a faultless one: they may be a flush, as pigz makes.
const FEW_MISSES: usize = 4;

pub struct Trial<'a> {
    matcher: &'a mut Matcher,
    data: &'a [u8],
    block: &'a Block,
    /// Where the block starts in `data`, and where the sample does.
    start: usize,
    from: usize,
    pub best: Model,
    /// 0 where the best model makes no mistake.
    pub cost: u64,
    misses: usize,
}

impl<'a> Trial<'a> {
    /// Looks for a better model than `current`, which first errs at `miss`, and is none of `failed`.
    pub fn run(
        matcher: &'a mut Matcher,
        data: &'a [u8],
        block: &'a Block,
        [start, miss]: [usize; 2],
        current: Model,
        failed: &[Model],
    ) -> Self {
        // Which positions before the block a greedy encoder left out is unknown, so even the right model
        // errs until they have left the window.
        let lacks_history = start > 0 && miss < start + 1024 && block.len > WINDOW * 5 / 4;
        // A sample that would run past the block's end starts earlier.
        let before = block.symbols().take(block.symbol_count().saturating_sub(SAMPLE));
        let latest = start + before.map(Token::span).sum::<usize>();
        let from = if lacks_history { start + WINDOW } else { miss }.min(latest);
        let mut trial =
            Self { matcher, data, block, start, from, best: current, cost: u64::MAX, misses: 0 };
        trial.attempt(current);
        let is_close = trial.misses < FEW_MISSES;
        let fallback = (trial.best, trial.cost);
        let attempt_all = |trial: &mut Self, models: &mut dyn Iterator<Item = Model>| {
            models.filter(|model| !failed.contains(model)).for_each(|model| trial.attempt(model));
        };
        attempt_all(&mut trial, &mut Model::candidates());

        let farthest = block.tokens.iter().map(|token| usize::from(token.distance)).max();
        let window = (farthest.unwrap_or(0) + MARGIN).next_power_of_two();
        if window < WINDOW && window < start + block.len {
            let of_zlib = Model::candidates().filter(|model| model.reach == WINDOW - MARGIN);
            attempt_all(&mut trial, &mut of_zlib.map(|of| Model { reach: window - MARGIN, ..of }));
        }
        // zlib's `memLevel` sets the size of its hash, and the symbols in a full block.
        let best = trial.best;
        if best.hash_bits != FOUR_BYTES && best.reach < REACH {
            let by_block = ((block.symbol_count() + 1).ilog2() as usize + 1).clamp(8, 16);
            let sizes = [16, by_block].into_iter();
            attempt_all(&mut trial, &mut sizes.map(|hash_bits| Model { hash_bits, ..best }));
        }
        if is_close && trial.cost > 0 {
            (trial.best, trial.cost) = fallback;
        }
        trial
    }

    fn attempt(&mut self, model: Model) {
        if self.cost == 0 || (model == self.best && self.cost < u64::MAX) {
            return;
        }
        let mut predictor = Predictor::new(self.matcher, self.data, model, self.start);
        let (mut tokens, mut meter, mut left) = (TokenCoder::default(), Metered::default(), SAMPLE);
        for token in self.block.symbols() {
            if predictor.at < self.from {
                predictor.advance(token, None);
                continue;
            }
            let guess = predictor.guess();
            let is_coded = tokens.code(&mut meter, &mut predictor, guess, token).is_ok();
            if !is_coded || (meter.cost >= self.cost && tokens.misses > 0) {
                return;
            }
            left -= 1;
            if left == 0 {
                break;
            }
        }
        self.misses = tokens.misses;
        (self.best, self.cost) = (model, if tokens.misses == 0 { 0 } else { meter.cost });
    }
}
