//! `squeeze codecs`.

use std::fmt::Write;
use std::io::IsTerminal;

use anyhow::Result;
use serde_json::{Value, json};

use super::Console;
use crate::analysis::wrap::hanging;
use crate::codec::{Codec, Kind, Setting, registry};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  squeeze codecs           List them
  squeeze codecs -v        Also explain each setting
  squeeze codecs --json    List them for other programs to read")]
pub struct Args {
    /// Print one JSON array
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args, console: &Console) -> Result<()> {
    if args.json {
        return console.print(format!("{}\n", registry::all().map(codec_json).collect::<Value>()));
    }
    let width = registry::all().map(|codec| codec.name.len()).max().unwrap_or(0);
    // In a pipe each codec keeps to one line, for grep.
    let columns = if std::io::stdout().is_terminal() { 80 } else { usize::MAX };
    let fit = |text: &str, indent| hanging(text, indent, columns);
    let mut table = String::new();
    for (title, transforms) in [("Codecs", false), ("\nTransforms, to go before a codec", true)] {
        writeln!(table, "{title}:")?;
        for codec in registry::all().filter(|codec| (codec.kind == Kind::Transform) == transforms) {
            writeln!(table, "  {:width$}  {}", codec.name, fit(codec.summary, width + 4))?;
            for line in setting_lines(codec.settings, console.verbose) {
                writeln!(table, "  {:width$}    {}", "", fit(&line, width + 6))?;
            }
        }
    }
    writeln!(
        table,
        "\nJoin up to four with +, and put settings after a colon:\n  -a delta:distance=2+lzw:bits=12"
    )?;
    console.print(table)
}

fn setting_lines(settings: &[Setting], verbose: bool) -> Vec<String> {
    if verbose {
        let line = |s: &Setting| {
            format!("{}={} (default {}): {}", s.name, s.allowed(), s.spell(s.default), s.help)
        };
        return settings.iter().map(line).collect();
    }
    let names: Vec<&str> = settings.iter().map(|setting| setting.name).collect();
    if names.is_empty() { Vec::new() } else { vec![format!("settings: {}", names.join(", "))] }
}

fn codec_json(codec: &Codec) -> Value {
    let setting_json = |s: &Setting| match s.words {
        [] => {
            json!({"name": s.name, "help": s.help, "default": s.default, "min": s.min, "max": s.max})
        }
        words => {
            json!({"name": s.name, "help": s.help, "default": s.spell(s.default), "values": words})
        }
    };
    json!({
        "name": codec.name,
        "id": codec.id,
        "kind": if codec.kind == Kind::Transform { "transform" } else { "codec" },
        "summary": codec.summary,
        "settings": codec.settings.iter().map(setting_json).collect::<Value>(),
    })
}
