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
mod task;

use super::ExplainError;
use super::exercise::{Alphabet, Given};
use crate::codec::classic::bwt_rle;
use crate::codec::{self, Chain, Stage};
pub use task::{Coded, Task};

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

/// The names of the codecs that have a trace.
pub fn names() -> impl Iterator<Item = &'static str> {
    ALL.iter().map(|algorithm| algorithm.name).chain([bwt_rle::CODEC.name])
}

/// The chain's stages, with `bwt-rle` as the two that a textbook has for it.
pub fn textbook_stages(chain: &Chain) -> Vec<Stage> {
    let parts = [&codec::transform::bwt::CODEC, &codec::classic::rle::CODEC].map(Stage::new);
    let split = |stage: &Stage| match stage.codec == &bwt_rle::CODEC {
        true => parts.to_vec(),
        false => vec![*stage],
    };
    chain.stages().iter().flat_map(split).collect()
}

/// The error for a codec that has no textbook form here.
pub fn no_trace(codec: &'static str) -> ExplainError {
    ExplainError::NoTrace { codec, traced: names().collect() }
}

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
        let algorithm = algorithm.ok_or_else(|| no_trace(codec))?;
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
