//! The working memory of both directions.

/// One word per byte of text: the suffix array one way, the links between rows the other.
#[derive(Default)]
pub struct Table(Vec<i32>);

impl Table {
    /// `len` words of leftovers.
    pub fn words(&mut self, len: usize) -> &mut [i32] {
        if self.0.len() < len {
            // Freed first, so that the old and the new table are never resident together.
            self.0 = Vec::new();
            // Pages cost nothing until they are touched, and the next block may be a little longer.
            self.0 = vec![0; len + len / 2];
        }
        &mut self.0[..len]
    }
}
