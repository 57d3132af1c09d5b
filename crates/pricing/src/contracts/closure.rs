//! A closure as a contract.

use scmc_core::{Block, Result};

use crate::{Contract, Paths};

/// The contract that pays `payoff` of a path's spots, in the order of the dates, at the last date.
///
/// For several outputs, earlier payments or vectorised code, implement [`Contract`] instead.
pub fn from_fn(payoff: impl Fn(&[f64]) -> f64 + Sync) -> impl Contract {
    PathByPath(payoff)
}

struct PathByPath<F>(F);

impl<F: Fn(&[f64]) -> f64 + Sync> Contract for PathByPath<F> {
    fn pay(&self, paths: &Paths<'_>, values: &mut Block) -> Result<()> {
        let discounted = |path: &[f64]| paths.layout.discount() * (self.0)(path);
        scmc_core::Integrand::evaluate(
            &scmc_qmc::from_fn(paths.spots.rows(), discounted),
            paths.spots,
            values,
        )
    }
}
