//! `squeeze convert` for pictures.

use std::io::{Read, Write};

use anyhow::Result;

use crate::cli::console::usage;
use crate::cli::output::Output;
use crate::codec::Chain;
use crate::codec::classic::{bmp_rle8, pcx_rle};
use crate::formats::picture::{self, Flavour, Format};
use crate::open::Source;

/// The output extensions that this converter writes.
pub const EXTENSIONS: &[&str] = &["bmp", "pcx", "png", "pbm", "pgm", "ppm", "pam", "pnm"];

pub fn convert(
    input: &mut Source,
    output: &mut Output,
    extension: &str,
    algorithm: Option<&Chain>,
) -> Result<()> {
    let format = format(extension, algorithm)?;
    let read = picture::reader(input.peek(picture::SIGNATURE_LEN)?)?;
    let picture = {
        let mut file = Vec::new();
        input.read_to_end(&mut file)?;
        read(&file)?
    };
    Ok(output.write_all(&picture::write(&picture, format)?)?)
}

fn format(extension: &str, algorithm: Option<&Chain>) -> Result<Format> {
    let allows = |codec| algorithm.is_none_or(|chain| *chain == Chain::of(codec));
    let is_plain = algorithm.is_some_and(Chain::is_store);
    Ok(match extension {
        "bmp" if is_plain || allows(&bmp_rle8::CODEC) => Format::Bmp { run_length: !is_plain },
        "bmp" => return usage("a BMP is coded with `-a bmp-rle8` or `-a store`"),
        "pcx" if allows(&pcx_rle::CODEC) => Format::Pcx,
        "pcx" => return usage("a PCX is always coded with pcx-rle; leave out -a"),
        "png" if algorithm.is_none() => Format::Png,
        _ if extension == "png" || algorithm.is_some() && !is_plain => {
            return usage(format!("a .{extension} file has no choice of coding; leave out -a"));
        }
        "pbm" => Format::Pnm(Flavour::Pbm),
        "pgm" => Format::Pnm(Flavour::Pgm),
        "ppm" => Format::Pnm(Flavour::Ppm),
        "pam" => Format::Pnm(Flavour::Pam),
        _ => Format::Pnm(Flavour::Simplest),
    })
}
