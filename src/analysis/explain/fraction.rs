//! Reads and writes exact fractions.
//!
//! Reducing a long fraction is slow, so the functions that shorten one take it unreduced.

use num_bigint::BigUint;
use num_rational::Ratio;
use num_traits::Zero;

pub type Fraction = Ratio<BigUint>;

/// A number that needs more characters than this is shortened in a table.
const MAX_CHARS: usize = 22;
/// A fraction with a larger denominator is not worth reducing in the hope that it gets short.
const MAX_REDUCED_BITS: u64 = 256;
/// The digits of a shortened number that tell it from its neighbours.
const TELLING_DIGITS: usize = 6;

/// Reads `3`, `.25`, `1/3` or `12.5%`.
pub fn parse(written: &str) -> Option<Fraction> {
    if let Some(percent) = written.strip_suffix('%') {
        return Some(parse_decimal(percent)? / BigUint::from(100u8));
    }
    let (above, below) = written.split_once('/').unwrap_or((written, "1"));
    Some(parse_decimal(above)? / parse_decimal(below).filter(|below| !below.is_zero())?)
}

fn parse_decimal(written: &str) -> Option<Fraction> {
    let (whole, decimals) = written.split_once('.').unwrap_or((written, ""));
    let digits = format!("{whole}{decimals}");
    digits.bytes().all(|byte| byte.is_ascii_digit()).then_some(())?;
    Some(Fraction::new(digits.parse().ok()?, power_of_ten(decimals.len())))
}

fn power_of_ten(exponent: usize) -> BigUint {
    BigUint::from(10u8).pow(exponent as u32)
}

/// How many decimals the value has, if they end soon enough to be written.
fn decimal_places(value: &Fraction) -> Option<usize> {
    (0..=MAX_CHARS - "0.".len()).find(|&places| (power_of_ten(places) % value.denom()).is_zero())
}

/// The value cut off after this many decimals.
fn decimal(numerator: &BigUint, denominator: &BigUint, places: usize) -> String {
    let digits = (numerator * power_of_ten(places) / denominator).to_string();
    let mut text = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
    if places > 0 {
        text.insert(text.len() - places, '.');
    }
    text
}

/// As a decimal where that is short, and otherwise as `a/b`, however long.
pub fn exact(value: &Fraction) -> String {
    match decimal_places(value) {
        Some(places) => decimal(value.numer(), value.denom(), places),
        None => value.to_string(),
    }
}

fn reduced(numerator: &BigUint, denominator: &BigUint) -> Option<Fraction> {
    let is_quick = denominator.bits() <= MAX_REDUCED_BITS || numerator.is_zero();
    (is_quick || numerator == denominator)
        .then(|| Fraction::new(numerator.clone(), denominator.clone()))
}

/// Exact where that is short. Otherwise enough decimals to show a difference of
/// `resolution / denominator`, with `…` where digits are left out.
pub fn shortened(numerator: &BigUint, denominator: &BigUint, resolution: &BigUint) -> String {
    let short = reduced(numerator, denominator).map(|value| exact(&value));
    short.filter(|text| text.len() <= MAX_CHARS).unwrap_or_else(|| {
        let places = leading_zeros(resolution, denominator) + TELLING_DIGITS;
        elide(decimal(numerator, denominator, places)) + "…"
    })
}

/// About how many zeros follow the decimal point.
fn leading_zeros(numerator: &BigUint, denominator: &BigUint) -> usize {
    let bits = denominator.bits().saturating_sub(numerator.bits());
    (bits as f64 * std::f64::consts::LOG10_2) as usize
}

/// Rounded, to stand beside a fraction, with enough decimals to show a difference of
/// `resolution / denominator`.
pub fn rounded(numerator: &BigUint, denominator: &BigUint, resolution: &BigUint) -> String {
    let places = (leading_zeros(resolution, denominator) + 2).max(4);
    let scale = power_of_ten(places);
    let nearest = (numerator * &scale * 2u8 + denominator) / (denominator * 2u8);
    elide(decimal(&nearest, &scale, places))
}

/// Leaves out the middle of a long row of digits.
pub fn elide(digits: String) -> String {
    const KEPT: usize = (MAX_CHARS - 2) / 2;
    if digits.len() <= MAX_CHARS {
        return digits;
    }
    format!("{}…{}", &digits[..KEPT], &digits[digits.len() - KEPT..])
}

pub fn brief(numerator: &BigUint, denominator: &BigUint) -> String {
    shortened(numerator, denominator, numerator)
}

/// Both ends of an interval, with equally many decimals so that they line up.
pub fn ends(low: &BigUint, high: &BigUint, denominator: &BigUint) -> [String; 2] {
    let places = |end| decimal_places(&reduced(end, denominator)?);
    match places(low).zip(places(high)) {
        Some((a, b)) => [low, high].map(|end| decimal(end, denominator, a.max(b))),
        None => [low, high].map(|end| shortened(end, denominator, &(high - low))),
    }
}
