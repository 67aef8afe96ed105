//! `squeeze decompress`.

mod args;
mod job;
mod misuse;
mod salvage;

pub use args::Args;

use anyhow::{Result, bail};

use super::args::Format;
use super::console::{Console, usage};
use super::input::Input;
use super::output::{Sources, Target};
use super::packed::Packed;
use crate::archive::Patterns;
use crate::open::{Opened, Packing, UNIX_Z};
use job::Decompress;

pub fn run(args: Args, console: &Console) -> Result<()> {
    let raw_chain = match (args.format, args.algorithm.clone().unwrap_or_default().0) {
        (Format::Raw, None) => {
            return usage("--format raw needs the codec that made the stream, as in -a huffman");
        }
        (format, chain) => chain.filter(|_| format == Format::Raw),
    };
    let options = args.reading.options(&args.resources, args.max_output);
    let wants_part = args.range.is_some() || !args.only.is_empty() || options.version.is_some();
    if args.format == Format::Age && (wants_part || args.directory.is_some()) {
        return usage(
            "--format age writes the whole age file; leave out --range, --only, --at and -C",
        );
    }
    misuse::refuse_members_as_paths(&args.paths, &options)?;
    if args.paths.len() > 1 && matches!(args.destination.explicit(), Some(Target::Named(_))) {
        return usage("-o takes one input; use -c to join several, or -C to extract several");
    }
    let patterns = Patterns::new(&args.only).or_else(usage)?;
    let command =
        Decompress { options, sources: Sources::of(&args.paths), args: &args, patterns, console };
    let restore = |input: Input| {
        let memory_limit = command.options.memory_limit;
        let (mut packed, header) = match &raw_chain {
            _ if args.salvage => return command.salvage(input),
            Some(chain) => {
                let opened = Opened::new(input.source, Packing::Raw(chain.clone()));
                (Packed { origin: input.origin, opened }, Ok(()))
            }
            None if args.passes_plain_data(input.origin.path.as_deref()) => {
                Packed::open_or_pass(input.compressed()?, memory_limit)?
            }
            None => Packed::open_damaged(input, memory_limit)?,
        };
        let enter = |()| {
            if args.format == Format::Age {
                Ok(())
            } else {
                packed.enter(&args.reading, &command.options, console)
            }
        };
        header.and_then(enter).map_err(|fault| packed.explain(fault.into()))?;
        if args.format == Format::Z && packed.opened.packing != Packing::Foreign(&UNIX_Z) {
            bail!("not a .Z file; leave out --format");
        }
        command.restore(&mut packed).map_err(|error| packed.explain(error))
    };
    console.each_path(&args.paths, |path| {
        let outcome = Input::open(path).and_then(restore);
        outcome.map_err(|error| misuse::with_hint(error, path, &args))
    });
    Ok(())
}
