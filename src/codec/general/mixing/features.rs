//! The features that contexts are hashed from: words, columns, instruction fields and the like.
//!
//! Features come in groups, and only the groups that some context uses are kept up to date.

use std::hint::select_unpredictable as select;
use std::ops::{Index, IndexMut};

use super::content::Content;
use super::hash::hash;
use super::instruction::Instruction;
use Feature::*;

/// A digit counts back: `Word1` is the word before `Word`.
#[derive(Clone, Copy, Debug)]
pub enum Feature {
    Nothing,
    /// The byte that a match predicts.
    Predicted,
    /// The position modulo 4.
    Alignment,
    /// The classes of the last eight bytes.
    Shape,

    /// The current word's letters, without case.
    Word,
    Word1,
    Word2,

    /// The classes of the last four runs of like bytes.
    Outline,
    /// The last three bytes that are neither letters, digits nor spaces.
    Punctuation,
    /// The bytes since the last white space.
    Token,
    Token1,
    Token2,
    /// The current run of digits.
    Number,
    Number1,
    Number2,
    /// The innermost open bracket, and the word before it.
    Bracket,

    /// The place in the line, or in a record of the width last noticed.
    Column,
    /// The byte in this column of the line or record before.
    Above,
    /// Its two neighbours.
    AboveSides,
    Above2,
    /// The line so far.
    Line,
    /// The line's first visible byte and its indentation; until there is one, the line before's.
    LineStart,

    /// The bytes that followed the last byte the last three times.
    After1,
    /// The bytes that followed the last two bytes the last two times.
    After2,

    /// The current instruction without its numbers, and which part of it comes next.
    Head,
    Head1,
    Head2,
    Head3,

    /// The bytes so far of an instruction of four, after a 1.
    Partial,
    /// Whole instructions of four bytes.
    Whole1,
    Whole2,
    /// Their highest 11 bits.
    Opcode1,
    Opcode2,
    Opcode3,
    /// The lowest 10 bits of the last one, and the lowest 5 of the last two: ARM64's registers.
    Registers,
    Targets,
}

const FEATURES: usize = Targets as usize + 1;
const AFTER2_BITS: u32 = 14;

#[derive(Clone, Copy, PartialEq)]
enum Group {
    Always,
    Words,
    Syntax,
    Lines,
    Records,
    Followers,
    Instructions,
    FixedInstructions,
}

impl Feature {
    fn group(self, content: Content) -> Group {
        match self {
            Nothing | Predicted | Alignment | Shape => Group::Always,
            Word | Word1 | Word2 => Group::Words,
            Outline | Punctuation | Token | Token1 | Token2 | Number | Number1 | Number2
            | Bracket => Group::Syntax,
            Column | Above | AboveSides | Above2 | Line | LineStart if content.is_text() => {
                Group::Lines
            }
            Column | Above | AboveSides | Above2 | Line | LineStart => Group::Records,
            After1 | After2 => Group::Followers,
            Head | Head1 | Head2 | Head3 => Group::Instructions,
            Partial | Whole1 | Whole2 | Opcode1 | Opcode2 | Opcode3 | Registers | Targets => {
                Group::FixedInstructions
            }
        }
    }
}

#[derive(Clone)]
pub struct Features {
    /// The last 16 bytes, the latest lowest.
    pub recent: u128,
    /// A summary of where in a word or an instruction the next byte falls, below 32.
    pub situation: u8,
    values: [u32; FEATURES],
    groups: u8,
    word_len: u8,
    open_brackets: u64,
    /// This line's start, then those of the two before.
    line_starts: [usize; 3],
    indenting: bool,
    record_width: usize,
    likely_width: usize,
    /// Where each byte was the last three times.
    sightings: [[u32; 3]; 256],
    after1: [u32; 256],
    after2: Vec<u16>,
    instruction: Instruction,
}

impl Index<Feature> for Features {
    type Output = u32;

    #[inline(always)]
    fn index(&self, feature: Feature) -> &u32 {
        &self.values[feature as usize]
    }
}

impl IndexMut<Feature> for Features {
    #[inline(always)]
    fn index_mut(&mut self, feature: Feature) -> &mut u32 {
        &mut self.values[feature as usize]
    }
}

/// Adds a byte to the hash of a string. The empty string's is 0.
#[inline(always)]
fn extend(string: u32, byte: u8) -> u32 {
    (string ^ string >> 15).wrapping_add(u32::from(byte) + 1).wrapping_mul(0x2F0B_4C47)
}

/// Letters of one case are one class, and digits another. Any other byte is its own.
#[inline(always)]
fn class(byte: u8) -> u8 {
    const CLASSES: [u8; 256] = {
        let mut classes = [0; 256];
        let mut byte = 0;
        while byte < 256 {
            classes[byte] = match byte as u8 {
                b'a'..=b'z' | 128.. => b'a',
                b'A'..=b'Z' => b'A',
                b'0'..=b'9' => b'0',
                other => other,
            };
            byte += 1;
        }
        classes
    };
    CLASSES[usize::from(byte)]
}

#[inline(always)]
fn after2_entry(recent: u128) -> usize {
    (hash(0, u64::from(recent as u16)) >> (64 - AFTER2_BITS)) as usize
}

impl Features {
    pub fn new(content: Content, used: impl Iterator<Item = Feature>) -> Self {
        Self {
            recent: 0,
            situation: 0,
            values: [0; FEATURES],
            groups: used.fold(0, |groups, feature| groups | 1 << feature.group(content) as u8),
            word_len: 0,
            open_brackets: 0,
            line_starts: [0; 3],
            indenting: false,
            record_width: 4,
            likely_width: 0,
            sightings: [[0; 3]; 256],
            after1: [0; 256],
            after2: vec![0; 1 << AFTER2_BITS],
            instruction: Instruction::default(),
        }
    }

    #[inline(always)]
    fn uses(&self, group: Group) -> bool {
        self.groups >> group as u8 & 1 != 0
    }

    /// Takes in the byte before `position`.
    #[inline(always)]
    pub fn update(&mut self, byte: u8, position: usize) {
        if self.uses(Group::Followers) {
            let after1 = &mut self.after1[usize::from(self.recent as u8)];
            *after1 = (*after1 << 8 | u32::from(byte)) & 0xFF_FFFF;
            let after2 = &mut self.after2[after2_entry(self.recent)];
            *after2 = *after2 << 8 | u16::from(byte);
        }
        self.recent = self.recent << 8 | u128::from(byte);
        self[Shape] = self[Shape] << 4 ^ extend(0, class(byte)) >> 26;
        let is_letter = class(byte) | 0x20 == b'a';
        self.word_len = select(is_letter, (self.word_len + 1).min(7), 0);
        if self.uses(Group::Words) {
            self.extend_or_retire([Word, Word1, Word2], is_letter, byte.to_ascii_lowercase());
        }
        if self.uses(Group::Syntax) {
            self.follow_syntax(byte, is_letter);
        }
        if self.uses(Group::Lines) {
            self.follow_lines(byte, position);
        }
        if self.uses(Group::Records) {
            self.notice_records(byte, position as u32);
        }
        if self.uses(Group::Instructions) {
            self.instruction.update(byte);
        }
    }

    /// Adds a byte that `belongs` to the current string. Any other byte ends the string.
    #[inline(always)]
    fn extend_or_retire(&mut self, [current, last, before]: [Feature; 3], belongs: bool, byte: u8) {
        let ends = !belongs & (self[current] != 0);
        self[before] = select(ends, self[last], self[before]);
        self[last] = select(ends, self[current], self[last]);
        self[current] = select(belongs, extend(self[current], byte), 0);
    }

    #[inline(always)]
    fn follow_syntax(&mut self, byte: u8, is_letter: bool) {
        self.extend_or_retire([Token, Token1, Token2], byte > b' ', byte);
        self.extend_or_retire([Number, Number1, Number2], byte.is_ascii_digit(), byte);
        let outline = self[Outline];
        self[Outline] =
            select(class(byte) == outline as u8, outline, outline << 8 | u32::from(class(byte)));
        if is_letter | byte.is_ascii_digit() | (byte == b' ') {
            return;
        }
        self[Punctuation] = (self[Punctuation] << 8 | u32::from(byte)) & 0xFF_FFFF;
        match byte {
            b'(' | b'[' | b'{' | b'<' => {
                let bracket = self[Word1] >> 24 << 8 | u32::from(byte);
                self.open_brackets = self.open_brackets << 16 | u64::from(bracket);
            }
            b')' | b']' | b'}' | b'>' => self.open_brackets >>= 16,
            _ => {}
        }
        self[Bracket] = u32::from(self.open_brackets as u16);
    }

    #[inline(always)]
    fn follow_lines(&mut self, byte: u8, position: usize) {
        self[Line] = extend(self[Line], byte);
        if self.indenting & (byte > b' ') {
            self[LineStart] = ((position - self.line_starts[0]) as u32) << 8 | u32::from(byte);
            self.indenting = false;
        }
        if byte == b'\n' {
            self.line_starts = [position, self.line_starts[0], self.line_starts[1]];
            (self[Line], self.indenting) = (0, true);
        }
    }

    /// A width is adopted once two bytes in a row have each recurred three times at that distance.
    #[inline(always)]
    fn notice_records(&mut self, byte: u8, position: u32) {
        let [last, second, third] = self.sightings[usize::from(byte)];
        self.sightings[usize::from(byte)] = [position, last, second];
        let gap = position - last;
        if (gap > 1) & (gap == last - second) & (gap == second - third) {
            if gap as usize == self.likely_width {
                self.record_width = self.likely_width;
            }
            self.likely_width = gap as usize;
        }
    }

    /// Works out the features that a byte needs only if it is spelled out.
    #[inline(always)]
    pub fn complete(&mut self, past: &[u8], predicted: Option<u8>, excluded: bool) {
        let [last, second] = (self.recent as u16).to_le_bytes();
        self[Predicted] =
            predicted.map_or(0, |byte| 256 + u32::from(byte)) + 512 * u32::from(excluded);
        self[Alignment] = past.len() as u32 % 4;
        let gap = u8::from(last == b' ') * (8 + u8::from(class(second) != b'a'))
            + u8::from(last.is_ascii_digit()) * 10
            + u8::from(last == b'\n') * 11
            + u8::from(last == 0) * 12;
        self.situation = self.word_len + gap;
        if self.uses(Group::Followers) {
            self[After1] = self.after1[usize::from(last)];
            self[After2] = self.after2[after2_entry(self.recent)].into();
        }
        if self.uses(Group::Lines) {
            let [start, start1, start2] = self.line_starts;
            let column = past.len() - start;
            self[Column] = column.min(255) as u32;
            self.look_above(&past[..start], start1 + column, start2 + column);
        }
        if self.uses(Group::Records) {
            let width = self.record_width;
            self[Column] = (past.len() as u32 % width as u32) ^ (width << 12) as u32;
            self.look_above(
                past,
                past.len().wrapping_sub(width),
                past.len().wrapping_sub(2 * width),
            );
            self.situation += 16 * u8::from(self[AboveSides] as u8 == last);
        }
        if self.uses(Group::Instructions) {
            self.situation = self.instruction.phase();
            self[Head] = self.instruction.head.wrapping_mul(17).wrapping_add(self.situation.into());
            [self[Head1], self[Head2], self[Head3]] = self.instruction.earlier;
        }
        if self.uses(Group::FixedInstructions) {
            self.follow_fixed_instructions();
        }
    }

    /// For instructions that start at multiples of four, with their highest byte.
    #[inline(always)]
    fn follow_fixed_instructions(&mut self) {
        let known = 8 * self[Alignment];
        let (partial, earlier) = (self.recent as u32 & ((1 << known) - 1), self.recent >> known);
        let [first, second, third] =
            [earlier as u32, (earlier >> 32) as u32, (earlier >> 64) as u32];
        self[Partial] = 1 << known | partial;
        [self[Whole1], self[Whole2]] = [first, second];
        [self[Opcode1], self[Opcode2], self[Opcode3]] = [first >> 21, second >> 21, third >> 21];
        [self[Registers], self[Targets]] = [first & 0x3FF, (second & 31) << 5 | first & 31];
        // Three bits of an ARM64 opcode tell branches, loads and kinds of arithmetic apart.
        let top = if known == 0 { first >> 24 } else { partial >> (known - 8) };
        self.situation = (known | top >> 2 & 7) as u8;
    }

    #[inline(always)]
    fn look_above(&mut self, past: &[u8], above: usize, above2: usize) {
        let at = |position: usize| u32::from(past.get(position).copied().unwrap_or(0));
        self[Above] = at(above);
        self[AboveSides] = at(above.wrapping_add(1)) << 8 | at(above.wrapping_sub(1));
        self[Above2] = at(above2);
    }
}
