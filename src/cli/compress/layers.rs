//! The flags for far repeats, flushing and encryption, which only .sqz has.

use std::time::Duration;

use anyhow::Result;

use crate::cli::console::usage;
use crate::cli::keys::{Encryption, Keys};
use crate::stream::encryption::Lock;
use crate::stream::{CompressOptions, WHOLE_WINDOW};
use crate::units::parse_size;

#[derive(Default, clap::Args)]
pub struct Layers {
    /// How far back repeats are found: a size, all, or 0 [default: 256MiB from -4 on]
    #[arg(long, value_name = "SIZE", value_parser = parse_window)]
    window: Option<u64>,
    /// Let a small change to the input leave most of the output as it was
    #[arg(long)]
    rsyncable: bool,
    /// Write out what has come once it has waited this long
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, conflicts_with = "range")]
    pub flush: Option<Duration>,
    #[command(flatten)]
    encryption: Encryption,
    #[command(flatten)]
    keys: Keys,
    #[arg(skip)]
    lock: Option<Lock>,
}

fn parse_window(text: &str) -> Result<u64, String> {
    if text.eq_ignore_ascii_case("all") { Ok(WHOLE_WINDOW) } else { parse_size(text) }
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (0.0..1e9).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("give a number of seconds, such as 5 or 0.5")
}

impl Layers {
    pub fn first_given(&self) -> Option<&'static str> {
        let flags = [
            ("--encrypt", self.encryption.is_wanted(&self.keys)),
            ("--window", self.window.is_some()),
            ("--rsyncable", self.rsyncable),
            ("--flush", self.flush.is_some()),
        ];
        flags.into_iter().find(|(_, is_given)| *is_given).map(|(flag, _)| flag)
    }

    /// Asks for the passphrase, if there is to be one.
    pub fn prepare(&mut self) -> Result<()> {
        if self.flush.is_some() && self.encryption.is_wanted(&self.keys) {
            return usage(
                "--flush cannot be encrypted: its parts could be dropped or swapped unnoticed",
            );
        }
        self.lock = self.encryption.audience(&self.keys)?.map(Lock::First);
        Ok(())
    }

    /// The default options, with what these flags set.
    pub fn options(&self) -> CompressOptions {
        CompressOptions {
            window: self.window,
            rsyncable: self.rsyncable,
            lock: self.lock.clone(),
            ..CompressOptions::default()
        }
    }
}
