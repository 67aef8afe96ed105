//! `squeeze decompress`.

mod args;
mod job;
mod salvage;

pub use args::Args;

use anyhow::{Result, bail};

use super::args::Format;
use super::console::{Console, usage};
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
    if args.paths.len() > 1 && matches!(args.destination.explicit(), Some(Target::Named(_))) {
        return usage("-o takes one input; use -c to join several, or -C to extract several");
    }
    let patterns = Patterns::new(&args.only).or_else(usage)?;
    let command = Decompress {
        options: args.resources.decompress_options(args.max_output),
        sources: Sources::of(&args.paths),
        args: &args,
        patterns,
        console,
    };
    console.each_input(&args.paths, |input| {
        let (mut packed, header) = match &raw_chain {
            _ if args.salvage => return command.salvage(input),
            Some(chain) => {
                let opened = Opened::new(input.source, Packing::Raw(chain.clone()));
                (Packed { origin: input.origin, opened }, Ok(()))
            }
            None => Packed::open_damaged(input, command.options.memory_limit)?,
        };
        header.map_err(|fault| packed.explain(fault.into()))?;
        if args.format == Format::Z && packed.opened.packing != Packing::Foreign(&UNIX_Z) {
            bail!("not a .Z file; leave --format out");
        }
        command.restore(&mut packed).map_err(|error| packed.explain(error))
    });
    Ok(())
}
