//! Codes a picture's coefficients, in stripes that share nothing and so can use several cores.
//!
//! Both models have the same predictor. The quick one codes each residual as one symbol, by the
//! counts in its context. The strong one codes it as binary decisions, whose odds a small neural
//! network corrects.
//!
//! The starting weights, the rates and the other plain numbers in these modules were fitted on
//! photographs at qualities from 50 to 100. The format fixes them.

mod alphabet;
#[cfg(target_arch = "x86_64")]
mod avx2;
mod cell;
mod coder;
mod depth;
mod diagonals;
mod lattice;
mod predict;
mod quick;
mod residuals;
mod stripe;
mod strong;
mod tables;
mod vector;
mod weights;

use super::frame::{Block, Frame, mask};
use crate::bits::{LsbReader, LsbWriter, varint};
use crate::buffer::Buffer;
use crate::codec::parts::binary_coder::{BitDecoder, BitEncoder};
use crate::codec::parts::lanes::f32x8::F32x8;
use crate::codec::{DecodeError, Workspace, expect_end, take_bytes, take_len, take_varint};
use coder::Coder;
use lattice::Lattice;
use stripe::{BYTES_PER_COLUMN, Stripe};
use strong::Strong;
use vector::Kernel;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    Quick,
    Strong,
}

impl Model {
    pub const ALL: [Self; 2] = [Self::Quick, Self::Strong];
}

const MAX_STRIPES: usize = 8;
const AT_ONCE: usize = 4;
/// The tables and buffers of the stripes that run together, apart from their rows and their streams.
pub const TABLE_MEMORY: usize = AT_ONCE * (3 << 20);
/// What [`memory`] gives for each block of a picture that has one row.
pub const MOST_BYTES_PER_BLOCK: usize = size_of::<Block>() + BYTES_PER_COLUMN;

/// The bytes that the coefficients take, and the rows of the stripes that run together.
pub fn memory(frame: &Frame) -> usize {
    let columns: usize = frame.components.iter().map(|component| component.width).sum();
    frame.block_count() * size_of::<Block>()
        + AT_ONCE.min(frame.mcus[1]) * columns * BYTES_PER_COLUMN
}

fn run<C: Coder>(coder: C, frame: &Frame, lattices: &[Option<Lattice>], blocks: &mut [Block]) -> C {
    let stripe = Stripe { coder, frame, lattices, blocks };
    #[cfg(target_arch = "x86_64")]
    if crate::simd::avx2() {
        // SAFETY: `avx2()` found every feature that `avx2::run` enables.
        return unsafe { avx2::run(stripe) };
    }
    stripe.run::<F32x8>()
}

/// The stripes' heights in rows of MCUs, so that they take about the same time. Each has to learn
/// anew, so a picture whose scans have only `coded_len` bytes gets few.
fn heights(model: Model, frame: &Frame, blocks: &[Block], coded_len: usize) -> Vec<usize> {
    /// A block takes about as long as this many coefficients.
    const BLOCK_COST: usize = 12;
    let thresholds = match model {
        Model::Quick => [64 << 10, 2 << 20, 8 << 20],
        Model::Strong => [128 << 10, 4 << 20, 16 << 20],
    };
    let count = 1 << thresholds.iter().filter(|&&len| coded_len >= len).count();
    let cost = |block| BLOCK_COST + (mask(block, |value| value != 0) | 1).ilog2() as usize;
    let costs: Vec<usize> =
        blocks.chunks(frame.row_len).map(|row| row.iter().step_by(31).map(cost).sum()).collect();
    let (total, mut done, mut heights) = (costs.iter().sum::<usize>(), 0, vec![0; count]);
    for cost in costs {
        heights[(done + cost / 2) * count / total] += 1;
        done += cost;
    }
    heights.retain(|&height| height > 0);
    heights
}

pub fn encode(
    model: Model,
    frame: &Frame,
    mut blocks: &mut [Block],
    coded_len: usize,
    workspace: &mut Workspace,
    out: &mut Buffer,
) {
    let mut lattices = Vec::new();
    for component in &frame.components {
        let earlier = lattice::find(frame, component, blocks);
        out.push(earlier.is_some().into());
        out.extend_from_slice(earlier.as_ref().map_or(&[], |steps| steps));
        lattices.push(earlier.map(|earlier| Lattice::new(&earlier, &component.steps)));
    }
    let heights = heights(model, frame, blocks, coded_len);
    let stripes =
        heights.iter().filter_map(|height| blocks.split_off_mut(..height * frame.row_len));
    let streams = workspace.share(stripes.collect(), AT_ONCE, |blocks, _| {
        let (mut coded, mut plain) = (Buffer::new(), Buffer::new());
        match model {
            Model::Strong => {
                let coder = Strong::new((BitEncoder::new(&mut coded), LsbWriter::new(&mut plain)));
                let coder = run(coder, frame, &lattices, blocks);
                coder.bits.0.finish();
                coder.bits.1.finish();
            }
            Model::Quick => {
                let coder = quick::Encoder::new(&mut coded, &mut plain);
                let coder = run(coder, frame, &lattices, blocks);
                coder.finish();
            }
        }
        [coded, plain]
    });
    for (height, streams) in heights.into_iter().zip(streams) {
        varint::write(out, height as u64);
        for stream in streams {
            varint::write(out, stream.len() as u64);
            out.extend_from_slice(&stream);
        }
    }
}

pub fn decode(
    model: Model,
    frame: &Frame,
    stream: &mut &[u8],
    workspace: &mut Workspace,
) -> Result<Vec<i16>, DecodeError> {
    let mut lattices = Vec::new();
    for component in &frame.components {
        lattices.push(match take_bytes(stream, 1)?[0] {
            0 => None,
            1 => Some(Lattice::new(take_bytes(stream, 64)?, &component.steps)),
            _ => return Err(DecodeError::Invalid("a JPEG component's flag is neither 0 nor 1")),
        });
    }
    let (mut stripes, mut rows_left) = (Vec::new(), frame.mcus[1] as u64);
    while rows_left > 0 {
        let height = take_varint(stream)?;
        if !(1..=rows_left).contains(&height) || stripes.len() == MAX_STRIPES {
            return Err(DecodeError::Invalid("the stripes do not fit the JPEG picture"));
        }
        rows_left -= height;
        let mut take = || take_len(stream, usize::MAX).and_then(|len| take_bytes(stream, len));
        stripes.push((height as usize * frame.row_len, take()?, take()?));
    }
    let mut blocks = frame.zeroed_blocks();
    let mut rest = blocks.as_chunks_mut().0;
    let tasks = stripes
        .into_iter()
        .filter_map(|(len, coded, plain)| Some((rest.split_off_mut(..len)?, coded, plain)));
    let outcomes =
        workspace.share(tasks.collect(), AT_ONCE, |(blocks, coded, plain), _| match model {
            Model::Strong => {
                let coder = Strong::new((BitDecoder::new(coded), LsbReader::new(plain)));
                let coder = run(coder, frame, &lattices, blocks);
                coder.bits.0.finish()?;
                expect_end(coder.bits.1.bytes_read(), plain.len())
            }
            Model::Quick => {
                let coder = quick::Decoder::new(coded, plain);
                let coder = run(coder, frame, &lattices, blocks);
                coder.finish()
            }
        });
    outcomes.into_iter().collect::<Result<(), _>>().map(|()| blocks)
}
