//! Runs squeeze beside the peers that are installed, and rewrites the tables and the plot of
//! docs/benchmarks.md.
//!
//! `cargo bench --bench peers -- [--skip TOOL]... PATH...`. A folder stands for its files, each
//! compressed alone. The plot is of the first path.

mod measure;
#[allow(unused_imports, reason = "its tests are left out here")]
#[path = "../../src/analysis/stats/scatter.rs"]
mod scatter;
mod tools;

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Parser;

use measure::Score;
use tools::Tool;

const MARKS: [&str; 2] = ["<!-- peers -->", "<!-- /peers -->"];
/// Speeds closer than this are a draw.
const NOISE: f64 = 1.1;

#[derive(Parser)]
struct Args {
    paths: Vec<PathBuf>,
    /// Leave out the tools whose names start so
    #[arg(long)]
    skip: Vec<String>,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

struct Results {
    name: String,
    len: u64,
    rows: Vec<(Tool, Score)>,
}

fn main() -> Result<()> {
    let args = Args::parse();
    let all: Vec<Results> =
        args.paths.iter().map(|p| race(p, &args.skip)).collect::<Result<_>>()?;
    let Some(first) = all.first() else {
        println!("peers: name the files to compress, as in `cargo bench --bench peers -- FILE`");
        return Ok(());
    };
    let tables: String = all.iter().map(Results::table).collect();
    let losses: String = all.iter().map(Results::losses).collect();
    let losses = if losses.is_empty() { "Nowhere.\n".to_owned() } else { losses };
    let text = format!("\n{tables}### Where squeeze loses\n\n{losses}");
    print!("{text}");

    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs");
    fs::write(docs.join("benchmarks.svg"), first.plot())?;
    let page = fs::read_to_string(docs.join("benchmarks.md"))?;
    let (before, rest) = page.split_once(MARKS[0]).context("the page has lost its first mark")?;
    let (_, after) = rest.split_once(MARKS[1]).context("the page has lost its second mark")?;
    Ok(fs::write(docs.join("benchmarks.md"), [before, MARKS[0], &text, MARKS[1], after].concat())?)
}

fn race(path: &Path, skip: &[String]) -> Result<Results> {
    let files: Vec<PathBuf> = match fs::read_dir(path) {
        Ok(entries) => entries.map(|entry| Ok(entry?.path())).collect::<Result<_>>()?,
        Err(_) => vec![path.to_owned()],
    };
    let lens = files.iter().map(|file| Ok(file.metadata()?.len()));
    let len = lens.sum::<Result<u64>>().with_context(|| path.display().to_string())?;
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let name = name.replace(|c: char| c == '`' || c.is_control(), "?");
    let mut rows = Vec::new();
    for tool in tools::suited_to(&files) {
        if tool.is_installed() && !skip.iter().any(|start| tool.name.starts_with(start)) {
            eprintln!("{name}: {}", tool.name);
            let score = measure::score(&tool, &files).with_context(|| tool.name.clone())?;
            rows.push((tool, score));
        }
    }
    rows.sort_by_key(|(_, score)| std::cmp::Reverse(score.size));
    Ok(Results { name, len, rows })
}

impl Results {
    fn speed(&self, seconds: f64) -> f64 {
        self.len as f64 / 1e6 / seconds
    }

    fn table(&self) -> String {
        let mut text = format!("### `{}`, {:.1} MB\n\n", self.name, self.len as f64 / 1e6);
        text += "| Program | Bytes | Ratio | Compress MB/s | Decompress MB/s | Peak MB |\n";
        text += "|---|--:|--:|--:|--:|--:|\n";
        for (tool, Score { size, compress, decompress, memory }) in &self.rows {
            let (bold, ratio) =
                (if tool.is_ours { "**" } else { "" }, self.len as f64 / *size as f64);
            let (compress, decompress) = (self.speed(*compress), self.speed(*decompress));
            _ = writeln!(
                text,
                "| {bold}{}{bold} | {size} | {ratio:.2} | {compress:.1} | {decompress:.1} | {memory:.0} |",
                tool.name
            );
        }
        text + "\n"
    }

    /// Each peer against the level that is meant to replace it.
    fn losses(&self) -> String {
        let mut text = String::new();
        for (peer, theirs) in &self.rows {
            let rival = self.rows.iter().find(|(tool, _)| Some(&tool.name) == peer.rival.as_ref());
            let Some((tool, ours)) = rival else { continue };
            let excess = 100.0 * (ours.size as f64 / theirs.size as f64 - 1.0);
            let slower = |what: &str, ratio: f64| {
                (ratio > NOISE).then(|| format!("takes {ratio:.1} times as long to {what}"))
            };
            let faults = [
                (excess > 0.0).then(|| format!("is {excess:.1}% larger")),
                slower("compress", ours.compress / theirs.compress),
                slower("decompress", ours.decompress / theirs.decompress),
            ];
            let faults = faults.into_iter().flatten().collect::<Vec<_>>().join(", and ");
            if !faults.is_empty() {
                _ = writeln!(
                    text,
                    "- `{}`: beside {}, {} {faults}.",
                    self.name, peer.name, tool.name
                );
            }
        }
        text
    }

    fn plot(&self) -> String {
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
