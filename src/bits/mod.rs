//! Bit readers and writers, and variable-length integers.
//!
//! Readers never fail: past the end they supply zero bits, and say afterwards that they did. A
//! decoder checks that once, outside its loop.

pub mod cost;
mod lsb;
mod msb;
pub mod varint;

pub use lsb::{LsbReader, LsbWriter};
pub use msb::{MsbReader, MsbWriter};

/// The most bits that one call reads or writes: with up to 7 bits pending, they fit in 64.
pub const MAX_BITS: u32 = 56;

/// The number in up to eight bytes, of which the first is the lowest.
pub fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

/// The eight bytes at `at`, with zeros for those past the end.
#[inline(always)]
fn eight_bytes(bytes: &[u8], at: usize) -> [u8; 8] {
    #[cold]
    fn padded(rest: &[u8]) -> [u8; 8] {
        let mut word = [0; 8];
        word[..rest.len()].copy_from_slice(rest);
        word
    }
    let rest = bytes.get(at..).unwrap_or_default();
    rest.first_chunk().copied().unwrap_or_else(|| padded(rest))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::buffer::Buffer;
    use crate::testkit;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(testkit::cases(100))]

        #[test]
        fn fields_come_back_in_both_bit_orders(
            fields in prop::collection::vec((any::<u64>(), 0..=MAX_BITS), 0..60)
        ) {
            let fields: Vec<_> = fields.iter().map(|&(v, n)| (v & ((1 << n) - 1), n)).collect();
            let (mut low_first, mut high_first) = (Buffer::new(), Buffer::new());
            let (mut lsb, mut msb) = (LsbWriter::new(&mut low_first), MsbWriter::new(&mut high_first));
            for &(value, count) in &fields {
                lsb.write(value, count);
                msb.write(value, count);
            }
            lsb.finish();
            msb.finish();
            let (mut lsb, mut msb) = (LsbReader::new(&low_first), MsbReader::new(&high_first));
            for &(value, count) in &fields {
                prop_assert_eq!((lsb.read(count), msb.read(count)), (value, value));
            }
            prop_assert!(!lsb.overran() && !msb.overran());
            prop_assert_eq!((lsb.read(8), msb.read(8)), (0, 0));
            prop_assert!(lsb.overran() && msb.overran());
        }

        #[test]
        fn varints_come_back(value in any::<u64>(), shift in 0..64) {
            let mut bytes = Buffer::new();
            varint::write(&mut bytes, value >> shift);
            prop_assert_eq!(varint::read(&mut &bytes[..]), Some(value >> shift));
            prop_assert_eq!(varint::read(&mut &bytes[..bytes.len() - 1]), None);
        }
    }
}
