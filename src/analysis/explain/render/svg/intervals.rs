//! Nested intervals as a stack of bars, each a magnified part of the one above.

use super::canvas::{Anchor, BLUE, Canvas, Font, INK, Paint};
use crate::analysis::explain::trace::{Bar, Intervals, Part};

const SYMBOL: Font = Font { size: 18.0, colour: INK, bold: false };
const CHOSEN: Font = Font { bold: true, ..SYMBOL };
const NUMBER: Font = Font { size: 16.0, colour: INK, bold: false };
const CODE: Font = Font { size: 16.0, colour: BLUE, bold: true };
const ZOOM: Paint = Paint { fill: "#fff6e8", stroke: "#e8c391" };

const BAR_WIDTH: f64 = 760.0;
const BAR_HEIGHT: f64 = 36.0;
const ROW_HEIGHT: f64 = 78.0;
const GAP: f64 = 12.0;

pub fn draw(Intervals { bars, point }: &Intervals) -> Canvas {
    let mut canvas = Canvas::default();
    let left = bars.iter().map(|bar| NUMBER.width_of(&bar.low)).fold(0.0, f64::max) + GAP;
    let mut top = -ROW_HEIGHT;
    for (row, bar) in bars.iter().enumerate() {
        top += ROW_HEIGHT;
        draw_bar(&mut canvas, bar, [left, top], row + 1 < bars.len());
    }
    if let Some((label, position)) = point {
        let (x, bottom) = (left + position * BAR_WIDTH, top + BAR_HEIGHT);
        let solid = Paint { fill: BLUE, stroke: BLUE };
        canvas.polygon(&[[x, top], [x, bottom]], solid);
        canvas.polygon(
            &[[x, bottom], [x - GAP / 2.0, bottom + GAP], [x + GAP / 2.0, bottom + GAP]],
            solid,
        );
        let label = format!("code = {label}");
        let x = x.max(CODE.width_of(&label) / 2.0);
        canvas.text([x, bottom + 2.2 * GAP], Anchor::Middle, CODE, &label);
    }
    canvas
}

fn draw_bar(canvas: &mut Canvas, bar: &Bar, [left, top]: [f64; 2], has_next: bool) {
    let (right, middle, bottom) = (left + BAR_WIDTH, top + BAR_HEIGHT / 2.0, top + BAR_HEIGHT);
    let edges = |part: &Part| part.span.map(|position| left + position * BAR_WIDTH);
    let chosen = bar.parts.iter().find(|part| part.chosen);
    if let Some([from, to]) = chosen.filter(|_| has_next).map(edges) {
        let next = top + ROW_HEIGHT;
        canvas.polygon(&[[from, bottom], [to, bottom], [right, next], [left, next]], ZOOM);
    }
    canvas.text([left - GAP, middle], Anchor::End, NUMBER, &bar.low);
    canvas.text([right + GAP, middle], Anchor::Start, NUMBER, &bar.high);
    if bar.parts.is_empty() {
        canvas.rectangle([left, top], [BAR_WIDTH, BAR_HEIGHT], 0.0, Paint::COOL);
    }
    // The chosen part comes last, so that its outline is whole.
    for part in bar.parts.iter().filter(|part| !part.chosen).chain(chosen) {
        let ([from, to], label) = (edges(part), &part.symbol.shown);
        let (paint, font) =
            if part.chosen { (Paint::WARM, CHOSEN) } else { (Paint::PLAIN, SYMBOL) };
        canvas.rectangle([from, top], [to - from, BAR_HEIGHT], 0.0, paint);
        let x = from.midpoint(to);
        if font.width_of(label) + 2.0 <= to - from {
            canvas.text([x, middle], Anchor::Middle, font, label);
        } else if part.chosen {
            let x = x.max(font.width_of(label) / 2.0);
            canvas.text([x, bottom + GAP], Anchor::Middle, font, label);
        }
    }
}
