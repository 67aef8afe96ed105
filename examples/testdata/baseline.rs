//! Writes baseline JPEG files under the standard Huffman tables, as cameras and Motion JPEG have them.

#[path = "../../src/codec/media/jpeg/standard.rs"]
mod standard;

/// In zigzag order, each below 1024 in size.
pub type Block = [i32; 64];

/// With a fill byte before its marker.
fn segment(marker: u8, body: &[u8]) -> Vec<u8> {
    [&[0xFF, 0xFF, marker][..], &(body.len() as u16 + 2).to_be_bytes(), body].concat()
}

/// Appends `value` after `zeros` zeros, under a table of 16 counts and then symbols.
fn put(bits: &mut Vec<bool>, table: &[u8], zeros: usize, value: i32) {
    let size = 32 - value.abs().leading_zeros();
    let symbol = (16 * zeros + size as usize) as u8;
    let mut rank = table[16..].iter().position(|&other| other == symbol).unwrap();
    let (mut first, mut len) = (0, 1);
    while rank >= table[len - 1].into() {
        let count = usize::from(table[len - 1]);
        (rank, first, len) = (rank - count, 2 * (first + count), len + 1);
    }
    bits.extend((0..len).rev().map(|bit| (first + rank) >> bit & 1 == 1));
    bits.extend((0..size).rev().map(|bit| (value - i32::from(value < 0)) >> bit & 1 == 1));
}

/// A square picture of `side` blocks. If it has its tables they are in slots 2 and 3, and else it
/// counts on those that slots 0 and 1 start with.
///
/// The first component's steps have two bytes, one of the second's is 0, and the third has none.
pub fn picture(
    side: u16,
    components: u8,
    has_tables: bool,
    mut next_block: impl FnMut() -> Block,
) -> Vec<u8> {
    let wide_steps = (0..64).flat_map(|at: u16| (3 + 5 * at).to_be_bytes());
    let steps = Vec::from_iter([0x10].into_iter().chain(wide_steps).chain([1]).chain(0..64));
    let size = (8 * side).to_be_bytes();
    let mut frame = [&[8][..], &size, &size, &[components]].concat();
    frame.extend((0..components).flat_map(|id| [id, 0x11, id]));
    let mut file = [vec![0xFF, 0xD8], segment(0xDB, &steps), segment(0xC0, &frame)].concat();
    if has_tables {
        for (name, table) in [0x02, 0x12, 0x03, 0x13].into_iter().zip(standard::TABLES) {
            file.extend(segment(0xC4, &[&[name], table].concat()));
        }
    }
    let slots = (0..components).flat_map(|id| [id, 0x11 * (id.min(1) + 2 * u8::from(has_tables))]);
    let header = Vec::from_iter([components].into_iter().chain(slots).chain([0, 63, 0]));
    file.extend(segment(0xDA, &header));

    let (mut bits, mut last_dc) = (Vec::new(), vec![0; components.into()]);
    for _ in 0..side * side {
        for (component, last_dc) in last_dc.iter_mut().enumerate() {
            let (block, tables) = (next_block(), &standard::TABLES[2 * component.min(1)..]);
            put(&mut bits, tables[0], 0, block[0] - std::mem::replace(last_dc, block[0]));
            let mut next = 1;
            for at in (1..64).filter(|&at| block[at] != 0) {
                (0..(at - next) / 16).for_each(|_| put(&mut bits, tables[1], 15, 0));
                put(&mut bits, tables[1], (at - next) % 16, block[at]);
                next = at + 1;
            }
            if next < 64 {
                put(&mut bits, tables[1], 0, 0);
            }
        }
    }
    bits.resize(bits.len().next_multiple_of(8), true);
    for bits in bits.chunks(8) {
        let byte = bits.iter().fold(0, |byte, &bit| byte << 1 | u8::from(bit));
        file.push(byte);
        file.extend((byte == 0xFF).then_some(0));
    }
    [file, vec![0xFF, 0xD9]].concat()
}
