//! A hash table that remembers one position a slot.
//!
//! A slot holds the low 24 bits of a position above 8 more bits of its hash. That tag turns away
//! nearly every false candidate without a look at the window, which is a likely cache miss.

const TAG_BITS: u32 = 8;

/// The farthest that a [`Table`] sees.
pub const MAX_REACH: usize = (1 << (32 - TAG_BITS)) - 1;

/// Empties `slots` and sizes it for `input_len` bytes, with at most `1 << max_bits` slots.
pub fn reset(slots: &mut Vec<u32>, input_len: usize, max_bits: u32) {
    slots.clear();
    slots.resize((2 * input_len).next_power_of_two().min(1 << max_bits), 0);
}

/// A view of slots that were [`reset`] with `BITS`.
pub struct Table<'a, const BITS: u32> {
    slots: &'a mut [u32],
}

impl<'a, const BITS: u32> Table<'a, BITS> {
    #[inline(always)]
    pub fn new(slots: &'a mut [u32]) -> Self {
        assert!(!slots.is_empty());
        Self { slots }
    }

    /// Enters `at`, and returns how far back the slot's last position lies: at most `at` if the
    /// tags agree, and more than [`MAX_REACH`] if not. Positions must come in rising order.
    #[inline(always)]
    pub fn exchange(&mut self, hash: u64, at: usize) -> usize {
        let key = (hash >> (64 - BITS - TAG_BITS)) as u32;
        let entry = (at as u32) << TAG_BITS | u32::from(key as u8);
        let index = (key >> TAG_BITS) as usize & (self.slots.len() - 1);
        let earlier = std::mem::replace(&mut self.slots[index], entry);
        entry.wrapping_sub(earlier).rotate_right(TAG_BITS) as usize
    }
}
