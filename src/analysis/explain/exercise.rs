//! An exercise as it is set: a text, and what is given about its symbols.

use super::limits::MAX_SYMBOLS;
use std::collections::BTreeSet;
use std::str::FromStr;

use super::ExplainError;
use super::source::Source;
use super::symbol::{self, Symbol, Text};

#[derive(Default)]
pub struct Exercise {
    pub text: Option<Text>,
    pub given: Given,
    /// Whether to show the way back too.
    pub decode: bool,
}

#[derive(Default)]
pub struct Given {
    /// Counts or probabilities to use in place of the text's own counts.
    pub source: Option<Source>,
    pub alphabet: Option<Alphabet>,
    /// The base, from 2 up, in which arithmetic coding looks for a round integer.
    pub radix: Option<u32>,
    /// How many symbols back an LZ77 match may start.
    pub window: Option<usize>,
    /// How many symbols, from 1 up, one LZ77 triple may cover.
    pub lookahead: Option<usize>,
}

impl Given {
    /// The options that are in use, as the command line spells them.
    pub(super) fn options(&self) -> impl Iterator<Item = &'static str> {
        [
            self.source.as_ref().map(Source::option),
            self.alphabet.as_ref().map(|_| Alphabet::OPTION),
            self.radix.map(|_| "--radix"),
            self.window.map(|_| "--window"),
            self.lookahead.map(|_| "--lookahead"),
        ]
        .into_iter()
        .flatten()
    }
}

/// Distinct symbols in a given order, written as `ABC`, `A,B,C` or `a-z0-9`.
#[derive(Clone, Debug)]
pub struct Alphabet(pub(super) Vec<Symbol>);

impl Alphabet {
    pub(super) const OPTION: &str = "--alphabet";

    /// The symbols, once it is certain that the text has no others.
    pub(super) fn covering(&self, text: &Text) -> Result<Vec<Symbol>, ExplainError> {
        match text.symbols.iter().find(|symbol| !self.0.contains(symbol)) {
            None => Ok(self.0.clone()),
            Some(&stranger) => Err(ExplainError::OutsideAlphabet {
                symbol: symbol::show(&[stranger]),
                option: Self::OPTION,
            }),
        }
    }
}

impl FromStr for Alphabet {
    type Err = ExplainError;

    fn from_str(written: &str) -> Result<Self, ExplainError> {
        let mut chars: Vec<char> = written.chars().collect();
        let is_list = chars.len() > 2 && chars.iter().skip(1).step_by(2).all(|&c| c == ',');
        if is_list {
            chars = chars.into_iter().step_by(2).collect();
        }
        let mut symbols = Vec::new();
        let mut rest = &chars[..];
        while !rest.is_empty() && symbols.len() <= MAX_SYMBOLS {
            let (first, last, used) = match *rest {
                [first, '-', last, ..] if !is_list => (first, last, 3),
                _ => (rest[0], rest[0], 1),
            };
            if first > last {
                let range = symbol::show(&[first, '-', last].map(Symbol::Char));
                return Err(ExplainError::BackwardRange { range });
            }
            symbols.extend((first..=last).map(Symbol::Char));
            rest = &rest[used..];
        }
        if !(1..=MAX_SYMBOLS).contains(&symbols.len()) {
            return Err(ExplainError::AlphabetSize);
        }
        let mut seen = BTreeSet::new();
        match symbols.iter().find(|&&symbol| !seen.insert(symbol)) {
            Some(&twice) => Err(ExplainError::Repeated { symbol: symbol::show(&[twice]) }),
            None => Ok(Self(symbols)),
        }
    }
}
