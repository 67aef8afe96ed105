//! Opens age files with the keys that the user has given.

use std::fs::File;
use std::io::{self, Read};
use std::iter::once;
use std::path::Path;

use age::secrecy::SecretString;
use age::stream::StreamReader;
use age::{DecryptError, Decryptor, IdentityFile, scrypt};

use super::header_limit::HeaderLimit;
use super::keys::ArchiveKey;
use crate::error::{Error, Result, describe};
use crate::stream::options::{DecompressOptions, usable_memory};
use crate::{escape, units};

/// A passphrase that takes more than 2 to this power KiB to stretch is refused: it would take minutes.
const MAX_WORK_FACTOR: u32 = 22;

/// Gives the plaintext of an age file.
pub(super) type AgeReader<R> = StreamReader<HeaderLimit<R>>;

/// The keys that the user has given, and the archive key once it is known.
pub struct Keyring {
    pub options: DecompressOptions,
    pub archive_key: Option<ArchiveKey>,
}

impl Keyring {
    pub fn new(options: &DecompressOptions) -> Self {
        Self { options: options.clone(), archive_key: None }
    }

    /// Opens an age file: a `later` version with the archive key, and any other with the user's.
    pub(super) fn open<R: Read>(&self, file: R, is_later: bool) -> Result<AgeReader<R>> {
        let refuse = |words: &str| Error::Refused(words.to_owned());
        let decryptor = Decryptor::new_buffered(HeaderLimit::new(file))
            .map_err(|error| describe_failure(error, ""))?;
        if is_later {
            const FOREIGN: &str = "a version is not encrypted with this archive's key, so it was added from elsewhere or changed";
            let key = self.archive_key.as_ref().ok_or_else(|| refuse(FOREIGN))?;
            decryptor
                .decrypt(once(&key.identity as _))
                .map_err(|error| describe_failure(error, FOREIGN))
        } else if decryptor.is_scrypt() {
            let mut identity =
                scrypt::Identity::new(SecretString::from(self.options.passphrase.get()?));
            let most = usable_memory(self.options.memory_limit).max(1 << 11).ilog2() - 10;
            identity.set_max_work_factor(most.min(MAX_WORK_FACTOR) as u8);
            decryptor
                .decrypt(once(&identity as _))
                .map_err(|error| describe_failure(error, "the passphrase is wrong"))
        } else if self.options.identities.is_empty() {
            Err(refuse("it is encrypted to an age recipient; give the secret key with --identity"))
        } else {
            let mut identities = Vec::new();
            for path in &self.options.identities {
                identities.extend(read_identities(path).map_err(|cause| {
                    Error::Refused(format!(
                        "cannot use the identity {}: {cause}",
                        escape::path(path)
                    ))
                })?);
            }
            let opened = decryptor.decrypt(identities.iter().map(|identity| &**identity as _));
            opened.map_err(|error| {
                describe_failure(
                    error,
                    "the key is wrong: it is not encrypted to any identity given",
                )
            })
        }
    }
}

/// The secret keys in a file. Blanks around them, as after pasting, do not count.
fn read_identities(path: &Path) -> Result<Vec<Box<dyn age::Identity + Send + Sync>>, String> {
    const MAX_LEN: u64 = 1 << 20;
    let file =
        File::open(path).and_then(|file| io::read_to_string(file.take(MAX_LEN))).and_then(|text| {
            let trimmed = text.lines().map(str::trim).collect::<Vec<_>>().join("\n");
            IdentityFile::from_buffer(trimmed.as_bytes())
        });
    let identities = file
        .map_err(|error| describe(&error))?
        .into_identities()
        .map_err(|error| error.to_string())?;
    if identities.is_empty() { Err("it holds no key".into()) } else { Ok(identities) }
}

fn describe_failure(error: DecryptError, wrong_key: &str) -> Error {
    Error::Refused(match error {
        DecryptError::Io(error) if error.kind() != io::ErrorKind::UnexpectedEof => {
            return Error::from_read(error);
        }
        DecryptError::ExcessiveWork { required, .. } => format!(
            "its passphrase takes {} of memory to check, over the limit; raise --memory-limit, up to 4 GiB, and any `ulimit -v`",
            units::size(1024u64.saturating_mul(2u64.saturating_pow(required.into())))
        ),
        DecryptError::NoMatchingKeys
        | DecryptError::DecryptionFailed
        | DecryptError::KeyDecryptionFailed => wrong_key.to_owned(),
        _ => "the header of the encrypted data fails its authentication, so it was changed"
            .to_owned(),
    })
}
