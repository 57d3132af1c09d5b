//! Payoffs on one underlying value.

/// What a contract pays on an underlying value S and a strike K.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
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

    /// What an undiscounted price has over the intrinsic value, and the rounding in that difference.
    pub(crate) fn time_value(self, forward: f64, strike: f64, price: f64) -> (f64, f64) {
        let intrinsic = self.pay(forward, strike);
        // An intrinsic value is a difference, and carries the rounding of its larger term.
        let subtracted = if intrinsic > 0.0 { forward.abs().max(strike.abs()) } else { 0.0 };
        (price - intrinsic, 4.0 * f64::EPSILON * price.abs().max(subtracted))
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
