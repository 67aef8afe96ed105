//! Adaptive distributions over 16 symbols, one vector each, in two kinds.
//!
//! A [`Cdf`] holds cumulative frequencies, and two of them predict by their mean. That is quick.
//! Rows of [`Logits`] are added, and a softmax turns the sums into frequencies: multinomial logistic
//! regression. That takes twice as long, and makes much better use of several contexts.

#[cfg(target_arch = "x86_64")]
mod avx2;

pub const SYMBOLS: usize = 16;

type Lanes = [i16; SYMBOLS];

/// The frequencies add up to a little less than `1 << PRECISION`.
pub const PRECISION: u32 = 15;

/// What the softmax shares out. Each symbol gets 1 more, and rounding needs some room.
const SHARED: f32 = 32750.0;

/// The bits of the float 1.0. Adding a logit to them raises 2 to its power, piecewise linearly.
const ONE: i32 = 0x3F80_0000;

/// Logits, in 2048ths of a bit.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct Logits(pub Lanes);

/// For each symbol, the sum of the frequencies up to its own. No frequency is 0.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(align(32))]
pub struct Cdf(pub Lanes);

impl Cdf {
    pub const UNIFORM: Self = {
        let (mut ends, mut symbol) = ([0; SYMBOLS], 0);
        while symbol < SYMBOLS {
            ends[symbol] = (2048 * symbol + 2047) as i16;
            symbol += 1;
        }
        Self(ends)
    };

    /// The first of a symbol's slots, and their count.
    #[inline(always)]
    pub fn slots(&self, symbol: usize) -> (u32, u32) {
        let padded = [[0; SYMBOLS], self.0];
        let [start, end] = [15, 16].map(|at| padded.as_flattened()[at + symbol % SYMBOLS] as u32);
        (start, end - start)
    }
}

/// What each kind moves towards after each symbol.
static TARGETS: [(Cdf, Logits); SYMBOLS] = {
    let (mut targets, mut i) = ([(Cdf::UNIFORM, Logits([0; SYMBOLS])); SYMBOLS], 0);
    while i < SYMBOLS * SYMBOLS {
        let (symbol, lane) = (i / SYMBOLS, i % SYMBOLS);
        targets[symbol].0.0[lane] = lane as i16 + if lane < symbol { 1 } else { i16::MAX - 15 };
        targets[symbol].1.0[symbol] = i16::MAX;
        i += 1;
    }
    targets
};

/// Names the instruction set in use. Once [`with_kernel`] is inlined it is a constant.
#[derive(Clone, Copy)]
pub struct Kernel {
    #[cfg(target_arch = "x86_64")]
    avx2: bool,
}

/// Runs `work` compiled for the best tier. Mark it and its hot callees `#[inline(always)]`.
#[inline(always)]
pub fn with_kernel<R>(work: impl FnOnce(Kernel) -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if crate::simd::avx2() {
        // SAFETY: the CPU has the whole vector tier.
        return unsafe { with_avx2(work) };
    }
    work(Kernel {
        #[cfg(target_arch = "x86_64")]
        avx2: false,
    })
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
fn with_avx2<R>(work: impl FnOnce(Kernel) -> R) -> R {
    work(Kernel { avx2: true })
}

/// Returns the AVX2 twin's result, if `$kernel` names that tier.
macro_rules! twin {
    ($kernel:expr, $result:expr) => {
        #[cfg(target_arch = "x86_64")]
        if $kernel.avx2 {
            // SAFETY: only `with_avx2` sets the flag.
            return unsafe { $result };
        }
    };
}

impl Kernel {
    /// The symbol that owns `slot`; the last one if none does.
    #[inline(always)]
    pub fn find(self, cdf: &Cdf, slot: i16) -> usize {
        twin!(self, avx2::find(&cdf.0, slot));
        cdf.0[..SYMBOLS - 1].iter().map(|&end| u16::from(end <= slot)).sum::<u16>().into()
    }

    #[inline(always)]
    pub fn mean(self, a: &Cdf, b: &Cdf) -> Cdf {
        twin!(self, Cdf(avx2::mean(&a.0, &b.0)));
        Cdf(std::array::from_fn(|i| ((a.0[i] as u16 + b.0[i] as u16 + 1) >> 1) as i16))
    }

    /// `cdf`, moved a `1 << shift`th of the way towards `symbol`.
    #[inline(always)]
    pub fn adapt(self, cdf: &Cdf, symbol: usize, shift: i32) -> Cdf {
        let target = &TARGETS[symbol % SYMBOLS].0.0;
        twin!(self, Cdf(avx2::adapt(&cdf.0, target, shift)));
        Cdf(std::array::from_fn(|i| cdf.0[i] + ((target[i] - cdf.0[i]) >> shift)))
    }

    #[inline(always)]
    pub fn add(self, a: &Logits, b: &Logits) -> Logits {
        twin!(self, Logits(avx2::add(&a.0, &b.0)));
        Logits(std::array::from_fn(|i| a.0[i].saturating_add(b.0[i])))
    }

    /// The frequencies, and their running sums.
    #[inline(always)]
    pub fn softmax(self, logits: &Logits) -> (Lanes, Cdf) {
        twin!(self, {
            let [frequencies, ends] = avx2::softmax(&logits.0, ONE, SHARED);
            (frequencies, Cdf(ends))
        });
        softmax_scalar(logits)
    }

    /// `row`, moved down the gradient of the cost of `symbol`, by `rate` for a complete surprise.
    #[inline(always)]
    pub fn learn(self, row: &Logits, frequencies: &Lanes, symbol: usize, rate: i16) -> Logits {
        let target = &TARGETS[symbol % SYMBOLS].1.0;
        twin!(self, Logits(avx2::learn(&row.0, target, frequencies, rate)));
        Logits(std::array::from_fn(|i| {
            let error = i32::from(target[i] - frequencies[i]);
            row.0[i].saturating_add(((error * i32::from(rate) + (1 << 14)) >> 15) as i16)
        }))
    }
}

fn softmax_scalar(logits: &Logits) -> (Lanes, Cdf) {
    let weights = logits.0.map(|logit| f32::from_bits((ONE + (i32::from(logit) << 12)) as u32));
    let pairs: [f32; 8] = std::array::from_fn(|i| weights[2 * i] + weights[2 * i + 1]);
    let fours: [f32; 4] = std::array::from_fn(|i| pairs[i] + pairs[i + 4]);
    let scale = SHARED / ((fours[0] + fours[2]) + (fours[1] + fours[3]));
    let frequencies = weights.map(|weight| (weight * scale) as i16 + 1);
    let mut sum = 0;
    let ends = frequencies.map(|frequency| {
        sum += frequency;
        sum
    });
    (frequencies, Cdf(ends))
}
