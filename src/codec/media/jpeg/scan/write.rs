//! Codes coefficients as a scan's Huffman codes.
//!
//! Pieces of scans are coded apart, on idle cores, as plain bits. Joining them adds the padding,
//! the restart markers and the zero after each 0xFF.

use std::ops::Range;

use super::choices::{Choices, MAX_RUN, span};
use super::order::Order;
use super::sink::{SLACK, Sink};
use crate::bits::{MAX_BITS, MsbReader};
use crate::buffer::Buffer;
use crate::codec::Workspace;
use crate::codec::media::jpeg::frame::{Block, MAX_COMPONENTS, mask};
use crate::codec::media::jpeg::huffman::Code;
use crate::codec::media::jpeg::markers::{FIRST_RESTART, Layout, Pass, Scan};
use crate::simd;

const SIXTEEN_ZEROS: u32 = 0xF0;
/// A sequential scan of this many bytes is coded in two pieces; less is not worth a thread.
const LEN_TO_SHARE: usize = 32 << 10;

type Codes = [Code; 256];

#[derive(Default)]
struct Piece {
    bits: Vec<u8>,
    /// Where in `bits` each restart interval ends, or the part of it that is in this piece.
    ends: Vec<usize>,
    /// Whether it starts within an interval.
    continues: bool,
}

/// The bytes of the first scans, one for each of `choices`. Coding stops soon after a scan has
/// reached its stated length, so the results may be longer than that, or shorter.
pub fn rebuild(
    layout: &Layout,
    choices: &[Choices],
    blocks: &[Block],
    workspace: &mut Workspace,
) -> Vec<Buffer> {
    let mut tasks = Vec::new();
    for (number, (scan, choices)) in layout.scans.iter().zip(choices).enumerate() {
        let is_split = scan.pass == Pass::Sequential && choices.len >= LEN_TO_SHARE;
        let middle = if is_split { choices.mcus / 2 } else { 0 };
        tasks.extend([0..middle, middle..choices.mcus].map(|mcus| (number, mcus)));
    }
    let is_large = choices.iter().map(|choices| choices.len).sum::<usize>() >= LEN_TO_SHARE;
    let pieces = workspace.share(tasks, 1 + usize::from(is_large), |(number, mcus), _| {
        let scan = &layout.scans[number];
        code(scan, &Order::new(&layout.frame, scan), &choices[number], mcus, blocks)
    });
    pieces.chunks(2).zip(choices).map(|(pieces, choices)| join(pieces, choices)).collect()
}

fn code(
    scan: &Scan,
    order: &Order,
    choices: &Choices,
    mcus: Range<usize>,
    blocks: &[Block],
) -> Piece {
    let mut piece = Piece::default();
    if mcus.is_empty() {
        return piece;
    }
    piece.continues = !mcus.start.is_multiple_of(order.interval);
    let tables: Vec<_> = scan.members.iter().map(|m| [m.dc.codes(), m.ac.codes()]).collect();
    piece.bits = vec![0; choices.len + SLACK];
    let mut writer = Writer {
        bits: Sink::new(&mut piece.bits),
        scan,
        dc: [0; MAX_COMPONENTS],
        run: 0,
        longest_run: if choices.longest_run > 0 { choices.longest_run } else { MAX_RUN },
        corrections: Vec::new(),
        quirks: &choices.quirks,
    };
    if piece.continues {
        _ = order.visit(mcus.start - 1..mcus.start, |_, member, at| {
            writer.dc[member] = blocks[at][0].into();
            Some(())
        });
    }
    // Each restart marker leaves two bytes less.
    let (mut start, mut limit) = (mcus.start, 8 * choices.len);
    while start < mcus.end && writer.bits.count < limit {
        let end = mcus.end.min((start / order.interval + 1) * order.interval);
        _ = simd::tuned(
            #[inline(always)]
            || {
                order.visit(
                    start..end,
                    #[inline(always)]
                    |number, member, at| {
                        writer.block(number, member, &tables[member], &blocks[at]);
                        (writer.bits.count < limit).then_some(())
                    },
                )
            },
        );
        writer.end_run(&tables[0][1]);
        if !piece.ends.is_empty() {
            limit = limit.saturating_sub(16);
        }
        piece.ends.push(writer.bits.count);
        (start, writer.dc) = (end, [0; MAX_COMPONENTS]);
    }
    piece
}

fn join(pieces: &[Piece], choices: &Choices) -> Buffer {
    let mut parts = pieces
        .iter()
        .flat_map(|piece| {
            let starts = std::iter::once(&0).chain(&piece.ends);
            let parts = starts.zip(&piece.ends).enumerate();
            parts.map(|(i, (&start, end))| {
                (&piece.bits, start, end - start, i == 0 && piece.continues)
            })
        })
        .peekable();
    let (mut out, mut plain) = (Buffer::new(), Buffer::new());
    out.room(choices.len + 8);
    let (mut changes, mut padding) = (choices.padding.iter().peekable(), 0xFF);
    let mut interval = 0;
    while let Some(first) = parts.next().filter(|_| out.len() < choices.len) {
        if interval > 0 {
            out.extend_from_slice(&[0xFF, FIRST_RESTART + (interval - 1) as u8 % 8]);
        }
        let second = parts.next_if(|&(.., continues)| continues);
        let total = first.2 + second.map_or(0, |part| part.2);
        plain.clear();
        let mut sink = Sink::new(plain.append(total / 8 + SLACK));
        for (bits, start, count, _) in std::iter::once(first).chain(second) {
            let mut reader = MsbReader::new(&bits[start / 8..]);
            reader.skip(start as u32 % 8);
            for done in (0..count).step_by(MAX_BITS as usize) {
                let count = (count - done).min(MAX_BITS as usize) as u32;
                sink.put(reader.read(count), count);
            }
        }
        while let Some(&(_, byte)) = changes.next_if(|&&(from, _)| from <= interval) {
            padding = byte;
        }
        let spare = (total.wrapping_neg() % 8) as u32;
        sink.put(u64::from(padding) & span(0, spare), spare);
        plain.truncate(total.div_ceil(8));
        let mut done = 0;
        for at in memchr::memchr_iter(0xFF, &plain) {
            out.extend_from_slice(&plain[done..=at]);
            out.push(0);
            done = at + 1;
        }
        out.extend_from_slice(&plain[done..]);
        interval += 1;
    }
    out
}

struct Writer<'a> {
    bits: Sink<'a>,
    scan: &'a Scan<'a>,
    dc: [i32; MAX_COMPONENTS],
    /// Blocks in the end-of-band run that is still to be written.
    run: usize,
    longest_run: usize,
    /// The correction bits that follow that run's symbol, and their count, for each block.
    corrections: Vec<(u64, u32)>,
    quirks: &'a [(u32, u8)],
}

impl Sink<'_> {
    /// A symbol's code, then `size` more bits.
    #[inline(always)]
    fn symbol(&mut self, codes: &Codes, symbol: u32, bits: u32, size: u32) {
        let code = codes[symbol as usize % 256];
        self.put(u64::from(code.bits) << size | u64::from(bits), u32::from(code.len) + size);
    }

    /// A signed number that comes after fewer than 16 `zeros`.
    #[inline(always)]
    fn number(&mut self, codes: &Codes, zeros: u32, value: i32) {
        let size = 32 - value.unsigned_abs().leading_zeros();
        let bits = (value + (value >> 31)) as u32 & ((1 << size) - 1);
        self.symbol(codes, 16 * zeros + size, bits, size);
    }

    /// Codes the coefficients in `places`, from `at` on, and returns the place after the last.
    #[inline(always)]
    fn values(
        &mut self,
        codes: &Codes,
        mut at: u32,
        mut places: u64,
        value: impl Fn(usize) -> i32,
    ) -> u32 {
        // A local copy is known to be no part of the bytes, and so stays in registers.
        let mut sink = std::mem::take(self);
        while places != 0 {
            let place = places.trailing_zeros();
            while place - at >= 16 {
                sink.symbol(codes, SIXTEEN_ZEROS, 0, 0);
                at += 16;
            }
            sink.number(codes, place - at, value(place as usize % 64));
            at = place + 1;
            places &= places - 1;
        }
        *self = sink;
        at
    }

    #[inline(always)]
    fn put_corrections(&mut self, (bits, count): (u64, u32)) {
        if count > 32 {
            self.put(bits >> 32, count - 32);
        }
        self.put(bits & u64::from(u32::MAX), count.min(32));
    }
}

impl Writer<'_> {
    /// The byte of this block's quirk, if it has one.
    #[inline(always)]
    fn quirk(&mut self, number: usize) -> Option<u8> {
        while let Some(&(at, byte)) = self.quirks.first().filter(|&&(at, _)| at as usize <= number)
        {
            self.quirks = &self.quirks[1..];
            if at as usize == number {
                return Some(byte);
            }
        }
        None
    }

    #[inline(always)]
    fn block(&mut self, number: usize, member: usize, [dc, ac]: &[Codes; 2], block: &Block) {
        let (pass, quirk) = (self.scan.pass, self.quirk(number));
        let first = i32::from(block[0]) >> self.scan.low_bit;
        if matches!(pass, Pass::Sequential | Pass::FirstDc) {
            self.bits.number(dc, 0, first - self.dc[member]);
            self.dc[member] = first;
        }
        match pass {
            Pass::Sequential => {
                let mut at = self
                    .bits
                    .values(ac, 1, mask(block, |value| value != 0) & !1, |at| block[at].into());
                for _ in 0..quirk.unwrap_or(0) {
                    self.bits.symbol(ac, SIXTEEN_ZEROS, 0, 0);
                    at += 16;
                }
                if at < 64 {
                    self.bits.symbol(ac, 0, 0, 0);
                }
            }
            Pass::FirstDc => {}
            Pass::RefineDc => self.bits.put(first as u64 & 1, 1),
            Pass::FirstAc | Pass::RefineAc => self.band(ac, quirk.is_some(), block),
        }
    }

    /// One block of a progressive scan of AC coefficients.
    #[inline(always)]
    fn band(&mut self, codes: &Codes, ends_run: bool, block: &Block) {
        let (Range { start, end }, low_bit) = (self.scan.band.clone(), self.scan.low_bit);
        let at_least = |bit: u32| {
            let floor = 1 << bit;
            mask(block, |value| value.unsigned_abs() >= floor) & span(start, end)
        };
        let known = if self.scan.pass == Pass::RefineAc { at_least(low_bit + 1) } else { 0 };
        let mut new = at_least(low_bit) & !known;
        if new != 0 || ends_run {
            self.end_run(codes);
        }
        let mut at = start;
        if self.scan.pass == Pass::FirstAc {
            at = self.bits.values(codes, at, new, |at| {
                let value = i32::from(block[at]);
                value.signum() * (value.abs() >> low_bit)
            });
            new = 0;
        }
        while new != 0 {
            let mut place = new.trailing_zeros();
            let zeros = !known & span(at, place);
            if zeros.count_ones() < 16 {
                let is_positive = block[place as usize] > 0;
                self.bits.symbol(codes, 16 * zeros.count_ones() + 1, is_positive.into(), 1);
                new &= new - 1;
            } else {
                self.bits.symbol(codes, SIXTEEN_ZEROS, 0, 0);
                place = (0..15).fold(zeros, |zeros, _| zeros & (zeros - 1)).trailing_zeros();
            }
            self.bits.put_corrections(corrections(block, known & span(at, place), low_bit));
            at = place + 1;
        }
        if at < end {
            if known & span(at, end) != 0 {
                self.corrections.push(corrections(block, known & span(at, end), low_bit));
            }
            self.run += 1;
            if self.run == self.longest_run {
                self.end_run(codes);
            }
        }
    }

    fn end_run(&mut self, codes: &Codes) {
        if let Some(size) = self.run.checked_ilog2() {
            self.bits.symbol(codes, 16 * size, self.run as u32 - (1 << size), size);
            for at in 0..self.corrections.len() {
                self.bits.put_corrections(self.corrections[at]);
            }
            self.corrections.clear();
            self.run = 0;
        }
    }
}

/// That bit of the magnitude of each coefficient in `places`, and their count.
#[inline(always)]
fn corrections(block: &Block, mut places: u64, bit: u32) -> (u64, u32) {
    let (mut bits, count) = (0, places.count_ones());
    while places != 0 {
        let magnitude = block[places.trailing_zeros() as usize % 64].unsigned_abs();
        bits = 2 * bits + u64::from(magnitude >> bit & 1);
        places &= places - 1;
    }
    (bits, count)
}
