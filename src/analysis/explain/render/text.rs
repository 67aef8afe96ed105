//! An explanation for the terminal.

use comfy_table::{CellAlignment, ContentArrangement, presets};
use unicode_width::UnicodeWidthStr;

use super::text_tree;
use crate::analysis::explain::figures::{Figures, Rate};
use crate::analysis::explain::symbol::{self, Text};
use crate::analysis::explain::trace::{Body, Intervals, Step, Table};
use crate::analysis::explain::{Explanation, TracedStage};
use crate::analysis::wrap::wrap;

/// No line is wider than this.
const PAGE_COLUMNS: usize = 100;
/// Sentences and results wrap at this width.
const PROSE_COLUMNS: usize = 80;
const INDENT: &str = "  ";
const LABEL_COLUMNS: usize = 16;
const BAR_COLUMNS: usize = 40;
/// Where the ends' digits take up the room.
const SHORT_BAR_COLUMNS: usize = 20;

impl Explanation {
    pub fn to_text(&self) -> String {
        let mut page = Page::default();
        page.field("Algorithm", &self.chain);
        if let Some(text) = &self.text {
            page.field("Text", &show(text));
            let (symbols, distinct) = (text.symbols.len(), text.distinct().len());
            page.field("Symbols", &format!("{symbols}, {distinct} distinct"));
        }
        for (number, stage) in (1..).zip(&self.stages) {
            if self.stages.len() > 1 {
                page.heading(&format!("Stage {number}: {}", stage.name));
            }
            page.steps(&stage.coded.steps);
            page.results(stage, self.text.is_some());
        }
        if self.stages.len() > 1 {
            page.heading("The whole chain");
            page.line("");
        }
        page.figures(&self.figures);
        for stage in &self.way_back {
            page.heading(&format!("Decoding {}", stage.name));
            page.steps(&stage.steps);
            page.field("Decoded", &show(&stage.restored));
        }
        page.text
    }
}

fn show(text: &Text) -> String {
    symbol::show(&text.symbols)
}

#[derive(Default)]
struct Page {
    text: String,
}

impl Page {
    fn line(&mut self, line: &str) {
        self.text += line.trim_end();
        self.text.push('\n');
    }

    fn heading(&mut self, title: &str) {
        self.line("");
        self.line(title);
        self.line(&"═".repeat(title.width()));
    }

    /// A labelled value, which wraps under itself.
    fn field(&mut self, label: &str, value: &str) {
        let value = if value.is_empty() { "(nothing)" } else { value };
        for (at, line) in wrap(value, PROSE_COLUMNS - LABEL_COLUMNS).iter().enumerate() {
            self.line(&format!("{:LABEL_COLUMNS$}{line}", if at == 0 { label } else { "" }));
        }
    }

    /// Leaves a blank line before and after.
    fn steps(&mut self, steps: &[Step]) {
        for Step { title, note, body } in steps {
            let columns = PAGE_COLUMNS - INDENT.len();
            let lines = match body {
                Body::Table(table) if table.rows.is_empty() => continue,
                Body::Intervals(intervals) if intervals.bars.len() == 1 => continue,
                Body::Table(table) => table_lines(table, columns),
                Body::Tree(tree) => text_tree::draw(tree, columns),
                Body::Intervals(intervals) => interval_lines(intervals),
            };
            self.line("");
            self.line(title);
            let note = wrap(note, PROSE_COLUMNS - INDENT.len());
            for line in note.iter().chain([&String::new()]).chain(&lines) {
                self.line(&format!("{INDENT}{line}"));
            }
        }
        self.line("");
    }

    fn results(&mut self, TracedStage { coded, .. }: &TracedStage, has_text: bool) {
        if has_text {
            let tokens: Vec<&str> = coded.output.iter().map(|token| &*token.shown).collect();
            self.field("Output", &tokens.join(" "));
        }
        for (name, fact) in &coded.facts {
            self.field(name, &fact.shown);
        }
    }

    fn figures(&mut self, figures: &Figures) {
        let against = |Rate { average_length, entropy }| {
            format!("{average_length:.4} bits per symbol; the entropy is {entropy:.4}")
        };
        if let Some(size) = figures.size {
            let unit = if size.bits == 1 { "bit" } else { "bits" };
            self.field("Size", &format!("{} {unit} against {}", size.bits, size.original_bits));
        }
        if let Some(rate) = figures.text_rate {
            self.field("Average length", &against(rate));
        }
        if let Some(rate) = figures.source_rate {
            self.field("Given source", &against(rate));
        }
        if let Some((ratio, saving)) = figures.size.and_then(|size| size.ratio().zip(size.saving()))
        {
            self.field("Ratio", &format!("{ratio:.2}"));
            self.field("Saving", &format!("{saving:.1}%"));
        }
    }
}

/// Leaves out the columns that are empty throughout, and aligns numbers on the right.
fn table_lines(table: &Table, columns: usize) -> Vec<String> {
    let cells_of = |column: usize| table.rows.iter().map(move |row| &row[column]);
    let used: Vec<usize> = (0..table.columns.len())
        .filter(|&column| cells_of(column).any(|cell| !cell.shown.is_empty()))
        .collect();
    let mut grid = comfy_table::Table::new();
    grid.load_style(presets::NOTHING.header_separator(comfy_table::LineStyle::none().fill('─')))
        .set_content_arrangement(ContentArrangement::Dynamic)
        .set_width(columns as u16)
        .set_header(used.iter().map(|&column| table.columns[column]))
        .add_rows(table.rows.iter().map(|row| used.iter().map(|&column| &row[column].shown)));
    for (layout, &column) in grid.column_iter_mut().zip(&used) {
        layout.set_padding((if column == used[0] { 0 } else { 2 }, 0));
        if cells_of(column).any(|cell| cell.value.is_number()) {
            layout.set_cell_alignment(CellAlignment::Right);
        }
    }
    grid.lines().collect()
}

fn interval_lines(Intervals { bars, point }: &Intervals) -> Vec<String> {
    let low_columns = bars.iter().map(|bar| bar.low.width()).fold(0, usize::max);
    let high_columns = bars.iter().map(|bar| bar.high.width()).fold(0, usize::max);
    let has_room = low_columns + high_columns <= BAR_COLUMNS - SHORT_BAR_COLUMNS;
    let columns = if has_room { BAR_COLUMNS } else { SHORT_BAR_COLUMNS };
    let column_of = |position: f64| (position * columns as f64).round() as usize;
    let mut lines = Vec::new();
    for bar in bars {
        let (span, mark, label) = match (bar.parts.iter().find(|part| part.chosen), point) {
            (Some(part), _) => (part.span, '█', &part.symbol.shown[..]),
            (None, Some((_, position))) => ([*position; 2], '●', "the code"),
            (None, None) => continue,
        };
        let start = column_of(span[0]).min(columns - 1);
        let marked = start..column_of(span[1]).max(start + 1);
        let drawn: String =
            (0..columns).map(|at| if marked.contains(&at) { mark } else { '─' }).collect();
        lines.push(format!(
            "{:>low_columns$} ├{drawn}┤ {:high_columns$}  {label}",
            bar.low, bar.high
        ));
    }
    lines
}
