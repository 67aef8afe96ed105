//! The strong model's entropy coder: binary decisions, whose odds a small neural network corrects.
//!
//! A symbol is coded as "is it zero?", its sign, and then "is it this class?" for each magnitude in
//! turn. Each decision's logit is the sum of one that its context has learned and of the output of
//! a network with one hidden layer. The network learns as it goes, by gradient descent. It starts
//! with no effect, so a small picture gets about what the quick model gives.

use super::alphabet::{CONTEXTS, ESCAPE, MAX_PLANES, SYMBOLS, prior};
use super::coder::{Coder, INPUTS, Inputs, Subject};
use super::vector::{Vector, dot};
use crate::bits::{LsbReader, LsbWriter};
use crate::codec::parts::binary_coder::{BitCoder, BitDecoder, BitEncoder};
use crate::codec::parts::lanes::f32x8::F32x8;
use crate::codec::parts::logistic::squash;

/// The hidden layer's size, in vectors.
const WIDTH: usize = 4;
/// Decision 0 is for zero. Decision `s` is whether the symbol is `s`, or else a later one of its
/// sign, and the last is for the sign.
const SIGN: usize = SYMBOLS - 1;
const FIRST_CONFIDENCE: f32 = 10.0;
const MAX_CONFIDENCE: f32 = 300.0;
/// The learning rates. They start four times as high.
const OUTPUT_RATE: f32 = 0.004;
const HIDDEN_RATE: f32 = 0.01;

type Layer = [F32x8; WIDTH];

#[derive(Clone, Copy, Default)]
struct Logit {
    value: f32,
    /// The sum of `p (1 - p)` over its decisions, which makes its steps Newton's. Zero until first use.
    confidence: f32,
}

struct Network {
    hidden: [Layer; INPUTS],
    /// Added to the hidden layer: one for the position, and one for the symbol before.
    positions: Vec<Layer>,
    previous: [Layer; SYMBOLS],
    outputs: [Layer; SYMBOLS],
    /// Raises the learning rates at first. It falls from 1 with each symbol.
    warmup: f32,
}

impl Network {
    fn new() -> Self {
        let mut seed = 1u32;
        let mut random = |_| {
            seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            (seed as i32 >> 16) as f32 * (0.38 / 32768.0)
        };
        let blank = [F32x8::ZERO; WIDTH];
        Self {
            hidden: [(); INPUTS].map(|()| blank.map(|_| F32x8(std::array::from_fn(&mut random)))),
            positions: vec![blank; 64 * MAX_PLANES],
            previous: [blank; SYMBOLS],
            outputs: [blank; SYMBOLS],
            warmup: 1.0,
        }
    }
}

/// One direction of the binary coder, with the stream of plain bits beside it.
pub trait Bits {
    const DECODES: bool;
    /// `p` is the probability of `true`, in 65536ths.
    fn code(&mut self, bit: bool, p: u32) -> bool;
    fn plain(&mut self, bits: u32, count: u32) -> u32;
    fn has_input(&self) -> bool;
}

impl Bits for (BitEncoder<'_>, LsbWriter<'_>) {
    const DECODES: bool = false;

    #[inline(always)]
    fn code(&mut self, bit: bool, p: u32) -> bool {
        self.0.code(bit, p)
    }

    #[inline(always)]
    fn plain(&mut self, bits: u32, count: u32) -> u32 {
        self.1.write(bits.into(), count);
        bits
    }

    fn has_input(&self) -> bool {
        true
    }
}

impl Bits for (BitDecoder<'_>, LsbReader<'_>) {
    const DECODES: bool = true;

    #[inline(always)]
    fn code(&mut self, bit: bool, p: u32) -> bool {
        self.0.code(bit, p)
    }

    #[inline(always)]
    fn plain(&mut self, _: u32, count: u32) -> u32 {
        self.1.read(count) as u32
    }

    fn has_input(&self) -> bool {
        self.0.check().is_ok()
    }
}

pub struct Strong<B> {
    pub bits: B,
    inputs: Inputs,
    logits: Vec<[Logit; SYMBOLS]>,
    /// For the residuals, and for the depths.
    networks: Box<[Network; 2]>,
    previous: usize,
}

impl<B> Strong<B> {
    pub fn new(bits: B) -> Self {
        Self {
            bits,
            inputs: [F32x8::ZERO; INPUTS],
            logits: vec![[Logit::default(); SYMBOLS]; CONTEXTS],
            networks: Box::new([Network::new(), Network::new()]),
            previous: 0,
        }
    }
}

#[cold]
fn first_logits(context: usize) -> [Logit; SYMBOLS] {
    let probabilities = prior(context);
    // The probabilities of each symbol and of the later ones of its sign, together.
    let mut tails = [probabilities[ESCAPE]; SYMBOLS + 1];
    for symbol in (1..ESCAPE).rev() {
        tails[symbol] = probabilities[symbol] + tails[symbol + 2];
    }
    std::array::from_fn(|decision| {
        let odds = match decision {
            0 => probabilities[0] / (tails[1] + tails[2]),
            SIGN => tails[1] / tails[2],
            symbol => probabilities[symbol] / tails[symbol + 2],
        };
        let value = F32x8::splat(odds).log2().0[0] * std::f32::consts::LN_2;
        Logit { value, confidence: FIRST_CONFIDENCE }
    })
}

/// Adds `factor` times `change` to a layer.
#[inline(always)]
fn add<V: Vector>(layer: &mut Layer, change: &[V; WIDTH], factor: f32) {
    for (weights, change) in layer.iter_mut().zip(change) {
        *weights = (V::new(weights) + change.times(factor)).lanes();
    }
}

impl<B: Bits> Coder for Strong<B> {
    const DECODES: bool = B::DECODES;
    const USES_INPUTS: bool = true;

    #[inline(always)]
    fn inputs(&mut self) -> Option<&mut Inputs> {
        Some(&mut self.inputs)
    }

    #[inline(always)]
    fn symbol<V: Vector>(&mut self, context: usize, subject: Subject, symbol: usize) -> usize {
        let (network, position, lane) = match subject {
            Subject::Residual { plane, d, lane } => {
                (&mut self.networks[0], 64 * plane + d % 8 * 8 + lane, lane % 8)
            }
            Subject::Depth { plane, centre } => (&mut self.networks[1], 64 * plane + centre, 0),
        };
        let logits = &mut self.logits[context];
        if logits[0].confidence == 0.0 {
            *logits = first_logits(context);
        }
        let zero = V::splat(0.0);
        let (position, previous) =
            (&mut network.positions[position], &mut network.previous[self.previous]);
        let mut hidden = [zero; WIDTH];
        for (i, sum) in hidden.iter_mut().enumerate() {
            *sum = V::new(&position[i]);
        }
        for (layer, input) in network.hidden.iter().zip(&self.inputs) {
            for (sum, weights) in hidden.iter_mut().zip(layer) {
                *sum = *sum + V::new(weights).times(input.0[lane]);
            }
        }
        for (sum, weights) in hidden.iter_mut().zip(&*previous) {
            *sum = (*sum + V::new(weights)).within(0.0, 16.0);
        }

        let boost = 1.0 + 3.0 * network.warmup;
        network.warmup = (network.warmup * 0.99999).max(1.0 / 1024.0);
        let (mut gradient, mut decision) = ([zero; WIDTH], 0);
        let symbol = loop {
            let (logit, outputs) = (&mut logits[decision], &mut network.outputs[decision]);
            let total = dot(outputs, &hidden).sum().plus(logit.value).within(-12.0, 12.0);
            let p = squash(total.times(256.0).ints()[0]);
            let is_true = if decision == SIGN { symbol % 2 == 1 } else { symbol == decision };
            let is_true = self.bits.code(is_true, p);
            let p = p as f32 / 65536.0;
            let error = f32::from(u8::from(is_true)) - p;
            logit.confidence = (logit.confidence + p * (1.0 - p)).min(MAX_CONFIDENCE);
            logit.value += error / logit.confidence;
            for (sum, weights) in gradient.iter_mut().zip(&*outputs) {
                *sum = *sum + V::new(weights).times(error);
            }
            add(outputs, &hidden, error * (OUTPUT_RATE * boost));
            decision = match decision {
                SIGN => 2 - usize::from(is_true),
                _ if is_true => break decision,
                0 => SIGN,
                _ if decision + 2 >= ESCAPE => break ESCAPE,
                _ => decision + 2,
            };
        };

        for (sum, hidden) in gradient.iter_mut().zip(hidden) {
            *sum = zero.if_below(hidden, sum.times(HIDDEN_RATE * boost), zero);
        }
        add(position, &gradient, 4.0);
        add(previous, &gradient, 1.0);
        for (layer, input) in network.hidden.iter_mut().zip(&self.inputs) {
            add(layer, &gradient, input.0[lane]);
        }
        self.previous = symbol % SYMBOLS;
        symbol
    }

    #[inline(always)]
    fn plain(&mut self, bits: u32, count: u32) -> u32 {
        self.bits.plain(bits, count)
    }

    #[inline(always)]
    fn end_block(&mut self) -> bool {
        self.bits.has_input()
    }
}
