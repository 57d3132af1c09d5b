//! Payoffs on one underlying value.

use scmc_core::{Block, PathLayout, Result, check};

/// What a contract pays on an underlying value S and a strike K.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Payoff {
    /// max(S − K, 0).
    Call,
    /// max(K − S, 0).
    Put,
    /// 1 if S > K.
    DigitalCall,
    /// 1 if S ≤ K.
    DigitalPut,
}

impl Payoff {
    /// 1 for a call and −1 for a put.
    pub(crate) fn side(self) -> f64 {
        if matches!(self, Self::Call | Self::DigitalCall) { 1.0 } else { -1.0 }
    }

    pub(crate) fn is_digital(self) -> bool {
        matches!(self, Self::DigitalCall | Self::DigitalPut)
    }

    /// The amount paid. A NaN underlying stays NaN, so that a broken model is noticed.
    #[inline(always)]
    pub(crate) fn pay(self, underlying: f64, strike: f64) -> f64 {
        let paid = match self {
            Self::Call => (underlying - strike).max(0.0),
            Self::Put => (strike - underlying).max(0.0),
            Self::DigitalCall => f64::from(underlying > strike),
            Self::DigitalPut => f64::from(underlying <= strike),
        };
        if underlying.is_nan() { underlying } else { paid }
    }
}

/// A payoff at each of several strikes.
#[derive(Clone, Debug)]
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
        if self.payoff.is_digital() {
            layout.discount()
        } else {
            crate::contract::asset_scale(layout)
        }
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
