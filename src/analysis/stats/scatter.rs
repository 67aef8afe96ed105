//! Size against speed, as an SVG plot with logarithmic axes and labels that keep clear of each other.
//!
//! This file uses the standard library alone, so that the benchmarks can include it.

use std::fmt::Write;

const WIDTH: f64 = 920.0;
const HEIGHT: f64 = 560.0;
/// The area inside the axes.
const PLOT: Rect = Rect { left: 72.0, top: 12.0, right: WIDTH - 24.0, bottom: HEIGHT - 48.0 };

const DOT_RADIUS: f64 = 4.0;
/// Labels are in a monospaced font, so that their size is known without measuring.
const FONT_SIZE: f64 = 12.0;
const CHARACTER_WIDTH: f64 = 0.62 * FONT_SIZE;
/// A label is tried at these distances from its dot, nearest first.
const NEAREST: f64 = DOT_RADIUS + 3.0;
const DISTANCE_STEP: f64 = 9.0;
const DISTANCES: u32 = 60;

pub struct Point {
    pub label: String,
    /// Along the x axis; positive.
    pub speed: f64,
    /// Along the y axis; positive.
    pub size: f64,
    /// Drawn in the second colour.
    pub is_highlighted: bool,
}

/// A whole SVG document, which can also stand inside an HTML page. Labels and titles are escaped.
pub fn svg(points: &[Point], speed_title: &str, size_title: &str) -> String {
    let speeds = Axis::over(points.iter().map(|point| point.speed), PLOT.left, PLOT.right);
    let sizes = Axis::over(points.iter().map(|point| point.size), PLOT.bottom, PLOT.top);
    let mut svg = format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" role="img" font-family="monospace" font-size="{FONT_SIZE}" fill="#444"><title>{} against {}</title><rect width="100%" height="100%" fill="#fff"/>"##,
        escaped(size_title),
        escaped(speed_title),
    );
    draw_axes(&mut svg, (&speeds, speed_title), (&sizes, size_title));

    let dots: Vec<_> =
        points.iter().map(|p| (speeds.place(p.speed), sizes.place(p.size))).collect();
    let labels = place_labels(points, &dots);
    for (&dot, label) in dots.iter().zip(&labels) {
        let end = label.nearest_to(dot);
        if (end.0 - dot.0).hypot(end.1 - dot.1) > NEAREST + 1.0 {
            line(&mut svg, dot, end, "#999");
        }
    }
    for ((point, (x, y)), label) in points.iter().zip(dots).zip(labels) {
        let colour = if point.is_highlighted { "#b4430b" } else { "#1c5fa8" };
        _ = writeln!(
            svg,
            r##"<g fill="{colour}"><circle cx="{x:.1}" cy="{y:.1}" r="{DOT_RADIUS}" stroke="#fff"/><text x="{:.1}" y="{:.1}">{}</text></g>"##,
            label.left + 1.0,
            label.bottom - 0.3 * FONT_SIZE,
            escaped(&point.label),
        );
    }
    svg + "</svg>\n"
}

fn draw_axes(svg: &mut String, speeds: (&Axis, &str), sizes: (&Axis, &str)) {
    const GRID: &str = "#e6e6e6";
    for tick in speeds.0.ticks() {
        let x = speeds.0.place(tick);
        line(svg, (x, PLOT.top), (x, PLOT.bottom), GRID);
        _ = writeln!(
            svg,
            r#"<text x="{x:.1}" y="{}" text-anchor="middle">{tick}</text>"#,
            PLOT.bottom + 16.0
        );
    }
    for tick in sizes.0.ticks() {
        let y = sizes.0.place(tick);
        line(svg, (PLOT.left, y), (PLOT.right, y), GRID);
        _ = writeln!(
            svg,
            r#"<text x="{}" y="{:.1}" text-anchor="end">{tick}</text>"#,
            PLOT.left - 6.0,
            y + 4.0
        );
    }
    line(svg, (PLOT.left, PLOT.top), (PLOT.left, PLOT.bottom), "#888");
    line(svg, (PLOT.left, PLOT.bottom), (PLOT.right, PLOT.bottom), "#888");
    _ = writeln!(
        svg,
        r#"<g text-anchor="middle"><text x="{}" y="{}">{}</text><text transform="translate(16 {}) rotate(-90)">{}</text></g>"#,
        (PLOT.left + PLOT.right) / 2.0,
        HEIGHT - 10.0,
        escaped(speeds.1),
        (PLOT.top + PLOT.bottom) / 2.0,
        escaped(sizes.1),
    );
}

fn line(svg: &mut String, from: (f64, f64), to: (f64, f64), colour: &str) {
    _ = writeln!(
        svg,
        r#"<path d="M{:.1} {:.1}L{:.1} {:.1}" stroke="{colour}"/>"#,
        from.0, from.1, to.0, to.1
    );
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// A logarithmic scale.
struct Axis {
    /// The decimal logarithms of the values at its two ends, and their places.
    logs: (f64, f64),
    ends: (f64, f64),
}

impl Axis {
    /// Values are held above this, so that a zero has a place too.
    const LEAST: f64 = 1e-9;

    fn over(values: impl Iterator<Item = f64>, from: f64, to: f64) -> Self {
        let logs = values.map(|value| value.max(Self::LEAST).log10());
        let (low, high) = logs
            .map(|log| (log, log))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            .unwrap_or_default();
        let margin = (0.08 * (high - low)).max(0.06);
        Self { logs: (low - margin, high + margin), ends: (from, to) }
    }

    fn place(&self, value: f64) -> f64 {
        let along = (value.max(Self::LEAST).log10() - self.logs.0) / (self.logs.1 - self.logs.0);
        self.ends.0 + along * (self.ends.1 - self.ends.0)
    }

    /// Round values, the more finely spaced the shorter the axis's span.
    fn ticks(&self) -> Vec<f64> {
        let steps: &[u32] = match self.logs.1 - self.logs.0 {
            ..0.5 => &[10, 12, 15, 20, 25, 30, 35, 40, 50, 60, 70, 80, 90],
            ..1.5 => &[10, 15, 20, 30, 50, 70],
            ..5.0 => &[10, 20, 50],
            _ => &[10],
        };
        let powers = self.logs.0.floor() as i32 - 1..self.logs.1.ceil() as i32;
        // Parsing gives the number that prints as it is written, which multiplying may miss.
        let ticks = powers
            .flat_map(|power| steps.iter().flat_map(move |step| format!("{step}e{power}").parse()));
        ticks.filter(|tick: &f64| (self.logs.0..=self.logs.1).contains(&tick.log10())).collect()
    }
}

#[derive(Clone, Copy)]
struct Rect {
    left: f64,
    top: f64,
    right: f64,
    bottom: f64,
}

impl Rect {
    fn around((x, y): (f64, f64), half_width: f64, half_height: f64) -> Self {
        Self {
            left: x - half_width,
            top: y - half_height,
            right: x + half_width,
            bottom: y + half_height,
        }
    }

    fn overlaps(&self, other: &Self) -> bool {
        self.left < other.right
            && other.left < self.right
            && self.top < other.bottom
            && other.top < self.bottom
    }

    fn is_inside(&self, outer: &Self) -> bool {
        outer.left <= self.left
            && self.right <= outer.right
            && outer.top <= self.top
            && self.bottom <= outer.bottom
    }

    fn nearest_to(&self, (x, y): (f64, f64)) -> (f64, f64) {
        (x.clamp(self.left, self.right), y.clamp(self.top, self.bottom))
    }
}

/// Gives each label the nearest place that no dot, label or leader line takes, and whose own leader
/// line crosses no label; failing that, just the nearest free place. Crowded dots choose first.
fn place_labels(points: &[Point], dots: &[(f64, f64)]) -> Vec<Rect> {
    let crowd = |&i: &usize| {
        dots.iter().filter(|dot| (dot.0 - dots[i].0).hypot(dot.1 - dots[i].1) < 40.0).count()
    };
    let mut order: Vec<usize> = (0..points.len()).collect();
    order.sort_by_key(|i| std::cmp::Reverse(crowd(i)));

    let dot_areas: Vec<_> =
        dots.iter().map(|&dot| Rect::around(dot, DOT_RADIUS, DOT_RADIUS)).collect();
    let (mut labels, mut leaders) = (Vec::new(), Vec::new());
    let clear_of = |areas: &[Rect], place: &Rect| !areas.iter().any(|area| area.overlaps(place));
    let mut placed = vec![PLOT; points.len()];
    for i in order {
        let places = || places_around(dots[i], &points[i].label);
        let free = || {
            places()
                .filter(|p| p.is_inside(&PLOT) && clear_of(&dot_areas, p) && clear_of(&labels, p))
        };
        let is_tidy = |p: &Rect| {
            clear_of(&leaders, p) && leader(dots[i], p).all(|bit| clear_of(&labels, &bit))
        };
        placed[i] = free()
            .find(is_tidy)
            .or_else(|| free().next())
            .or_else(|| places().next())
            .unwrap_or(PLOT);
        labels.push(placed[i]);
        leaders.extend(leader(dots[i], &placed[i]));
    }
    placed
}

/// Places for a label, in rings of growing distance from its dot.
fn places_around(dot: (f64, f64), label: &str) -> impl Iterator<Item = Rect> {
    /// In degrees: beside the dot if possible, then above or below, then in between.
    const ANGLES: [f64; 16] =
        [0., 180., 270., 90., 315., 45., 225., 135., 338., 22., 202., 158., 292., 68., 248., 112.];
    let half = (label.chars().count() as f64 * CHARACTER_WIDTH / 2.0 + 1.0, 0.6 * FONT_SIZE);
    (0..DISTANCES).flat_map(move |ring| {
        let distance = NEAREST + f64::from(ring) * DISTANCE_STEP;
        ANGLES.map(|angle| {
            let (sin, cos) = angle.to_radians().sin_cos();
            // The label's near edge or corner lies on the ring.
            let side = |part: f64| if part.abs() < 0.01 { 0.0 } else { part.signum() };
            let centre = (
                dot.0 + distance * cos + side(cos) * half.0,
                dot.1 + distance * sin + side(sin) * half.1,
            );
            Rect::around(centre, half.0, half.1)
        })
    })
}

/// Small squares along the line from a dot to its label.
fn leader(dot: (f64, f64), label: &Rect) -> impl Iterator<Item = Rect> + use<> {
    let end = label.nearest_to(dot);
    let steps = ((end.0 - dot.0).hypot(end.1 - dot.1) / 3.0).ceil() as u32;
    (1..steps).map(move |step| {
        let along = f64::from(step) / f64::from(steps);
        Rect::around((dot.0 + along * (end.0 - dot.0), dot.1 + along * (end.1 - dot.1)), 1.0, 1.0)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_keep_apart_even_when_all_dots_coincide() {
        let point = |n| Point {
            label: format!("adaptive-codec-{n}"),
            speed: 1.0,
            size: 1.0,
            is_highlighted: false,
        };
        let points: Vec<_> = (0..40).map(point).collect();
        for dot in [(400.0, 300.0), (PLOT.right - 20.0, PLOT.top + 20.0)] {
            let labels = place_labels(&points, &[dot; 40]);
            for (i, label) in labels.iter().enumerate() {
                assert!(
                    label.is_inside(&PLOT)
                        && !labels[..i].iter().any(|other| other.overlaps(label))
                );
            }
        }
    }

    #[test]
    fn markup_in_a_label_stays_text_and_zeros_have_a_place() {
        let point = Point { label: "<b>&".into(), speed: 0.0, size: 0.0, is_highlighted: true };
        let svg = svg(&[point], "x", "y");
        assert!(svg.contains(">&lt;b&gt;&amp;<") && !svg.contains("NaN") && !svg.contains("inf"));
    }
}
