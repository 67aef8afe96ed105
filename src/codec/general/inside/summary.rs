//! What a block's head says of its contents: the bounds on its memory, and what was opened.

use std::fmt;

use crate::codec::{MAX_LEN, Setting, Settings};
use crate::units;

/// How many sub-blocks or groups of one block are worked on together.
pub const AT_ONCE: usize = 2;

const MIB: usize = 1 << 20;

const fn count(name: &'static str, help: &'static str) -> Setting {
    Setting::number(name, 0..=MAX_LEN as u32, 0, help)
}

/// The counts are in the order of [`Packing`].
pub static SETTINGS: [Setting; 8] = [
    count("opened", "The most bytes that the block holds when it is opened"),
    Setting::number("memory", 0..=1 << 16, 0, "MiB that the codecs inside it need"),
    count("zlib", "Bare zlib streams that start in it"),
    count("gzip", "gzip members that start in it"),
    count("zip", "ZIP members that start in it"),
    count("pdf", "PDF streams that start in it"),
    count("png", "PNG pictures that start in it"),
    count("jpeg", "JPEG pictures in it"),
];

/// The kinds of compressed data that are opened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packing {
    Zlib,
    Gzip,
    Zip,
    Pdf,
    Png,
    Jpeg,
}

const NOUNS: [&str; 6] =
    ["zlib stream", "gzip member", "ZIP member", "PDF stream", "PNG picture", "JPEG picture"];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Summary {
    pub opened: usize,
    /// In bytes.
    pub memory: usize,
    /// By [`Packing`], nested ones included. No decoder relies on them.
    pub counts: [usize; 6],
}

impl Summary {
    pub(super) fn read(settings: &Settings) -> Self {
        let [opened, memory, counts @ ..] = settings.map(|value| value as usize);
        Self { opened, memory: memory * MIB, counts }
    }

    pub(super) fn settings(&self) -> Settings {
        let values = [self.opened, self.memory.div_ceil(MIB)].into_iter().chain(self.counts);
        let mut settings = Settings::default();
        settings.iter_mut().zip(values).for_each(|(setting, value)| *setting = value as u32);
        settings
    }

    /// Takes in the counts of a block inside this one.
    pub fn add_counts(&mut self, other: &Self) {
        self.counts.iter_mut().zip(other.counts).for_each(|(sum, count)| *sum += count);
    }

    /// Takes in another block's figures.
    pub fn add(&mut self, other: &Self) {
        self.add_counts(other);
        self.opened += other.opened;
        self.memory = self.memory.max(other.memory);
    }

    /// The name of each kind's setting, with its count.
    pub fn kinds(&self) -> impl Iterator<Item = (&'static str, usize)> {
        SETTINGS[2..].iter().map(|setting| setting.name).zip(self.counts)
    }
}

/// As in `12 ZIP members and 1 PNG picture, 1.2 MiB when opened`.
impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let found: Vec<_> = self.counts.iter().zip(NOUNS).filter(|kind| *kind.0 > 0).collect();
        for (at, &(&count, noun)) in found.iter().enumerate() {
            let before = match at {
                0 => "",
                _ if at + 1 == found.len() => " and ",
                _ => ", ",
            };
            write!(f, "{before}{}", units::count(count as u64, noun))?;
        }
        if self.opened > 0 {
            let before = if found.is_empty() { "" } else { ", " };
            write!(f, "{before}{} when opened", units::size(self.opened as u64))?;
        }
        Ok(())
    }
}
