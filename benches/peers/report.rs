//! The results as Markdown tables and as a plot.

use crate::measure::Score;
use crate::scatter;
use crate::tools::Tool;

/// Speeds closer than this are a draw.
const NOISE: f64 = 1.1;

pub struct Results {
    pub name: String,
    pub len: u64,
    pub rows: Vec<(Tool, Score)>,
}

pub fn text(everyday: &[Results], levels: &[Results]) -> String {
    let sizes = side_by_side(everyday, |results, score| {
        format!("{:.2}%", 100.0 * score.size as f64 / results.len as f64)
    });
    let speeds = side_by_side(everyday, |results, score| {
        [score.compress, score.decompress].map(|seconds| results.speed_text(seconds)).join(" / ")
    });
    let tables: String = levels.iter().map(Results::table).collect();
    let mut losses: Vec<_> = everyday.iter().chain(levels).flat_map(Results::losses).collect();
    if losses.is_empty() {
        losses.push("On none of this data.".to_owned());
    }
    format!(
        "\n## Everyday data\n\nThe size, as a share of the original's:\n\n{sizes}\n\
         MB/s, to compress / to decompress:\n\n{speeds}\n{tables}\
         ## Where squeeze is larger, or slower to compress\n\n{}\n",
        losses.join("\n")
    )
}

fn line(cells: impl IntoIterator<Item = String>) -> String {
    format!("| {} |\n", Vec::from_iter(cells).join(" | "))
}

/// One row for each input, whose last tool is its specialist.
fn side_by_side(all: &[Results], cell: impl Fn(&Results, &Score) -> String) -> String {
    let common = all[0].rows.len() - 1;
    let names = all[0].rows[..common].iter().map(|(tool, _)| tool.name.as_str());
    let head = ["Data", "MB"].into_iter().chain(names).chain(["Specialist", ""]);
    let row = |results: &Results| {
        let first = [format!("`{}`", results.name), format!("{:.0}", results.len as f64 / 1e6)];
        let cells = results.rows.iter().map(|(_, score)| cell(results, score));
        line(first.into_iter().chain(cells).chain([results.rows[common].0.name.clone()]))
    };
    let rows: String = all.iter().map(row).collect();
    format!("{}|---|{}---|\n{rows}", line(head.map(String::from)), "--:|".repeat(common + 2))
}

impl Results {
    fn speed(&self, seconds: f64) -> f64 {
        self.len as f64 / 1e6 / seconds
    }

    fn speed_text(&self, seconds: f64) -> String {
        let speed = self.speed(seconds);
        format!("{speed:.*}", usize::from(speed < 10.0))
    }

    fn table(&self) -> String {
        let mut rows = Vec::from_iter(&self.rows);
        rows.sort_by_key(|(_, score)| std::cmp::Reverse(score.size));
        let row = |(tool, score): &(Tool, Score)| {
            let bold = if tool.is_ours { "**" } else { "" };
            line([
                format!("{bold}{}{bold}", tool.name),
                score.size.to_string(),
                self.speed_text(score.compress),
                self.speed_text(score.decompress),
                format!("{:.0}", score.memory),
            ])
        };
        format!(
            "## Every level on `{}`\n\n| Program | Bytes | Compress MB/s | Decompress MB/s | Peak MB |\n\
             |---|--:|--:|--:|--:|\n{}\n",
            self.name,
            rows.into_iter().map(row).collect::<String>()
        )
    }

    /// Each peer against the level that is meant to replace it.
    fn losses(&self) -> Vec<String> {
        let loss = |(peer, theirs): &(Tool, Score)| {
            let (tool, ours) =
                self.rows.iter().find(|(tool, _)| Some(&tool.name) == peer.rival.as_ref())?;
            let excess = 100.0 * (ours.size as f64 / theirs.size as f64 - 1.0);
            let slowness = ours.compress / theirs.compress;
            let faults = [
                (excess >= 0.05).then(|| format!("is {excess:.1}% larger")),
                (slowness > NOISE).then(|| format!("takes {slowness:.1} times as long")),
            ];
            let faults = faults.into_iter().flatten().collect::<Vec<_>>().join(" and ");
            (!faults.is_empty()).then(|| {
                format!("- `{}`: beside {}, {} {faults}.", self.name, peer.name, tool.name)
            })
        };
        self.rows.iter().filter_map(loss).collect()
    }

    pub fn plot(&self) -> String {
        let point = |(tool, score): &(Tool, Score)| scatter::Point {
            label: tool.name.clone(),
            speed: self.speed(score.compress),
            size: score.size as f64 / 1e6,
            is_highlighted: tool.is_ours,
        };
        let points: Vec<_> = self.rows.iter().map(point).collect();
        let sizes = format!("Size of {}, MB (lower is better)", self.name);
        scatter::svg(&points, "Compression speed, MB/s", &sizes)
    }
}
