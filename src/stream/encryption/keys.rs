//! Whom a stream is encrypted to, and the key that later versions use.
//!
//! The first stream of a file is encrypted to the user's passphrase or recipients, and holds the
//! *archive key*, a fresh X25519 identity. Later versions are encrypted to that. So the passphrase
//! is stretched once however many versions there are, and only who can read the archive can add to it.

use std::fmt;
use std::iter::once;
use std::str::FromStr;

use age::secrecy::{ExposeSecret, SecretString};
use age::{Encryptor, scrypt, x25519};

use super::header_limit::MAX_RECIPIENTS;
use crate::disk;
use crate::error::{Error, Result};
use crate::stream::passphrase::Passphrase;

/// scrypt takes 2 to this power KiB of memory: 256 MiB, and about a second.
const WORK_FACTOR: u8 = 18;

/// Who can open a file.
#[derive(Clone, Debug)]
pub enum Audience {
    Passphrase(Passphrase),
    Recipients(Vec<Recipient>),
}

/// An age public key, X25519 or post-quantum, as text.
#[derive(Clone, Debug, PartialEq)]
pub struct Recipient(String);

impl Recipient {
    #[expect(deprecated, reason = "X25519 keys are what age-keygen makes")]
    fn key(&self) -> Option<Box<dyn age::Recipient>> {
        let classic = self.0.parse::<x25519::Recipient>().ok().map(|key| Box::new(key) as _);
        classic.or_else(|| self.0.parse::<age::pq::Recipient>().ok().map(|key| Box::new(key) as _))
    }
}

impl FromStr for Recipient {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Some(Self(text.to_owned())).filter(|recipient| recipient.key().is_some()).ok_or(
            "a recipient is an age public key that starts with age1, as age-keygen prints it",
        )
    }
}

/// The contents of the key record.
#[derive(Clone)]
pub struct ArchiveKey {
    pub(super) identity: x25519::Identity,
    /// Those of the first stream, so that `prune` can encrypt to them again; none with a passphrase.
    pub recipients: Vec<Recipient>,
}

impl ArchiveKey {
    /// A line with the secret key, and one for each recipient.
    fn to_record(&self) -> Vec<u8> {
        let lines = once(self.identity.to_string().expose_secret().to_owned())
            .chain(self.recipients.iter().map(|recipient| recipient.0.clone()));
        lines.flat_map(|line| line.into_bytes().into_iter().chain(*b"\n")).collect()
    }

    pub fn parse(record: &[u8]) -> Option<Self> {
        let mut lines = str::from_utf8(record).ok()?.lines();
        let identity = lines.next()?.parse().ok()?;
        Some(Self {
            identity,
            recipients: lines.map(|line| line.parse().ok()).collect::<Option<_>>()?,
        })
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
    #[expect(deprecated, reason = "a post-quantum archive key would add 1.5 KB to each version")]
    pub(super) fn encryptor(&self) -> Result<(Encryptor, Option<Vec<u8>>)> {
        let record = |recipients| {
            Some(ArchiveKey { identity: x25519::Identity::generate(), recipients }.to_record())
        };
        let (encryptor, record) = match self {
            // The same limit holds for checking it.
            Self::First(Audience::Passphrase(_))
                if disk::address_space() / 2 < 1024 << WORK_FACTOR =>
            {
                return Err(Error::Refused("a passphrase takes 256 MiB of memory at any level; raise `ulimit -v` to 512 MiB, or use --recipient".into()));
            }
            Self::First(Audience::Passphrase(passphrase)) => {
                let mut recipient = scrypt::Recipient::new(SecretString::from(passphrase.get()?));
                recipient.set_work_factor(WORK_FACTOR);
                (Encryptor::with_recipients(once(&recipient as _)), record(Vec::new()))
            }
            Self::First(Audience::Recipients(all)) if all.len() > MAX_RECIPIENTS => {
                return Err(Error::Refused(format!(
                    "a file can have at most {MAX_RECIPIENTS} recipients"
                )));
            }
            Self::First(Audience::Recipients(all)) => {
                let keys: Vec<_> = all.iter().filter_map(Recipient::key).collect();
                (Encryptor::with_recipients(keys.iter().map(|key| &**key)), record(all.clone()))
            }
            Self::Later(key) => {
                (Encryptor::with_recipients(once(&key.identity.to_public() as _)), None)
            }
        };
        Ok((encryptor.map_err(|error| Error::Refused(format!("cannot encrypt: {error}")))?, record))
    }
}
