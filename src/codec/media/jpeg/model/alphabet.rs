//! The symbols that stand for residuals, their contexts, and each context's prior probabilities.

pub const SYMBOLS: usize = 32;
/// The symbols stand for 0, 1, -1, 2, -2 and so on up to this size.
pub const REACH: i32 = 15;
/// Any larger value.
pub const ESCAPE: usize = SYMBOLS - 1;

#[inline(always)]
pub fn symbol_of(value: i32) -> i32 {
    (-value << 1) ^ (-value >> 31)
}

#[inline(always)]
pub fn value_of(symbol: i32) -> i32 {
    -((symbol >> 1) ^ -(symbol & 1))
}

/// The expected size of a residual is classed in quarter octaves, from 2⁻⁵ on.
pub const LEAST_SCALE_LOG: i32 = -5;
pub const SCALES: usize = 60;
/// From this class on, each octave leaves one more low bit of the residual to be stored plain.
pub const FIRST_SHIFTED: usize = 27;
/// From this class on, the prediction's own class is 0.
const FIRST_CENTRED: usize = 24;
/// Predictions below 1 are classed in eighths, and the others by their rounding error, in quarters.
pub const CENTRES: usize = 12;

/// Where a coefficient lies. A block's last diagonal has a coefficient that is not zero.
#[derive(Clone, Copy)]
pub enum Place {
    /// On the last diagonal after zeros alone, with no, one or more coefficients to follow.
    LastChance,
    SecondLastChance,
    EarlierChance,
    /// On the rest of the last diagonal.
    AfterValue,
    Inner,
    Dc,
}

const PER_PLACE: usize = SCALES * CENTRES;
const RESIDUAL_CONTEXTS: usize = (Place::Dc as usize + 1) * PER_PLACE;
/// A block's predicted depth is classed in halves.
const DEPTHS: usize = 29;
const SPREADS: usize = 4;
pub const CONTEXTS: usize = RESIDUAL_CONTEXTS + 3 * SPREADS * DEPTHS;

/// A component's plane has its number, and the plane of its remainders this much more.
pub const FIRST_REMAINDER_PLANE: usize = 4;
pub const MAX_PLANES: usize = 2 * FIRST_REMAINDER_PLANE;

/// A residual's context is this, plus `scale * CENTRES + centre`.
#[inline(always)]
pub fn first_context(place: Place) -> usize {
    place as usize * PER_PLACE
}

#[inline(always)]
pub fn depth_context(plane: usize, spread: usize, halves: usize) -> usize {
    let kind = usize::from(plane > 0) + usize::from(plane >= FIRST_REMAINDER_PLANE);
    RESIDUAL_CONTEXTS + (kind * SPREADS + spread) * DEPTHS + halves
}

/// The distribution function of Student's t with eight degrees of freedom, less a half.
fn student(x: f32) -> f32 {
    let y = x / (8.0 + x * x).sqrt();
    let square = y * y;
    y * (35.0 - square * (35.0 - square * (21.0 - 5.0 * square))) / 32.0
}

/// Each symbol's probability before any has been seen, up to a common factor. None is zero.
pub fn prior(context: usize) -> [f32; SYMBOLS] {
    const FLOOR: f32 = 1.0 / 65536.0;
    let mass = |value: i32, centre: f32, width: f32| {
        let low = value as f32 - 0.5 - centre;
        (student((low + 1.0) / width) - student(low / width)).max(FLOOR)
    };
    if let Some(class) = context.checked_sub(RESIDUAL_CONTEXTS) {
        let halves = class % DEPTHS;
        let width = 0.75 + 0.4 * (class / DEPTHS % SPREADS) as f32;
        return std::array::from_fn(|symbol| {
            match halves.div_ceil(2) as i32 + value_of(symbol as i32) {
                depth @ 0..15 => mass(depth, halves as f32 / 2.0, width),
                _ => FLOOR,
            }
        });
    }
    let (place, scale, centre) =
        (context / PER_PLACE, context / CENTRES % SCALES, context % CENTRES);
    let shifted = scale - scale.saturating_sub(FIRST_SHIFTED - 4) / 4 * 4;
    let size = ((9 + 2 * (shifted % 4)) << (shifted / 4)) as f32 / 256.0;
    let variances = [0.6, 0.85, 0.98, 0.8, 1.3, 1.3];
    let width = (variances[place] * size * size + 0.14 * size.sqrt()).sqrt();
    let offset = match centre {
        _ if scale >= FIRST_CENTRED => 0.0,
        0..4 => (centre as f32 + 0.25) * 0.1,
        4..8 => (centre as f32 - 7.75) * 0.125,
        _ => (2 * centre - 15) as f32 / 8.0 - 0.5,
    };
    let mut probabilities: [f32; SYMBOLS] =
        std::array::from_fn(|symbol| mass(value_of(symbol as i32), offset, width));
    probabilities[ESCAPE] = (probabilities[ESCAPE - 1] + probabilities[ESCAPE - 2]) * 4.0;
    if place <= Place::EarlierChance as usize && centre < 8 && scale < FIRST_CENTRED {
        let zero = if centre < 4 { 0 } else { 2 };
        probabilities[zero] *= [1.0 / 1024.0, 0.38, 0.6][place];
    }
    probabilities
}
