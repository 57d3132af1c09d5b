//! A payoff at several strikes.

use scmc_core::{Block, PathLayout, Result, check};

use crate::Payoff;

/// The discounted forward, or the discount factor if the forward is 0.
pub(crate) fn asset_scale(layout: &PathLayout) -> f64 {
    layout.discount() * if layout.forward() == 0.0 { 1.0 } else { layout.forward().abs() }
}

/// A payoff at each of several strikes.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Strip {
    pub(crate) payoff: Payoff,
    pub(crate) strikes: Vec<f64>,
}

impl Strip {
    pub(crate) fn new(payoff: Payoff, strikes: &[f64]) -> Result<Self> {
        check::count("number of strikes", strikes.len(), 1..=1000)?;
        check::all_within("strike", strikes, -1e80..=1e80)?;
        Ok(Self { payoff, strikes: strikes.to_vec() })
    }

    pub(crate) fn scale(&self, layout: &PathLayout) -> f64 {
        if self.payoff.is_digital() { layout.discount() } else { asset_scale(layout) }
    }

    /// Writes each strike's payoff on these underlying values, paid at expiry.
    pub(crate) fn pay(&self, layout: &PathLayout, underlying: &[f64], values: &mut Block) {
        for (output, &strike) in self.strikes.iter().enumerate() {
            for (value, &x) in values.row_mut(output).iter_mut().zip(underlying) {
                *value = layout.discount() * self.payoff.pay(x, strike);
            }
        }
    }

    /// Like [`pay`](Self::pay) in the mean, but a call pays as the put plus its forward. That is
    /// bounded, where the call's variance may be infinite.
    pub(crate) fn pay_by_parity(
        &self,
        layout: &PathLayout,
        underlying: &[f64],
        mean: f64,
        values: &mut Block,
    ) {
        if self.payoff != Payoff::Call {
            return self.pay(layout, underlying, values);
        }
        for (output, &strike) in self.strikes.iter().enumerate() {
            for (value, &x) in values.row_mut(output).iter_mut().zip(underlying) {
                *value = layout.discount() * (Payoff::Put.pay(x, strike) + (mean - strike));
            }
        }
    }
}
