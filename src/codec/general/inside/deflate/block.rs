//! What a deflate block consists of, and the alphabets of its codes.

/// How far back a match may reach.
pub const WINDOW: usize = 1 << 15;
pub const MIN_MATCH: usize = 3;
pub const MAX_MATCH: usize = 258;

/// The symbols for literals, the block's end and match lengths.
pub const LITERALS: usize = 286;
pub const END_OF_BLOCK: usize = 256;
pub const DISTANCES: usize = 30;
/// The precode codes the lengths of the other two codes. Its own stand in this order.
pub const PRECODE_ORDER: [usize; 19] =
    [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

/// A match, or with a distance of 0, `len` literals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub len: u16,
    pub distance: u16,
}

impl Token {
    pub const LITERAL: Self = Self { len: 1, distance: 0 };

    #[inline(always)]
    pub fn new(len: usize, distance: usize) -> Self {
        Self { len: len as u16, distance: distance as u16 }
    }

    #[inline(always)]
    pub fn is_match(self) -> bool {
        self.distance != 0
    }

    #[inline(always)]
    pub fn span(self) -> usize {
        self.len.into()
    }

    /// The symbol of a match's length, counted from 257.
    #[inline(always)]
    pub fn length_symbol(self) -> usize {
        let above = self.span() - MIN_MATCH;
        let extra = (above | 4).ilog2() as usize - 2;
        4 * extra + (above >> extra) + usize::from(self.span() == MAX_MATCH)
    }

    #[inline(always)]
    pub fn distance_symbol(self) -> usize {
        let above = usize::from(self.distance) - 1;
        let extra = (above | 2).ilog2() as usize - 1;
        2 * extra + (above >> extra)
    }
}

/// The least length of a length symbol, and the count of its extra bits.
#[inline(always)]
pub fn length_range(symbol: usize) -> (usize, u32) {
    let extra = (symbol / 4).saturating_sub(1);
    match symbol {
        28 => (MAX_MATCH, 0),
        _ => (MIN_MATCH + ((symbol - 4 * extra) << extra), extra as u32),
    }
}

/// The same for a distance symbol.
#[inline(always)]
pub fn distance_range(symbol: usize) -> (usize, u32) {
    let extra = (symbol / 2).saturating_sub(1);
    (1 + ((symbol - 2 * extra) << extra), extra as u32)
}

/// The lengths of the fixed codes, which count two unused symbols each.
pub fn fixed_lengths() -> ([u8; LITERALS + 2], [u8; DISTANCES + 2]) {
    let length = |symbol| match symbol {
        144..256 => 9,
        256..280 => 7,
        _ => 8,
    };
    (std::array::from_fn(length), [5; DISTANCES + 2])
}

/// One symbol of the precode, and how many code lengths it stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Repeat {
    pub symbol: u8,
    pub count: u8,
}

impl Repeat {
    /// The least count of a symbol, and the count of its extra bits.
    pub fn range(symbol: u8) -> (u8, u32) {
        match symbol {
            16 => (3, 2),
            17 => (3, 3),
            18 => (11, 7),
            _ => (1, 0),
        }
    }
}

/// The codes of a dynamic block, as it spells them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Header {
    pub literal_count: usize,
    /// The code lengths of the literals' alphabet, then those of the distances'.
    pub lengths: Vec<u8>,
    pub repeats: Vec<Repeat>,
    pub precode: [u8; 19],
    pub precode_count: usize,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Coding {
    #[default]
    Stored,
    Fixed,
    Dynamic,
}

impl Coding {
    pub fn numbered(number: usize) -> Option<Self> {
        [Self::Stored, Self::Fixed, Self::Dynamic].get(number).copied()
    }
}

/// All of a block but the values of its bytes.
#[derive(Default)]
pub struct Block {
    pub is_last: bool,
    pub coding: Coding,
    /// The bytes that it stands for.
    pub len: usize,
    /// In a stored block, the bits that lead to a byte's boundary.
    pub padding: usize,
    /// Only a dynamic block's is meaningful.
    pub header: Header,
    pub tokens: Vec<Token>,
}

/// How often a block uses each symbol.
pub struct Counts {
    pub literals: [u32; LITERALS],
    pub distances: [u32; DISTANCES],
}

impl Block {
    pub fn clear(&mut self) {
        self.len = 0;
        self.tokens.clear();
    }

    /// Appends a match or one literal.
    #[inline(always)]
    pub fn push(&mut self, token: Token) {
        self.len += token.span();
        match self.tokens.last_mut() {
            Some(last) if last.distance | token.distance == 0 && last.len < u16::MAX => {
                last.len += 1;
            }
            _ => self.tokens.push(token),
        }
    }

    /// The matches and the literals, one by one.
    pub fn symbols(&self) -> impl Iterator<Item = Token> + Clone {
        self.tokens.iter().flat_map(|&token| match token.is_match() {
            true => std::iter::repeat_n(token, 1),
            false => std::iter::repeat_n(Token::LITERAL, token.span()),
        })
    }

    pub fn symbol_count(&self) -> usize {
        self.tokens.iter().map(|token| if token.is_match() { 1 } else { token.span() }).sum()
    }

    /// `data` starts with the block's bytes.
    pub fn counts(&self, mut data: &[u8]) -> Counts {
        let mut counts = Counts { literals: [0; LITERALS], distances: [0; DISTANCES] };
        counts.literals[END_OF_BLOCK] = 1;
        for token in &self.tokens {
            let bytes;
            (bytes, data) = data.split_at(token.span());
            if token.is_match() {
                counts.literals[END_OF_BLOCK + 1 + token.length_symbol()] += 1;
                counts.distances[token.distance_symbol()] += 1;
            } else {
                bytes.iter().for_each(|&byte| counts.literals[usize::from(byte)] += 1);
            }
        }
        counts
    }
}
