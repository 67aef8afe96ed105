//! Replaces samples by their ranks where only some values are in use, and pixels by their places
//! in a palette where only a few colours are.
//!
//! Unused low bits, stretched contrast and a scanner's padding value all leave gaps that a
//! predictor would pay for at each sample.
//!
//! In the stream: a varint count of colours. If it is 0, a list for each plane; else the colours,
//! plane by plane, as varints. A list is a varint count (0: the plane is as it was), then each
//! value's distance past the one before, less one. Each run of varints is stored as the varint
//! count of its bytes, then those bytes as sections.

use super::format::MAX_CHANNELS;
use super::hash::hash;
use super::layout::Planes;
use super::sections;
use crate::bits::{cost, varint};
use crate::buffer::Buffer;
use crate::codec::{DecodeError, take_varint};

const VALUES: usize = 1 << 16;
const MAX_COLOURS: usize = 1024;
/// A palette is worth its room only if each colour is used about this often.
const PIXELS_PER_COLOUR: usize = 32;
/// About this many samples are counted to judge whether ranks will pay.
const SURVEYED: usize = 1 << 15;
const MAX_VARINT_LEN: usize = 3;

const BAD: DecodeError = DecodeError::Invalid("the image's list of values is malformed");

type Colour = [u16; MAX_CHANNELS];

pub enum Alphabet {
    /// For each plane the values in use, ascending; none if the plane stays as it is.
    Values(Vec<Vec<u16>>),
    Palette {
        channels: usize,
        colours: Vec<Colour>,
    },
}

impl Alphabet {
    pub fn survey(planes: &Planes) -> Self {
        match palette(planes) {
            Some(colours) => Self::Palette { channels: planes.count, colours },
            None => Self::Values((0..planes.count).map(|p| sparse_values(planes, p)).collect()),
        }
    }

    /// The planes that are left after ranking.
    pub fn planes(&self) -> usize {
        match self {
            Self::Values(lists) => lists.len(),
            Self::Palette { .. } => 1,
        }
    }

    pub fn rank(&self, planes: &mut Planes) {
        let height = planes.height();
        match self {
            Self::Values(lists) => {
                for (plane, values) in lists.iter().enumerate() {
                    let Some(&highest) = values.last() else { continue };
                    let mut ranks = vec![0; usize::from(highest) + 1];
                    for (rank, &value) in values.iter().enumerate() {
                        ranks[usize::from(value)] = rank as u16;
                    }
                    for y in 0..height {
                        for sample in planes.row_mut(y, plane) {
                            *sample = ranks[usize::from(*sample)];
                        }
                    }
                }
            }
            Self::Palette { colours, .. } => {
                let mut places = Places::new();
                colours.iter().for_each(|&colour| _ = places.of(colour));
                // Each place lands on a sample that has been read already.
                for y in 0..height {
                    for x in 0..planes.width {
                        planes.samples[y * planes.width + x] = places.of(colour_at(planes, x, y));
                    }
                }
                planes.count = 1;
                planes.set_height(height);
            }
        }
    }

    /// Undoes [`rank`](Self::rank).
    pub fn restore(&self, planes: &mut Planes) -> Result<(), DecodeError> {
        const UNLISTED: DecodeError = DecodeError::Invalid("a sample is not in the image's list");
        let (width, height) = (planes.width, planes.height());
        match self {
            Self::Values(lists) => {
                for (plane, values) in lists.iter().enumerate().filter(|(_, v)| !v.is_empty()) {
                    for y in 0..height {
                        for sample in planes.row_mut(y, plane) {
                            *sample = *values.get(usize::from(*sample)).ok_or(UNLISTED)?;
                        }
                    }
                }
            }
            Self::Palette { channels, colours } => {
                planes.count = *channels;
                planes.set_height(height);
                // Backwards, so that no place is overwritten before it is read.
                for y in (0..height).rev() {
                    for x in 0..width {
                        let place = usize::from(planes.samples[y * width + x]);
                        let colour = colours.get(place).ok_or(UNLISTED)?;
                        for (plane, &sample) in colour[..*channels].iter().enumerate() {
                            planes.row_mut(y, plane)[x] = sample;
                        }
                    }
                }
            }
        }
        Ok(())
    }

    pub fn write(&self, out: &mut Buffer) {
        match self {
            Self::Values(lists) => {
                varint::write(out, 0);
                for values in lists {
                    varint::write(out, values.len() as u64);
                    let gaps = values.windows(2).map(|pair| pair[1] - pair[0] - 1);
                    write_numbers(values.first().copied().into_iter().chain(gaps), out);
                }
            }
            Self::Palette { channels, colours } => {
                varint::write(out, colours.len() as u64);
                for plane in 0..*channels {
                    write_numbers(colours.iter().map(|colour| colour[plane]), out);
                }
            }
        }
    }

    pub fn read(stream: &mut &[u8], channels: usize) -> Result<Self, DecodeError> {
        let mut colours = vec![Colour::default(); take_count(stream, MAX_COLOURS)?];
        if colours.is_empty() {
            let lists = (0..channels).map(|_| read_values(stream)).collect::<Result<_, _>>();
            return lists.map(Self::Values);
        }
        for plane in 0..channels {
            let samples = read_numbers(stream, colours.len())?;
            colours.iter_mut().zip(samples).for_each(|(colour, sample)| colour[plane] = sample);
        }
        Ok(Self::Palette { channels, colours })
    }
}

fn take_count(stream: &mut &[u8], max: usize) -> Result<usize, DecodeError> {
    usize::try_from(take_varint(stream)?).ok().filter(|&count| count <= max).ok_or(BAD)
}

fn write_numbers(numbers: impl Iterator<Item = u16>, out: &mut Buffer) {
    let mut bytes = Buffer::new();
    numbers.for_each(|number| varint::write(&mut bytes, number.into()));
    varint::write(out, bytes.len() as u64);
    sections::write(&bytes, out);
}

fn read_numbers(stream: &mut &[u8], count: usize) -> Result<Vec<u16>, DecodeError> {
    let (len, mut bytes) = (take_count(stream, count * MAX_VARINT_LEN)?, Buffer::new());
    sections::read(stream, len, &mut bytes)?;
    let mut rest = &bytes[..];
    (0..count).map(|_| Ok(take_count(&mut rest, VALUES - 1)? as u16)).collect()
}

fn read_values(stream: &mut &[u8]) -> Result<Vec<u16>, DecodeError> {
    let count = take_count(stream, VALUES)?;
    let mut values = read_numbers(stream, count)?;
    for i in 1..count {
        values[i] =
            values[i].checked_add(values[i - 1]).and_then(|v| v.checked_add(1)).ok_or(BAD)?;
    }
    Ok(values)
}

/// The values that a plane uses, or none if ranking them would not pay.
fn sparse_values(planes: &Planes, plane: usize) -> Vec<u16> {
    let total = planes.width * planes.height();
    let step = total.div_ceil(SURVEYED);
    // A sample of the rows can only show more gaps than there are, so it settles the usual case.
    if step > 1 && used_if_sparse(planes.rows(plane).step_by(step), total).is_none() {
        return Vec::new();
    }
    used_if_sparse(planes.rows(plane), total).unwrap_or_default()
}

/// The values in `rows`, if ranks would save enough on a plane of `total` samples like them.
fn used_if_sparse<'a>(rows: impl Iterator<Item = &'a [u16]>, total: usize) -> Option<Vec<u16>> {
    /// A wider gap parts two regions rather than two levels, and is seldom crossed.
    const WIDEST_GAPS: u32 = 128;
    let mut counts = vec![0u32; VALUES];
    let (mut lowest, mut highest, mut counted) = (u16::MAX, 0, 0);
    for row in rows {
        for &sample in row {
            counts[usize::from(sample)] += 1;
            (lowest, highest) = (lowest.min(sample), highest.max(sample));
        }
        counted += row.len() as u64;
    }
    let used: Vec<u16> = (lowest..=highest).filter(|&v| counts[usize::from(v)] > 0).collect();
    // A sample saves about the logarithm of the mean gap beside its value. The first use of a value
    // saves nothing, as the list has to name it.
    let saved: u64 = (0..used.len())
        .map(|i| {
            let (below, above) = (i.saturating_sub(1), (i + 1).min(used.len() - 1));
            let gaps = u32::from(used[above] - used[below]).clamp(1, WIDEST_GAPS);
            let each = cost::log2(gaps) - cost::log2((above - below).max(1) as u32);
            u64::from(counts[usize::from(used[i])] - 1) * each
        })
        .sum();
    let saved_each = saved / counted;
    let list_cost = 2 * cost::BIT * used.len() as u64;
    (saved_each > cost::BIT / 32 && saved_each * total as u64 > list_cost).then_some(used)
}

#[inline]
fn colour_at(planes: &Planes, x: usize, y: usize) -> Colour {
    std::array::from_fn(|plane| if plane < planes.count { planes.row(y, plane)[x] } else { 0 })
}

/// The colours in use, if they are few: the greys, then the others, each from dark to light.
fn palette(planes: &Planes) -> Option<Vec<Colour>> {
    if planes.count == 1 {
        return None;
    }
    let most = MAX_COLOURS.min(planes.width * planes.height() / PIXELS_PER_COLOUR);
    let mut places = Places::new();
    for y in 0..planes.height() {
        for x in 0..planes.width {
            if usize::from(places.of(colour_at(planes, x, y))) >= most {
                return None;
            }
        }
    }
    let mut colours = places.colours;
    colours.sort_by_key(|&[green, red, blue, alpha]| {
        let light = 2 * u32::from(green) + u32::from(red) + u32::from(blue);
        (green != red || green != blue, alpha, light)
    });
    Some(colours)
}

/// Numbers colours in the order in which they are first seen.
struct Places {
    colours: Vec<Colour>,
    /// An open-addressed table of places, never more than about a quarter full.
    slots: Vec<Option<u16>>,
}

impl Places {
    const SLOTS: usize = 4 * MAX_COLOURS;

    fn new() -> Self {
        Self { colours: Vec::new(), slots: vec![None; Self::SLOTS] }
    }

    #[inline]
    fn of(&mut self, colour: Colour) -> u16 {
        let key = colour.iter().fold(0, |key, &sample| key << 16 | u64::from(sample));
        let mut slot = hash(key, Self::SLOTS.ilog2());
        loop {
            let place = *self.slots[slot].get_or_insert_with(|| {
                self.colours.push(colour);
                self.colours.len() as u16 - 1
            });
            if self.colours[usize::from(place)] == colour {
                return place;
            }
            slot = (slot + 1) % Self::SLOTS;
        }
    }
}
