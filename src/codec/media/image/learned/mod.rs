//! The models that learn their predictors from the picture as they go, on both sides alike.
//!
//! In the stream: for each plane, varints for its lowest, its first and its highest sample; then
//! the samples of the planes that are not constant. They go pass by pass (see `canvas`), in each
//! pass plane by plane, in each plane column by column, and lane by lane.

mod canvas;
mod frequencies;
mod mixing;
mod models;
mod neighbours;
mod predictor;
mod regression;
mod tables;

pub use models::MODELS;

use super::layout::Planes;
use crate::bits::varint;
use crate::buffer::Buffer;
use crate::codec::parts::binary_coder::{BitDecoder, BitEncoder};
use crate::codec::parts::lanes::f32x8::LANES;
use crate::codec::{DecodeError, Workspace, take_varint};
use crate::simd;
use canvas::Canvas;
use mixing::Mixing;
pub use models::Model;
use predictor::{Bounds, Predictor, SampleCoder};
use tables::{Scratch, TableDecoder};

/// The working memory, at worst, for `len` bytes: the canvas and the tiles grow with the width,
/// which has its limit, and the coders' tables with the samples.
pub fn memory(len: usize) -> usize {
    len.saturating_mul(1024).min(48 << 20) + (4 << 20)
}

/// The walk through a picture's planes, without those that are constant.
struct Sweep {
    canvas: Canvas,
    /// Each with the plane of the picture that it predicts.
    predictors: Vec<(usize, Predictor)>,
    samples: Vec<[i32; LANES]>,
}

impl Sweep {
    /// `None` if there is nothing to code.
    fn new(model: &'static Model, width: usize, height: usize, bounds: &[Bounds]) -> Option<Self> {
        let varied: Vec<_> = bounds.iter().enumerate().filter(|(_, b)| !b.is_constant()).collect();
        let firsts: Vec<_> = varied.iter().map(|(_, bounds)| bounds.first).collect();
        let canvas = Canvas::new(width, height, &firsts);
        let predictors = varied
            .iter()
            .enumerate()
            .map(|(i, &(plane, &bounds))| (plane, Predictor::new(model, &canvas, i, bounds)));
        let (predictors, samples) = (predictors.collect(), vec![[0; LANES]; canvas.strip]);
        (!varied.is_empty()).then_some(Self { canvas, predictors, samples })
    }

    fn encode(&mut self, planes: &Planes, coder: &mut impl SampleCoder) {
        for pass in 0..self.canvas.passes() {
            self.canvas.pass = pass;
            for (plane, predictor) in &mut self.predictors {
                simd::tuned(
                    #[inline(always)]
                    || {
                        self.canvas.load(planes, *plane, &mut self.samples);
                        predictor.code_row(&mut self.canvas, coder, &mut self.samples);
                    },
                );
            }
        }
    }

    /// `check` stops the walk once the stream has run out, and the planes grow only until then.
    fn decode<C: SampleCoder>(
        &mut self,
        height: usize,
        planes: &mut Planes,
        coder: &mut C,
        check: impl Fn(&C) -> Result<(), DecodeError>,
    ) -> Result<(), DecodeError> {
        for pass in 0..self.canvas.passes() {
            self.canvas.pass = pass;
            planes.set_height(height.min(pass + 1));
            for (plane, predictor) in &mut self.predictors {
                simd::tuned(
                    #[inline(always)]
                    || {
                        predictor.code_row(&mut self.canvas, coder, &mut self.samples);
                        self.canvas.store(&self.samples, *plane, planes);
                    },
                );
            }
            check(coder)?;
        }
        Ok(())
    }
}

fn bounds_of(planes: &Planes, plane: usize) -> Bounds {
    simd::tuned(
        #[inline(always)]
        || {
            let (mut low, mut high) = (u16::MAX, 0);
            for y in 0..planes.height() {
                for &sample in planes.row(y, plane) {
                    (low, high) = (low.min(sample), high.max(sample));
                }
            }
            Bounds { low, high, first: planes.row(0, plane)[0] }
        },
    )
}

fn read_bounds(stream: &mut &[u8]) -> Result<Bounds, DecodeError> {
    let (low, first, high) = (take_varint(stream)?, take_varint(stream)?, take_varint(stream)?);
    if low > first || first > high || high > u16::MAX.into() {
        return Err(DecodeError::Invalid("the bounds of the image's samples are out of order"));
    }
    Ok(Bounds { low: low as u16, high: high as u16, first: first as u16 })
}

pub fn encode(model: &'static Model, planes: &Planes, workspace: &mut Workspace, out: &mut Buffer) {
    let bounds: Vec<_> = (0..planes.count).map(|plane| bounds_of(planes, plane)).collect();
    for sample in bounds.iter().flat_map(|bounds| [bounds.low, bounds.first, bounds.high]) {
        varint::write(out, sample.into());
    }
    let Some(mut sweep) = Sweep::new(model, planes.width, planes.height(), &bounds) else { return };
    if model.mixes {
        let mut mixing = Mixing::new(BitEncoder::new(out), planes.samples.len());
        sweep.encode(planes, &mut mixing);
        mixing.coder.finish();
    } else {
        workspace.with(|scratch: &mut Scratch, _| {
            let mut encoder = scratch.encoder(planes.samples.len());
            sweep.encode(planes, &mut encoder);
            encoder.finish();
            scratch.write(out);
        });
    }
}

pub fn decode(
    model: &'static Model,
    stream: &mut &[u8],
    height: usize,
    planes: &mut Planes,
) -> Result<(), DecodeError> {
    let bounds = (0..planes.count).map(|_| read_bounds(stream)).collect::<Result<Vec<_>, _>>()?;
    match Sweep::new(model, planes.width, height, &bounds) {
        None => planes.set_height(height),
        Some(mut sweep) if model.mixes => {
            let coder = BitDecoder::new(std::mem::take(stream));
            let mut mixing = Mixing::new(coder, height * planes.row_len());
            sweep.decode(height, planes, &mut mixing, |mixing| mixing.coder.check())?;
            mixing.coder.finish()?;
        }
        Some(mut sweep) => {
            let mut decoder = TableDecoder::new(stream)?;
            sweep.decode(height, planes, &mut decoder, TableDecoder::check)?;
            decoder.finish()?;
        }
    }
    for (plane, bounds) in bounds.iter().enumerate().filter(|(_, b)| b.is_constant()) {
        (0..height).for_each(|y| planes.row_mut(y, plane).fill(bounds.low));
    }
    Ok(())
}
