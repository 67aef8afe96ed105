//! Codes a literal or match, given the guess for it.

use super::predictor::{Guess, Predictor};
use crate::codec::general::inside::adaptive::{Flag, Number};
use crate::codec::general::inside::deflate::{MAX_MATCH, MIN_MATCH, Token, WINDOW};
use crate::codec::parts::binary_coder::BitCoder;
use crate::codec::{DecodeError, require};

const LENGTH_CLASSES: usize = 8;
/// A distance is named by its rank among this many that fit, or else spelled out.
const MAX_RANKS: usize = 64;

#[derive(Clone, Default)]
struct Context {
    /// By whether the symbol before was a literal, a match, or a miss.
    is_miss: [Flag; 3],
    is_other_choice: Flag,
}

#[derive(Clone, Default)]
pub struct TokenCoder {
    contexts: [[[Context; 4]; 4]; LENGTH_CLASSES],
    before: usize,
    is_other_length: [Flag; LENGTH_CLASSES],
    is_longer: [Flag; LENGTH_CLASSES],
    shorter_by: [Number; LENGTH_CLASSES],
    longer_by: Number,
    /// By whether the match is as long as the one found, shorter, longer, or longer and of 3 bytes.
    rank: [Number; 4],
    distance: Number,
    pub misses: usize,
}

/// Sorts a guess by its match's length, by what the next byte offers, and by the distances.
fn classes(guess: &Guess) -> [usize; 3] {
    let Some(here) = guess.here else { return [0; 3] };
    let length = match here.span() {
        len @ ..=6 => len - 2,
        7..=9 => 5,
        10..=17 => 6,
        _ => 7,
    };
    let magnitude = here.distance.ilog2() as usize;
    match guess.next {
        None => [length, 0, magnitude.saturating_sub(7) / 2],
        Some(next) => {
            let farther = (next.distance.ilog2() as usize).saturating_sub(magnitude);
            [length, (next.span() - here.span()).min(3), farther.div_ceil(2).min(3)]
        }
    }
}

impl TokenCoder {
    /// Codes `token` and moves `predictor` past it.
    pub fn code(
        &mut self,
        coder: &mut impl BitCoder,
        predictor: &mut Predictor,
        guess: Guess,
        token: Token,
    ) -> Result<Token, DecodeError> {
        let [length, gain, distance] = classes(&guess);
        let context = &mut self.contexts[length][gain][distance];
        let is_miss = context.is_miss[self.before].code(coder, token != guess.token);
        // The literal in place of the match that was found, or the reverse.
        let other = if guess.token.is_match() { Some(Token::LITERAL) } else { guess.here };
        let token = match other {
            _ if !is_miss => guess.token,
            Some(other) if context.is_other_choice.code(coder, token == other) => other,
            _ => self.code_match(coder, predictor, guess.here, length, token)?,
        };
        self.before = if is_miss { 2 } else { token.is_match().into() };
        self.misses += usize::from(is_miss);
        predictor.advance(token, guess.next);
        Ok(token)
    }

    fn code_match<C: BitCoder>(
        &mut self,
        coder: &mut C,
        predictor: &mut Predictor,
        here: Option<Token>,
        class: usize,
        token: Token,
    ) -> Result<Token, DecodeError> {
        let (found, len) = (here.map_or(MIN_MATCH - 1, Token::span), token.span());
        let difference = len.abs_diff(found).saturating_sub(1);
        let (len, relation) =
            if here.is_some() && !self.is_other_length[class].code(coder, len != found) {
                (found, 0)
            } else if found > MIN_MATCH && !self.is_longer[class].code(coder, len > found) {
                (found.saturating_sub(1 + self.shorter_by[class].code(coder, difference)), 1)
            } else {
                let len = found + 1 + self.longer_by.code(coder, difference);
                (len, 2 + usize::from(len == MIN_MATCH))
            };
        let most = MAX_MATCH.min(predictor.data.len() - predictor.at);
        require((MIN_MATCH..=most).contains(&len), "a corrected match has an impossible length")?;

        let wanted = usize::from(token.distance);
        let mut rank = 0;
        if !C::DECODES {
            let mut ranked = predictor.distances(len).take(MAX_RANKS).zip(1..);
            let reached = ranked.find(|&(distance, _)| distance >= wanted);
            rank = reached.filter(|&(distance, _)| distance == wanted).map_or(0, |(_, rank)| rank);
        }
        let distance = match self.rank[relation].code(coder, rank) {
            0 => 1 + self.distance.code(coder, wanted.saturating_sub(1)),
            _ if !C::DECODES => wanted,
            rank => predictor.distances(len).take(MAX_RANKS).nth(rank - 1).unwrap_or(usize::MAX),
        };
        require(distance <= WINDOW.min(predictor.at), "a corrected match starts out of reach")?;
        Ok(Token::new(len, distance))
    }
}
