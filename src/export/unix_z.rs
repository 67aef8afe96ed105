//! Unix .Z, whose coder is our own `lzw`.

use std::io::{self, BufRead, Write};

use super::options::{Input, Options, Output};
use crate::codec::classic::lzw;
use crate::codec::{Chain, Stage};
use crate::error::{Error, Result};
use crate::formats::unix_z;
use crate::open::Meter;
use crate::stream::ALL;
use crate::tap::Tap;

/// The widest code, which `-a lzw:bits=N` sets.
pub fn bits(chain: Option<&Chain>) -> Result<u32, &'static str> {
    let plain = Stage::new(&lzw::CODEC);
    let stages = chain.map_or(std::slice::from_ref(&plain), Chain::stages);
    match (stages, stages[0].setting("bits")) {
        (&[stage], Some(bits))
            if stage.codec == plain.codec && stage == plain.with("bits", bits) =>
        {
            Ok(bits)
        }
        _ => Err("a .Z file is always LZW; use -a lzw:bits=N, or leave out -a"),
    }
}

pub fn encode(input: Input, output: Output, options: &Options) -> Result<()> {
    let bits = bits(options.chain.as_ref()).map_err(|cause| Error::Refused(cause.into()))?;
    let mut input = Tap::new(input, |bytes| options.advance(bytes.len()));
    // The meter marks the output's errors as such.
    Ok(unix_z::compress(&mut input, &mut Meter::new(output, ALL, None), bits)?)
}

pub fn decode(mut input: &mut dyn BufRead, output: &mut dyn Write, _: &Options) -> io::Result<()> {
    unix_z::decompress(&mut input, output).map_err(io::Error::other)
}
