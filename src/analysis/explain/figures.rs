//! What the coding achieved.

use super::source::Source;
use super::symbol::Text;

pub struct Figures {
    /// For the text, or for any text with the given counts.
    pub size: Option<Size>,
    /// For the text, by its own counts.
    pub text_rate: Option<Rate>,
    /// What a code that was built for a given source achieves on that source.
    pub source_rate: Option<Rate>,
}

#[derive(Clone, Copy)]
pub struct Size {
    pub original_bits: u64,
    pub bits: u64,
}

impl Size {
    pub fn ratio(self) -> Option<f64> {
        (self.bits > 0).then(|| self.original_bits as f64 / self.bits as f64)
    }

    /// In percent; negative where the text grew.
    pub fn saving(self) -> Option<f64> {
        let saved = self.original_bits as f64 - self.bits as f64;
        (self.original_bits > 0).then(|| 100.0 * saved / self.original_bits as f64)
    }
}

/// Both in bits per symbol.
#[derive(Clone, Copy)]
pub struct Rate {
    pub average_length: f64,
    pub entropy: f64,
}

/// What a code promises for the source that it was built for.
#[derive(Clone, Copy)]
pub struct Expectation {
    pub rate: Rate,
    /// Known where the source is given as counts.
    pub size: Option<Size>,
}

impl Figures {
    /// `bits` and `expectation` are those of the last stage.
    pub(super) fn of(text: Option<&Text>, bits: u64, expectation: Option<Expectation>) -> Self {
        let source_rate = expectation.map(|expected| expected.rate);
        let Some(text) = text else {
            let size = expectation.and_then(|expected| expected.size);
            return Self { size, text_rate: None, source_rate };
        };
        let size = Size { original_bits: 8 * text.bytes().len() as u64, bits };
        let text_rate = Rate {
            average_length: size.bits as f64 / text.symbols.len().max(1) as f64,
            entropy: Source::counted(&text.symbols, 1).entropy(),
        };
        Self { size: Some(size), text_rate: Some(text_rate), source_rate }
    }
}
