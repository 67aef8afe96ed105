//! The parameters of a match finder and its parser, and those that known encoders use.

use crate::codec::general::inside::adaptive::Expected;
use crate::codec::general::inside::deflate::{MAX_MATCH, MIN_MATCH, WINDOW};
use crate::codec::parts::binary_coder::BitCoder;
use crate::codec::{DecodeError, require};

/// As `hash_bits`: a multiplicative hash of four bytes. The others are zlib's hash of three.
pub const FOUR_BYTES: usize = 7;
/// zlib keeps this much of its window for the bytes ahead.
pub const MARGIN: usize = 262;
/// No match is predicted from farther back.
pub const REACH: usize = WINDOW - 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Model {
    pub hash_bits: usize,
    /// The greatest distance. Below [`REACH`], the stream's first byte starts no match, as in zlib.
    pub reach: usize,
    /// How many earlier positions of the same hash are looked at.
    pub depth: usize,
    /// A match of this length ends the search.
    pub nice: usize,
    /// A shorter match gives way to a longer one at the next byte.
    pub lazy: usize,
    /// From this length on, the search for that longer one goes a quarter as deep.
    pub good: usize,
    /// The positions inside a longer match are not entered in the chains.
    pub insert: usize,
    pub shortest: usize,
    /// A match of three bytes from farther back is not taken.
    pub far: usize,
}

/// zlib's and GNU gzip's `good`, `lazy` or `insert`, `nice` and `depth` at levels 1 to 9.
const ZLIB_LEVELS: [[usize; 4]; 9] = [
    [4, 4, 8, 4],
    [4, 5, 16, 8],
    [4, 6, 32, 32],
    [4, 4, 16, 16],
    [8, 16, 32, 32],
    [8, 16, 128, 128],
    [8, 32, 128, 256],
    [32, 128, 258, 1024],
    [32, 258, 258, 4096],
];

impl Default for Model {
    fn default() -> Self {
        Self::zlib(6)
    }
}

impl Model {
    fn zlib(level: usize) -> Self {
        let [good, limit, nice, depth] = ZLIB_LEVELS[level - 1];
        let (lazy, insert, far) =
            if level <= 3 { (0, limit, WINDOW) } else { (limit, MAX_MATCH, 4096) };
        let reach = WINDOW - MARGIN;
        Self { hash_bits: 15, reach, depth, nice, lazy, good, insert, shortest: MIN_MATCH, far }
    }

    /// What an encoder tries, the likeliest first. Only the parameters go into the stream.
    pub fn candidates() -> impl Iterator<Item = Self> {
        let zlib = [6, 9, 1, 5, 4, 2, 3, 7, 8].map(Self::zlib);
        // zlib's strategy for filtered data, which libpng asks for.
        let filtered = [6, 9, 5, 4, 7, 8].map(|level| Self { shortest: 6, ..Self::zlib(level) });
        let plain = Self { good: MAX_MATCH, far: WINDOW, ..Self::default() };
        let literals = Self { depth: 0, lazy: 0, ..plain };
        let runs = Self { reach: 1, depth: 1, lazy: 0, nice: MAX_MATCH, ..plain };
        let four = Self { hash_bits: FOUR_BYTES, shortest: 4, ..plain };
        let zlib_ng = [(1, 258, 0), (4, 8, 4), (6, 16, 96), (24, 32, 192), (128, 128, MAX_MATCH)]
            .map(|(depth, nice, insert)| Self { depth, nice, insert, lazy: 0, ..four });
        let lazy_four =
            [6, 7, 8].map(|level| Self { hash_bits: FOUR_BYTES, shortest: 4, ..Self::zlib(level) });
        let libdeflate = [(2, 32, 0), (12, 14, 0), (16, 30, 30), (35, 65, 65), (100, 130, 130)]
            .map(|(depth, nice, lazy)| Self { reach: REACH, depth, nice, lazy, ..four });
        // For optimal parsers, as in 7-Zip and Zopfli.
        let thorough = [32, MAX_MATCH].map(|nice| Self {
            reach: REACH,
            depth: 1024,
            nice,
            lazy: nice,
            ..plain
        });
        let others = zlib_ng.into_iter().chain(lazy_four).chain(libdeflate).chain(thorough);
        zlib.into_iter().chain(filtered).chain([literals, runs]).chain(others)
    }

    /// Whether the last position of a match longer than `insert` is entered all the same, as in zlib-ng.
    pub fn keeps_last(&self) -> bool {
        self.hash_bits == FOUR_BYTES && self.insert > 0
    }

    /// Codes `self` as changes to `before`.
    pub fn code(
        mut self,
        mut before: Self,
        coder: &mut impl BitCoder,
        coded: &mut Expected,
    ) -> Result<Self, DecodeError> {
        for ((value, least, most), (expected, ..)) in self.fields().into_iter().zip(before.fields())
        {
            *value = coded.code(coder, *value, *expected);
            require((least..=most).contains(value), "a match finder's parameter is out of range")?;
        }
        require(
            self.lazy == 0 || self.insert == MAX_MATCH,
            "a lazy match finder leaves positions out",
        )?;
        Ok(self)
    }

    /// Each parameter with its least and its greatest value.
    fn fields(&mut self) -> [(&mut usize, usize, usize); 9] {
        [
            (&mut self.hash_bits, FOUR_BYTES, 16),
            (&mut self.reach, 1, REACH),
            (&mut self.depth, 0, 4096),
            (&mut self.nice, 8, MAX_MATCH),
            (&mut self.lazy, 0, MAX_MATCH),
            (&mut self.good, 0, MAX_MATCH),
            (&mut self.insert, 0, MAX_MATCH),
            (&mut self.shortest, MIN_MATCH, MAX_MATCH),
            (&mut self.far, 0, WINDOW),
        ]
    }
}
