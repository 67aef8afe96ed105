//! Arithmetic coding seen as a change of radix.
//!
//! Where the weights sum to n, a text is a number in base n whose digits are as wide as their
//! weights. This is the interval of the usual form, multiplied by n for each symbol.

use num_bigint::BigUint;

use super::interval::{self, Interval, Share};
use super::task::{Coded, Decoded, Output};
use crate::analysis::explain::bit_string::{Bits, Reader};
use crate::analysis::explain::fraction::elide;
use crate::analysis::explain::source::Source;
use crate::analysis::explain::trace::{Cell, Step, Table, cells};

/// `message` is not empty.
pub fn encode(source: Source, message: &[usize], radix: u32, ranges: Step) -> Coded {
    let (weights, base) = (source.weights(), source.total);
    let shares = Share::all(&weights);
    let mut table = Table::new(&["Symbol", "Before", "Weight", "Low", "Width"]);
    let mut interval = Interval::whole();
    for &entry in message {
        let share = shares[entry];
        interval = interval.narrowed(share);
        let [before, weight] = [share.before, share.weight].map(|weight| weight as usize);
        let [low, width] = [&interval.low, &interval.width].map(brief);
        table.push(cells![source.word(entry), before, weight, low, width]);
    }

    let (digits, zeros) = interval::roundest(interval.low.clone(), interval.high(), radix);
    let value = &digits * BigUint::from(radix).pow(zeros as u32);
    let written = digits.to_str_radix(radix).to_uppercase();
    let power = format!(" × {radix}{}", superscript(zeros));
    let bits: Bits = digits.to_radix_be(2).into_iter().map(|bit| bit == 1).collect();
    let mut output = Output::default();
    output.send(format!("{written}{power}"), &[bits]);

    let note = format!(
        "The weights sum to {base}. For each symbol, low becomes low × {base} + width × the weights \
         before it, and width becomes width × its weight. Of the integers in [{}, {}), send the one \
         with the most trailing zeros in base {radix}.",
        brief(&interval.low),
        brief(&interval.high()),
    );
    let label = format!("{}{power} / {base}{}", elide(written), superscript(message.len()));
    let point = (label, interval.locate(&value, &interval.scale));
    let picture = interval::picture(&source, &move |_: &[usize]| weights.clone(), message, point);
    let steps = vec![ranges, Step::new("Change of radix", note, table), picture];
    let len = message.len();
    let exact = |number: &BigUint| Cell { value: number.to_string().into(), shown: brief(number) };
    Coded::new(steps, output, move |stream| decode(stream, &source, radix, zeros, len))
        .with_fact("Low", exact(&interval.low))
        .with_fact("High", exact(&interval.high()))
        .with_fact("Value", exact(&value))
}

fn decode(stream: &mut Reader, source: &Source, radix: u32, zeros: usize, len: usize) -> Decoded {
    let (digits, _) = interval::binary_fraction(stream);
    let mut value = digits * BigUint::from(radix).pow(zeros as u32);
    let (weights, base) = (source.weights(), source.total);
    let mut table = Table::new(&["Value", "Place", "Quotient", "Symbol"]);
    let mut text = Vec::new();
    let mut place = BigUint::from(base).pow(len as u32);
    for exponent in (0..len).rev() {
        place /= base;
        let quotient = &value / &place;
        let (entry, share) = Share::holding(&weights, &quotient);
        let power = format!("{base}{}", superscript(exponent));
        table.push(cells![brief(&value), power, brief(&quotient), source.word(entry)]);
        value = (value - &place * share.before) / share.weight;
        text.extend(source.word(entry));
    }
    let note = "Divide the value by the place: the quotient gives the symbol. Subtract the place × \
                the weights before that symbol, and divide by its weight. The decoder is told the \
                length and the number of zeros.";
    Decoded::new(Step::new("Digits", note, table), &text)
}

fn brief(number: &BigUint) -> String {
    elide(number.to_string())
}

fn superscript(number: usize) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    number.to_string().bytes().map(|digit| DIGITS[usize::from(digit - b'0')]).collect()
}
