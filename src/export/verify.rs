//! Checks a writer by decoding its output, on another thread, as it is written.

use std::hash::Hasher;
use std::io::{self, BufRead, BufReader, Write};
use std::thread;

use twox_hash::XxHash3_64;

use super::options::{Input, Options, Output};
use crate::error::{Error, Result, describe};
use crate::tap::Tap;

pub type Encode = fn(Input, Output, &Options) -> Result<()>;
pub type Decode = fn(&mut dyn BufRead, &mut dyn Write, &Options) -> io::Result<()>;

pub fn mismatch(cause: impl std::fmt::Display) -> Error {
    Error::Refused(format!(
        "verification failed: {cause}; this is a bug in squeeze, or faulty memory"
    ))
}

pub const WRONG_BYTES: &str = "the output does not decode to the input";

/// Runs `encode`, and fails unless `decode` makes the input of what it wrote.
pub fn round_trip(
    encode: Encode,
    decode: Decode,
    input: Input,
    output: Output,
    options: &Options,
) -> Result<()> {
    let cannot_start =
        |error| Error::Refused(format!("cannot start the verification: {}", describe(&error)));
    let (copy, mut to_checker) = io::pipe().map_err(cannot_start)?;
    let check = move || {
        let (mut copy, mut hash) = (BufReader::with_capacity(64 << 10, copy), XxHash3_64::new());
        decode(&mut copy, &mut Tap::new(io::sink(), |bytes| hash.write(bytes)), options)?;
        match copy.fill_buf()? {
            [] => Ok(hash.finish()),
            _ => Err(io::Error::other("the output goes on after its end")),
        }
    };
    thread::scope(|scope| {
        let checker = thread::Builder::new().spawn_scoped(scope, check).map_err(cannot_start)?;
        let mut hash = XxHash3_64::new();
        // Writing the copy fails only if the checker has given up, and then it says why.
        let written = encode(
            &mut Tap::new(input, |bytes| hash.write(bytes)),
            &mut Tap::new(output, move |bytes| _ = to_checker.write_all(bytes)),
            options,
        );
        let checked = checker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        match written.map(|()| checked)? {
            Ok(restored) if restored == hash.finish() => Ok(()),
            Ok(_) => Err(mismatch(WRONG_BYTES)),
            Err(error) => Err(mismatch(describe(&error))),
        }
    })
}
