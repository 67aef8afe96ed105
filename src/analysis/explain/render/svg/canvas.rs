//! SVG shapes on a surface that grows to hold them. All text passes through here to be escaped.

use std::fmt::Write;

use unicode_width::UnicodeWidthStr;

pub const INK: &str = "#1c2733";
pub const MUTED: &str = "#5b6775";
pub const BLUE: &str = "#1f5fa8";

/// A monospaced font, since only then can the width of a text be known without measuring it.
const FONT_FAMILY: &str = "'DejaVu Sans Mono', Menlo, Consolas, monospace";
/// The width of one column of that font, as a part of its size.
const COLUMN_WIDTH: f64 = 0.61;
/// How far the baseline lies below the middle of a capital, as a part of the size.
const BASELINE_DROP: f64 = 0.36;

pub type Point = [f64; 2];

#[derive(Clone, Copy)]
pub struct Font {
    pub size: f64,
    pub colour: &'static str,
    pub bold: bool,
}

impl Font {
    pub fn width_of(self, text: &str) -> f64 {
        text.width() as f64 * self.size * COLUMN_WIDTH
    }
}

#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Clone, Copy)]
pub struct Paint {
    pub fill: &'static str,
    pub stroke: &'static str,
}

impl Paint {
    pub const PLAIN: Self = Self { fill: "#f3f5f8", stroke: MUTED };
    pub const COOL: Self = Self { fill: "#dcebfb", stroke: BLUE };
    pub const WARM: Self = Self { fill: "#ffe2b8", stroke: "#c2620a" };
}

#[derive(Default)]
pub struct Canvas {
    elements: String,
    pub width: f64,
    pub height: f64,
}

impl Canvas {
    fn add(&mut self, [right, bottom]: Point, element: std::fmt::Arguments) {
        (self.width, self.height) = (self.width.max(right), self.height.max(bottom));
        _ = writeln!(self.elements, "{element}");
    }

    /// `y` is the middle of the line. The text must be printable.
    pub fn text(&mut self, [x, y]: Point, anchor: Anchor, font: Font, text: &str) {
        let (anchor, part_to_the_right) = match anchor {
            Anchor::Start => ("start", 1.0),
            Anchor::Middle => ("middle", 0.5),
            Anchor::End => ("end", 0.0),
        };
        let Font { size, colour, bold } = font;
        let weight = if bold { "bold" } else { "normal" };
        self.add(
            [x + part_to_the_right * font.width_of(text), y + size / 2.0],
            format_args!(
                r#"<text x="{x:.1}" y="{:.1}" text-anchor="{anchor}" font-size="{size}" font-weight="{weight}" fill="{colour}">{}</text>"#,
                y + size * BASELINE_DROP,
                escape(text)
            ),
        );
    }

    pub fn rectangle(&mut self, [x, y]: Point, [width, height]: Point, radius: f64, paint: Paint) {
        let Paint { fill, stroke } = paint;
        self.add(
            [x + width, y + height],
            format_args!(
                r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" rx="{radius}" fill="{fill}" stroke="{stroke}"/>"#
            ),
        );
    }

    /// A closed outline; with two points, a line.
    pub fn polygon(&mut self, corners: &[Point], Paint { fill, stroke }: Paint) {
        let points: Vec<String> = corners.iter().map(|[x, y]| format!("{x:.1},{y:.1}")).collect();
        self.add(
            [0, 1].map(|axis| corners.iter().map(|corner| corner[axis]).fold(0.0, f64::max)),
            format_args!(
                r#"<polygon points="{}" fill="{fill}" stroke="{stroke}"/>"#,
                points.join(" ")
            ),
        );
    }

    pub fn place(&mut self, [x, y]: Point, other: &Self) {
        self.add(
            [x + other.width, y + other.height],
            format_args!("<g transform=\"translate({x:.1} {y:.1})\">\n{}</g>", other.elements),
        );
    }

    pub fn document(&self, title: &str, margin: f64) -> String {
        let [width, height] = [self.width, self.height].map(|size| (size + 2.0 * margin).ceil());
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" role="img">
<title>{}</title>
<rect width="100%" height="100%" fill="white"/>
<g transform="translate({margin} {margin})" font-family="{FONT_FAMILY}" stroke-width="1.5" stroke-linejoin="round">
{}</g>
</svg>
"#,
            escape(title),
            self.elements
        )
    }
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
