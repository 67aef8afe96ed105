//! `squeeze compress`.

mod args;
mod file;
mod tree;

pub use args::Args;
use std::path::Path;

use anyhow::Result;

use super::console::{Console, usage};
use super::input::Input;
use super::output::Sources;
use crate::archive::Patterns;

pub fn run(args: Args, console: &Console) -> Result<()> {
    args.check()?;
    let exclude = Patterns::new(&args.exclude).or_else(usage)?;
    let sources = Sources::of(&args.paths);
    if args.paths.len() > 1 && args.destination.output.is_some() {
        return tree::compress(&args.paths, &exclude, &args, &sources, console);
    }
    console.each_path(&args.paths, |path| {
        if path != Path::new("-") && path.is_dir() {
            tree::compress(&[path], &exclude, &args, &sources, console)
        } else {
            file::compress(Input::open(path)?, &args, &sources, console)
        }
    });
    Ok(())
}
