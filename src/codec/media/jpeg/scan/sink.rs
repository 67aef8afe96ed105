//! A bit writer whose state stays in registers, as it never grows its buffer.

/// Writes each value's highest bit first. What does not fit is counted, but dropped. The bits
/// after the last are leftovers.
#[derive(Default)]
pub struct Sink<'a> {
    bytes: &'a mut [u8],
    pending: u64,
    /// Bits so far.
    pub count: usize,
}

/// A buffer needs this many bytes after the last one that matters.
pub const SLACK: usize = 8;

impl<'a> Sink<'a> {
    pub fn new(bytes: &'a mut [u8]) -> Self {
        Self { bytes, pending: 0, count: 0 }
    }

    /// Writes `bits`, which must fit in `count` of them, 56 at most.
    #[inline(always)]
    pub fn put(&mut self, bits: u64, count: u32) {
        self.pending = self.pending << count | bits;
        let (at, held) = (self.count / 8, self.count as u32 % 8 + count);
        if let Some(bytes) = self.bytes.get_mut(at..at + SLACK) {
            bytes.copy_from_slice(&self.pending.rotate_right(held).to_be_bytes());
        }
        self.count += count as usize;
    }
}
