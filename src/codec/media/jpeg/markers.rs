//! Walks a JPEG file's marker segments (ITU-T T.81, annex B), and collects its frame and its scans.

use std::ops::Range;

use super::frame::{Frame, MAX_COMPONENTS};
use super::huffman::Table;
use super::standard;

pub const START: [u8; 3] = [0xFF, START_OF_IMAGE, 0xFF];
pub const FIRST_RESTART: u8 = 0xD0;
/// Each scan may cost a pass over all blocks, however short it is.
pub const MAX_SCANS: usize = 128;

const BASELINE_FRAME: u8 = 0xC0;
const PROGRESSIVE_FRAME: u8 = 0xC2;
const HUFFMAN_TABLES: u8 = 0xC4;
const LAST_FRAME: u8 = 0xCF;
const LAST_RESTART: u8 = 0xD7;
const START_OF_IMAGE: u8 = 0xD8;
const END_OF_IMAGE: u8 = 0xD9;
const START_OF_SCAN: u8 = 0xDA;
const QUANTISERS: u8 = 0xDB;
const RESTART_INTERVAL: u8 = 0xDD;
const MAX_LOW_BIT: u8 = 13;

/// One component of a scan. A table that is not defined has no codes.
pub struct Member<'a> {
    pub component: usize,
    pub dc: Table<'a>,
    pub ac: Table<'a>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pass {
    Sequential,
    FirstDc,
    RefineDc,
    FirstAc,
    RefineAc,
}

pub struct Scan<'a> {
    /// Where its entropy-coded data lies in the file, restart markers included.
    pub data: Range<usize>,
    pub members: Vec<Member<'a>>,
    pub pass: Pass,
    /// The coefficients that it codes, in zigzag order.
    pub band: Range<u32>,
    /// The lowest bit of them that it codes.
    pub low_bit: u32,
    /// MCUs from one restart marker to the next; 0 if there are none.
    pub restart_interval: usize,
}

/// Why a walk stopped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    /// The picture takes this many bytes: its end marker is there, or bytes that are no segment.
    At(usize),
    OutOfBytes,
}

/// What a file says before its first segment that cannot be modelled.
pub struct Layout<'a> {
    pub frame: Frame,
    /// At least one.
    pub scans: Vec<Scan<'a>>,
}

struct Segment<'a> {
    marker: u8,
    body: &'a [u8],
    /// The entropy-coded data after a scan's header. The next segment starts at its end.
    data: Range<usize>,
}

fn segment_at(file: &[u8], at: usize) -> Result<Segment<'_>, Stop> {
    let fill = file[at..].iter().position(|&byte| byte != 0xFF).ok_or(Stop::OutOfBytes)?;
    let (marker, after) = (file[at + fill], at + fill + 1);
    if fill > 0 && marker == END_OF_IMAGE {
        return Err(Stop::At(after));
    }
    if fill == 0 || marker < BASELINE_FRAME || (FIRST_RESTART..=START_OF_IMAGE).contains(&marker) {
        return Err(Stop::At(at));
    }
    let len =
        usize::from(u16::from_be_bytes(*file[after..].first_chunk().ok_or(Stop::OutOfBytes)?));
    if len < 2 {
        return Err(Stop::At(at));
    }
    let start = after + len;
    let body = file.get(after + 2..start).ok_or(Stop::OutOfBytes)?;
    let data_len = if marker == START_OF_SCAN { coded_len(&file[start..]) } else { 0 };
    Ok(Segment { marker, body, data: start..start + data_len })
}

/// The count of bytes before the first marker other than a restart marker.
fn coded_len(bytes: &[u8]) -> usize {
    let is_marker = |&at: &usize| {
        !matches!(bytes.get(at + 1), None | Some(0 | 0xFF | FIRST_RESTART..=LAST_RESTART))
    };
    memchr::memchr_iter(0xFF, bytes).find(is_marker).unwrap_or(bytes.len())
}

/// The tables in force.
#[derive(Default)]
struct State<'a> {
    frame: Option<Frame>,
    scans: Vec<Scan<'a>>,
    huffman: [[Table<'a>; 4]; 2],
    quantisers: [Option<[u16; 64]>; 4],
    restart_interval: usize,
    /// For each component, the lowest bit that a scan has coded of each coefficient.
    coded: Vec<[Option<u8>; 64]>,
}

impl<'a> State<'a> {
    /// `None` for a segment that cannot be modelled.
    fn take(&mut self, Segment { marker, mut body, data }: Segment<'a>) -> Option<()> {
        match marker {
            BASELINE_FRAME..=PROGRESSIVE_FRAME if self.frame.is_none() => {
                self.frame = Some(Frame::parse(body, marker == PROGRESSIVE_FRAME)?);
                self.coded = vec![[None; 64]; MAX_COMPONENTS];
            }
            HUFFMAN_TABLES => {
                while let Some(&name) = body.split_off_first() {
                    let class = self.huffman.get_mut(usize::from(name >> 4))?;
                    *class.get_mut(usize::from(name & 15))? = Table::take(&mut body)?;
                }
            }
            BASELINE_FRAME..=LAST_FRAME => return None,
            QUANTISERS => {
                while let Some(&name) = body.split_off_first() {
                    let width = if name >> 4 == 0 { 1 } else { 2 };
                    let bytes = body.split_off(..64 * width)?;
                    let step = |k: usize| {
                        let bytes = bytes[k * width..][..width].iter();
                        bytes.fold(0, |step, &byte| step << 8 | u16::from(byte)).max(1)
                    };
                    self.quantisers[usize::from(name & 3)] = Some(std::array::from_fn(step));
                }
            }
            RESTART_INTERVAL => {
                self.restart_interval = u16::from_be_bytes(body.try_into().ok()?).into();
            }
            START_OF_SCAN if self.scans.len() == MAX_SCANS => return None,
            START_OF_SCAN => {
                let scan = self.scan(body, data)?;
                self.scans.push(scan);
            }
            _ => {}
        }
        Some(())
    }

    fn scan(&mut self, body: &[u8], data: Range<usize>) -> Option<Scan<'a>> {
        let frame = self.frame.as_mut()?;
        if self.scans.is_empty() {
            for component in &mut frame.components {
                component.steps = self.quantisers[component.quantiser_slot].unwrap_or([1; 64]);
            }
        }
        let (&count, fields) = body.split_first()?;
        let (fields, &[first, last, bits]) = fields.split_last_chunk()?;
        // Decoders ignore these three bytes in a sequential file, and some encoders leave them zero.
        let [first, last, high, low] =
            if frame.is_progressive { [first, last, bits >> 4, bits & 15] } else { [0, 63, 0, 0] };
        let pass = match (first, last, high) {
            _ if !frame.is_progressive => Pass::Sequential,
            (0, 0, 0) => Pass::FirstDc,
            (0, 0, _) => Pass::RefineDc,
            _ if first == 0 || first > last || last > 63 || count != 1 => return None,
            (_, _, 0) => Pass::FirstAc,
            _ => Pass::RefineAc,
        };
        let is_step = high == 0 || high == low + 1;
        if count == 0 || fields.len() != 2 * usize::from(count) || low > MAX_LOW_BIT || !is_step {
            return None;
        }
        let mut members: Vec<Member> = Vec::new();
        for &[id, slots] in fields.as_chunks().0 {
            let is_free = |at: usize| members.iter().all(|member| member.component != at);
            let component = (0..frame.components.len())
                .find(|&at| frame.components[at].id == id && is_free(at))?;
            // Every scan is rebuilt from the final coefficients, so none may code a bit again.
            for coded in &mut self.coded[component][first.into()..=last.into()] {
                if coded.replace(low) != (high > 0).then_some(high) {
                    return None;
                }
            }
            let dc = *self.huffman[0].get(usize::from(slots >> 4))?;
            let ac = *self.huffman[1].get(usize::from(slots & 15))?;
            members.push(Member { component, dc, ac });
        }
        let (band, restart_interval) = (first.into()..u32::from(last) + 1, self.restart_interval);
        Some(Scan { data, members, pass, band, low_bit: low.into(), restart_interval })
    }
}

/// The layout of the picture at the start of `file`, if it has a scan to model, and where it ends.
pub fn walk(file: &[u8]) -> (Option<Layout<'_>>, Stop) {
    if !file.starts_with(&START) {
        return (None, if START.starts_with(file) { Stop::OutOfBytes } else { Stop::At(0) });
    }
    let (mut state, mut at, mut is_modelled) = (State::default(), 2, true);
    // The frames of Motion JPEG count on these.
    for (number, mut table) in standard::TABLES.into_iter().enumerate() {
        state.huffman[number % 2][number / 2] = Table::take(&mut table).unwrap_or_default();
    }
    let stop = loop {
        match segment_at(file, at) {
            Ok(segment) => {
                at = segment.data.end;
                is_modelled = is_modelled && state.take(segment).is_some();
                if !is_modelled && state.scans.is_empty() {
                    break Stop::At(at);
                }
            }
            Err(stop) => break stop,
        }
    };
    let State { frame, scans, .. } = state;
    (frame.filter(|_| !scans.is_empty()).map(|frame| Layout { frame, scans }), stop)
}
