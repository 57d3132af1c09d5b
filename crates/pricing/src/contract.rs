//! What a pricer needs of a contract.

use scmc_core::{Block, Integrand, PathLayout, PathModel, Result};

use crate::European;
use crate::plain::{Controls, Plain};
use crate::strip::asset_scale;

/// A block of paths.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Paths<'a> {
    /// The dates, forwards and discount factors.
    pub layout: &'a PathLayout,
    /// A row of spots for each date.
    pub spots: &'a Block,
    /// A row of the model's other state variable for each date, if it has one and the contract
    /// [uses](Contract::uses_factor) it. Otherwise no rows.
    pub factors: &'a Block,
}

impl Paths<'_> {
    /// The spots at the last date.
    pub fn last(&self) -> &[f64] {
        self.spots.row(self.spots.rows() - 1)
    }

    /// For each path, `step` folded over its spots in the order of time.
    pub fn fold(&self, start: f64, step: impl Fn(f64, f64) -> f64) -> Vec<f64> {
        let mut folded = vec![start; self.spots.samples()];
        for date in 0..self.spots.rows() {
            for (value, &spot) in folded.iter_mut().zip(self.spots.row(date)) {
                // A comparison would drop a NaN, and hide a broken model.
                *value =
                    if spot.is_nan() || value.is_nan() { f64::NAN } else { step(*value, spot) };
            }
        }
        folded
    }
}

/// A payoff on a model's paths, with one output or several.
///
/// The model's dates are the contract's: its fixings, monitoring dates or exercise dates. Time 0
/// is not among them.
pub trait Contract: Sync {
    /// Writes the discounted payoff of each path, a row of `values` for each output.
    fn pay(&self, paths: &Paths<'_>, values: &mut Block) -> Result<()>;

    /// The number of outputs, such as strikes.
    fn outputs(&self) -> usize {
        1
    }

    /// The size of the payoff: see [`Integrand::scale`]. The default is the discounted forward.
    fn scale(&self, layout: &PathLayout) -> f64 {
        asset_scale(layout)
    }

    /// Whether the payoff reads [`Paths::factors`].
    fn uses_factor(&self) -> bool {
        false
    }

    /// Whether the mean payoff only bounds the contract's price from below.
    fn is_lower_bound(&self) -> bool {
        false
    }

    /// Whether what [`pay`](Self::pay) writes on this layout grows without bound with the spot.
    /// If the model's tail is heavy, the prices then carry a [`Warning`](crate::Warning).
    fn is_unbounded(&self, _layout: &PathLayout) -> bool {
        false
    }

    /// The contract itself, if it is [`European`] and so may be priced by Black's formula.
    fn as_european(&self) -> Option<&European> {
        None
    }

    /// The plain estimator, for an [`Integrator`](crate::Integrator): the payoff of each path.
    fn plain<'a>(&'a self, model: &'a dyn PathModel) -> impl Integrand
    where
        Self: Sized,
    {
        Plain { contract: self, model, by_parity: None, controls: Controls::None }
    }
}
