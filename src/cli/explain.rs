//! `squeeze explain`.

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::builder::RangedU64ValueParser;

use super::Console;
use super::console::{Usage, usage};
use super::input::Input;
use super::output::{Output, Sources};
use crate::analysis::explain::{
    self, Exercise, ExplainError, Given, MAX_SYMBOLS, MAX_TEXT_BYTES, Source, Text, no_trace,
};
use crate::codec::Chain;

const EXAMPLES: &str = "\
Examples:
  squeeze explain -a huffman 'to be or not to be' --svg tree.svg
  squeeze explain -a shannon-fano --counts A=15,B=7,C=6,D=6,E=5
  squeeze explain -a arithmetic BAC --probabilities A=.5,B=1/4,C=1/4 --decode
  squeeze explain -a lzw ABABBABCABABBA --alphabet ABC
  squeeze explain -a pcx-rle --hex '41 41 41 43 DB'
  squeeze explain -a bwt+mtf+huffman BANANABANDANA";

/// The most bytes that `--file` reads: in hex, each byte takes two digits and a space.
const MAX_FILE_BYTES: usize = 3 * MAX_TEXT_BYTES;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[arg(short, long, value_name = "CHAIN", value_parser = parse_chain, help = algorithm_help())]
    algorithm: Chain,
    #[arg(help = format!("The text to encode, of at most {MAX_SYMBOLS} symbols [default: standard input]"))]
    text: Option<OsString>,
    /// Take the text from a file; - is standard input
    #[arg(long, conflicts_with = "text")]
    file: Option<PathBuf>,
    /// The text is bytes written in hex, as in 'FF FF 0F'
    #[arg(long)]
    hex: bool,
    /// Also show the steps of decoding
    #[arg(short, long)]
    decode: bool,
    #[command(flatten)]
    given: GivenArgs,
    /// Print JSON
    #[arg(long, help_heading = "Output")]
    json: bool,
    /// Draw the trees or intervals into this file; with -, print only the picture
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    svg: Option<PathBuf>,
    /// Replace an existing picture
    #[arg(short, long, help_heading = "Output")]
    force: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "The exercise")]
struct GivenArgs {
    /// Use these counts instead of the text's own, as in A=10,B=8; TEXT may then be left out
    #[arg(long, value_name = "LIST", conflicts_with_all = ["probabilities", "alphabet"])]
    counts: Option<String>,
    /// Use these probabilities, which must sum to 1, as in A=.5,B=1/3,C=1/6
    #[arg(long, value_name = "LIST")]
    probabilities: Option<String>,
    /// The symbols that lzw, mtf and the adaptive coders start with: ABC or a-z
    #[arg(long, value_name = "SYMBOLS")]
    alphabet: Option<String>,
    /// Show arithmetic coding as a change of radix, to a round integer in this base
    #[arg(long, value_name = "BASE", value_parser = clap::value_parser!(u32).range(2..=36))]
    radix: Option<u32>,
    /// How many symbols back an lz77 match may start [default: 4095]
    #[arg(long, value_name = "N", value_parser = buffer_size())]
    window: Option<usize>,
    /// How many symbols an lz77 match and the symbol after it may cover [default: 16]
    #[arg(long, value_name = "N", value_parser = buffer_size())]
    lookahead: Option<usize>,
}

fn buffer_size() -> RangedU64ValueParser<usize> {
    (1..=1 << 16).into()
}

fn algorithm_help() -> String {
    let names: Vec<&str> = explain::traced_codecs().collect();
    format!("One of these, or up to four joined by +: {}", names.join(", "))
}

fn parse_chain(text: &str) -> Result<Chain> {
    if text.eq_ignore_ascii_case("auto") {
        return Err(no_trace("auto").into());
    }
    Ok(text.parse()?)
}

pub fn run(args: Args, console: &Console) -> Result<()> {
    let picture_to_stdout = args.svg.as_deref() == Some(Path::new("-"));
    if picture_to_stdout && args.json {
        return usage("--json and --svg - both write to stdout; name a file for the picture");
    }
    let exercise = Exercise { given: args.given.parse()?, text: args.text()?, decode: args.decode };
    let explanation =
        explain::explain(&args.algorithm, &exercise).map_err(|error| Usage(error.to_string()))?;

    if let Some(path) = &args.svg {
        let Some(picture) = explanation.to_svg() else {
            return usage(format!(
                "--svg draws the trees of shannon-fano and the Huffman codes, and the intervals of \
                 arithmetic coding; {} has none for this text",
                args.algorithm
            ));
        };
        let sources = args.file.as_ref().map(|file| Sources::of(&[file])).unwrap_or_default();
        Output::write_whole(path, picture.as_bytes(), args.force, &sources)?;
    }
    match (picture_to_stdout, args.json) {
        (true, _) => Ok(()),
        (false, true) => console.print(format!("{}\n", explanation.to_json())),
        (false, false) => console.print(explanation.to_text()),
    }
}

impl Args {
    /// Whether there is a code to show without any text. A script's stdin is then left alone.
    fn is_code_alone(&self) -> bool {
        let has_source = self.given.counts.is_some() || self.given.probabilities.is_some();
        has_source && !self.decode && self.algorithm.stages().len() == 1
    }

    fn text(&self) -> Result<Option<Text>> {
        let bytes = match (&self.text, &self.file) {
            (Some(text), _) => text.as_encoded_bytes().to_vec(),
            (None, Some(path)) => read(path).with_context(|| Input::name_of(path))?,
            (None, None) if self.is_code_alone() || io::stdin().is_terminal() => return Ok(None),
            (None, None) => {
                let piped = read(Path::new("-")).context("stdin")?;
                // `echo` adds a line break that is not meant as a symbol.
                let line = piped.strip_suffix(b"\r\n").or(piped.strip_suffix(b"\n"));
                match line.unwrap_or(&piped) {
                    [] => return Ok(None),
                    text => text.to_vec(),
                }
            }
        };
        Ok(Some(if self.hex {
            Text::of_bytes(&parse_hex(&bytes)?)
        } else {
            Text::of_characters(&bytes)
        }))
    }
}

fn read(path: &Path) -> Result<Vec<u8>> {
    let bytes = Input::open(path)?.source.peek(MAX_FILE_BYTES + 1)?.to_vec();
    if bytes.len() > MAX_FILE_BYTES {
        return usage(ExplainError::TextTooLong.to_string());
    }
    Ok(bytes)
}

fn parse_hex(written: &[u8]) -> Result<Vec<u8>> {
    let digit = |byte: u8| char::from(byte).to_digit(16).map(|digit| digit as u8);
    let written = written.strip_prefix("\u{feff}".as_bytes()).unwrap_or(written);
    let pairs = written.split(u8::is_ascii_whitespace).flat_map(|word| word.chunks(2));
    let byte = |pair: &[u8]| Some(digit(pair[0])? << 4 | digit(*pair.get(1)?)?);
    match pairs.map(byte).collect() {
        Some(bytes) => Ok(bytes),
        None => usage("with --hex, the text is two hex digits for each byte, as in 'FF 00 1A'"),
    }
}

impl GivenArgs {
    fn parse(&self) -> Result<Given> {
        let counts = parse_option("--counts", &self.counts, Source::parse_counts)?;
        let probabilities =
            parse_option("--probabilities", &self.probabilities, Source::parse_probabilities)?;
        Ok(Given {
            source: counts.or(probabilities),
            alphabet: parse_option("--alphabet", &self.alphabet, str::parse)?,
            radix: self.radix,
            window: self.window,
            lookahead: self.lookahead,
        })
    }
}

/// Parsed here and not by clap, whose message would repeat a value with its control characters.
fn parse_option<T>(
    name: &str,
    value: &Option<String>,
    parse: fn(&str) -> Result<T, ExplainError>,
) -> Result<Option<T>> {
    value.as_deref().map(parse).transpose().or_else(|error| usage(format!("{name}: {error}")))
}
