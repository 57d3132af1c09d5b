//! A table that is built on first use.

use std::sync::{Mutex, OnceLock, PoisonError};

use crate::{Error, Result};

/// Like a `OnceLock`, for a value whose building can fail. A failure is kept, so that it is not
/// repeated for every block. A cancellation is not: the next run starts afresh.
#[derive(Debug)]
pub struct Lazy<T> {
    outcome: OnceLock<Result<T>>,
    builder: Mutex<()>,
}

impl<T> Default for Lazy<T> {
    fn default() -> Self {
        Self { outcome: OnceLock::new(), builder: Mutex::new(()) }
    }
}

impl<T> Lazy<T> {
    /// The value, if it has been built.
    pub fn get(&self) -> Option<&T> {
        self.outcome.get()?.as_ref().ok()
    }

    /// The value. One thread builds it, while any others wait.
    pub fn get_or_build(&self, build: impl FnOnce() -> Result<T>) -> Result<&T> {
        if let Some(value) = self.get() {
            return Ok(value);
        }
        let _turn = self.builder.lock().unwrap_or_else(PoisonError::into_inner);
        let outcome = match self.outcome.get() {
            Some(outcome) => outcome,
            None => match build() {
                Err(Error::Cancelled) => return Err(Error::Cancelled),
                built => self.outcome.get_or_init(|| built),
            },
        };
        outcome.as_ref().map_err(Error::clone)
    }
}
