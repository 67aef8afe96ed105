//! A column as runs, for any model of them.
//!
//! Each run is coded as its byte and then its length. One more byte, which means nothing, ends the
//! stream: a model takes a length and the next byte in one step, to work out their odds side by side.

use std::marker::PhantomData;

use super::coder::{Coder, Decoder, Encoder};
use crate::buffer::Buffer;
use crate::codec::DecodeError;
use crate::codec::parts::bwt;
use crate::codec::parts::lanes::floats::{self, Kernel, Lanes};

/// A run up to this long is written as this many bytes, whatever its length.
pub const WIDE: usize = 32;

/// The shortest length that has no lane of its own.
pub const LONG: usize = 8;

/// Lengths in eight classes, for contexts.
#[inline(always)]
pub fn length_class(len: usize) -> u8 {
    const CLASS: [u8; 33] = [
        0, 0, 1, 2, 3, 3, 4, 4, 5, 5, 5, 5, 5, 5, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6,
        6, 6, 7,
    ];
    CLASS[len.min(CLASS.len() - 1)]
}

/// A model, before its vectors are chosen.
pub trait Design {
    type Model<V: Lanes>: Model;
}

/// The methods must be `#[inline(always)]`, as in a [`Kernel`].
pub trait Model: Sized {
    /// Codes the first run's byte.
    fn start(coder: &mut impl Coder, byte: u8) -> (Self, u8);

    /// Codes this run's length and the next run's byte.
    fn step(&mut self, coder: &mut impl Coder, len: usize, next: u8) -> (usize, u8);
}

/// Appends the coded `column`.
pub fn encode<D: Design>(column: &[u8], out: &mut Buffer) {
    if !column.is_empty() {
        floats::run(Encode::<D>(column, out, PhantomData));
    }
}

/// Appends the `len` bytes that `stream` codes.
pub fn decode<D: Design>(stream: &[u8], len: usize, out: &mut Buffer) -> Result<(), DecodeError> {
    if len == 0 && stream.is_empty() {
        return Ok(());
    }
    floats::run(Decode::<D>(stream, len, out, PhantomData))
}

struct Encode<'a, D>(&'a [u8], &'a mut Buffer, PhantomData<D>);

impl<D: Design> Kernel for Encode<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self(mut column, out, _) = self;
        let mut encoder = Encoder::new(out);
        let (mut model, mut byte) = D::Model::<V>::start(&mut encoder, column[0]);
        let mut before = 0;
        while !column.is_empty() {
            let len = bwt::run_len(column);
            column = &column[len..];
            // The byte before this run's is the cheapest to end with.
            let next = column.first().copied().unwrap_or(before);
            model.step(&mut encoder, len, next);
            (before, byte) = (byte, next);
        }
        encoder.finish();
    }
}

struct Decode<'a, D>(&'a [u8], usize, &'a mut Buffer, PhantomData<D>);

impl<D: Design> Kernel for Decode<'_, D> {
    type Output = Result<(), DecodeError>;

    #[inline(always)]
    fn run<V: Lanes>(self) -> Self::Output {
        let Self(stream, mut missing, column, _) = self;
        let mut decoder = Decoder::new(stream);
        let (mut model, mut byte) = D::Model::<V>::start(&mut decoder, 0);
        while missing > 0 {
            let (len, next) = model.step(&mut decoder, 1, 0);
            decoder.check()?;
            missing = (missing.checked_sub(len))
                .ok_or(DecodeError::Invalid("a run passes the end of the sorted block"))?;
            if len <= WIDE {
                column.room(WIDE).fill(byte);
                column.advance(len);
            } else {
                column.append(len).fill(byte);
            }
            byte = next;
        }
        decoder.finish()
    }
}
