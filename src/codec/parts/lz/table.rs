//! A hash table that remembers one position a slot.
//!
//! A slot holds a position with a tag added to its top byte: 8 more bits of its hash. The tag turns
//! away nearly every false candidate without a look at the window, which is a likely cache miss.

const TAG_MASK: u32 = 0xFF00_0000;

/// The farthest that a [`Table`] sees.
pub const MAX_REACH: usize = !TAG_MASK as usize;

/// The most bits of a hash that index a table; the tag lies below them.
const MAX_BITS: u32 = 24;

/// Empties `slots` and sizes it for `input_len` bytes, with at most `1 << max_bits` slots.
pub fn reset(slots: &mut Vec<u32>, input_len: usize, max_bits: u32) {
    debug_assert!(max_bits <= MAX_BITS);
    slots.clear();
    slots.resize((2 * input_len).next_power_of_two().clamp(2, 1 << max_bits), 0);
}

/// A view of slots that were [`reset`].
pub struct Table<'a> {
    slots: &'a mut [u32],
    shift: u32,
}

impl<'a> Table<'a> {
    #[inline(always)]
    pub fn new(slots: &'a mut [u32]) -> Self {
        assert!(slots.len() >= 2);
        Self { shift: u64::BITS - slots.len().ilog2(), slots }
    }

    /// Enters `at`, and returns how far back the slot's last position lies: at most `at` if the
    /// tags agree, and more than [`MAX_REACH`] if not. Positions must come in rising order.
    #[inline(always)]
    pub fn exchange(&mut self, hash: u64, at: usize) -> usize {
        let entry = (hash.rotate_left(MAX_BITS + 32) as u32 & TAG_MASK).wrapping_add(at as u32);
        // SAFETY: the shift leaves no more bits than the logarithm of the length.
        let slot = unsafe { self.slots.get_unchecked_mut((hash >> self.shift) as usize) };
        entry.wrapping_sub(std::mem::replace(slot, entry)) as usize
    }
}
