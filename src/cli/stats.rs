//! `squeeze stats`.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::Console;
use super::args::{Algorithm, AlgorithmParser, LevelFlags};
use super::console::usage;
use super::input::Input;
use super::output::{Output, Sources};
use super::progress::Progress;
use crate::analysis::stats::{Candidate, Options, Report, html, json, text};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  squeeze stats report.csv                   Show its entropy, and try every codec and level
  squeeze stats a.log b.log                  Measure two files, and compare them
  squeeze stats -a lzh -a delta+huffman x    Try only these chains
  squeeze stats --html page.html disk.img    Also write a page with plots
  squeeze stats backup.sqz                   Show how well it was compressed")]
pub struct Args {
    /// The files to measure; with none, or -, standard input is read
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Try only this codec or chain (repeatable)
    #[arg(short, long, value_name = "CHAIN", value_parser = AlgorithmParser, hide_possible_values = true)]
    algorithm: Vec<Algorithm>,
    #[command(flatten)]
    level: LevelFlags,
    /// Measure all of a large input instead of samples
    #[arg(long)]
    full: bool,
    /// Print one line of JSON for each input
    #[arg(long)]
    json: bool,
    /// Also write a self-contained HTML page with plots; with -, print only the page
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Replace the page if it exists
    #[arg(short, long)]
    force: bool,
    /// How many codecs to try at once; 0 is one for each core, up to 4 [default: 0]
    #[arg(short = 'T', long, value_name = "N")]
    threads: Option<usize>,
}

pub fn run(args: Args, console: &Console) -> Result<()> {
    let prints_page = args.html.as_deref() == Some(Path::new("-"));
    if prints_page && args.json {
        return usage("--json and --html - both write to stdout; name a file for the page");
    }
    let (mut reports, candidates) = (Vec::new(), args.candidates());
    console.each_input(&args.files, |input| {
        let report = args.measure(input, &candidates, console)?;
        if args.json {
            console.print(format!("{}\n", json::render(&report)))?;
        } else if !prints_page {
            let gap = if reports.is_empty() { "" } else { "\n\n" };
            console.print(format!("{gap}{}", text::render(&report, console.has_colour())))?;
        }
        reports.push(report);
        Ok(())
    });
    if reports.len() > 1 && !args.json && !prints_page {
        console.print(format!("\n\n{}", text::comparison(&reports)))?;
    }
    match &args.html {
        Some(path) if !reports.is_empty() => {
            let page = html::render(&reports);
            Output::write_whole(path, page.as_bytes(), args.force, &Sources::of(&args.files))
        }
        _ => Ok(()),
    }
}

impl Args {
    /// What `-a` names, at the level given. A level alone stands for itself.
    fn candidates(&self) -> Vec<Candidate> {
        let auto = (self.algorithm.is_empty() && self.level.0.is_some()).then(Algorithm::default);
        let algorithms = self.algorithm.iter().cloned().chain(auto);
        algorithms.map(|Algorithm(chain)| Candidate { chain, level: self.level.level() }).collect()
    }

    fn measure(&self, input: Input, candidates: &[Candidate], console: &Console) -> Result<Report> {
        let Input { origin, source: input } = input;
        if self.files.is_empty() && origin.is_terminal() {
            return usage("this is a terminal; name a file, or pipe data in");
        }
        let path = origin.path_or_dash().as_os_str().as_encoded_bytes().to_vec();
        let progress = Progress::start(console, &origin.name(), input.seekable_len());
        let threads = self.threads.unwrap_or(0);
        let options = Options { candidates, full: self.full, threads, progress: &progress.counter };
        Ok(match input.seekable_len() {
            Some(len) => Report::of_file(&path, input, len, &options),
            None => Report::of_pipe(&path, input, &options),
        }?)
    }
}
