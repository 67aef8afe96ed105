//! `squeeze stats`. Not written yet.

use anyhow::{Result, bail};

use super::Console;

#[derive(clap::Args)]
pub struct Args {}

pub fn run(_: Args, _: &Console) -> Result<()> {
    bail!("not written yet")
}
