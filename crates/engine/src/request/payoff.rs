//! The vocabulary of contracts.

use scmc_pricing::Payoff::{Call, DigitalCall, DigitalPut, Put};

use super::word::words;

words! {
    /// What a [`Trade`](crate::Trade) pays.
    Payoff for "payoff";
    /// The spot less the strike at expiry, if positive.
    Call = "call",
    /// The strike less the spot at expiry, if positive.
    Put = "put",
    /// 1 if the spot ends above the strike.
    DigitalCall = "digital-call",
    /// 1 if the spot ends at or below the strike.
    DigitalPut = "digital-put",
    /// A call on the arithmetic mean of the fixings.
    AsianCall = "asian-call",
    /// A put on the same.
    AsianPut = "asian-put",
    /// A call on the geometric mean of the fixings.
    GeometricAsianCall = "geometric-asian-call",
    /// A put on the same.
    GeometricAsianPut = "geometric-asian-put",
    /// 1 if every fixing is strictly between `lower` and `upper`.
    DoubleNoTouch = "double-no-touch",
    /// 1 at expiry if no fixing reaches `lower` or `upper`.
    NoTouch = "no-touch",
    /// 1 at expiry if a fixing reaches `lower` or `upper`.
    OneTouch = "one-touch",
    /// A call, void if a fixing reaches `lower` or `upper`.
    KnockOutCall = "knock-out-call",
    /// A put, likewise.
    KnockOutPut = "knock-out-put",
    /// A call, void unless a fixing reaches `lower` or `upper`.
    KnockInCall = "knock-in-call",
    /// A put, likewise.
    KnockInPut = "knock-in-put",
    /// A call on the highest fixing.
    LookbackCall = "lookback-call",
    /// A put on the lowest fixing.
    LookbackPut = "lookback-put",
    /// The last fixing less the lowest.
    FloatingLookbackCall = "floating-lookback-call",
    /// The highest fixing less the last.
    FloatingLookbackPut = "floating-lookback-put",
    /// A call that may be exercised at any time or, with `fixings`, on those dates.
    AmericanCall = "american-call",
    /// A put, likewise.
    AmericanPut = "american-put",
    /// The spot at expiry less `strike` times the spot at `start`, if positive.
    ForwardStartCall = "forward-start-call",
    /// A put, likewise.
    ForwardStartPut = "forward-start-put",
    /// A call on the sum of the periods' returns, each held between `floor` and `cap`; the first
    /// period is from today.
    Cliquet = "cliquet",
    /// The realised variance less the strike: the sum of the squared log-returns from today, over the
    /// expiry.
    VarianceSwap = "variance-swap",
    /// A call on the same.
    VarianceCall = "variance-call",
    /// A put on the same.
    VariancePut = "variance-put",
    /// 1 + k × `coupon` at the first fixing k at or above `upper`. If there is none, at expiry: 1 at
    /// or above `lower`, and otherwise the spot over the strike.
    Autocall = "autocall",
    /// A call on the weighted sum of a basket's assets.
    BasketCall = "basket-call",
    /// A put on the least of a basket's weighted assets.
    MinPut = "min-put",
    /// A payoff that the calling program supplies.
    Custom = "custom",
}

words! {
    /// When a barrier, a lookback or a variance contract watches the spot.
    Monitoring for "monitoring";
    /// At the fixings, of which today is not one.
    Discrete = "discrete",
    /// At all times, from today.
    Continuous = "continuous",
}

/// What a payoff is struck on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Style {
    European,
    Asian,
    Geometric,
    NoTouch,
    OneTouch,
    KnockOut,
    KnockIn,
    Lookback,
    Floating,
    American,
    ForwardStart,
    Cliquet,
    Variance,
    Autocall,
    Basket,
    Custom,
}

impl Style {
    pub(crate) fn has_barrier(self) -> bool {
        self.is_touch() || matches!(self, Self::KnockOut | Self::KnockIn)
    }

    pub(crate) fn is_touch(self) -> bool {
        matches!(self, Self::NoTouch | Self::OneTouch)
    }

    /// Whether it depends on the extremes of the spot.
    pub(crate) fn is_monitored(self) -> bool {
        self.has_barrier() || matches!(self, Self::Lookback | Self::Floating)
    }

    /// Whether it is on returns, so that its strike is no level of the spot.
    pub(crate) fn is_on_returns(self) -> bool {
        matches!(self, Self::ForwardStart | Self::Cliquet | Self::Variance)
    }

    /// Whether it reads the spot at expiry, whether or not that is a fixing.
    pub(crate) fn reads_expiry(self) -> bool {
        self.has_barrier() || matches!(self, Self::European | Self::American | Self::Autocall)
    }

    pub(crate) fn has_strike(self) -> bool {
        !self.is_touch() && !matches!(self, Self::Floating | Self::Custom)
    }
}

impl Payoff {
    /// Whether it is for a [`Model::Basket`](crate::Model::Basket), and for no other model.
    pub fn is_on_basket(self) -> bool {
        self.style() == Style::Basket
    }

    pub(crate) fn style(self) -> Style {
        self.parts().0
    }

    /// What is paid on the value that the style forms.
    pub(crate) fn vanilla(self) -> scmc_pricing::Payoff {
        self.parts().1
    }

    /// Whether its price can be below 0.
    pub(crate) fn may_be_negative(self) -> bool {
        matches!(self, Self::VarianceSwap | Self::Custom)
    }

    /// Whether it pays a fixed amount, so that its price does not scale with the spot.
    pub(crate) fn is_digital(self) -> bool {
        !matches!(self.vanilla(), Call | Put)
    }

    fn parts(self) -> (Style, scmc_pricing::Payoff) {
        match self {
            Self::Call => (Style::European, Call),
            Self::Put => (Style::European, Put),
            Self::DigitalCall => (Style::European, DigitalCall),
            Self::DigitalPut => (Style::European, DigitalPut),
            Self::AsianCall => (Style::Asian, Call),
            Self::AsianPut => (Style::Asian, Put),
            Self::GeometricAsianCall => (Style::Geometric, Call),
            Self::GeometricAsianPut => (Style::Geometric, Put),
            Self::DoubleNoTouch | Self::NoTouch => (Style::NoTouch, DigitalCall),
            Self::OneTouch => (Style::OneTouch, DigitalCall),
            Self::KnockOutCall => (Style::KnockOut, Call),
            Self::KnockOutPut => (Style::KnockOut, Put),
            Self::KnockInCall => (Style::KnockIn, Call),
            Self::KnockInPut => (Style::KnockIn, Put),
            Self::LookbackCall => (Style::Lookback, Call),
            Self::LookbackPut => (Style::Lookback, Put),
            Self::FloatingLookbackCall => (Style::Floating, Call),
            Self::FloatingLookbackPut => (Style::Floating, Put),
            Self::AmericanCall => (Style::American, Call),
            Self::AmericanPut => (Style::American, Put),
            Self::ForwardStartCall => (Style::ForwardStart, Call),
            Self::ForwardStartPut => (Style::ForwardStart, Put),
            Self::Cliquet => (Style::Cliquet, Call),
            Self::VarianceSwap | Self::VarianceCall => (Style::Variance, Call),
            Self::VariancePut => (Style::Variance, Put),
            Self::Autocall => (Style::Autocall, Put),
            Self::BasketCall => (Style::Basket, Call),
            Self::MinPut => (Style::Basket, Put),
            Self::Custom => (Style::Custom, Call),
        }
    }
}
