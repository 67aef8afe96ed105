//! Decodes a scan's Huffman codes into coefficients (T.81, annexes F and G).

use super::choices::{Choices, span};
use super::order::Order;
use crate::bits::MsbReader;
use crate::buffer::Buffer;
use crate::codec::media::jpeg::frame::{Block, MAX_COMPONENTS, mask};
use crate::codec::media::jpeg::huffman::{Found, Lookup};
use crate::codec::media::jpeg::markers::{FIRST_RESTART, Pass, Scan};
use crate::simd;

const SIXTEEN_ZEROS: u8 = 0xF0;

/// Adds to `blocks` what the scan's `data` codes, as far as the writer can follow. The length in
/// the result is that of `data`.
pub fn read(scan: &Scan, order: &Order, mut data: &[u8], blocks: &mut [Block]) -> Choices {
    let tables = scan.members.iter().map(|member| [&member.dc, &member.ac].map(Lookup::new));
    let tables: Vec<_> = tables.collect();
    let mut notes =
        Notes { longest_run: 0, quirks: Vec::new(), room: data.len() / 2 + 16, is_settled: false };
    let mut choices = Choices { len: data.len(), ..Choices::default() };
    let (mut plain, mut padding) = (Buffer::new(), 0xFF);
    plain.room(data.len());
    for interval in 0.. {
        unstuff(&mut data, &mut plain);
        let mcus = choices.mcus..order.mcu_count.min(choices.mcus + order.interval);
        choices.mcus = mcus.end;
        let mut reader = Reader::new(scan, &plain, &mut notes);
        let outcome = simd::tuned(
            #[inline(always)]
            || {
                order.visit(
                    mcus,
                    #[inline(always)]
                    |number, member, at| {
                        reader.block(number, member, &tables[member], &mut blocks[at])
                    },
                )
            },
        );
        if let Err(mcu) = outcome {
            choices.mcus = mcu;
            break;
        }
        let spare = 8 * plain.len() - reader.used;
        if spare >= 8 || reader.run_left > 0 {
            break;
        }
        let (low, last) = ((1 << spare) - 1, plain.last().copied().unwrap_or(0));
        if (last ^ padding) & low != 0 {
            // The higher bits are a guess at what later intervals need.
            padding = if last & (low ^ low >> 1) == 0 { last & low } else { last | !low };
            choices.padding.push((interval, padding));
        }
        match data.strip_prefix(&[0xFF, FIRST_RESTART + interval as u8 % 8]) {
            Some(rest) if choices.mcus < order.mcu_count => data = rest,
            _ => break,
        }
    }
    choices.longest_run = notes.longest_run;
    let is_sequential = scan.pass == Pass::Sequential;
    if !is_sequential {
        notes.settle();
    }
    let mark = |(number, count)| (number, if is_sequential { count as u8 } else { 0 });
    choices.quirks = notes.quirks.into_iter().map(mark).collect();
    choices
}

/// Moves the bytes before the next marker into `plain`, without the zero after each 0xFF.
fn unstuff(data: &mut &[u8], plain: &mut Buffer) {
    plain.clear();
    loop {
        let at = memchr::memchr(0xFF, data).unwrap_or(data.len());
        let is_stuffed = data.get(at + 1) == Some(&0);
        plain.extend_from_slice(&data[..at + usize::from(is_stuffed)]);
        *data = &data[at + 2 * usize::from(is_stuffed)..];
        if !is_stuffed {
            return;
        }
    }
}

struct Notes {
    longest_run: usize,
    /// Blocks with their needless symbols, or with the length of a run that could have gone on.
    quirks: Vec<(u32, u16)>,
    /// The most quirks to note, which bounds their memory.
    room: usize,
    /// Whether `longest_run` is taken to be final, so that runs of that length need no note.
    is_settled: bool,
}

impl Notes {
    #[cold]
    fn quirk(&mut self, number: usize, count: usize) -> Option<()> {
        self.quirks.push((number as u32, count as u16));
        (self.quirks.len() <= self.room).then_some(())
    }

    /// Notes that a run ended before this block, which it could have taken in.
    #[cold]
    fn early_end(&mut self, number: usize, run: usize) -> Option<()> {
        if self.quirks.len() == self.room && !self.is_settled {
            self.settle();
        }
        if self.is_settled && run == self.longest_run { Some(()) } else { self.quirk(number, run) }
    }

    fn settle(&mut self) {
        self.quirks.retain(|&(_, run)| usize::from(run) < self.longest_run);
        self.is_settled = true;
    }
}

/// Reads one restart interval. Its methods give `None` where the writer would write other bits.
struct Reader<'a> {
    bits: MsbReader<'a>,
    used: usize,
    len: usize,
    pass: Pass,
    start: u32,
    end: u32,
    low_bit: u32,
    dc: [i32; MAX_COMPONENTS],
    /// The length of the end-of-band run that the last block was in, or 0.
    run: usize,
    run_left: usize,
    notes: &'a mut Notes,
}

/// The signed number of `size` bits at the top of `window`.
#[inline(always)]
fn extend(window: u64, size: u32) -> i32 {
    let bits = (window >> 1 >> (63 - size)) as i32;
    let is_negative = !(window as i64 >> 63) as i32;
    bits + (is_negative & (1 - (1 << size)))
}

impl<'a> Reader<'a> {
    fn new(scan: &Scan, plain: &'a [u8], notes: &'a mut Notes) -> Self {
        Self {
            bits: MsbReader::new(plain),
            used: 0,
            len: 8 * plain.len(),
            pass: scan.pass,
            start: scan.band.start,
            end: scan.band.end,
            low_bit: scan.low_bit,
            dc: [0; MAX_COMPONENTS],
            run: 0,
            run_left: 0,
            notes,
        }
    }

    #[inline(always)]
    fn skip(&mut self, count: u32) {
        self.bits.skip(count);
        self.used += count as usize;
    }

    #[inline(always)]
    fn take(&mut self, count: u32) -> u32 {
        let bits = self.bits.window() >> 1 >> (63 - count);
        self.skip(count);
        bits as u32
    }

    /// A symbol, and the number after it.
    #[inline(always)]
    fn symbol(&mut self, table: &Lookup) -> Option<(u8, i32)> {
        let window = self.bits.window();
        let Found { symbol, len, len_with_value } = table.find(window)?;
        self.skip(len_with_value.into());
        Some((symbol, extend(window << len, (symbol & 15).into())))
    }

    #[inline(always)]
    fn block(
        &mut self,
        number: usize,
        member: usize,
        [dc, ac]: &[Lookup; 2],
        block: &mut Block,
    ) -> Option<()> {
        if matches!(self.pass, Pass::Sequential | Pass::FirstDc) {
            let (_, difference) = self.symbol(dc).filter(|&(size, _)| size < 16)?;
            self.dc[member] += difference;
            block[0] = (self.dc[member] << self.low_bit).try_into().ok()?;
        }
        match self.pass {
            Pass::Sequential => self.sequential(number, ac, block)?,
            Pass::FirstDc => {}
            Pass::RefineDc => block[0] |= (self.take(1) << self.low_bit) as i16,
            Pass::FirstAc => self.first_ac(number, ac, block)?,
            Pass::RefineAc => self.refine_ac(number, ac, block)?,
        }
        (self.used <= self.len).then_some(())
    }

    #[inline(always)]
    fn sequential(&mut self, number: usize, table: &Lookup, block: &mut Block) -> Option<()> {
        let (mut at, mut after_value) = (1, 1);
        // The next code is looked up in what is left of the last window, while the next one loads.
        let (mut bits, mut used) = (self.bits.clone(), 0);
        let mut ahead = bits.window();
        while at < 64 {
            let Found { symbol, len, len_with_value } = table.find(ahead)?;
            let window = bits.window();
            let value = extend(window << len, (symbol & 15).into());
            ahead = window << len_with_value;
            bits.skip(len_with_value.into());
            used += u32::from(len_with_value);
            if symbol & 15 != 0 {
                at += usize::from(symbol >> 4);
                *block.get_mut(at)? = value as i16;
                at += 1;
                after_value = at;
            } else if symbol == 0 {
                break;
            } else if symbol == SIXTEEN_ZEROS {
                at += 16;
            } else {
                return None;
            }
        }
        self.skip(used);
        if at > after_value {
            self.notes.quirk(number, (at - after_value) / 16)?;
        }
        Some(())
    }

    /// Reads the length of the run that starts in this block, whose next coefficient is `at`.
    #[inline(always)]
    fn start_run(&mut self, number: usize, at: u32, symbol: u8) -> Option<()> {
        if at == self.start && self.run > 0 {
            self.notes.early_end(number, self.run)?;
        }
        let size = u32::from(symbol >> 4);
        self.run = ((1 << size) + self.take(size)) as usize;
        self.run_left = self.run - 1;
        if self.notes.is_settled && self.run > self.notes.longest_run {
            return None;
        }
        self.notes.longest_run = self.notes.longest_run.max(self.run);
        Some(())
    }

    #[inline(always)]
    fn first_ac(&mut self, number: usize, table: &Lookup, block: &mut Block) -> Option<()> {
        if self.run_left > 0 {
            self.run_left -= 1;
            return Some(());
        }
        let (mut at, mut after_value) = (self.start, self.start);
        while at < self.end {
            let (symbol, value) = self.symbol(table)?;
            if value != 0 {
                at += u32::from(symbol >> 4);
                if at >= self.end || u32::from(symbol & 15) + self.low_bit > 15 {
                    return None;
                }
                block[at as usize % 64] = (value << self.low_bit) as i16;
                at += 1;
                after_value = at;
            } else if symbol == SIXTEEN_ZEROS {
                at += 16;
            } else if at == after_value {
                return self.start_run(number, at, symbol);
            } else {
                return None;
            }
        }
        self.run = 0;
        (at == after_value).then_some(())
    }

    /// Reads one more bit of each coefficient in `known`.
    #[inline(always)]
    fn correct(&mut self, mut known: u64, block: &mut Block) {
        while known != 0 {
            let value = &mut block[known.trailing_zeros() as usize % 64];
            *value += value.signum() * (self.take(1) << self.low_bit) as i16;
            known &= known - 1;
        }
    }

    #[inline(always)]
    fn refine_ac(&mut self, number: usize, table: &Lookup, block: &mut Block) -> Option<()> {
        let known = mask(block, |value| value != 0) & span(self.start, self.end);
        if self.run_left > 0 {
            self.run_left -= 1;
            self.correct(known, block);
            return Some(());
        }
        let (mut at, mut after_value) = (self.start, self.start);
        while at < self.end {
            let (symbol, sign) = self.symbol(table)?;
            if sign == 0 && symbol != SIXTEEN_ZEROS {
                self.start_run(number, at, symbol).filter(|()| at == after_value)?;
                self.correct(known & span(at, 64), block);
                return Some(());
            }
            let zeros =
                (0..symbol >> 4).fold(!known & span(at, self.end), |z, _| z & z.wrapping_sub(1));
            if zeros == 0 || symbol & 15 > 1 {
                return None;
            }
            let place = zeros.trailing_zeros();
            self.correct(known & span(at, place), block);
            at = place + 1;
            if sign != 0 {
                block[place as usize] = (sign << self.low_bit) as i16;
                after_value = at;
            }
        }
        self.run = 0;
        (at == after_value).then_some(())
    }
}
