//! Draws a code tree with box-drawing characters: from the top down where that fits, else sideways.

use unicode_width::UnicodeWidthStr;

use crate::analysis::explain::trace::{Shape, Tree};

/// The columns between two subtrees.
const GAP: usize = 3;
/// The columns that each level of a sideways tree is indented by.
const LEVEL_COLUMNS: usize = 3;
/// The columns that a sideways tree keeps for a node's label.
const LABEL_COLUMNS: usize = 53;

pub fn draw(tree: &Tree, columns: usize) -> Vec<String> {
    Block::of(tree, columns).map(|block| block.lines).unwrap_or_else(|| {
        let mut lines = vec![weight(tree)];
        sideways(tree, "", columns.saturating_sub(LABEL_COLUMNS), &mut lines);
        lines
    })
}

fn weight(node: &Tree) -> String {
    format!("({}){}", node.weight.shown, if node.swapped { "*" } else { "" })
}

/// A drawn subtree.
struct Block {
    lines: Vec<String>,
    width: usize,
    /// The column that its root is in.
    root: usize,
}

impl Block {
    /// `None` if it would be wider than `columns`.
    fn of(node: &Tree, columns: usize) -> Option<Self> {
        let below = match &node.shape {
            Shape::Leaf(symbol) => Self::empty().under(&symbol.shown),
            Shape::Branch(children) => match &children[..] {
                [zero, one] => Self::fork(Self::of(zero, columns)?, Self::of(one, columns)?),
                _ => Self::of(&children[0], columns)?.under("0").under("│"),
            },
        };
        Some(below.under(&weight(node))).filter(|block| block.width <= columns)
    }

    fn empty() -> Self {
        Self { lines: Vec::new(), width: 0, root: 0 }
    }

    /// Puts a label on top, centred on the root.
    fn under(self, label: &str) -> Self {
        let half = label.width().saturating_sub(1) / 2;
        let shift = half.saturating_sub(self.root);
        let root = self.root + shift;
        let mut lines = vec![" ".repeat(root - half) + label];
        lines.extend(self.lines.iter().map(|line| " ".repeat(shift) + line));
        Self { width: lines[0].width().max(self.width + shift), lines, root }
    }

    /// Sets two subtrees side by side, beneath the edges that lead to them.
    fn fork(zero: Self, one: Self) -> Self {
        let start = zero.width + GAP;
        let (left, right) = (zero.root, start + one.root);
        let root = left.midpoint(right);
        let [left_arm, right_arm] = [root - left, right - root].map(|arm| "─".repeat(arm - 2));
        let mut lines = vec![format!("{}┌0{left_arm}┴{right_arm}1┐", " ".repeat(left))];
        for row in 0..zero.lines.len().max(one.lines.len()) {
            let [a, b] = [&zero, &one].map(|block| block.lines.get(row).map_or("", String::as_str));
            lines.push(format!("{a}{}{b}", " ".repeat(start - a.width())));
        }
        Self { lines, width: start + one.width, root }
    }
}

/// A subtree that would start past `columns` is left to the code table.
fn sideways(node: &Tree, margin: &str, columns: usize, lines: &mut Vec<String>) {
    let Shape::Branch(children) = &node.shape else { return };
    if margin.width() + LEVEL_COLUMNS > columns {
        return lines.push(format!("{margin}└…"));
    }
    for (bit, child) in children.iter().enumerate() {
        let (corner, below) = if bit + 1 < children.len() { ('├', '│') } else { ('└', ' ') };
        let symbol = if let Shape::Leaf(symbol) = &child.shape { &symbol.shown[..] } else { "" };
        lines.push(format!("{margin}{corner}{bit}─{} {symbol}", weight(child)));
        sideways(child, &format!("{margin}{below:LEVEL_COLUMNS$}"), columns, lines);
    }
}
