//! What an algorithm is given, and what it hands back.

use crate::analysis::explain::ExplainError;
use crate::analysis::explain::bit_string::{self, Bits, Reader};
use crate::analysis::explain::exercise::Given;
use crate::analysis::explain::figures::Expectation;
use crate::analysis::explain::source::Source;
use crate::analysis::explain::symbol::{self, Notation, Symbol, Text};
use crate::analysis::explain::trace::{Cell, Step};
use crate::codec::Stage;

/// What one stage is asked to code.
pub struct Task<'a> {
    pub text: &'a Text,
    pub given: &'a Given,
    pub stage: &'a Stage,
}

impl Task<'_> {
    pub fn setting(&self, name: &str) -> usize {
        let at = self.stage.codec.settings.iter().position(|setting| setting.name == name);
        self.stage.settings[at.expect("a setting that the codec has")] as usize
    }

    /// The given source, or else the text's own counts.
    pub fn source(&self) -> Source {
        self.given.source.clone().unwrap_or_else(|| Source::counted(&self.text.symbols, 1))
    }

    /// The given alphabet, if there is one.
    pub fn alphabet(&self) -> Result<Option<Vec<Symbol>>, ExplainError> {
        self.given.alphabet.as_ref().map(|alphabet| alphabet.covering(self.text)).transpose()
    }
}

pub struct Coded {
    pub steps: Vec<Step>,
    /// The tokens, as a book prints them.
    pub output: Vec<Cell>,
    /// The same tokens as bits.
    pub stream: Bits,
    /// How the next stage of a chain reads the stream's bytes.
    pub notation: Notation,
    /// Each symbol with its code, where the algorithm has such a table.
    pub codes: Option<Vec<(Cell, Bits)>>,
    /// Further results, each under its name.
    pub facts: Vec<(&'static str, Cell)>,
    pub expectation: Option<Expectation>,
    pub decode: Box<dyn Fn(&mut Reader) -> Decoded>,
}

impl Coded {
    pub fn new(
        steps: Vec<Step>,
        Output { tokens, stream }: Output,
        decode: impl Fn(&mut Reader) -> Decoded + 'static,
    ) -> Self {
        Self {
            steps,
            output: tokens,
            stream,
            notation: Notation::Hex,
            codes: None,
            facts: Vec::new(),
            expectation: None,
            decode: Box::new(decode),
        }
    }

    pub fn with_fact(mut self, name: &'static str, value: impl Into<Cell>) -> Self {
        self.facts.push((name, value.into()));
        self
    }

    pub fn handed_on(&self) -> Text {
        Text::new(&bit_string::to_bytes(&self.stream), self.notation)
    }
}

/// What an encoder has sent so far.
#[derive(Default)]
pub struct Output {
    pub tokens: Vec<Cell>,
    pub stream: Bits,
}

impl Output {
    /// Sends a token as the bits of its fields, and returns it for the table of steps.
    pub fn send(&mut self, token: impl Into<Cell>, fields: &[Bits]) -> Cell {
        let token = token.into();
        self.tokens.push(token.clone());
        fields.iter().for_each(|field| self.stream.extend_from_bitslice(field));
        token
    }

    /// Sends a token that is nothing but its bits.
    pub fn send_bits(&mut self, bits: Bits) -> Cell {
        self.send(&bits[..], std::slice::from_ref(&bits))
    }
}

pub struct Decoded {
    pub steps: Vec<Step>,
    pub bytes: Vec<u8>,
}

impl Decoded {
    pub fn new(step: Step, symbols: &[Symbol]) -> Self {
        Self { steps: vec![step], bytes: symbol::bytes(symbols) }
    }
}
