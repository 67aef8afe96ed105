//! Counts bytes.

/// How often each byte value occurs.
pub type Histogram = [u32; 256];

/// Counts fewer than 2^32 bytes.
pub fn histogram(bytes: &[u8]) -> Histogram {
    // Neighbours are often equal, and an increment would wait for the one before it.
    const TABLES: usize = 4;
    let mut tables = [[0u32; 256]; TABLES];
    let (groups, rest) = bytes.as_chunks::<16>();
    for group in groups {
        for (i, &byte) in group.iter().enumerate() {
            tables[i % TABLES][usize::from(byte)] += 1;
        }
    }
    for &byte in rest {
        tables[0][usize::from(byte)] += 1;
    }
    std::array::from_fn(|byte| tables.iter().map(|table| table[byte]).sum())
}
