//! Whom a stream is encrypted to, and the key that later versions use.
//!
//! The first stream of a file is encrypted to the user's passphrase or recipients, and holds the
//! *archive key*, a fresh X25519 identity. Later versions are encrypted to that. So the passphrase
//! is stretched once however many versions there are, and only who can read the archive can add to it.

use std::fmt;
use std::iter::once;

use age::secrecy::{ExposeSecret, SecretString};
use age::{Encryptor, scrypt, x25519};

use crate::error::{Error, Result};
use crate::stream::passphrase::Passphrase;

/// scrypt takes 2 to this power KiB of memory: 256 MiB, and about a second.
const WORK_FACTOR: u8 = 18;

/// Who can open a file.
#[derive(Clone, Debug)]
pub enum Audience {
    Passphrase(Passphrase),
    Recipients(Vec<x25519::Recipient>),
}

impl Audience {
    pub fn parse_recipient(text: &str) -> Result<x25519::Recipient, String> {
        text.parse().map_err(|_| "a recipient is an age public key that starts with age1, as age-keygen prints it".into())
    }
}

/// The contents of the key record.
#[derive(Clone)]
pub struct ArchiveKey {
    pub(super) identity: x25519::Identity,
    /// Those of the first stream, so that `prune` can encrypt to them again; none with a passphrase.
    pub recipients: Vec<x25519::Recipient>,
}

impl ArchiveKey {
    /// A line with the secret key, and one for each recipient.
    fn to_record(&self) -> Vec<u8> {
        let lines = once(self.identity.to_string().expose_secret().to_owned()).chain(self.recipients.iter().map(ToString::to_string));
        lines.flat_map(|line| line.into_bytes().into_iter().chain(*b"\n")).collect()
    }

    pub fn parse(record: &[u8]) -> Option<Self> {
        let mut lines = str::from_utf8(record).ok()?.lines();
        let identity = lines.next()?.parse().ok()?;
        Some(Self { identity, recipients: lines.map(|line| line.parse().ok()).collect::<Option<_>>()? })
    }
}

/// What a new stream is encrypted to.
#[derive(Clone)]
pub enum Lock {
    First(Audience),
    Later(ArchiveKey),
}

impl fmt::Debug for Lock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Lock(..)")
    }
}

impl Lock {
    /// The encryptor, with a fresh file key, and the key record if the stream is a first one.
    pub(super) fn encryptor(&self) -> Result<(Encryptor, Option<Vec<u8>>)> {
        let record = |recipients| Some(ArchiveKey { identity: x25519::Identity::generate(), recipients }.to_record());
        let (encryptor, record) = match self {
            Self::First(Audience::Passphrase(passphrase)) => {
                let mut recipient = scrypt::Recipient::new(SecretString::from(passphrase.get()?));
                recipient.set_work_factor(WORK_FACTOR);
                (Encryptor::with_recipients(once(&recipient as _)), record(Vec::new()))
            }
            Self::First(Audience::Recipients(all)) => (Encryptor::with_recipients(all.iter().map(|recipient| recipient as _)), record(all.clone())),
            Self::Later(key) => (Encryptor::with_recipients(once(&key.identity.to_public() as _)), None),
        };
        Ok((encryptor.map_err(|error| Error::Refused(format!("cannot encrypt: {error}")))?, record))
    }
}

