//! Finds a payload from damaged versions of it and its CRC.
//!
//! Where the versions differ, one of them is likely right. Each choice changes the CRC by its own
//! syndrome, so the choices that give the right CRC solve 32 linear equations. That says little once
//! there are about as many choices, which is why the caller confirms each solution.

use std::ops::Range;

use crc32fast::hash;

use super::crc;

/// Differences with fewer equal bytes between them are one place.
const GAP: usize = 16;
/// The most solutions that are put to the caller, who decodes a block for each.
const MAX_TRIES: usize = 16;
/// A change of version inside a place is looked for only beside so few other choices.
const MAX_CHOICES_FOR_CROSSING: usize = 12;

pub type Confirm<'a> = &'a mut dyn FnMut(&[u8]) -> bool;

/// `damaged` with the one bit flipped that gives it the right CRC.
pub fn flip_bit(damaged: &[u8], crc: u32, confirm: Confirm) -> Option<Vec<u8>> {
    let (at, mask) = crc::locate_bit(hash(damaged) ^ crc, damaged.len())?;
    let mut mended = damaged.to_vec();
    mended[at] ^= mask;
    confirm(&mended).then_some(mended)
}

/// One version from the two readings of a copy that has lost `hole` bytes or gained some: `early` is
/// right before that point and `late` after it. Another copy shows the point, and fills the hole.
pub fn splice(early: &[u8], late: &[u8], hole: usize, other: &[u8]) -> Vec<u8> {
    let hole = hole.min(other.len());
    // Single bytes agree by chance too often.
    let agrees = |bytes: &[u8], at: usize| {
        let end = other.len().min(at + 4);
        i64::from(bytes[at..end] == other[at..end])
    };
    let gains = (0..other.len() - hole).scan(0, |gain, at| {
        *gain += agrees(early, at) - agrees(late, at + hole);
        Some((*gain, at + 1))
    });
    let (_, point) = gains.fold((0, 0), Ord::max);
    [&early[..point], &other[point..point + hole], &late[point + hole..]].concat()
}

/// Another version's bytes for a place.
struct Choice<'a> {
    place: Range<usize>,
    bytes: &'a [u8],
    /// Whether the bytes that it would replace have more than the CRC in their favour.
    is_unlikely: bool,
}

/// Takes from `versions`, all of one length, what gives the right CRC, trying up to `max_choices`.
pub fn merge(
    versions: &[Vec<u8>],
    crc: u32,
    max_choices: usize,
    confirm: Confirm,
) -> Option<Vec<u8>> {
    let (guess, mut choices) = likeliest(versions)?;
    choices.sort_by_key(|choice| choice.is_unlikely);
    choices.truncate(max_choices);
    let mut equations = Equations::default();
    for Choice { place, bytes, .. } in &choices {
        let change = hash(bytes) ^ hash(&guess[place.clone()]);
        equations.add(crc::followed_by(change, guess.len() - place.end));
    }
    let wanted = hash(&guess) ^ crc;
    let plain = equations.solutions(wanted).map(|chosen| (chosen, None));
    let crossable = if choices.len() <= MAX_CHOICES_FOR_CROSSING { &choices[..] } else { &[] };
    let crossed = crossable.iter().flat_map(|choice| {
        tail_syndromes(&guess, choice)
            .filter_map(|(start, syndrome)| {
                Some((
                    equations.solutions(wanted ^ syndrome).next()?,
                    Some(start..choice.place.end),
                ))
            })
            .map(move |(chosen, tail)| (chosen, tail.map(|tail| (choice, tail))))
    });
    plain.chain(crossed).take(MAX_TRIES).find_map(|(chosen, tail)| {
        let whole = choices.iter().enumerate().filter(|(at, _)| chosen >> at & 1 == 1);
        let mut mended = guess.clone();
        for (choice, part) in whole.map(|(_, choice)| (choice, choice.place.clone())).chain(tail) {
            part.for_each(|at| mended[at] ^= guess[at] ^ choice.bytes[at - choice.place.start]);
        }
        confirm(&mended).then_some(mended)
    })
}

/// For each tail of a choice's place: where it starts, and the syndrome of taking it alone.
/// This mends copies whose damaged stretches touch.
fn tail_syndromes(guess: &[u8], choice: &Choice) -> impl Iterator<Item = (usize, u32)> {
    let start = (0, crc::top_bit_before(guess.len() - choice.place.end));
    let changes = choice.place.clone().zip(choice.bytes).map(|(at, byte)| (at, guess[at] ^ byte));
    let tails = changes.rev().scan(start, |(syndrome, of_bit), (at, change)| {
        for bit in (0..8).rev() {
            *syndrome ^= *of_bit * u32::from(change >> bit & 1);
            *of_bit = crc::times_x(*of_bit);
        }
        Some((change != 0).then_some((at, *syndrome)))
    });
    tails.flatten()
}

/// The version that is likeliest at each place, and the other choices.
fn likeliest(versions: &[Vec<u8>]) -> Option<(Vec<u8>, Vec<Choice<'_>>)> {
    let (first, others) = versions.split_first()?;
    let mut places: Vec<Range<usize>> = Vec::new();
    for at in (0..first.len()).filter(|&at| others.iter().any(|other| other[at] != first[at])) {
        match places.last_mut() {
            Some(place) if at < place.end + GAP => place.end = at + 1,
            _ => places.push(at..at + 1),
        }
    }
    let (mut guess, mut choices) = (first.clone(), Vec::new());
    for place in places {
        let parts: Vec<&[u8]> = versions.iter().map(|version| &version[place.clone()]).collect();
        // A disk gives an unreadable sector as one byte repeated. Failing that, votes count.
        let merit = |part: &[u8]| {
            let is_filler = part.len() >= GAP && part.iter().all(|&byte| byte == part[0]);
            (!is_filler, parts.iter().filter(|&&other| other == part).count())
        };
        let mut ranked: Vec<_> = parts.iter().map(|&part| (merit(part), part)).collect();
        ranked.sort();
        ranked.dedup();
        let (best, bytes) = ranked.pop()?;
        guess[place.clone()].copy_from_slice(bytes);
        choices.extend(ranked.into_iter().map(|(merit, bytes)| Choice {
            place: place.clone(),
            bytes,
            is_unlikely: merit < best,
        }));
    }
    Some((guess, choices))
}

/// Linear equations over GF(2). A set of choices is a mask, with a bit for each.
#[derive(Default)]
struct Equations {
    /// Independent syndromes, each with the choices that give it.
    basis: Vec<(u32, u64)>,
    /// Sets of choices that leave the CRC as it is.
    neutral: Vec<u64>,
}

impl Equations {
    fn reduce(&self, syndrome: u32) -> (u32, u64) {
        self.basis.iter().fold((syndrome, 0), |(rest, chosen), &(row, choices)| {
            if rest ^ row < rest { (rest ^ row, chosen ^ choices) } else { (rest, chosen) }
        })
    }

    fn add(&mut self, syndrome: u32) {
        let choice = 1 << (self.basis.len() + self.neutral.len());
        match self.reduce(syndrome) {
            (0, chosen) => self.neutral.push(chosen | choice),
            (rest, chosen) => self.basis.push((rest, chosen | choice)),
        }
    }

    fn solutions(&self, syndrome: u32) -> impl Iterator<Item = u64> {
        let (rest, chosen) = self.reduce(syndrome);
        (0..u64::from(rest == 0) << self.neutral.len()).map(move |subset| {
            let sets = self.neutral.iter().enumerate().filter(|(at, _)| subset >> at & 1 == 1);
            sets.fold(chosen, |chosen, (_, set)| chosen ^ set)
        })
    }
}
