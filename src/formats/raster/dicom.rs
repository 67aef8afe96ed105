//! The pixel data of a DICOM file in one of the uncompressed transfer syntaxes.
//!
//! A data set is a run of elements: a tag, in an explicit syntax two letters for the value's
//! representation, a length, and the value. The syntax is told from the first element after the
//! file's meta group, which also serves the old files that have neither preamble nor meta group.

use super::fields::Fields;
use super::rows::Rows;
use crate::codec::media::image::Format;

const PREAMBLE_LEN: usize = 128;
const MAGIC: &[u8] = b"DICM";
const META_GROUP: u16 = 0x0002;
const IDENTIFYING_GROUP: u16 = 0x0008;
/// The group of items and their delimiters, which never have a representation.
const ITEM_GROUP: u32 = 0xFFFE;
const UNDEFINED_LEN: u32 = u32::MAX;

const SAMPLES_PER_PIXEL: u32 = 0x0028_0002;
const PLANAR_CONFIGURATION: u32 = 0x0028_0006;
const ROWS: u32 = 0x0028_0010;
const COLUMNS: u32 = 0x0028_0011;
const BITS_ALLOCATED: u32 = 0x0028_0100;
const PIXEL_REPRESENTATION: u32 = 0x0028_0103;
const PIXEL_DATA: u32 = 0x7FE0_0010;
const ITEM_END: u32 = 0xFFFE_E00D;
const SEQUENCE_END: u32 = 0xFFFE_E0DD;

/// The representations with a 16-bit length; the others have two spare bytes and a 32-bit one.
const SHORT_FORMS: &[u8] = b"AEASATCSDADSDTFLFDISLOLTPNSHSLSSSTTMUIULUS";

struct Element {
    tag: u32,
    /// The place of the value.
    start: usize,
    len: u32,
    /// Whether the representation is `UN`, whose items are implicit whatever the syntax is.
    is_unknown: bool,
}

#[derive(Clone, Copy)]
struct Syntax<'a> {
    file: Fields<'a>,
    is_explicit: bool,
}

impl<'a> Syntax<'a> {
    /// The syntax in which the element at `at` makes sense. Group numbers start low.
    fn at(bytes: &'a [u8], at: usize) -> Option<Self> {
        let element = Fields::little_endian(bytes).slice(at, 6)?;
        let file = Fields { bytes, big_endian: element[0] < element[1] };
        Some(Self { file, is_explicit: element[4..].iter().all(u8::is_ascii_uppercase) })
    }

    fn element(&self, at: usize) -> Option<Element> {
        let file = self.file;
        let tag = u32::from(file.u16(at)?) << 16 | u32::from(file.u16(at + 2)?);
        let form = (self.is_explicit && tag >> 16 != ITEM_GROUP).then_some(file.slice(at + 4, 2)?);
        let (start, len) = match form {
            None => (at + 8, file.u32(at + 4)?),
            Some(form) if SHORT_FORMS.chunks(2).any(|short| short == form) => {
                (at + 8, file.u16(at + 6)?.into())
            }
            Some(_) => (at + 12, file.u32(at + 8)?),
        };
        Some(Element { tag, start, len, is_unknown: form == Some(b"UN") })
    }

    /// The place after an element, and after all that is nested in it.
    fn end_of(&self, element: &Element) -> Option<usize> {
        if element.len != UNDEFINED_LEN {
            return element.start.checked_add(element.len as usize);
        }
        let implicit = Self { file: Fields::little_endian(self.file.bytes), is_explicit: false };
        let (mut at, mut depth) = (element.start, 1usize);
        let mut implicit_from = element.is_unknown.then_some(depth);
        while depth > 0 {
            let inner = if implicit_from.is_some() { &implicit } else { self }.element(at)?;
            at = inner.start;
            if matches!(inner.tag, ITEM_END | SEQUENCE_END) {
                implicit_from = implicit_from.filter(|&from| from < depth);
                depth -= 1;
            } else if inner.len == UNDEFINED_LEN {
                depth += 1;
                implicit_from = implicit_from.or(inner.is_unknown.then_some(depth));
            } else {
                at = at.checked_add(inner.len as usize)?;
            }
        }
        Some(at)
    }
}

/// The place of the first element after the meta group.
fn data_set_start(head: &[u8]) -> Option<usize> {
    let file = Fields::little_endian(head);
    let has_preamble = file.slice(PREAMBLE_LEN, MAGIC.len()) == Some(MAGIC);
    let mut at = if has_preamble { PREAMBLE_LEN + MAGIC.len() } else { 0 };
    while file.u16(at)? == META_GROUP {
        let syntax = Syntax::at(head, at)?;
        at = syntax.end_of(&syntax.element(at)?)?;
    }
    (has_preamble || Syntax::at(head, at)?.file.u16(at)? == IDENTIFYING_GROUP).then_some(at)
}

pub(super) fn rows(head: &[u8]) -> Option<Rows> {
    let start = data_set_start(head)?;
    let syntax = Syntax::at(head, start)?;
    let mut format = Format { big_endian: syntax.file.big_endian, ..Format::grey(0) };
    let (mut element, mut has_rows) = (syntax.element(start)?, false);
    while element.tag != PIXEL_DATA {
        let value = syntax.file.u16(element.start)?;
        match element.tag {
            SAMPLES_PER_PIXEL => format.channels = value.into(),
            // Planes that follow one another are coded as one tall grey picture, as frames are.
            PLANAR_CONFIGURATION if value == 1 => format.channels = 1,
            ROWS => has_rows = true,
            COLUMNS => format.width = value.into(),
            BITS_ALLOCATED if !matches!(value, 8 | 16) => return None,
            BITS_ALLOCATED => format.wide = value == 16,
            PIXEL_REPRESENTATION => format.signed = value == 1,
            _ => {}
        }
        // Tags ascend, which soon ends the walk through data that is not DICOM.
        element =
            syntax.element(syntax.end_of(&element)?).filter(|next| next.tag >= element.tag)?;
    }
    // Only compressed pixel data has no length.
    let len = (has_rows && element.len != UNDEFINED_LEN).then_some(u64::from(element.len))?;
    Some(Rows {
        offset: element.start as u64,
        count: len.checked_div(format.stride() as u64)?,
        format,
    })
}
