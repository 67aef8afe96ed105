//! Finds the sections of a block: by headers where they can be believed, and else by content.
//!
//! A block may start or end inside a file, and stretches of a file may have been taken out as repeats.

use std::ops::Range;

use super::headers::{self, Hint};
use super::section::{Content, Section};
use super::table::Layout;
use super::{frames, table_finder, x86};
use crate::codec::parts::arm64_scan;

/// Tables are looked for at this distance from each other.
const PROBE_STEP: usize = 512;

/// Gives the sections that start in some bytes, which have the given position in their block.
type Finder = fn(&[u8], usize) -> Vec<Section>;

/// The sections of `block`, in order and apart.
pub fn sections(block: &[u8]) -> Vec<Section> {
    // Each searches what those before it left, so the more exact ones come first.
    const FINDERS: [Finder; 4] = [by_headers, arm64_code, tables, x86_code];
    let mut sections = Vec::<Section>::new();
    for finder in FINDERS {
        for gap in gaps(&sections, block.len()).collect::<Vec<_>>() {
            let found = finder(&block[gap.clone()], gap.start).into_iter();
            sections.extend(found.map(|Section { range, content }| Section {
                range: gap.start + range.start..gap.start + range.end,
                content,
            }));
        }
        sections.sort_by_key(|section| section.range.start);
    }
    sections
}

/// What lies before, between and after `sections` in a block of `len` bytes.
pub fn gaps(sections: &[Section], len: usize) -> impl Iterator<Item = Range<usize>> {
    let starts = [0].into_iter().chain(sections.iter().map(|section| section.range.end));
    let ends = sections.iter().map(|section| section.range.start).chain([len]);
    starts.zip(ends).map(|(start, end)| start..end)
}

fn by_headers(bytes: &[u8], position: usize) -> Vec<Section> {
    let section = |(range, hint): (Range<usize>, Hint)| {
        let inside = &bytes[range.clone()];
        let content = match hint {
            Hint::X86 => Content::X86,
            Hint::X86_64 => Content::X86_64,
            Hint::Arm64 => Content::Arm64(arm64_scan::address(inside, position + range.start)),
            Hint::Debug => Content::Debug,
            Hint::Table(width) => Content::Table(Layout::fit(inside, width)),
        };
        Section { range, content }
    };
    headers::sections(bytes).into_iter().map(section).collect()
}

fn arm64_code(bytes: &[u8], position: usize) -> Vec<Section> {
    let section = |range: Range<usize>| {
        let address = arm64_scan::address(&bytes[range.clone()], position + range.start);
        Section { range, content: Content::Arm64(address) }
    };
    arm64_scan::find(bytes).into_iter().map(section).collect()
}

fn x86_code(bytes: &[u8], _: usize) -> Vec<Section> {
    let section = |range: Range<usize>| {
        let is_64_bit = x86::is_64_bit(&bytes[range.clone()]);
        Section { range, content: if is_64_bit { Content::X86_64 } else { Content::X86 } }
    };
    x86::find(bytes).into_iter().map(section).collect()
}

fn tables(bytes: &[u8], _: usize) -> Vec<Section> {
    let (mut found, mut floor, mut near) = (Vec::new(), 0, 0);
    while floor + near < bytes.len() {
        let rest = &bytes[floor..];
        let section =
            frames::find(rest, near).map(|range| (range, Content::Frames)).or_else(|| {
                let (range, width) = table_finder::find(rest, near)?;
                Some((range.clone(), Content::Table(Layout::fit(&rest[range], width))))
            });
        near += PROBE_STEP;
        if let Some((range, content)) = section {
            found.push(Section { range: floor + range.start..floor + range.end, content });
            (floor, near) = (floor + range.end, 0);
        }
    }
    found
}

/// Whether a good part of `block` is tables or unwind entries, going by a few places in it.
pub fn has_tables(block: &[u8]) -> bool {
    const PLACES: usize = 32;
    const SAMPLE: usize = 2048;
    let samples =
        block.chunks((block.len() / PLACES).max(SAMPLE)).filter_map(|part| part.get(..SAMPLE));
    let is_table = |sample: &&[u8]| {
        frames::find(sample, 0).is_some() || table_finder::find(sample, 0).is_some()
    };
    samples.clone().filter(is_table).count() * 8 > samples.count()
}
