//! `squeeze compress`.

mod args;
mod file;
mod format;
mod layers;
mod outcome;
mod tree;

use std::path::Path;

use anyhow::Result;

pub use args::Args;

use super::console::{Console, usage};
use super::input::Input;
use super::output::Sources;
use crate::archive::Patterns;
use crate::escape;
use crate::export::Format;
use crate::open::{self, names};

pub fn run(mut args: Args, console: &Console) -> Result<()> {
    args.export = format::choose(&args, console)?;
    check_for_output_among_paths(&args)?;
    let exclude = Patterns::new(&args.exclude).or_else(usage)?;
    args.layers.prepare()?;
    let sources = Sources::of(&args.paths);
    if makes_one_archive(&args)? {
        return tree::compress(&args.paths, &exclude, &args, &sources, console);
    }
    console.each_path(&args.paths, |path| {
        let as_tree = || tree::compress(&[path], &exclude, &args, &sources, console);
        if path != Path::new("-") && path.is_dir() {
            return as_tree();
        }
        if is_earlier_output(path, &args) {
            let name = escape::path(path);
            console.warn(format_args!(
                "{name}: skipped, since it is already compressed; use -f to compress it again"
            ));
            return Ok(());
        }
        let mut input = Input::open(path)?;
        if needs_tar(&mut input, &args)? {
            return as_tree();
        }
        file::compress(input, &args, &sources, console)
    });
    Ok(())
}

/// Several paths and one output: with `-o` an archive, and with `-c` their outputs in a row, if the
/// format allows that.
fn makes_one_archive(args: &Args) -> Result<bool> {
    match args.export {
        _ if args.paths.len() < 2 => Ok(false),
        _ if args.destination.output.is_some() => Ok(true),
        Some(format) if args.destination.stdout && !format.can_be_joined() => {
            match format.has_members() {
                true => Ok(true),
                false => usage(format!("--format {} takes one input with -c", format.name)),
            }
        }
        _ => Ok(false),
    }
}

/// Whether a pattern such as `logs/*` has matched what an earlier run wrote.
fn is_earlier_output(path: &Path, args: &Args) -> bool {
    let is_compressed = names::is_sqz(path)
        || args.export.is_some_and(|format| !format.is_bare() && format.names(path));
    is_compressed
        && args.paths.len() > 1
        && args.destination.explicit().is_none()
        && !args.destination.force
        && path.is_file()
}

/// Whether the output's name promises a tar stream, and the file is not one.
fn needs_tar(Input { origin, source }: &mut Input, args: &Args) -> Result<bool> {
    let mut named = args.export.zip(args.destination.output.as_deref()).into_iter();
    let is_plain_file = |path: &Path| {
        origin.metadata.is_file()
            && !origin.is_device()
            && path.extension().is_none_or(|end| end != "tar")
    };
    Ok(named.any(|(format, output)| format.names_tar(output))
        && origin.path.as_deref().is_some_and(is_plain_file)
        && !open::is_tar(source)?)
}

/// Catches `compress dir out.zip` and, from zip's and tar's habit, `compress out.zip dir`.
fn check_for_output_among_paths(args: &Args) -> Result<()> {
    let ([first, .., last], None) = (&args.paths[..], args.destination.explicit()) else {
        return Ok(());
    };
    let is_output = |path: &&Path| {
        (names::is_sqz(path) || Format::of_name(path).is_some())
            && path.symlink_metadata().is_err()
            // The shell passes on a pattern that matches nothing.
            && !path.as_os_str().as_encoded_bytes().contains(&b'*')
    };
    let Some(path) = [&**last, first].into_iter().find(is_output) else { return Ok(()) };
    let word = escape::shell_word(path.as_os_str().as_encoded_bytes());
    usage(format!("{}: no such file; to write the output there, use -o {word}", escape::path(path)))
}
