//! An explanation's trees and intervals as one picture, a titled panel for each.

mod canvas;
mod intervals;
mod tree;

use crate::analysis::explain::trace::{Body, Step};
use crate::analysis::explain::{Explanation, symbol};
use crate::analysis::wrap::wrap;
use canvas::{Anchor, Canvas, Font, INK, MUTED};

const MARGIN: f64 = 32.0;
const PANEL_GAP: f64 = 44.0;
/// Panels go on to a new row rather than pass this width.
const ROW_WIDTH: f64 = 1400.0;
const TITLE: Font = Font { size: 24.0, colour: INK, bold: true };
const PANEL_TITLE: Font = Font { size: 17.0, colour: INK, bold: true };
const NOTE: Font = Font { size: 14.0, colour: MUTED, bold: false };
const LINE_HEIGHT: f64 = 20.0;
const TITLE_TEXT_COLUMNS: usize = 40;
const MIN_NOTE_COLUMNS: usize = 26;

impl Explanation {
    /// `None` where the algorithm has neither a tree nor intervals for this text.
    pub fn to_svg(&self) -> Option<String> {
        let steps = self.stages.iter().flat_map(|stage| &stage.coded.steps);
        let panels: Vec<Canvas> = steps.filter_map(panel).collect();
        if panels.is_empty() {
            return None;
        }
        let title = match self.text.as_ref().filter(|text| !text.symbols.is_empty()) {
            Some(text) => {
                format!(
                    "{}: {}",
                    self.chain,
                    symbol::show_within(&text.symbols, TITLE_TEXT_COLUMNS)
                )
            }
            None => self.chain.clone(),
        };
        let mut sheet = Canvas::default();
        sheet.text([0.0, TITLE.size / 2.0], Anchor::Start, TITLE, &title);
        let (mut x, mut y) = (0.0, sheet.height + LINE_HEIGHT);
        for panel in panels {
            if x > 0.0 && x + panel.width > ROW_WIDTH {
                (x, y) = (0.0, sheet.height + PANEL_GAP);
            }
            sheet.place([x, y], &panel);
            x += panel.width + PANEL_GAP;
        }
        Some(sheet.document(&title, MARGIN))
    }
}

fn panel(step: &Step) -> Option<Canvas> {
    let picture = match &step.body {
        Body::Table(_) => return None,
        Body::Tree(root) => tree::draw(root),
        Body::Intervals(bars) => intervals::draw(bars),
    };
    let mut panel = Canvas::default();
    panel.text([0.0, LINE_HEIGHT / 2.0], Anchor::Start, PANEL_TITLE, &step.title);
    panel.place([(panel.width - picture.width).max(0.0) / 2.0, 2.0 * LINE_HEIGHT], &picture);
    let columns = ((panel.width / NOTE.width_of("0")) as usize).max(MIN_NOTE_COLUMNS);
    let mut y = panel.height + LINE_HEIGHT / 2.0;
    for line in wrap(&step.note, columns) {
        y += LINE_HEIGHT;
        panel.text([0.0, y], Anchor::Start, NOTE, &line);
    }
    Some(panel)
}
