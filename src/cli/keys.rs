//! The flags that give a passphrase or a secret key.

use std::path::PathBuf;

#[derive(Clone, Default, clap::Args)]
pub struct Keys {
    /// Read the passphrase from the first line of this file
    #[arg(long, value_name = "FILE", help_heading = "Encryption")]
    pub passphrase_file: Option<PathBuf>,
}

impl Keys {
    /// The passphrase: from the file, or else asked for on the terminal. It is read once, when it
    /// is first needed.
    pub fn passphrase(&self) -> crate::stream::Passphrase {
        let file = self.passphrase_file.clone();
        crate::stream::Passphrase::from_fn(move || match &file {
            Some(path) => {
                let text = std::fs::read_to_string(path).map_err(|error| {
                    format!(
                        "cannot read {}: {}",
                        crate::escape::path(path),
                        crate::error::describe(&error)
                    )
                })?;
                Ok(text.lines().next().unwrap_or_default().to_owned())
            }
            None => rpassword::prompt_password("Passphrase: ").map_err(|_| {
                "it is encrypted, and there is no terminal to ask on; use --passphrase-file"
                    .to_owned()
            }),
        })
    }
}
