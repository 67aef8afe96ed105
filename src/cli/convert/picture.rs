//! Not written yet.

use anyhow::{Result, bail};

use crate::cli::console::Console;
use crate::cli::input::Input;
use crate::cli::output::Output;
use crate::codec::Chain;

/// The output extensions that this converter writes.
pub const EXTENSIONS: &[&str] = &[];

pub fn convert(
    _: &mut Input,
    _: &mut Output,
    _extension: &str,
    _: Option<&Chain>,
    _: &Console,
) -> Result<()> {
    bail!("not written yet")
}
