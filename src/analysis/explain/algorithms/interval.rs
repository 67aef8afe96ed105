//! What the arithmetic coders share: an exact interval that narrows, and the shortest code in it.

use num_bigint::BigUint;
use num_integer::Integer;
use num_traits::{One, ToPrimitive, Zero};

use super::task::{Coded, Decoded, Output};
use crate::analysis::explain::bit_string::{Bits, Reader};
use crate::analysis::explain::fraction::{self, Fraction};
use crate::analysis::explain::source::{Source, Weight};
use crate::analysis::explain::trace::{Bar, Body, Cell, Intervals, Part, Step, Table, cells};

/// The picture shows the narrowing for this many symbols.
const DRAWN_SYMBOLS: usize = 16;

/// The weight of each of a source's entries, after the entries coded so far.
pub trait Model: Fn(&[usize]) -> Vec<Weight> + 'static {}
impl<T: Fn(&[usize]) -> Vec<Weight> + 'static> Model for T {}

/// One symbol's part of a whole: `weight` out of `total`, after `before`.
#[derive(Clone, Copy)]
pub struct Share {
    pub before: Weight,
    pub weight: Weight,
    pub total: Weight,
}

impl Share {
    pub fn all(weights: &[Weight]) -> Vec<Self> {
        let (total, mut before) = (weights.iter().sum(), 0);
        let next = |&weight| {
            before += weight;
            Self { before: before - weight, weight, total }
        };
        weights.iter().map(next).collect()
    }

    /// The entry whose share holds `point`, which is below the total.
    pub fn holding(weights: &[Weight], point: &BigUint) -> (usize, Self) {
        let (shares, point) = (Self::all(weights), point.to_u128().unwrap_or(Weight::MAX));
        let entry = shares.partition_point(|share| share.before <= point) - 1;
        (entry, shares[entry])
    }

    /// The same as [`range`](Self::range) in decimals, if that has fractions.
    pub fn decimal_range(self) -> Option<String> {
        Interval::whole().narrowed(self).in_decimals()
    }

    /// As a part of [0, 1).
    pub fn range(self) -> String {
        Interval::whole().narrowed(self).to_string()
    }
}

/// From `low / scale` up to `(low + width) / scale`.
pub struct Interval {
    pub low: BigUint,
    pub width: BigUint,
    pub scale: BigUint,
}

impl Interval {
    pub fn whole() -> Self {
        Self { low: BigUint::zero(), width: BigUint::one(), scale: BigUint::one() }
    }

    pub fn narrowed(&self, share: Share) -> Self {
        Self {
            low: &self.low * share.total + &self.width * share.before,
            width: &self.width * share.weight,
            scale: &self.scale * share.total,
        }
    }

    pub fn high(&self) -> BigUint {
        &self.low + &self.width
    }

    fn ends(&self) -> [String; 2] {
        fraction::ends(&self.low, &self.high(), &self.scale)
    }

    fn rounded_ends(&self) -> [String; 2] {
        [&self.low, &self.high()].map(|end| fraction::rounded(end, &self.scale, &self.width))
    }

    /// The interval in decimals, if it is written with fractions.
    fn in_decimals(&self) -> Option<String> {
        let has_fraction = self.ends().iter().any(|end| end.contains('/'));
        has_fraction.then(|| format!("[{})", self.rounded_ends().join(", ")))
    }

    /// Where `numerator / denominator` lies in the interval, from 0 to 1.
    pub fn locate(&self, numerator: &BigUint, denominator: &BigUint) -> f64 {
        let above_low = numerator * &self.scale - &self.low * denominator;
        let millionths = above_low * 1_000_000u32 / (&self.width * denominator);
        millionths.to_f64().unwrap_or_default() / 1e6
    }

    /// The fewest bits, but at least one, that lie in the interval as a binary fraction.
    fn shortest_code(&self) -> Bits {
        // With so many bits, neighbouring fractions are closer than the interval is wide.
        let enough = self.scale.bits() - self.width.bits() + 1;
        let [low, high] =
            [self.low.clone(), self.high()].map(|end| (end << enough).div_ceil(&self.scale));
        let (code, zeros) = roundest(low, high, 2);
        let len = if code.is_zero() { 1 } else { enough - zeros as u64 };
        (0..len).rev().map(|place| code.bit(place)).collect()
    }
}

impl std::fmt::Display for Interval {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [low, high] = self.ends();
        write!(f, "[{low}, {high})")
    }
}

/// The integer in `low..high` that ends in the most zeros: its digits before them, and their number.
pub fn roundest(mut low: BigUint, mut high: BigUint, radix: u32) -> (BigUint, usize) {
    let (radix, mut zeros) = (BigUint::from(radix), 0);
    while !low.is_zero() && low.div_ceil(&radix) < high.div_ceil(&radix) {
        (low, high, zeros) = (low.div_ceil(&radix), high.div_ceil(&radix), zeros + 1);
    }
    (low, zeros)
}

/// The narrowing as a picture. `point` labels the number that is sent, and locates it in the end.
pub fn picture(
    source: &Source,
    model: &impl Model,
    message: &[usize],
    point: (String, f64),
) -> Step {
    let (mut interval, mut bars) = (Interval::whole(), Vec::new());
    for at in 0..message.len().clamp(1, DRAWN_SYMBOLS) {
        let (shares, chosen) = (Share::all(&model(&message[..at])), message.get(at).copied());
        let part = |(entry, share): (usize, &Share)| Part {
            symbol: source.word(entry).into(),
            span: [share.before, share.before + share.weight]
                .map(|w| w as f64 / share.total as f64),
            chosen: chosen == Some(entry),
        };
        let [low, high] = interval.ends();
        bars.push(Bar { low, high, parts: shares.iter().enumerate().map(part).collect() });
        if let Some(entry) = chosen {
            interval = interval.narrowed(shares[entry]);
        }
    }
    let is_whole = (1..=DRAWN_SYMBOLS).contains(&message.len());
    if is_whole {
        let [low, high] = interval.ends();
        bars.push(Bar { low, high, parts: Vec::new() });
    }
    let title = match message.len() {
        ..=DRAWN_SYMBOLS => "Intervals".to_owned(),
        _ => format!("Intervals of the first {DRAWN_SYMBOLS} symbols"),
    };
    let note = "Each bar is the chosen part of the one above it, magnified.".into();
    Step {
        title,
        note,
        body: Body::Intervals(Intervals { bars, point: is_whole.then_some(point) }),
    }
}

/// Codes `message`, numbers of the source's entries, after the step that introduces the model.
pub fn encode(source: Source, model: impl Model, message: &[usize], introduction: Step) -> Coded {
    let mut table = Table::new(&["Symbol", "Range", "Interval", "Decimal"]);
    let mut interval = Interval::whole();
    for (at, &entry) in message.iter().enumerate() {
        let share = Share::all(&model(&message[..at]))[entry];
        interval = interval.narrowed(share);
        table.push(cells![
            source.word(entry),
            share.range(),
            interval.to_string(),
            interval.in_decimals()
        ]);
    }

    let mut output = Output::default();
    if !message.is_empty() {
        output.send_bits(interval.shortest_code());
    }
    let (value, scale) = binary_fraction(&mut Reader::new(&output.stream));
    let value_shown = fraction::shortened(&value, &scale, &BigUint::one());
    let point = (value_shown.clone(), interval.locate(&value, &scale));
    let note = "Start with [0, 1). For each symbol, narrow the interval to that symbol's range. \
                The code is the shortest binary fraction in the last interval.";
    let mut steps = vec![introduction, Step::new("Narrowing", note, table)];
    if !source.entries.is_empty() {
        steps.push(picture(&source, &model, message, point));
    }

    let len = message.len();
    let coded = Coded::new(steps, output, move |stream| decode(stream, &source, &model, len));
    if len == 0 {
        return coded;
    }
    let exact = |numerator, denominator: &BigUint, shown| Cell {
        value: fraction::exact(&Fraction::new(numerator, denominator.clone())).into(),
        shown,
    };
    let ([low, high], [near_low, near_high]) = (interval.ends(), interval.rounded_ends());
    let beside =
        |end: String, near| if end.contains('/') { format!("{end} ≈ {near}") } else { end };
    let (low, high) = (beside(low, near_low), beside(high, near_high));
    let value_shown = beside(value_shown, fraction::rounded(&value, &scale, &BigUint::one()));
    coded
        .with_fact("Low", exact(interval.low.clone(), &interval.scale, low))
        .with_fact("High", exact(interval.high(), &interval.scale, high))
        .with_fact("Value", exact(value, &scale, value_shown))
}

/// Reads all the bits as the digits after a binary point; gives the numerator and the denominator.
pub fn binary_fraction(stream: &mut Reader) -> (BigUint, BigUint) {
    let bits = stream.take_rest();
    let numerator =
        bits.iter().by_vals().fold(BigUint::zero(), |sum, bit| sum * 2u8 + u8::from(bit));
    (numerator, BigUint::one() << bits.len())
}

fn decode(stream: &mut Reader, source: &Source, model: &impl Model, len: usize) -> Decoded {
    let mut table = Table::new(&["Value", "Decimal", "Range", "Symbol"]);
    let (mut value, mut scale) = binary_fraction(stream);
    let (mut message, mut text) = (Vec::new(), Vec::new());
    for _ in 0..len {
        let weights = model(&message);
        let scaled = &value * weights.iter().sum::<Weight>();
        let (entry, share) = Share::holding(&weights, &(&scaled / &scale));
        let shown = fraction::brief(&value, &scale);
        let near = shown.contains('/').then(|| fraction::rounded(&value, &scale, &value));
        table.push(cells![shown, near, share.range(), source.word(entry)]);
        (value, scale) = (scaled - &scale * share.before, scale * share.weight);
        message.push(entry);
        text.extend(source.word(entry));
    }
    let note = format!(
        "The range that holds the value gives the symbol. Stretch that range to [0, 1): subtract \
         its start and divide by its width. The decoder is told the length, {len}."
    );
    Decoded::new(Step::new("Rescaling", note, table), &text)
}
