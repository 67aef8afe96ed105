//! A passphrase that is fetched only if an input turns out to need one.

use std::fmt;
use std::sync::{Arc, LazyLock};

use crate::error::{Error, Result};

type Fetch = Box<dyn FnOnce() -> Result<String, String> + Send>;

#[derive(Clone, Default)]
pub struct Passphrase(Option<Arc<LazyLock<Result<String, String>, Fetch>>>);

impl Passphrase {
    /// `fetch` runs at most once, and gives the passphrase or the reason why there is none.
    pub fn from_fn(fetch: impl FnOnce() -> Result<String, String> + Send + 'static) -> Self {
        Self(Some(Arc::new(LazyLock::new(Box::new(fetch)))))
    }

    pub fn get(&self) -> Result<&str> {
        match self.0.as_deref().map(LazyLock::force) {
            Some(Ok(passphrase)) => Ok(passphrase),
            Some(Err(cause)) => Err(Error::Refused(cause.clone())),
            None => Err(Error::Refused("it is encrypted, and no passphrase was given".into())),
        }
    }
}

impl fmt::Debug for Passphrase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Passphrase(..)")
    }
}
