//! Opens age files with the keys that the user has given.

use std::io::Read;
use std::iter::once;

use age::secrecy::SecretString;
use age::stream::StreamReader;
use age::{DecryptError, Decryptor, IdentityFile, scrypt};

use super::keys::ArchiveKey;
use crate::error::{Error, Result, describe};
use crate::stream::options::{DecompressOptions, usable_memory};
use crate::{escape, units};

/// A passphrase that takes more than 2 to this power KiB to stretch is refused: it would take minutes.
const MAX_WORK_FACTOR: u32 = 22;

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
    pub(super) fn open<R: Read>(&self, file: R, is_later: bool) -> Result<StreamReader<R>> {
        let refuse = |words: &str| Error::Refused(words.to_owned());
        let decryptor = Decryptor::new(file).map_err(|error| describe_failure(error, ""))?;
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
                let unusable = |cause: String| {
                    Error::Refused(format!(
                        "cannot use the identity {}: {cause}",
                        escape::path(path)
                    ))
                };
                let file =
                    std::fs::read(path).and_then(|text| IdentityFile::from_buffer(&text[..]));
                identities.extend(
                    file.map_err(|error| unusable(describe(&error)))?
                        .into_identities()
                        .map_err(|error| unusable(error.to_string()))?,
                );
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

fn describe_failure(error: DecryptError, wrong_key: &str) -> Error {
    Error::Refused(match error {
        DecryptError::Io(error) if error.kind() != std::io::ErrorKind::UnexpectedEof => {
            return Error::from_read(error);
        }
        DecryptError::ExcessiveWork { required, .. } => format!(
            "its passphrase takes {} of memory to check, over the limit; raise --memory-limit, up to 4 GiB",
            units::size(1024u64.saturating_mul(2u64.saturating_pow(required.into())))
        ),
        DecryptError::NoMatchingKeys
        | DecryptError::DecryptionFailed
        | DecryptError::KeyDecryptionFailed => wrong_key.to_owned(),
        _ => "the header of the encrypted data fails its authentication, so it was changed"
            .to_owned(),
    })
}
