//! Implied volatilities, with the error that the price's own leaves in them.

use scmc_core::Result;
use scmc_pricing::{Black, Payoff};

use crate::asset::Dynamics;
use crate::job::Job;
use crate::request::Style;
use crate::verdict::Value;

#[derive(Clone, Copy)]
pub(crate) struct Volatility {
    pub(crate) value: f64,
    pub(crate) error: f64,
}

/// Black's model for the trade's expiry. Under SABR it is of the shifted forward and strike.
pub(crate) struct Smile {
    black: Black,
    forward: f64,
    discount: f64,
    shift: f64,
}

impl Smile {
    /// There is one for a European call or put that has not expired.
    pub(crate) fn of(job: &Job<'_>) -> Option<Self> {
        let trade = &job.request.trade;
        if job.style() != Style::European || trade.payoff.is_digital() {
            return None;
        }
        let shift =
            if let Dynamics::Sabr(model) = &job.asset.dynamics { model.shift() } else { 0.0 };
        let (forward, discount) =
            (job.asset.forward(trade.expiry), job.asset.discount(trade.expiry));
        let black = Black::new(forward + shift, trade.expiry).ok()?.with_discount(discount).ok()?;
        Some(Self { black, forward, discount, shift })
    }

    pub(crate) fn price(&self, payoff: Payoff, strike: f64, volatility: f64) -> Result<f64> {
        self.black.price(payoff, strike + self.shift, volatility)
    }

    /// The discounted payoff on the forward.
    pub(crate) fn intrinsic(&self, payoff: Payoff, strike: f64) -> f64 {
        let gain = self.discount * (self.forward - strike);
        if payoff == Payoff::Call { gain.max(0.0) } else { (-gain).max(0.0) }
    }

    /// The volatility of the option that is out of the money, if every price within `error` of
    /// its `time_value` has one.
    pub(crate) fn invert(&self, strike: f64, time_value: f64, error: f64) -> Option<Volatility> {
        let side = if strike >= self.forward { Payoff::Call } else { Payoff::Put };
        let at = |price| self.black.implied_volatility(side, strike + self.shift, price).ok()?;
        let (low, value, high) =
            (at(time_value - error)?, at(time_value)?, at(time_value + error)?);
        let error = (high - value).max(value - low).max(4.0 * f64::EPSILON * value);
        Some(Volatility { value, error })
    }
}

/// The volatility of a price, if it has one.
pub(crate) fn of_price(job: &Job<'_>, strike: f64, value: &Value) -> Option<Volatility> {
    let smile = Smile::of(job)?;
    let intrinsic = smile.intrinsic(job.request.trade.payoff.vanilla(), strike);
    // The intrinsic value carries the rounding of the forward, however small it is itself.
    let subtracted = if intrinsic > 0.0 { smile.forward.abs().max(strike.abs()) } else { 0.0 };
    let rounding = 4.0 * f64::EPSILON * smile.discount * subtracted;
    smile.invert(strike, value.price - intrinsic, value.uncertainty() + rounding)
}
