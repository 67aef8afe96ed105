//! The algorithms as textbooks give them, one to a file, written to be read and not to be fast.
//!
//! Each has an `encode` that records its steps and writes real bits, and a `decode` that reads only
//! those bits and what a book would hand over beside them: a code table, a length, a row number.

mod adaptive_arithmetic;
mod adaptive_huffman;
mod arithmetic;
mod bmp_rle8;
mod bwt;
mod delta;
mod extended_huffman;
mod huffman;
mod interval;
mod lz77;
mod lz78;
mod lzw;
mod mtf;
mod packets;
mod pcx_rle;
mod prefix_code;
mod radix;
mod rle;
mod rle_bit;
mod rle_pixel;
mod shannon_fano;

use super::ExplainError;
use super::bit_string::{self, Bits, Reader};
use super::exercise::{Alphabet, Given};
use super::figures::Expectation;
use super::source::Source;
use super::symbol::{self, Notation, Symbol, Text};
use super::trace::{Cell, Step};
use crate::codec::Stage;

pub struct Algorithm {
    /// The codec whose textbook form this is.
    pub name: &'static str,
    pub encode: Encode,
    /// The options that it reads.
    options: &'static [&'static str],
    /// The codec's settings that it reads.
    settings: &'static [&'static str],
    /// Whether a given source alone leaves something to show.
    pub works_without_text: bool,
    /// Whether it hands on the text's own symbols.
    pub only_reorders: bool,
}

type Encode = fn(&Task) -> Result<Coded, ExplainError>;

const SOURCE: &[&str] = &["--counts", "--probabilities"];
const ALPHABET: &[&str] = &[Alphabet::OPTION];

pub static ALL: &[Algorithm] = &[
    Algorithm::new("rle", rle::encode),
    Algorithm::new("rle-bit", rle_bit::encode),
    Algorithm::new("rle-pixel", rle_pixel::encode),
    Algorithm::new("pcx-rle", pcx_rle::encode),
    Algorithm::new("bmp-rle8", bmp_rle8::encode).settings(&["width"]),
    Algorithm::new("shannon-fano", shannon_fano::encode).options(SOURCE).without_text(),
    Algorithm::new("huffman", huffman::encode).options(SOURCE).without_text(),
    Algorithm::new("extended-huffman", extended_huffman::encode)
        .options(SOURCE)
        .settings(&["group"])
        .without_text(),
    Algorithm::new("adaptive-huffman", adaptive_huffman::encode).options(ALPHABET),
    Algorithm::new("arithmetic", arithmetic::encode)
        .options(&["--counts", "--probabilities", "--radix"])
        .without_text(),
    Algorithm::new("adaptive-arithmetic", adaptive_arithmetic::encode)
        .options(&[Alphabet::OPTION, "--counts"])
        .settings(&["order"]),
    Algorithm::new("lz77", lz77::encode).options(&["--window", "--lookahead"]),
    Algorithm::new("lz78", lz78::encode),
    Algorithm::new("lzw", lzw::encode).options(ALPHABET).settings(&["bits"]),
    Algorithm { only_reorders: true, ..Algorithm::new("bwt", bwt::encode) },
    Algorithm::new("mtf", mtf::encode).options(ALPHABET),
    Algorithm::new("delta", delta::encode).settings(&["distance"]),
];

impl Algorithm {
    const fn new(name: &'static str, encode: Encode) -> Self {
        Self {
            name,
            encode,
            options: &[],
            settings: &[],
            works_without_text: false,
            only_reorders: false,
        }
    }

    const fn options(self, options: &'static [&'static str]) -> Self {
        Self { options, ..self }
    }

    const fn settings(self, settings: &'static [&'static str]) -> Self {
        Self { settings, ..self }
    }

    const fn without_text(self) -> Self {
        Self { works_without_text: true, ..self }
    }

    /// The algorithm for a stage, unless it would ignore a setting that the stage changes.
    pub fn of(stage: &Stage) -> Result<&'static Self, ExplainError> {
        let codec = stage.codec.name;
        let algorithm = ALL.iter().find(|algorithm| algorithm.name == codec);
        let algorithm = algorithm.ok_or(ExplainError::NoTrace { codec })?;
        for (setting, value) in stage.codec.settings.iter().zip(stage.settings) {
            if value != setting.default && !algorithm.settings.contains(&setting.name) {
                return Err(ExplainError::SettingDoesNotApply { codec, setting: setting.name });
            }
        }
        Ok(algorithm)
    }

    pub fn check_options(&self, given: &Given) -> Result<(), ExplainError> {
        let Some(option) = given.options().find(|option| !self.options.contains(option)) else {
            return Ok(());
        };
        let users = ALL.iter().filter(|other| other.options.contains(&option));
        let users = users.map(|user| user.name).collect();
        Err(ExplainError::OptionDoesNotApply { option, codec: self.name, users })
    }
}

/// What one stage is asked to code.
pub struct Task<'a> {
    pub text: &'a Text,
    pub given: &'a Given,
    pub stage: &'a Stage,
}

impl Task<'_> {
    fn setting(&self, name: &str) -> usize {
        let at = self.stage.codec.settings.iter().position(|setting| setting.name == name);
        self.stage.settings[at.expect("a setting that the codec has")] as usize
    }

    /// The given source, or else the text's own counts.
    fn source(&self) -> Source {
        self.given.source.clone().unwrap_or_else(|| Source::counted(&self.text.symbols, 1))
    }

    /// The given alphabet, if there is one.
    fn alphabet(&self) -> Result<Option<Vec<Symbol>>, ExplainError> {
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
    fn new(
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

    fn with_fact(mut self, name: &'static str, value: impl Into<Cell>) -> Self {
        self.facts.push((name, value.into()));
        self
    }

    pub fn handed_on(&self) -> Text {
        Text::new(&bit_string::to_bytes(&self.stream), self.notation)
    }
}

/// What an encoder has sent so far.
#[derive(Default)]
struct Output {
    tokens: Vec<Cell>,
    stream: Bits,
}

impl Output {
    /// Sends a token as the bits of its fields, and returns it for the table of steps.
    fn send(&mut self, token: impl Into<Cell>, fields: &[Bits]) -> Cell {
        let token = token.into();
        self.tokens.push(token.clone());
        fields.iter().for_each(|field| self.stream.extend_from_bitslice(field));
        token
    }

    /// Sends a token that is nothing but its bits.
    fn send_bits(&mut self, bits: Bits) -> Cell {
        self.send(&bits[..], std::slice::from_ref(&bits))
    }
}

pub struct Decoded {
    pub steps: Vec<Step>,
    pub bytes: Vec<u8>,
}

impl Decoded {
    fn new(step: Step, symbols: &[Symbol]) -> Self {
        Self { steps: vec![step], bytes: symbol::bytes(symbols) }
    }
}
