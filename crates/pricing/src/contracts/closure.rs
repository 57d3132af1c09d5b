//! A closure as a contract.

use scmc_core::{Block, Result};

use crate::{Contract, Paths};

/// The contract that pays `payoff` of a path's spots, in the order of the dates, at the last date.
///
/// For several outputs, earlier payments or vectorised code, implement [`Contract`] instead.
pub fn from_fn(payoff: impl Fn(&[f64]) -> f64 + Sync) -> impl Contract {
    PathByPath(move |path: &[f64]| Ok(payoff(path)))
}

/// [`from_fn`] for a payoff that can fail. Its error stops the run, and comes back unchanged: see
/// [`Error::own`](crate::Error::own).
pub fn try_from_fn(payoff: impl Fn(&[f64]) -> Result<f64> + Sync) -> impl Contract {
    PathByPath(payoff)
}

struct PathByPath<F>(F);

impl<F: Fn(&[f64]) -> Result<f64> + Sync> Contract for PathByPath<F> {
    fn pay(&self, paths: &Paths<'_>, values: &mut Block) -> Result<()> {
        let discounted = |path: &[f64]| Ok(paths.layout.discount() * (self.0)(path)?);
        scmc_core::Integrand::evaluate(
            &scmc_qmc::try_from_fn(paths.spots.rows(), discounted),
            paths.spots,
            values,
        )
    }
}
