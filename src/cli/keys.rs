//! The flags that give a passphrase or a key, for reading and for writing.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::console::{Console, usage, without_bar};
use crate::error::describe;
use crate::escape;
use crate::stream::encryption::{Audience, Recipient};
use crate::stream::{DecompressOptions, Passphrase};

#[derive(Clone, Default, clap::Args)]
pub struct Keys {
    /// Read the passphrase from the first line of this file
    #[arg(long, value_name = "FILE", help_heading = "Encryption")]
    passphrase_file: Option<PathBuf>,
    /// Decrypt with the age secret key in this file (repeatable)
    #[arg(long, value_name = "FILE", help_heading = "Encryption")]
    identity: Vec<PathBuf>,
}

#[derive(Clone, Default, clap::Args)]
pub struct Encryption {
    /// Encrypt with a passphrase
    #[arg(long, help_heading = "Encryption")]
    encrypt: bool,
    /// Encrypt to this age public key (repeatable)
    #[arg(long, value_name = "KEY", help_heading = "Encryption")]
    recipient: Vec<Recipient>,
}

fn read_passphrase(path: &Path) -> Result<String, String> {
    const MAX_LEN: usize = 64 << 10;
    let (name, mut line) = (escape::path(path), String::new());
    File::open(path)
        .and_then(|file| BufReader::new(file.take(MAX_LEN as u64 + 1)).read_line(&mut line))
        .map_err(|error| format!("cannot read {name}: {}", describe(&error)))?;
    if line.len() > MAX_LEN {
        return Err(format!(
            "the first line of {name} is longer than 64 KiB, so it is no passphrase"
        ));
    }
    Ok(line.trim_start_matches('\u{FEFF}').lines().next().unwrap_or_default().to_owned())
}

fn ask(prompt: &str) -> Result<String, String> {
    without_bar(|| rpassword::prompt_password(prompt)).map_err(|_| {
        "a passphrase is needed, and there is no terminal to ask on; use --passphrase-file"
            .to_owned()
    })
}

impl Keys {
    /// `options` with these keys. The passphrase comes from the file, or else from the terminal. It is
    /// read once, when it is first needed.
    pub fn added_to(&self, options: DecompressOptions) -> DecompressOptions {
        let file = self.passphrase_file.clone();
        let passphrase = Passphrase::from_fn(move || {
            file.map_or_else(|| ask("Passphrase: "), |path| read_passphrase(&path))
        });
        DecompressOptions { passphrase, identities: self.identity.clone(), ..options }
    }

    /// Warns that a key was given for a file that needs none. A ZIP or 7z file may yet turn out to
    /// need the passphrase.
    pub fn warn_if_unused(&self, name: &str, is_sqz: bool, console: &Console) {
        if !self.identity.is_empty() || (is_sqz && self.passphrase_file.is_some()) {
            console.warn(format_args!("{name}: it is not encrypted, so no key was used"));
        }
    }
}

impl Encryption {
    /// A passphrase file implies encryption, so that a forgotten flag exposes nothing.
    pub fn is_wanted(&self, keys: &Keys) -> bool {
        self.encrypt || !self.recipient.is_empty() || keys.passphrase_file.is_some()
    }

    /// Whom a new file is encrypted to. A new passphrase is asked for now, and twice.
    pub fn audience(&self, keys: &Keys) -> Result<Option<Audience>> {
        let passphrase = match (&self.recipient[..], &keys.passphrase_file) {
            _ if !self.is_wanted(keys) && keys.identity.is_empty() => return Ok(None),
            _ if !self.is_wanted(keys) => {
                return usage(
                    "--identity decrypts; to encrypt, give its public key to --recipient",
                );
            }
            ([_, ..], Some(_)) => {
                return usage("a file is encrypted to recipients or with a passphrase, not both");
            }
            ([_, ..], None) => return Ok(Some(Audience::Recipients(self.recipient.clone()))),
            ([], Some(path)) => read_passphrase(path),
            ([], None) => {
                ask("New passphrase: ").and_then(|first| match ask("Repeat it: ")? == first {
                    true => Ok(first),
                    false => Err("the passphrases differ".to_owned()),
                })
            }
        };
        let passphrase = passphrase.map_err(anyhow::Error::msg)?;
        anyhow::ensure!(!passphrase.is_empty(), "the passphrase is empty");
        Ok(Some(Audience::Passphrase(Passphrase::from_fn(|| Ok(passphrase)))))
    }

    /// Fails if these flags ask for other encryption than an archive has.
    pub fn check_against(&self, keys: &Keys, audience: Option<&Audience>) -> Result<()> {
        match audience {
            None if self.is_wanted(keys) || !keys.identity.is_empty() => {
                anyhow::bail!("it is not encrypted, and a version cannot be; add to a new archive")
            }
            Some(Audience::Recipients(all))
                if self.recipient.iter().all(|one| all.contains(one)) =>
            {
                Ok(())
            }
            Some(_) if !self.recipient.is_empty() => anyhow::bail!(
                "it is not encrypted to that recipient, and an archive keeps its encryption"
            ),
            _ => Ok(()),
        }
    }
}
