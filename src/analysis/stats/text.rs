//! Reports for a terminal of 80 columns.

use comfy_table::{CellAlignment, ColumnConstraint, ContentArrangement, LineStyle, TableStyle};

use super::Report;
use super::wording::{self, Facts, Table};
use crate::analysis::wrap::hanging;
use crate::units;

const WIDTH: usize = 80;
const LABEL_WIDTH: usize = 15;
const FILES_ACROSS: usize = 4;

const CHART_COLUMNS: usize = 64;
const CHART_ROWS: usize = 4;
/// The scale's column, left of a chart's axis.
const SCALE_WIDTH: usize = 8;
const EIGHTHS: [char; 9] = [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];

pub fn render(report: &Report, has_colour: bool) -> String {
    let mut parts =
        vec![format!("{}\n{}", wording::name(report), facts(&wording::facts(report), true))];
    if report.size > 0 {
        parts.extend([histogram(report), profile(report, has_colour)]);
    }
    parts.extend(wording::chains(report).map(table));
    if let Some(trials) = wording::trials(report) {
        parts.push(table(trials) + &hanging(wording::TRIALS_NOTE, 0, WIDTH) + "\n");
        // A command stays on one line, so that it can be copied.
        parts.push(facts(&wording::advice(report), false));
    }
    parts.join("\n")
}

/// The reports side by side, a few to a table.
pub fn comparison(reports: &[Report]) -> String {
    let tables: Vec<_> = reports.chunks(FILES_ACROSS).map(wording::comparison).map(table).collect();
    format!("Side by side, with each codec's saving\n{}", tables.join("\n"))
}

fn facts(facts: &Facts, wraps: bool) -> String {
    let line = |(label, value): &(&str, String)| {
        let value = if wraps { &hanging(value, LABEL_WIDTH, WIDTH) } else { value };
        format!("{label:LABEL_WIDTH$}{value}\n")
    };
    facts.iter().map(line).collect()
}

fn table(rows: Table) -> String {
    let mut table = comfy_table::Table::new();
    let mut rows = rows.into_iter();
    table
        .load_style(TableStyle::new().header_separator(LineStyle::none().fill('─')))
        .set_content_arrangement(ContentArrangement::Dynamic)
        .set_width(WIDTH as u16)
        .set_header(rows.next().unwrap_or_default())
        .add_rows(rows);
    let widths = table.column_max_content_widths();
    for (column, width) in table.column_iter_mut().zip(widths) {
        if column.index == 0 {
            column.set_padding((0, 0));
        } else {
            column.set_padding((2, 0)).set_cell_alignment(CellAlignment::Right);
        }
        // Names may wrap, and figures may not.
        if column.index > 0 && width <= 12 {
            column.set_constraint(ColumnConstraint::ContentWidth);
        }
    }
    table.trim_fmt() + "\n"
}

fn histogram(report: &Report) -> String {
    let survey = &report.survey;
    let per_column = survey.histogram.len() / CHART_COLUMNS;
    let counts: Vec<u64> =
        survey.histogram.chunks(per_column).map(|bin| bin.iter().sum()).collect();
    let most = counts.iter().copied().max().unwrap_or(0);
    let heights: Vec<f64> = counts.iter().map(|&count| count as f64 / most as f64).collect();
    let values: String =
        (0..256).step_by(8 * per_column).map(|byte| format!("{byte:02x}      ")).collect();
    format!(
        "Byte values, {per_column} to a column\n{}{:SCALE_WIDTH$} {}\n",
        chart(&heights, &wording::percent(survey.share(most)), |_| false, false),
        "",
        values.trim_end(),
    )
}

/// A column shows the highest of its cells, so that a short noisy stretch is not averaged away.
fn profile(report: &Report, has_colour: bool) -> String {
    let cells = &report.survey.cells;
    let under = |column: usize| {
        let first = column * cells.len() / CHART_COLUMNS;
        cells[first..((column + 1) * cells.len() / CHART_COLUMNS).max(first + 1)].iter()
    };
    let highest = |column| under(column).map(|cell| cell.entropy / 8.0).fold(0.0, f64::max);
    let heights: Vec<f64> = (0..CHART_COLUMNS).map(highest).collect();
    let is_noise = |column| under(column).any(|cell| cell.is_noise);
    let legend = if report.survey.noise_share() > 0.0 {
        "; # marks compressed or encrypted data"
    } else {
        ""
    };
    let half = CHART_COLUMNS / 2;
    format!(
        "Entropy along the data, in bits per byte{legend}\n{}{:SCALE_WIDTH$} {:half$}{:>half$}\n",
        chart(&heights, "8", is_noise, has_colour),
        "",
        "0",
        units::size(report.size),
    )
}

/// Bars of `heights` from 0 to 1, under the label `top`, on an axis. Only 0 has no bar at all.
/// A marked column stands on a `#`, and may be yellow.
fn chart(
    heights: &[f64],
    top: &str,
    is_marked: impl Fn(usize) -> bool,
    has_colour: bool,
) -> String {
    let eighths = |height: f64| {
        ((height * (8 * CHART_ROWS) as f64).round() as usize).max(usize::from(height > 0.0))
    };
    let line = |scale: &str, edge: char, glyph: &dyn Fn(usize) -> char| {
        let painted = |column| match glyph(column) {
            glyph if has_colour && is_marked(column) => format!("\x1b[33m{glyph}\x1b[0m"),
            glyph => glyph.into(),
        };
        let glyphs: String = (0..heights.len()).map(painted).collect();
        format!("{scale:>width$} {edge}{}\n", glyphs.trim_end(), width = SCALE_WIDTH - 1)
    };
    let bars = (0..CHART_ROWS).rev().map(|row| {
        let bar = |column: usize| EIGHTHS[eighths(heights[column]).saturating_sub(8 * row).min(8)];
        line(if row == CHART_ROWS - 1 { top } else { "" }, '│', &bar)
    });
    bars.chain([line("0", '└', &|column| if is_marked(column) { '#' } else { '─' })]).collect()
}
