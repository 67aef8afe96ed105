//! A memoryless source: which symbols there are, and how likely each is.

use super::limits::MAX_TOTAL;
use num_bigint::BigUint;
use num_integer::Integer;
use num_traits::{One, ToPrimitive, Zero};

use super::ExplainError;
use super::fraction::{self, Fraction};
use super::limits::MAX_SYMBOLS;
use super::symbol::{self, Symbol};
use super::trace::{Cell, Step, Table, cells};

/// A count, or a probability times the common denominator.
pub type Weight = u128;

#[derive(Clone, Debug)]
pub struct Source {
    pub(super) entries: Vec<Entry>,
    pub(super) unit: Unit,
    /// The sum of the weights.
    pub(super) total: Weight,
}

#[derive(Clone, Debug)]
pub(super) struct Entry {
    /// One symbol as a rule; several for a group, or for a name such as `a1`.
    pub word: Vec<Symbol>,
    pub weight: Weight,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Unit {
    Count,
    Probability,
}

impl Source {
    /// Reads `A=10,B=8`.
    pub fn parse_counts(written: &str) -> Result<Self, ExplainError> {
        let whole = |value: &str| fraction::parse(value).filter(Fraction::is_integer);
        Self::scaled(parse_list(written, "SYMBOL=COUNT, as in A=10", whole)?, Unit::Count)
    }

    /// Reads `A=.5,B=1/4,C=25%`.
    pub fn parse_probabilities(written: &str) -> Result<Self, ExplainError> {
        let list =
            parse_list(written, "SYMBOL=PROBABILITY, as in A=.25 or A=1/3", fraction::parse)?;
        Self::scaled(list, Unit::Probability)
    }

    /// Brings the values to their common denominator.
    fn scaled(list: Vec<(Vec<Symbol>, Fraction)>, unit: Unit) -> Result<Self, ExplainError> {
        let mut denominator = BigUint::one();
        for (_, value) in &list {
            denominator = denominator.lcm(value.denom());
            denominator.to_u128().ok_or(ExplainError::TotalTooLarge)?;
        }
        let sum: Fraction = list.iter().map(|(_, value)| value).sum();
        if unit == Unit::Probability && !sum.is_one() {
            return Err(ExplainError::SumIsNotOne { sum: fraction::exact(&sum) });
        }
        let scale = |value: Fraction| {
            let weight = (value * &denominator).to_integer().to_u128();
            weight.filter(|&weight| weight <= MAX_TOTAL).ok_or(ExplainError::TotalTooLarge)
        };
        let total = scale(sum)?;
        let entries =
            list.into_iter().map(|(word, value)| Ok(Entry { word, weight: scale(value)? }));
        Ok(Self { entries: entries.collect::<Result<_, _>>()?, unit, total })
    }

    pub(super) fn new(entries: Vec<Entry>, unit: Unit) -> Self {
        Self { total: entries.iter().map(|entry| entry.weight).sum(), entries, unit }
    }

    /// Counts the text's groups of `group` symbols, and lists them by first appearance.
    pub(super) fn counted(text: &[Symbol], group: usize) -> Self {
        let mut entries: Vec<Entry> = Vec::new();
        for word in text.chunks(group) {
            match entries.iter_mut().find(|entry| entry.word == word) {
                Some(entry) => entry.weight += 1,
                None => entries.push(Entry { word: word.to_vec(), weight: 1 }),
            }
        }
        Self::new(entries, Unit::Count)
    }

    /// The option that gives such a source.
    pub(super) fn option(&self) -> &'static str {
        match self.unit {
            Unit::Count => "--counts",
            Unit::Probability => "--probabilities",
        }
    }

    /// The text as numbers of entries, taking the longest word that fits each time.
    pub(super) fn split(&self, mut text: &[Symbol]) -> Result<Vec<usize>, ExplainError> {
        let mut message = Vec::new();
        while !text.is_empty() {
            let fitting =
                self.entries.iter().enumerate().filter(|(_, e)| text.starts_with(&e.word));
            let Some((number, entry)) = fitting.max_by_key(|(_, entry)| entry.word.len()) else {
                let symbol = symbol::show(&text[..1]);
                return Err(ExplainError::OutsideAlphabet { symbol, option: self.option() });
            };
            message.push(number);
            text = &text[entry.word.len()..];
        }
        Ok(message)
    }

    pub(super) fn word(&self, number: usize) -> &[Symbol] {
        &self.entries[number].word
    }

    pub(super) fn weights(&self) -> Vec<Weight> {
        self.entries.iter().map(|entry| entry.weight).collect()
    }

    pub(super) fn probability(&self, weight: Weight) -> f64 {
        weight as f64 / self.total as f64
    }

    /// In bits for each entry.
    pub(super) fn entropy(&self) -> f64 {
        let probabilities = self.entries.iter().map(|entry| self.probability(entry.weight));
        probabilities.fold(0.0, |sum, p| sum + p * p.recip().log2())
    }

    /// A weight as the exercise would write it.
    pub(super) fn weight_cell(&self, weight: Weight) -> Cell {
        match self.unit {
            Unit::Count => (weight as usize).into(),
            Unit::Probability => fraction::brief(&weight.into(), &self.total.into()).into(),
        }
    }

    pub(super) fn step(&self) -> Step {
        let mut table = Table::new(&["Symbol", "Weight", "Probability", "Ideal bits"]);
        for Entry { word, weight } in &self.entries {
            let p = self.probability(*weight);
            table.push(cells![&word[..], self.weight_cell(*weight), p, p.recip().log2()]);
        }
        let title = if self.unit == Unit::Count { "Counts" } else { "Probabilities" };
        Step::new(title, "A symbol of probability p ideally takes -log2(p) bits.", table)
    }
}

/// Reads `SYMBOL=VALUE,…`. A symbol's first character may be anything, `,` and `=` too.
fn parse_list(
    written: &str,
    form: &'static str,
    parse_value: impl Fn(&str) -> Option<Fraction>,
) -> Result<Vec<(Vec<Symbol>, Fraction)>, ExplainError> {
    check_punctuation(written)?;
    let mut list: Vec<(Vec<Symbol>, Fraction)> = Vec::new();
    let mut rest = written;
    while let Some(first) = rest.chars().next() {
        let after_first = first.len_utf8();
        let end = rest[after_first..].find(',').map_or(rest.len(), |at| after_first + at);
        let entry = &rest[..end];
        rest = rest.get(end + 1..).unwrap_or_default();

        let parts = entry.rsplit_once('=').filter(|(name, _)| !name.is_empty());
        let Some((name, Some(value))) =
            parts.map(|(name, value)| (name, parse_value(value.trim())))
        else {
            let entry = crate::escape::printable(entry.as_bytes());
            return Err(ExplainError::BadEntry { entry, form });
        };
        let word = parse_word(name);
        if value.is_zero() {
            return Err(ExplainError::ZeroWeight { symbol: symbol::show(&word) });
        }
        if list.iter().any(|(listed, _)| *listed == word) {
            return Err(ExplainError::Repeated { symbol: symbol::show(&word) });
        }
        list.push((word, value));
    }
    if (1..=MAX_SYMBOLS).contains(&list.len()) { Ok(list) } else { Err(ExplainError::AlphabetSize) }
}

/// Catches `A=0,5;B=0,5` and `A=1 B=2` by what follows each number. `A=1,5=2` is a proper list.
fn check_punctuation(written: &str) -> Result<(), ExplainError> {
    let is_digit = |c: char| c.is_ascii_digit();
    for (at, _) in written.match_indices('=') {
        let value = written[at + 1..].trim_start();
        let after = value.trim_start_matches(|c| is_digit(c) || "./%".contains(c));
        if after.len() == value.len() {
            continue;
        }
        if let Some(decimals) = after.strip_prefix(',').filter(|rest| rest.starts_with(is_digit)) {
            let rest = decimals.trim_start_matches(is_digit);
            let ends_number = rest.is_empty() || rest.starts_with([',', ';', '%', ' ']);
            if ends_number && !rest.trim_start().starts_with('=') {
                return Err(ExplainError::DecimalComma);
            }
        } else if after.starts_with([';', ' '])
            && !after.trim_start().starts_with(',')
            && after.contains('=')
        {
            return Err(ExplainError::WrongSeparator);
        }
    }
    Ok(())
}

/// Spaces around a name are dropped, unless the name is a space itself.
fn parse_word(name: &str) -> Vec<Symbol> {
    let name = match name.trim_matches(' ') {
        "" => " ",
        "\\n" => "\n",
        "\\t" => "\t",
        name => name,
    };
    name.chars().map(Symbol::Char).collect()
}
