//! Where a header says that the pixels are.

use crate::codec::media::image::Format;
use crate::formats::Samples;

/// Rows that follow one another in a file.
pub struct Rows {
    pub offset: u64,
    pub count: u64,
    pub format: Format,
}

impl Rows {
    pub fn samples(&self) -> Option<Samples> {
        let stage = self.format.stage().filter(|_| self.count > 0)?;
        let unit = self.format.stride();
        Some(Samples {
            offset: self.offset,
            len: self.count.saturating_mul(unit as u64),
            unit,
            stage,
        })
    }
}
