//! Symbols: a text's characters, or its bytes where it has no characters.

use std::collections::BTreeSet;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::escape;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Symbol {
    Char(char),
    /// A byte, written in hex.
    Byte(u8),
    /// A byte that holds a position or a difference, written in decimal.
    Number(u8),
}

/// Which kind of [`Symbol`] a text is made of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Notation {
    #[default]
    Characters,
    Hex,
    Decimal,
}

impl Notation {
    /// The symbol numbered `value`: for characters, that code point.
    pub fn symbol(self, value: u8) -> Symbol {
        match self {
            Self::Characters => Symbol::Char(value.into()),
            Self::Hex => Symbol::Byte(value),
            Self::Decimal => Symbol::Number(value),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Text {
    pub(super) notation: Notation,
    pub(super) symbols: Vec<Symbol>,
}

impl Text {
    /// Characters if the bytes are UTF-8, and bytes otherwise.
    pub fn of_characters(bytes: &[u8]) -> Self {
        Self::new(bytes, Notation::Characters)
    }

    pub fn of_bytes(bytes: &[u8]) -> Self {
        Self::new(bytes, Notation::Hex)
    }

    pub(super) fn new(bytes: &[u8], notation: Notation) -> Self {
        let symbols = match (notation, str::from_utf8(bytes)) {
            (Notation::Characters, Ok(text)) => text.chars().map(Symbol::Char).collect(),
            (Notation::Characters, Err(_)) => return Self::of_bytes(bytes),
            _ => bytes.iter().map(|&byte| notation.symbol(byte)).collect(),
        };
        Self { notation, symbols }
    }

    pub(super) fn bytes(&self) -> Vec<u8> {
        bytes(&self.symbols)
    }

    /// The symbols that occur, sorted.
    pub(super) fn distinct(&self) -> Vec<Symbol> {
        BTreeSet::from_iter(self.symbols.iter().copied()).into_iter().collect()
    }

    /// The symbols numbered 0 to 255, then those of the text's characters that lie beyond.
    pub(super) fn standard_alphabet(&self) -> Vec<Symbol> {
        let mut alphabet: Vec<_> = (0..=u8::MAX).map(|value| self.notation.symbol(value)).collect();
        let last = self.notation.symbol(u8::MAX);
        alphabet.extend(self.distinct().into_iter().filter(|&symbol| symbol > last));
        alphabet
    }
}

/// What the symbols take up uncoded: characters are UTF-8.
pub fn bytes(symbols: &[Symbol]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for symbol in symbols {
        match *symbol {
            Symbol::Char(c) => bytes.extend(c.encode_utf8(&mut [0; 4]).bytes()),
            Symbol::Byte(byte) | Symbol::Number(byte) => bytes.push(byte),
        }
    }
    bytes
}

/// The symbols for a program: characters as they are, bytes with spaces between them.
pub fn spell(symbols: &[Symbol]) -> String {
    join(symbols, String::from)
}

/// The symbols for a reader: as [`spell`], but every character can be seen.
pub fn show(symbols: &[Symbol]) -> String {
    join(symbols, |c| match c {
        ' ' => "␣".to_owned(),
        c if escape::is_invisible(c) => escape::printable(c.to_string().as_bytes()),
        c if c.is_whitespace() || c.width() == Some(0) => c.escape_unicode().to_string(),
        c => c.to_string(),
    })
}

fn join(symbols: &[Symbol], character: impl Fn(char) -> String) -> String {
    let mut text = String::new();
    for symbol in symbols {
        text += &match *symbol {
            Symbol::Char(c) => character(c),
            Symbol::Byte(byte) => format!("{byte:02X} "),
            Symbol::Number(number) => format!("{number} "),
        };
    }
    if !matches!(symbols.last(), Some(Symbol::Char(_))) {
        text.pop();
    }
    text
}

/// As [`show`], with the middle left out where the whole would pass `columns`.
pub fn show_within(symbols: &[Symbol], columns: usize) -> String {
    if symbols.len() <= columns && show(symbols).width() <= columns {
        return show(symbols);
    }
    let shortened = |kept: usize| {
        let (head, tail) = (&symbols[..kept - kept / 3], &symbols[symbols.len() - kept / 3..]);
        format!("{}…{}", show(head), show(tail))
    };
    let mut attempts = (1..symbols.len().min(columns)).rev().map(shortened);
    attempts.find(|text| text.width() <= columns).unwrap_or_else(|| shortened(1))
}
