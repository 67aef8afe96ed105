//! JPEG's Huffman tables, for reading and for writing.

/// A table as a DHT segment has it: the number of codes of each length, then their symbols.
#[derive(Clone, Copy, Default)]
pub struct Table<'a> {
    counts: [u8; 16],
    symbols: &'a [u8],
}

#[derive(Clone, Copy, Default)]
pub struct Code {
    pub bits: u16,
    /// Zero for a symbol that has no code.
    pub len: u8,
}

impl<'a> Table<'a> {
    /// `None` if the table is cut short, or has more codes than its lengths allow.
    pub fn take(body: &mut &'a [u8]) -> Option<Self> {
        let counts: [u8; 16] = body.split_off(..16)?.try_into().ok()?;
        let symbols = body.split_off(..counts.iter().map(|&count| usize::from(count)).sum())?;
        let space = counts.iter().fold(0, |space, &count| 2 * space + u32::from(count));
        (space <= 1 << 16).then_some(Self { counts, symbols })
    }

    /// Each symbol's code; of a symbol that is listed twice, the first.
    pub fn codes(&self) -> [Code; 256] {
        let (mut codes, mut symbols) = ([Code::default(); 256], self.symbols.iter());
        let mut next = 0u32;
        for (len, count) in (1..).zip(self.counts) {
            for &symbol in symbols.by_ref().take(count.into()) {
                let code = &mut codes[usize::from(symbol)];
                if code.len == 0 {
                    *code = Code { bits: next as u16, len };
                }
                next += 1;
            }
            next *= 2;
        }
        codes
    }
}

const SHORT_BITS: u8 = 10;

#[derive(Clone, Copy, Default)]
#[repr(align(4))]
pub struct Found {
    pub symbol: u8,
    pub len: u8,
    /// `len`, and as many more bits as the symbol's low four bits say.
    pub len_with_value: u8,
}

pub struct Lookup {
    short: [Found; 1 << SHORT_BITS],
    /// The longer codes in order, each with its bits at the top of 16.
    long: Vec<(u16, Found)>,
}

impl Lookup {
    pub fn new(table: &Table) -> Self {
        let mut lookup = Self { short: [Found::default(); 1 << SHORT_BITS], long: Vec::new() };
        for (symbol, Code { bits, len }) in (0..=u8::MAX).zip(table.codes()) {
            let found = Found { symbol, len, len_with_value: len + (symbol & 15) };
            if len > SHORT_BITS {
                lookup.long.push((bits << (16 - len), found));
            } else if len > 0 {
                let span = 1 << (SHORT_BITS - len);
                lookup.short[usize::from(bits) * span..][..span].fill(found);
            }
        }
        lookup.long.sort_unstable_by_key(|&(bits, _)| bits);
        lookup
    }

    /// The code at the top of `window`.
    #[inline(always)]
    pub fn find(&self, window: u64) -> Option<Found> {
        let found = self.short[(window >> (64 - SHORT_BITS)) as usize];
        if found.len > 0 { Some(found) } else { self.find_long((window >> 48) as u16) }
    }

    #[cold]
    fn find_long(&self, top: u16) -> Option<Found> {
        let after = self.long.partition_point(|&(bits, _)| bits <= top);
        let (bits, found) = self.long[after.checked_sub(1)?];
        ((bits ^ top) >> (16 - found.len) == 0).then_some(found)
    }
}
