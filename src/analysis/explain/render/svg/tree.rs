//! A code tree from the top down: weights in the nodes, bits on the edges, codes under the leaves.

use super::canvas::{Anchor, BLUE, Canvas, Font, INK, MUTED, Paint, Point};
use crate::analysis::explain::trace::{Shape, Tree};

const SYMBOL: Font = Font { size: 20.0, colour: INK, bold: true };
const WEIGHT: Font = Font { size: 15.0, colour: INK, bold: false };
const BIT: Font = Font { size: 15.0, colour: MUTED, bold: true };
const CODE: Font = Font { size: 15.0, colour: BLUE, bold: true };

const LEVEL_HEIGHT: f64 = 78.0;
const BRANCH_HEIGHT: f64 = 36.0;
const LEAF_HEIGHT: f64 = 52.0;
const MIN_LEAF_WIDTH: f64 = 44.0;
const PADDING: f64 = 16.0;
const GAP: f64 = 20.0;
/// How far a bit stands from the middle of its edge.
const BIT_DISTANCE: f64 = 11.0;

pub fn draw(root: &Tree) -> Canvas {
    let mut layers = Layers::default();
    layers.subtree(root, "", 0.0);
    layers.edges.place([0.0, 0.0], &layers.nodes);
    layers.edges
}

/// The nodes go on top of the edges.
#[derive(Default)]
struct Layers {
    edges: Canvas,
    nodes: Canvas,
}

impl Layers {
    /// Draws the subtree at the end of `code` from `left` on; gives its root's x and its right edge.
    fn subtree(&mut self, node: &Tree, code: &str, left: f64) -> (f64, f64) {
        let (top, weight) = (code.len() as f64 * LEVEL_HEIGHT, &node.weight.shown);
        let paint = |usual| if node.swapped { Paint::WARM } else { usual };
        match &node.shape {
            Shape::Leaf(symbol) => {
                let text_width = SYMBOL.width_of(&symbol.shown).max(WEIGHT.width_of(weight));
                let width = MIN_LEAF_WIDTH.max(text_width + PADDING);
                let room = width.max(CODE.width_of(code));
                let x = left + room / 2.0;
                let corner = [x - width / 2.0, top];
                self.nodes.rectangle(corner, [width, LEAF_HEIGHT], 6.0, paint(Paint::COOL));
                let lines =
                    [(0.33, SYMBOL, &*symbol.shown), (0.75, WEIGHT, weight), (1.27, CODE, code)];
                for (height, font, text) in lines {
                    self.nodes.text([x, top + height * LEAF_HEIGHT], Anchor::Middle, font, text);
                }
                (x, left + room)
            }
            Shape::Branch(children) => {
                let width = BRANCH_HEIGHT.max(WEIGHT.width_of(weight) + PADDING);
                let (mut ends, mut next) = (Vec::new(), left);
                for (bit, child) in children.iter().enumerate() {
                    let (x, right) = self.subtree(child, &format!("{code}{bit}"), next);
                    ends.push(x);
                    next = right + GAP;
                }
                let x = (ends.iter().sum::<f64>() / ends.len() as f64).max(left + width / 2.0);
                let centre = [x, top + BRANCH_HEIGHT / 2.0];
                for (bit, &end) in ends.iter().enumerate() {
                    self.edge(centre, [end, top + LEVEL_HEIGHT], bit);
                }
                let (corner, size) = ([x - width / 2.0, top], [width, BRANCH_HEIGHT]);
                self.nodes.rectangle(corner, size, BRANCH_HEIGHT / 2.0, paint(Paint::PLAIN));
                self.nodes.text(centre, Anchor::Middle, WEIGHT, weight);
                (x, (next - GAP).max(x + width / 2.0))
            }
        }
    }

    /// The bit goes on the outer side.
    fn edge(&mut self, from: Point, to: Point, bit: usize) {
        self.edges.polygon(&[from, to], Paint::PLAIN);
        let (dx, dy) = (to[0] - from[0], to[1] - from[1]);
        let outward = if bit == 0 { -BIT_DISTANCE } else { BIT_DISTANCE } / dx.hypot(dy);
        let at = [from[0] + 0.62 * dx + outward * dy, from[1] + 0.62 * dy - outward * dx];
        self.nodes.text(at, Anchor::Middle, BIT, &bit.to_string());
    }
}
