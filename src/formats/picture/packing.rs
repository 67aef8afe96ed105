//! Rows of 1, 2, 4 or 8 bits a pixel. In all four formats the first pixel of a byte is its highest.

/// The values in `row`, those of any padding too.
pub fn unpack(row: &[u8], bits: usize) -> impl Iterator<Item = u8> {
    let shifts = (0..8 / bits).rev().map(move |place| place * bits);
    row.iter().flat_map(move |byte| {
        shifts.clone().map(move |shift| byte >> shift & u8::MAX >> (8 - bits))
    })
}

/// The bytes for a row of `values`, the last one padded with zeros.
pub fn pack(values: &[u8], bits: usize) -> impl Iterator<Item = u8> {
    values.chunks(8 / bits).map(move |group| {
        group.iter().zip(1..).fold(0, |byte, (value, place)| byte | value << (8 - place * bits))
    })
}
