//! What the predictor asks of an entropy coder, in either direction.

use super::diagonals::{Lanes, lanes};
use super::vector::Vector;
use crate::codec::parts::lanes::f32x8::F32x8;

/// The count of inputs that the strong model's networks have.
pub const INPUTS: usize = 32;

/// Each input's value for each lane.
pub type Inputs = [F32x8; INPUTS];

/// What a symbol stands for.
#[derive(Clone, Copy)]
pub enum Subject {
    /// A block's depth, less `centre`. It is a block's first symbol, and its inputs are in lane 0.
    Depth { plane: usize, centre: usize },
    /// The residual in a lane of diagonal `d`.
    Residual { plane: usize, d: usize, lane: usize },
}

pub trait Coder {
    /// Whether the methods ignore the value that they are given.
    const DECODES: bool;
    /// Whether [`inputs`](Self::inputs) gives any.
    const USES_INPUTS: bool = false;

    /// Where to put the inputs for the next symbols, if the coder uses any.
    #[inline(always)]
    fn inputs(&mut self) -> Option<&mut Inputs> {
        None
    }

    /// Codes a symbol, and returns it.
    fn symbol<V: Vector>(&mut self, context: usize, subject: Subject, symbol: usize) -> usize;

    /// Codes the symbols of diagonal `d`, lane by lane, and returns them.
    #[inline(always)]
    fn diagonal<V: Vector>(
        &mut self,
        contexts: &Lanes,
        plane: usize,
        d: usize,
        symbols: &Lanes,
    ) -> Lanes {
        let mut coded = 0;
        for lane in lanes(d) {
            let subject = Subject::Residual { plane, d, lane };
            let symbol = self.symbol::<V>(contexts[lane] as usize, subject, symbols[lane] as usize);
            coded |= (symbol as u64) << (8 * lane);
        }
        V::widen(coded)
    }

    /// Codes `count` plain bits.
    fn plain(&mut self, bits: u32, count: u32) -> u32;

    /// Ends a block, and says whether the stream is still sound and has not run out.
    fn end_block(&mut self) -> bool;
}
