//! A picture in memory, and the changes of form that change no pixel.

use super::FormatError;
use crate::formats::error::{damaged, unsupported};

/// 16384 × 16384. Past this, a picture is refused before anything is allocated for it.
const MAX_PIXELS: u64 = 1 << 28;

pub(super) const MAX_COLOURS: usize = 256;
pub(super) const NARROW: u16 = u8::MAX as u16;
pub(super) const WIDE: u16 = u16::MAX;

pub(super) type Rgb = [u8; 3];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    pub width: usize,
    pub height: usize,
}

impl Size {
    /// What the header of a `format` file claims, if that is a size we take.
    pub fn checked(format: &str, width: u32, height: u32) -> Result<Self, FormatError> {
        match u64::from(width) * u64::from(height) {
            0 => damaged(format!("the {format} is {width} x {height}, and so has no pixels")),
            1..=MAX_PIXELS => Ok(Self { width: width as usize, height: height as usize }),
            _ => unsupported(format!(
                "the {format} claims {width} x {height} pixels, over the limit of {MAX_PIXELS}"
            )),
        }
    }

    pub fn area(self) -> usize {
        self.width * self.height
    }
}

/// Rows go from the top, and have no padding.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Picture {
    pub size: Size,
    pub(super) pixels: Pixels,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Pixels {
    Indexed {
        palette: Vec<Rgb>,
        indices: Vec<u8>,
    },
    /// What no palette can hold.
    Direct(Direct),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Direct {
    /// Grey, grey and alpha, RGB, or RGB and alpha.
    pub channels: usize,
    /// The sample that stands for full intensity.
    pub max_value: u16,
    /// A byte each, or two, high first, if `max_value` is past 255.
    pub samples: Vec<u8>,
}

impl Picture {
    pub(super) fn indexed(
        format: &str,
        size: Size,
        palette: Vec<Rgb>,
        indices: Vec<u8>,
    ) -> Result<Self, FormatError> {
        let highest = indices.iter().fold(0, |highest, &index| index.max(highest));
        if usize::from(highest) >= palette.len() {
            let count = palette.len();
            return damaged(format!("the {format} uses colour {highest} of a palette of {count}"));
        }
        Ok(Self { size, pixels: Pixels::Indexed { palette, indices } })
    }

    /// The picture with these samples, rid of any depth, alpha and colour that it makes no use of.
    pub(super) fn direct(size: Size, mut direct: Direct) -> Self {
        direct.rescale();
        direct.drop_unused_channels();
        Self { size, pixels: direct.with_palette().unwrap_or(Pixels::Direct(direct)) }
    }

    /// Refuses what a `format` with opaque 8-bit colours cannot hold. Any direct samples are then RGB.
    pub(super) fn require_true_colour(&self, format: &str) -> Result<(), FormatError> {
        match &self.pixels {
            Pixels::Direct(direct) if direct.has_alpha() => unsupported(format!(
                "the picture has transparency, which a {format} would lose; use .png or .pam"
            )),
            Pixels::Direct(Direct { max_value: WIDE, .. }) => unsupported(format!(
                "the picture has 16-bit samples, which a {format} cannot hold; use .png or .pnm"
            )),
            Pixels::Direct(direct) => direct.require_full_range(format),
            Pixels::Indexed { .. } => Ok(()),
        }
    }
}

impl Direct {
    pub fn has_alpha(&self) -> bool {
        self.channels.is_multiple_of(2)
    }

    pub fn is_grey(&self) -> bool {
        self.channels <= 2
    }

    pub fn sample_len(&self) -> usize {
        sample_len(self.max_value)
    }

    pub fn values(&self) -> impl Iterator<Item = u16> {
        self.samples.chunks_exact(self.sample_len()).map(value)
    }

    /// Refuses samples that fill neither 8 nor 16 bits.
    pub fn require_full_range(&self, format: &str) -> Result<(), FormatError> {
        match self.max_value {
            NARROW | WIDE => Ok(()),
            max => unsupported(format!(
                "the picture's samples go from 0 to {max}, and a {format} would round them; use .pnm"
            )),
        }
    }

    /// Moves to 8 bits, or else to 16, if every sample is exact there.
    fn rescale(&mut self) {
        let old = u32::from(self.max_value);
        for new in [NARROW, WIDE].into_iter().take_while(|&new| u32::from(new) != old) {
            let scaled = || self.values().map(|value| u32::from(value) * u32::from(new));
            if scaled().all(|product| product % old == 0) {
                let mut samples = Vec::new();
                scaled().for_each(|product| push_sample(&mut samples, (product / old) as u16, new));
                (self.samples, self.max_value) = (samples, new);
                return;
            }
        }
    }

    fn drop_unused_channels(&mut self) {
        let len = self.sample_len();
        let pixels = || self.samples.chunks_exact(self.channels * len);
        let has_colour =
            !self.is_grey() && pixels().any(|pixel| pixel[..2 * len] != pixel[len..3 * len]);
        let has_alpha = self.has_alpha()
            && pixels().any(|pixel| value(&pixel[pixel.len() - len..]) != self.max_value);
        let (colours, alphas) = (if has_colour { 3 } else { 1 }, usize::from(has_alpha));
        if colours + alphas < self.channels {
            let mut samples = Vec::new();
            for pixel in pixels() {
                samples.extend_from_slice(&pixel[..colours * len]);
                samples.extend_from_slice(&pixel[pixel.len() - alphas * len..]);
            }
            (self.samples, self.channels) = (samples, colours + alphas);
        }
    }

    /// The same pixels with a palette, if one can hold them. It is sorted, so that greys stay in order.
    fn with_palette(&self) -> Option<Pixels> {
        if self.max_value != NARROW || self.has_alpha() {
            return None;
        }
        let colours = || {
            self.samples.chunks_exact(self.channels).map(|pixel| match *pixel {
                [red, green, blue] => u32::from_be_bytes([0, red, green, blue]),
                _ => u32::from(pixel[0]) * 0x01_0101,
            })
        };
        let mut sorted = Vec::new();
        for colour in colours() {
            if let Err(place) = sorted.binary_search(&colour) {
                if sorted.len() == MAX_COLOURS {
                    return None;
                }
                sorted.insert(place, colour);
            }
        }
        let indices =
            colours().map(|colour| sorted.partition_point(|&other| other < colour) as u8).collect();
        let palette =
            sorted.iter().map(|colour| colour.to_be_bytes()).map(|[_, rgb @ ..]| rgb).collect();
        Some(Pixels::Indexed { palette, indices })
    }
}

pub(super) fn sample_len(max_value: u16) -> usize {
    if max_value > NARROW { 2 } else { 1 }
}

pub(super) fn push_sample(samples: &mut Vec<u8>, value: u16, max_value: u16) {
    let [high, low] = value.to_be_bytes();
    if max_value > NARROW {
        samples.push(high);
    }
    samples.push(low);
}

fn value(sample: &[u8]) -> u16 {
    sample.iter().fold(0, |value, &byte| value << 8 | u16::from(byte))
}
