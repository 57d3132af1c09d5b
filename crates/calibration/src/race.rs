//! Keeping the best of several starts.

use scmc_core::{Error, Result};

use crate::descent::{Descent, Point};

/// The best of several descents, and their work in all.
#[derive(Debug, Default)]
pub(crate) struct Race {
    best: Option<Descent>,
    iterations: usize,
    failure: Option<Error>,
}

impl Race {
    /// Keeps a result if it is clearly the best so far. A start that failed rules out only itself.
    pub(crate) fn enter(&mut self, result: Result<Descent>) -> Result<()> {
        match result {
            Ok(descent) => {
                self.iterations += descent.iterations;
                if self
                    .best
                    .as_ref()
                    .is_none_or(|best| descent.point.cost < (1.0 - 1e-6) * best.point.cost)
                {
                    self.best = Some(descent);
                }
            }
            Err(Error::Cancelled) => return Err(Error::Cancelled),
            Err(error) => self.failure = Some(error),
        }
        Ok(())
    }

    pub(crate) fn leader(&self) -> Option<&Point> {
        self.best.as_ref().map(|best| &best.point)
    }

    pub(crate) fn winner(self) -> Result<Descent> {
        let Self { best, iterations, failure } = self;
        let failed =
            || failure.unwrap_or_else(|| Error::no_convergence("the fit", "it had no start"));
        best.map(|best| Descent { iterations, ..best }).ok_or_else(failed)
    }
}
