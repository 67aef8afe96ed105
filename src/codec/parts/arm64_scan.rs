//! Finds ARM64 machine code by its opcodes, and makes the addresses in it absolute.

use std::ops::Range;

/// Code is looked for in cells of this length, each judged by its first `SAMPLE` bytes.
const CELL: usize = 1024;
pub const SAMPLE: usize = 256;

/// Constants between functions may fill this many cells without ending a stretch of code.
const MAX_GAP: usize = 4;

const WORDS_PER_PAGE: usize = 1024;

/// Whether a byte is the highest of some instruction that compilers often write.
static IS_COMMON: [bool; 256] = {
    const BRANCHES: &[u8] = b"\x14\x17\x34\x35\x36\x37\x54\x94\x97\xB4\xB5\xB6\xB7\xD4\xD5\xD6";
    const ADDRESSES: &[u8] = b"\x10\x90\xB0\xD0\xF0";
    const ARITHMETIC: &[u8] = b"\x0A\x0B\x11\x12\x13\x1A\x1B\x2A\x31\x32\x4A\x4B\x51\x52\x53\x5A\x6B\
        \x71\x72\x7A\x8A\x8B\x91\x92\x93\x9A\x9B\xAA\xAB\xB1\xB2\xCA\xCB\xD1\xD2\xD3\xDA\xEB\xF1\xF2\xFA";
    const MEMORY: &[u8] =
        b"\x29\x2C\x2D\x38\x39\x3C\x3D\x6C\x6D\x78\x79\xA8\xA9\xAC\xAD\xB8\xB9\xBC\xBD\xF8\xF9\xFC\xFD";
    const VECTORS: &[u8] =
        b"\x04\x05\x0C\x0D\x0E\x0F\x1E\x1F\x25\x2E\x4C\x4D\x4E\x4F\x5E\x65\x6E\x7E\x85\x9E\xA5\xE5";
    let groups = [BRANCHES, ADDRESSES, ARITHMETIC, MEMORY, VECTORS];
    let (mut table, mut group) = ([false; 256], 0);
    while group < groups.len() {
        let mut i = 0;
        while i < groups[group].len() {
            table[groups[group][i] as usize] = true;
            i += 1;
        }
        group += 1;
    }
    table
};

/// Where in the first word of `sample` an instruction starts, if it is code.
pub fn alignment(sample: &[u8; SAMPLE]) -> Option<usize> {
    /// An array of floats has common bytes too, but they are all close together, apart from the sign.
    const MIN_VARIETY: u32 = 3;
    let words = sample.as_chunks::<4>().0;
    let mut counts = [0; 4];
    for word in words {
        (0..4).for_each(|i| counts[i] += usize::from(IS_COMMON[usize::from(word[i])]));
    }
    let top = (0..4).max_by_key(|&i| counts[i])?;
    let others = counts.iter().sum::<usize>() - counts[top];
    let variety = || words.iter().fold(0u16, |seen, word| seen | 1 << (word[top] / 8 % 16));
    let is_code = counts[top] * 8 >= words.len() * 7
        && others <= 2 * counts[top]
        && variety().count_ones() >= MIN_VARIETY;
    is_code.then_some((top + 1) % 4)
}

/// The stretches of code in `bytes`, in order and apart. Each is whole instructions.
pub fn find(bytes: &[u8]) -> Vec<Range<usize>> {
    let mut found = Vec::<Range<usize>>::new();
    for cell in (0..bytes.len()).step_by(CELL) {
        let Some(skip) = bytes[cell..].first_chunk().and_then(alignment) else { continue };
        let (start, end) = (cell + skip, cell + skip + SAMPLE - 4);
        match found.last_mut() {
            Some(last) if last.end % 4 == start % 4 && start - last.end <= (MAX_GAP + 1) * CELL => {
                last.end = end;
            }
            _ => found.push(start..end),
        }
    }
    found.retain(|range| range.len() > CELL);
    let mut floor = 0;
    for i in 0..found.len() {
        let ceiling = found.get(i + 1).map_or(bytes.len(), |next| next.start);
        let range = &mut found[i];
        range.start -= 4 * code_len(bytes[floor..range.start].as_rchunks().1.iter().rev());
        range.end += 4 * code_len(bytes[range.end..ceiling].as_chunks().0.iter());
        floor = range.end;
    }
    found
}

/// How many of `words` go on like code, up to a cell's worth.
fn code_len<'a>(words: impl Iterator<Item = &'a [u8; 4]>) -> usize {
    let scores = words.take(CELL / 4).scan(0, |score, word| {
        *score += if IS_COMMON[usize::from(word[3])] { 1 } else { -3 };
        Some(*score)
    });
    scores.zip(1..).max().filter(|&(score, _)| score > 0).map_or(0, |(_, len)| len)
}

#[inline(always)]
fn is_call(word: u32) -> bool {
    word >> 26 == 0x25
}

/// `adrp`, which gives the address of a page of 4 KiB.
#[inline(always)]
fn is_page_address(word: u32) -> bool {
    word & 0x9F00_0000 == 0x9000_0000
}

#[inline(always)]
fn page_operand(word: u32) -> u32 {
    (word >> 5 & 0x7_FFFF) << 2 | word >> 29 & 3
}

/// How many instructions of its page come before `code`, whose address is not known.
///
/// Two nearby `adrp` whose operands differ by one likely name the same page from either side of a
/// page's edge. Two with equal operands likely have no edge between them.
fn page_offset(code: &[u8]) -> usize {
    let mut steps = [0i32; WORDS_PER_PAGE];
    // For the low bits of an operand: the operand, and where it was last.
    let mut seen = [(u32::MAX, 0); 256];
    for (index, &word) in code.as_chunks().0.iter().enumerate() {
        let word = u32::from_le_bytes(word);
        if !is_page_address(word) {
            continue;
        }
        let operand = page_operand(word);
        for (earlier, vote) in [(operand, -1), (operand + 1, 1)] {
            let (found, at) = seen[earlier as usize % seen.len()];
            if found == earlier && index - at < WORDS_PER_PAGE {
                steps[(at + 1) % WORDS_PER_PAGE] += vote;
                steps[(index + 1) % WORDS_PER_PAGE] -= vote;
                break;
            }
        }
        seen[operand as usize % seen.len()] = (operand, index);
    }
    let votes = steps.iter().scan(0, |sum, step| {
        *sum += step;
        Some(*sum)
    });
    let edge = votes.zip(0..).max().map_or(0, |(_, edge): (i32, usize)| edge);
    (WORDS_PER_PAGE - edge) % WORDS_PER_PAGE
}

/// The address to give `code`, in instructions, if it starts at `position` in its block.
pub fn address(code: &[u8], position: usize) -> u32 {
    let near = position / 4;
    (near + (page_offset(code).wrapping_sub(near)) % WORDS_PER_PAGE) as u32
}

/// Adds `shift` modulo `1 << bits`, but leaves 0 as it is: object files have it in every operand.
/// What would have become 0 takes the place that 0 would have had.
#[inline(always)]
fn shifted(operand: u32, shift: u32, bits: u32) -> u32 {
    let mask = (1 << bits) - 1;
    let sum = operand.wrapping_add(shift) & mask;
    let moved = if sum == 0 { shift & mask } else { sum };
    if operand == 0 { 0 } else { moved }
}

/// Makes the operand of a call or a page address absolute, or with `UNDO` relative again. `address`
/// counts instructions.
#[inline(always)]
pub fn convert<const UNDO: bool>(word: u32, address: u32) -> u32 {
    let signed = |shift: u32| if UNDO { shift.wrapping_neg() } else { shift };
    let call = word & 0xFC00_0000 | shifted(word & 0x03FF_FFFF, signed(address), 26);
    let page = shifted(page_operand(word), signed(address / WORDS_PER_PAGE as u32), 21);
    let page = word & 0x9F00_001F | page >> 2 << 5 | (page & 3) << 29;
    let other = if is_page_address(word) { page } else { word };
    if is_call(word) { call } else { other }
}

/// Replaces each whole word of `code` with what `change` makes of it and its address.
#[inline(always)]
pub fn rewrite(code: &mut [u8], address: u32, change: impl Fn(u32, u32) -> u32) {
    crate::simd::tuned(
        #[inline(always)]
        || {
            for (index, word) in code.as_chunks_mut().0.iter_mut().enumerate() {
                let address = address.wrapping_add(index as u32);
                *word = change(u32::from_le_bytes(*word), address).to_le_bytes();
            }
        },
    );
}
