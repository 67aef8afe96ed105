//! Steps through the data beside the real stream, and says what the model would do next.

use super::matcher::Matcher;
use super::model::Model;
use crate::codec::general::inside::deflate::{MIN_MATCH, Token};

/// What the model would write, and the matches that it weighed.
#[derive(Clone, Copy)]
pub struct Guess {
    pub token: Token,
    pub here: Option<Token>,
    /// A longer match at the next byte.
    pub next: Option<Token>,
}

pub struct Predictor<'a> {
    matcher: &'a mut Matcher,
    pub data: &'a [u8],
    pub model: Model,
    pub at: usize,
    /// The match at `at` that the last guess put off a shorter one for.
    pending: Option<Token>,
}

impl<'a> Predictor<'a> {
    pub fn new(matcher: &'a mut Matcher, data: &'a [u8], model: Model, at: usize) -> Self {
        matcher.restart(&model, at);
        Self { matcher, data, model, at, pending: None }
    }

    pub fn restart(&mut self, model: Model, at: usize) {
        self.matcher.restart(&model, at);
        (self.model, self.at, self.pending) = (model, at, None);
    }

    #[inline(never)]
    pub fn guess(&mut self) -> Guess {
        self.guess_inline()
    }

    /// For the loops over symbols that need no correction.
    #[inline(always)]
    pub fn guess_inline(&mut self) -> Guess {
        let Self { data, at, ref model, .. } = *self;
        let here = match self.pending {
            None => self.matcher.search(data, at, model, model.shortest - 1, model.depth),
            pending => pending,
        };
        let is_taken =
            |found: &Token| found.span() > MIN_MATCH || usize::from(found.distance) <= model.far;
        let Some(found) = here.filter(is_taken) else {
            return Guess { token: Token::LITERAL, here, next: None };
        };
        let mut next = None;
        if found.span() < model.lazy {
            let depth = model.depth >> if found.span() >= model.good { 2 } else { 0 };
            next = self.matcher.search(data, at + 1, model, found.span(), depth);
        }
        Guess { token: if next.is_some() { Token::LITERAL } else { found }, here, next }
    }

    /// Moves past the stream's real `token`. `next` is that of the guess for it, if there was one.
    #[inline]
    pub fn advance(&mut self, token: Token, next: Option<Token>) {
        self.pending = next.filter(|_| !token.is_match());
        if token.is_match() && token.span() > self.model.insert {
            self.leave_out(token.span());
        }
        self.at += token.span();
    }

    fn leave_out(&mut self, len: usize) {
        self.matcher.enter(self.data, self.at);
        self.matcher.pass_over(self.at + len - usize::from(self.model.keeps_last()));
    }

    /// Moves past a block without looking at it.
    pub fn skip(&mut self, len: usize) {
        (self.at, self.pending) = (self.at + len, None);
    }

    /// The distances at which the chains have a match of `len` bytes, the nearest first.
    pub fn distances(&mut self, len: usize) -> impl Iterator<Item = usize> {
        self.matcher.distances(self.data, self.at, len)
    }
}
