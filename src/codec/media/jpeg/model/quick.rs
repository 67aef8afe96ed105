//! The quick model's entropy coder: rANS (Duda) with four states, and tables that follow the counts.

use std::hint::select_unpredictable;

use super::coder::{Coder, Subject};
use super::diagonals::{Lanes, lanes};
use super::tables::{PRECISION, TOTAL, Tables, entry, share};
use super::vector::Vector;
use crate::bits::{LsbReader, LsbWriter};
use crate::buffer::Buffer;
use crate::codec::{DecodeError, expect_end};

const LEAST_STATE: u64 = 1 << 24;
/// The encoder works backwards, so it collects symbols: up to the batch in which it has this many.
const CHUNK_LEN: usize = 1 << 16;
/// With its last batch.
const CHUNK_ROOM: usize = CHUNK_LEN + 256;
const STATES: usize = 4;

pub struct Encoder<'a> {
    tables: Tables,
    shares: Vec<(u16, u16)>,
    words: Vec<u16>,
    out: &'a mut Buffer,
    plain: LsbWriter<'a>,
}

impl<'a> Encoder<'a> {
    pub fn new(out: &'a mut Buffer, plain: &'a mut Buffer) -> Self {
        let (shares, words) = (Vec::with_capacity(CHUNK_ROOM), vec![0; CHUNK_ROOM]);
        Self { tables: Tables::new(), shares, words, out, plain: LsbWriter::new(plain) }
    }

    #[inline(always)]
    fn end_batch(&mut self) {
        self.tables.look_up_batch(&mut self.shares);
    }

    fn flush(&mut self) {
        let (mut states, mut count) = ([LEAST_STATE; STATES], 0);
        for &(start, size) in self.shares.iter().rev() {
            let ([a, b, c, state], size) = (states, u64::from(size));
            let is_full = state >= size * (LEAST_STATE << 16 >> PRECISION);
            self.words[count] = state as u16;
            count += usize::from(is_full);
            let state = select_unpredictable(is_full, state >> 16, state);
            // A dividend that is always large spares the compiler's test for a small one.
            let quotient = (state + (size << 32)) / size - (1 << 32);
            let scaled = state + quotient * (u64::from(TOTAL) - size);
            states = [scaled + u64::from(start), a, b, c];
        }
        for state in states {
            self.out.extend_from_slice(&state.to_le_bytes()[..5]);
        }
        let room = self.out.append(2 * count).as_chunks_mut().0;
        for (bytes, word) in room.iter_mut().zip(self.words[..count].iter().rev()) {
            *bytes = word.to_le_bytes();
        }
        self.shares.clear();
    }

    pub fn finish(mut self) {
        self.end_batch();
        if !self.shares.is_empty() {
            self.flush();
        }
        self.plain.finish();
    }
}

impl Coder for Encoder<'_> {
    const DECODES: bool = false;

    #[inline(always)]
    fn symbol<V: Vector>(&mut self, context: usize, _: Subject, symbol: usize) -> usize {
        self.tables.note(entry(context as i32, symbol as i32));
        symbol
    }

    #[inline(always)]
    fn diagonal<V: Vector>(
        &mut self,
        contexts: &Lanes,
        _: usize,
        d: usize,
        symbols: &Lanes,
    ) -> Lanes {
        let mut entries = [0; 8];
        for i in 0..8 {
            entries[i] = entry(contexts[i], symbols[i]);
        }
        let first_to_last = V::from_ints(&entries).rotate(lanes(d).start).ints();
        self.tables.note_some(first_to_last, lanes(d).len());
        *symbols
    }

    #[inline(always)]
    fn plain(&mut self, bits: u32, count: u32) -> u32 {
        self.plain.write(bits.into(), count);
        bits
    }

    #[inline(always)]
    fn end_block(&mut self) -> bool {
        if self.tables.is_batch_full() {
            self.end_batch();
            if self.shares.len() >= CHUNK_LEN {
                self.flush();
            }
        }
        true
    }
}

pub struct Decoder<'a> {
    tables: Tables,
    stream: &'a [u8],
    position: usize,
    states: [u64; STATES],
    /// The symbols in this chunk's finished batches; `None` before it starts.
    count: Option<usize>,
    is_sound: bool,
    plain: LsbReader<'a>,
    plain_len: usize,
}

impl<'a> Decoder<'a> {
    pub fn new(stream: &'a [u8], plain: &'a [u8]) -> Self {
        Self {
            tables: Tables::new(),
            stream,
            position: 0,
            states: [LEAST_STATE; STATES],
            count: None,
            is_sound: true,
            plain: LsbReader::new(plain),
            plain_len: plain.len(),
        }
    }

    /// Past the end, zeros.
    #[inline(always)]
    fn peek<const N: usize>(&self) -> [u8; N] {
        match self.stream.get(self.position..self.position + N) {
            Some(bytes) => bytes.try_into().unwrap(),
            None => [0; N],
        }
    }

    #[inline(always)]
    fn take_state(&mut self) -> u64 {
        let [a, b, c, d, e] = self.peek();
        self.position += 5;
        u64::from_le_bytes([a, b, c, d, e, 0, 0, 0])
    }

    pub fn finish(self) -> Result<(), DecodeError> {
        expect_end(self.position, self.stream.len())?;
        expect_end(self.plain.bytes_read(), self.plain_len)?;
        if !self.is_sound || self.states != [LEAST_STATE; STATES] {
            return Err(DecodeError::Invalid("the coded coefficients do not end as they must"));
        }
        Ok(())
    }
}

impl Coder for Decoder<'_> {
    const DECODES: bool = true;

    #[inline(always)]
    fn symbol<V: Vector>(&mut self, context: usize, subject: Subject, _: usize) -> usize {
        if matches!(subject, Subject::Depth { .. }) && self.count.is_none() {
            (self.states, self.count) = (
                [self.take_state(), self.take_state(), self.take_state(), self.take_state()],
                Some(0),
            );
        }
        let (starts, state) = (self.tables.starts(context), self.states[0]);
        let slot = (state % u64::from(TOTAL)) as u16;
        let symbol = V::rank(starts, slot) - 1;
        let (start, size) = share(starts, symbol);
        self.tables.note(entry(context as i32, symbol as i32));
        let state = (state >> PRECISION) * u64::from(size) + u64::from(slot - start);
        let (is_low, word) = (state < LEAST_STATE, u16::from_le_bytes(self.peek()));
        let [_, a, b, c] = self.states;
        self.states = [a, b, c, select_unpredictable(is_low, state << 16 | u64::from(word), state)];
        self.position += 2 * usize::from(is_low);
        symbol
    }

    #[inline(always)]
    fn plain(&mut self, _: u32, count: u32) -> u32 {
        self.plain.read(count) as u32
    }

    #[inline(always)]
    fn end_block(&mut self) -> bool {
        if self.tables.is_batch_full() {
            let count = self.count.unwrap_or(0) + self.tables.count_batch();
            self.count = (count < CHUNK_LEN).then_some(count);
            self.is_sound &= self.count.is_some() || self.states == [LEAST_STATE; STATES];
        }
        self.is_sound && self.position <= self.stream.len()
    }
}
