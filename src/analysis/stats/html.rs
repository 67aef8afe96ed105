//! Reports as one HTML page that needs no script and no other file.

use minijinja::Environment;
use minijinja::value::Serde;
use serde_json::{Value, json};

use super::scatter::{self, Point};
use super::{Report, wording};
use crate::units;

/// The page is a series of parts, and `page.html` draws whichever fields each has. That name's ending
/// makes the template escape every value but the plots.
pub fn render(reports: &[Report]) -> String {
    let comparison = (reports.len() > 1).then(|| {
        json!({
            "name": "Side by side",
            "table": wording::comparison(reports),
            "note": "Entropy is in bits per byte; each codec's row has its saving.",
        })
    });
    let page = json!({
        "title": reports.iter().map(wording::name).collect::<Vec<_>>().join(", "),
        "parts": comparison.into_iter().chain(reports.iter().flat_map(parts)).collect::<Value>(),
    });
    Environment::new()
        .render_named_str("page.html", include_str!("page.html"), Serde(page))
        .expect("the template is valid")
}

fn parts(report: &Report) -> Vec<Value> {
    let mut parts = vec![json!({"name": wording::name(report), "facts": wording::facts(report)})];
    if report.size > 0 {
        parts.extend([histogram(report), profile(report)]);
    }
    if let Some(chains) = wording::chains(report) {
        parts.push(json!({"heading": "Chains in use", "table": chains}));
    }
    if let Some(trials) = wording::trials(report) {
        parts.push(json!({
            "heading": "Codecs and levels",
            "facts": wording::advice(report),
            "are_commands": true,
            "table": trials,
            "note": wording::TRIALS_NOTE,
        }));
        parts.push(json!({
            "heading": "Size against speed",
            "note": "Lower is smaller, and further right is faster. Levels are orange.",
            "plots": plots(report),
        }));
    }
    parts
}

fn histogram(report: &Report) -> Value {
    let survey = &report.survey;
    let most = survey.histogram.iter().copied().max().unwrap_or(0);
    let bars = (0..=u8::MAX).zip(survey.histogram).filter(|&(_, n)| n > 0).map(|(byte, count)| {
        let share = wording::percent(survey.share(count));
        let hint = format!("{}: {share}", wording::byte_name(byte));
        bar(f64::from(byte) / 256.0, 1.0 / 256.0, count as f64 / most as f64, hint, false)
    });
    let scale = [1.0, 0.5, 0.0].map(|part| wording::percent(part * survey.share(most)));
    json!({
        "heading": "Byte values",
        "bars": bars.collect::<Value>(),
        "scale": scale,
        "marks": ["00", "40", "80", "c0", "ff"],
    })
}

fn profile(report: &Report) -> Value {
    let survey = &report.survey;
    let bars = survey.cells.iter().map(|cell| {
        let (start, len) = (cell.span.start, cell.span.end - cell.span.start);
        let hint = format!("from {}: {:.2} bits", units::size(report.scaled(start)), cell.entropy);
        bar(survey.share(start), survey.share(len), cell.entropy / 8.0, hint, cell.is_noise)
    });
    let marks = [0, 1, 2, 3, 4].map(|quarter| units::size(super::scale(report.size, quarter, 4)));
    json!({
        "heading": "Entropy along the data, in bits per byte",
        "bars": bars.collect::<Value>(),
        "scale": ["8", "4", "0"],
        "marks": marks,
        "note": (survey.noise_share() > 0.0).then_some("Orange marks data that looks compressed or encrypted."),
    })
}

/// A bar's place and size, from fractions of the chart to percent. Only 0 has no height at all.
fn bar(left: f64, width: f64, height: f64, hint: String, is_marked: bool) -> Value {
    let height = if height > 0.0 { height.max(0.006) } else { 0.0 };
    let [x, y, width, height] =
        [left, 1.0 - height, width, height].map(|part| format!("{:.3}", 100.0 * part));
    json!({"x": x, "y": y, "width": width, "height": height, "hint": hint, "is_marked": is_marked})
}

fn plots(report: &Report) -> [String; 2] {
    [(0, "Compression"), (1, "Decompression")].map(|(direction, name)| {
        let points = report.trials.iter().map(|trial| Point {
            label: trial.candidate.name(),
            speed: trial.speeds()[direction],
            size: 100.0 * units::ratio(trial.size, report.size),
            is_highlighted: trial.candidate.chain.is_none(),
        });
        let title = format!("{name} speed on one core, MB/s");
        scatter::svg(&points.collect::<Vec<_>>(), &title, "Size, % of the original")
    })
}
