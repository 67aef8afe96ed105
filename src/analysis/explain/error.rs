//! Why an exercise cannot be worked.

use super::limits::{MAX_SYMBOLS, MAX_TOTAL};

/// Symbols and entries in these messages are escaped already.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ExplainError {
    #[error("{codec} cannot be shown step by step; explain supports {}", .traced.join(", "))]
    NoTrace { codec: &'static str, traced: Vec<&'static str> },
    #[error("{option} does not apply to {codec}; it is for {}", .users.join(", "))]
    OptionDoesNotApply { option: &'static str, codec: &'static str, users: Vec<&'static str> },
    #[error(
        "{codec}:{setting} does not apply to the textbook form that explain shows; leave it out"
    )]
    SettingDoesNotApply { codec: &'static str, setting: &'static str },
    #[error(
        "give a TEXT, use --file, or pipe the text in; it can be left out only to build one code \
         from --counts or --probabilities, without --decode"
    )]
    NoText,
    #[error("the text is too long: the limit for explain is {MAX_SYMBOLS} symbols")]
    TextTooLong,
    #[error("the output of {stage} exceeds the limit of {MAX_SYMBOLS} symbols; use a shorter text")]
    StageTooLong { stage: String },
    #[error("the symbol '{symbol}' is not in the alphabet that {option} gives; add it there")]
    OutsideAlphabet { symbol: String, option: &'static str },
    #[error("the probabilities sum to {sum}, but must sum to 1")]
    SumIsNotOne { sum: String },
    #[error("'{entry}' is not of the form {form}")]
    BadEntry { entry: String, form: &'static str },
    #[error("a comma separates the entries, so write decimals with a point, as in A=0.5,B=0.5")]
    DecimalComma,
    #[error("separate the entries with commas, as in A=1,B=2")]
    WrongSeparator,
    #[error("'{symbol}' needs a value above 0; leave out a symbol that never occurs")]
    ZeroWeight { symbol: String },
    #[error(
        "the sum of the counts, or the probabilities' common denominator, exceeds the limit of {MAX_TOTAL}"
    )]
    TotalTooLarge,
    #[error("the symbol '{symbol}' is listed twice")]
    Repeated { symbol: String },
    #[error("the range '{range}' runs backwards; a - that stands for itself goes first or last")]
    BackwardRange { range: String },
    #[error("an alphabet needs at least 1 symbol, and the limit is {MAX_SYMBOLS}")]
    AlphabetSize,
    #[error(
        "{symbols} symbols in groups of {group} exceed the limit of {MAX_SYMBOLS} groups; use a smaller group"
    )]
    TooManyGroups { symbols: usize, group: usize },
    #[error("the {symbols} symbols do not fit in codes of {bits} bits; raise lzw:bits")]
    DictionaryTooSmall { symbols: usize, bits: usize },
}
