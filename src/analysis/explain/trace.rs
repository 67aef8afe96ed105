//! What an algorithm records of its work: steps that hold tables, trees and intervals.

use serde_json::Value;

use super::bit_string::{self, BitStr};
use super::symbol::{self, Symbol};

/// A row of a [`Table`], from anything that converts to cells.
macro_rules! cells {
    ($($value:expr),* $(,)?) => { vec![$($crate::analysis::explain::trace::Cell::from($value)),*] };
}
pub(super) use cells;

pub struct Step {
    pub title: String,
    /// The rule at work, in a sentence or two.
    pub note: String,
    pub body: Body,
}

pub enum Body {
    Table(Table),
    Tree(Tree),
    Intervals(Intervals),
}

impl Step {
    pub fn new(title: impl Into<String>, note: impl Into<String>, table: Table) -> Self {
        Self { title: title.into(), note: note.into(), body: Body::Table(table) }
    }
}

/// One value, in the form for programs and in the form for readers.
#[derive(Clone, Debug, Default)]
pub struct Cell {
    pub value: Value,
    /// Printable, and perhaps shortened.
    pub shown: String,
}

impl Cell {
    /// The columns that a word may take in a table.
    const WORD_COLUMNS: usize = 24;

    /// Symbols whose middle readers are spared where they pass `columns`.
    pub fn word(symbols: &[Symbol], columns: usize) -> Self {
        Self { value: symbol::spell(symbols).into(), shown: symbol::show_within(symbols, columns) }
    }

    /// Symbols in full.
    pub fn text(symbols: &[Symbol]) -> Self {
        Self { value: symbol::spell(symbols).into(), shown: symbol::show(symbols) }
    }

    /// Symbols that only give the context, shortened for programs too.
    pub fn excerpt(symbols: &[Symbol], columns: usize) -> Self {
        symbol::show_within(symbols, columns).into()
    }

    pub fn hex(bytes: &[u8]) -> Self {
        Self::text(&bytes.iter().map(|&byte| Symbol::Byte(byte)).collect::<Vec<_>>())
    }

    /// A token with several fields, as in `(2,C)`.
    pub fn tuple(fields: Vec<Cell>) -> Self {
        let join = |part: fn(&Cell) -> String| {
            format!("({})", fields.iter().map(part).collect::<Vec<_>>().join(","))
        };
        Self { value: join(Cell::plain).into(), shown: join(|field| field.shown.clone()) }
    }

    /// The value as a string.
    pub fn plain(&self) -> String {
        match &self.value {
            Value::String(text) => text.clone(),
            _ => self.shown.clone(),
        }
    }
}

/// Only for text that is printable already.
impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self { value: text.as_str().into(), shown: text }
    }
}

impl From<&'static str> for Cell {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<usize> for Cell {
    fn from(number: usize) -> Self {
        Self { value: number.into(), shown: number.to_string() }
    }
}

impl From<f64> for Cell {
    fn from(number: f64) -> Self {
        Self { value: number.into(), shown: format!("{number:.4}") }
    }
}

impl From<Symbol> for Cell {
    fn from(symbol: Symbol) -> Self {
        Self::text(&[symbol])
    }
}

impl From<&[Symbol]> for Cell {
    fn from(symbols: &[Symbol]) -> Self {
        Self::word(symbols, Self::WORD_COLUMNS)
    }
}

impl From<&BitStr> for Cell {
    fn from(bits: &BitStr) -> Self {
        bit_string::spell(bits).into()
    }
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map(T::into).unwrap_or_default()
    }
}

pub struct Table {
    pub columns: &'static [&'static str],
    pub rows: Vec<Vec<Cell>>,
}

impl Table {
    pub fn new(columns: &'static [&'static str]) -> Self {
        Self { columns, rows: Vec::new() }
    }

    pub fn push(&mut self, row: Vec<Cell>) {
        debug_assert_eq!(row.len(), self.columns.len());
        self.rows.push(row);
    }
}

/// A code tree.
pub struct Tree {
    pub weight: Cell,
    /// Whether this node has just been swapped.
    pub swapped: bool,
    pub shape: Shape,
}

pub enum Shape {
    Leaf(Cell),
    /// The subtree under 0, then the one under 1. A code for one symbol has only the first.
    Branch(Vec<Tree>),
}

/// Nested intervals: each bar is the chosen part of the one before it.
pub struct Intervals {
    pub bars: Vec<Bar>,
    /// The number that was sent, and where it lies in the last bar, from 0 to 1.
    pub point: Option<(String, f64)>,
}

pub struct Bar {
    pub low: String,
    pub high: String,
    /// Empty in the last bar of a whole text.
    pub parts: Vec<Part>,
}

pub struct Part {
    pub symbol: Cell,
    /// Where it starts and ends in its bar, from 0 to 1.
    pub span: [f64; 2],
    pub chosen: bool,
}
