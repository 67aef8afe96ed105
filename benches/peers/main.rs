//! Runs squeeze beside its peers, and rewrites the tables and the plot of docs/benchmarks.md.
//!
//! `cargo bench --bench peers -- [--levels PATH]... [PATH=SPECIALIST]...`. A folder stands for its
//! files, each compressed alone.

mod measure;
mod report;
#[allow(unused_imports, reason = "its tests are left out here")]
#[path = "../../src/analysis/stats/scatter.rs"]
mod scatter;
mod tools;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Parser;

use report::Results;
use tools::Tool;

const MARKS: [&str; 2] = ["<!-- peers -->", "<!-- /peers -->"];

#[derive(Parser)]
struct Args {
    /// Data for two levels, zstd, xz and a specialist, as in releases.tar=lrzip
    #[arg(value_name = "PATH=SPECIALIST")]
    everyday: Vec<String>,
    /// Data for every level and general peer; the plot is of the first
    #[arg(long, value_name = "PATH")]
    levels: Vec<PathBuf>,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<()> {
    let args = Args::parse();
    if args.everyday.is_empty() || args.levels.is_empty() {
        println!("peers: name the data, as docs/benchmarks.md does");
        return Ok(());
    }
    let row = |given: &String| {
        let (path, specialist) = given.rsplit_once('=').context("expected PATH=SPECIALIST")?;
        Ok((PathBuf::from(path), tools::everyday(specialist)?))
    };
    let everyday: Vec<_> = args.everyday.iter().map(row).collect::<Result<_>>()?;
    let everyday: Vec<_> =
        everyday.into_iter().map(|(path, tools)| race(&path, tools)).collect::<Result<_>>()?;
    let levels: Vec<_> =
        args.levels.iter().map(|path| race(path, tools::levels())).collect::<Result<_>>()?;
    let text = report::text(&everyday, &levels);
    print!("{text}");

    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs");
    fs::write(docs.join("benchmarks.svg"), levels[0].plot())?;
    let page = fs::read_to_string(docs.join("benchmarks.md"))?;
    let (before, rest) = page.split_once(MARKS[0]).context("the page has lost its first mark")?;
    let (_, after) = rest.split_once(MARKS[1]).context("the page has lost its second mark")?;
    Ok(fs::write(docs.join("benchmarks.md"), [before, MARKS[0], &text, MARKS[1], after].concat())?)
}

fn race(path: &Path, tools: Vec<Tool>) -> Result<Results> {
    let files: Vec<PathBuf> = match fs::read_dir(path) {
        Ok(entries) => entries.map(|entry| Ok(entry?.path())).collect::<Result<_>>()?,
        Err(_) => vec![path.to_owned()],
    };
    let lens = files.iter().map(|file| Ok(file.metadata()?.len()));
    let len = lens.sum::<Result<u64>>().with_context(|| path.display().to_string())?;
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let name = name.replace(|c: char| "`|".contains(c) || c.is_control(), "?");
    let mut rows = Vec::new();
    for tool in tools {
        eprintln!("{name}: {}", tool.name);
        let score = measure::score(&tool, &files).with_context(|| tool.name.clone())?;
        rows.push((tool, score));
    }
    Ok(Results { name, len, rows })
}
