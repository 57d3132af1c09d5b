//! What is paid, and when.

use scmc_core::{Error, Result, TimeGrid, check};
use serde::{Deserialize, Serialize};

use super::{Monitoring, Payoff, Style};

/// A contract, at one strike or several.
///
/// ```
/// use scmc_engine::{Payoff, Trade};
///
/// let weekly = Trade::new(Payoff::KnockInPut, 0.5).strikes(&[95.0, 100.0]).lower(80.0).fixings(26);
/// assert_eq!(weekly.payoff.to_string(), "knock-in-put");
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Trade {
    /// What it pays.
    pub payoff: Payoff,
    /// The time to expiry, in years. At 0 the price is the payoff on today's spot.
    pub expiry: f64,
    /// Up to 1000 strikes, which share their paths. Touches and floating lookbacks need none.
    #[serde(default)]
    pub strike: Vec<f64>,
    /// The number of equally spaced observation or exercise dates: the last at expiry, and none
    /// today. The default is 12 for an Asian, and 250 for a barrier or a lookback. An American
    /// with none may be exercised at any time, today included.
    pub fixings: Option<usize>,
    /// When a barrier or a lookback watches the spot. The default is at the fixings.
    pub monitoring: Option<Monitoring>,
    /// The lower barrier.
    pub lower: Option<f64>,
    /// The upper barrier.
    pub upper: Option<f64>,
    /// What is paid at expiry if a knock-out dies, or a knock-in never starts.
    pub rebate: Option<f64>,
    /// The units held of each asset of a basket. By default a basket call is on their mean, and a
    /// put on the least has one of each.
    #[serde(default)]
    pub weights: Vec<f64>,
}

impl Trade {
    /// A contract that expires in this many years.
    pub fn new(payoff: Payoff, expiry: f64) -> Self {
        Self {
            payoff,
            expiry,
            strike: Vec::new(),
            fixings: None,
            monitoring: None,
            rebate: None,
            lower: None,
            upper: None,
            weights: Vec::new(),
        }
    }

    /// Sets a single strike.
    #[must_use]
    pub fn strike(self, strike: f64) -> Self {
        self.strikes(&[strike])
    }

    /// Sets several strikes.
    #[must_use]
    pub fn strikes(self, strikes: &[f64]) -> Self {
        Self { strike: strikes.to_vec(), ..self }
    }

    setters!(fixings: usize, monitoring: Monitoring, lower: f64, upper: f64, rebate: f64, weights: &[f64]);

    /// The barriers, with a missing one at infinity.
    pub(crate) fn corridor(&self) -> (f64, f64) {
        (self.lower.unwrap_or(f64::NEG_INFINITY), self.upper.unwrap_or(f64::INFINITY))
    }

    pub(crate) fn is_continuous(&self) -> bool {
        self.monitoring == Some(Monitoring::Continuous)
    }

    /// Whether it may be exercised at any time.
    pub(crate) fn is_true_american(&self) -> bool {
        self.payoff.style() == Style::American && self.fixings.is_none()
    }

    /// The number of its dates, unless it has none and the engine must choose some.
    pub(crate) fn dates(&self) -> Option<usize> {
        let default = match self.payoff.style() {
            _ if self.is_continuous() || self.is_true_american() => return None,
            Style::European | Style::Basket | Style::Custom => 1,
            Style::Asian | Style::Geometric => 12,
            _ => 250,
        };
        Some(self.fixings.unwrap_or(default))
    }

    /// The undiscounted payoff of its call, put or digital on this value.
    pub(crate) fn pays_on(&self, value: f64, strike: f64) -> f64 {
        match self.payoff.vanilla() {
            scmc_pricing::Payoff::Call => (value - strike).max(0.0),
            scmc_pricing::Payoff::Put => (strike - value).max(0.0),
            scmc_pricing::Payoff::DigitalCall => f64::from(value > strike),
            _ => f64::from(value <= strike),
        }
    }

    /// Checks that the terms suit the payoff.
    pub(crate) fn check(&self) -> Result<()> {
        if self.expiry != 0.0 && !TimeGrid::EXPIRY.contains(&self.expiry) {
            return Err(Error::invalid("expiry", self.expiry, "0, or from 1e-12 to 1000"));
        }
        check::count("number of strikes", self.strike.len(), 0..=1000)?;
        check::count("fixings", self.fixings.unwrap_or(1), 1..=TimeGrid::MAX_STEPS)?;
        let style = self.payoff.style();
        let barriers = self.lower.iter().chain(&self.upper).count();
        let fault = match style {
            _ if self.payoff == Payoff::DoubleNoTouch && barriers < 2 => {
                "needs `lower` and `upper`"
            }
            _ if style.has_barrier() && barriers == 0 => "needs `lower` or `upper`",
            _ if !style.has_barrier() && barriers > 0 => "takes neither `lower` nor `upper`",
            _ if style.has_strike() && self.strike.is_empty() => "needs `strike`",
            _ if self.is_continuous() && !style.is_monitored() => {
                "has no barrier or extreme for `monitoring` to watch"
            }
            _ if self.rebate.is_some() && (style.is_touch() || !style.has_barrier()) => {
                "takes no `rebate`"
            }
            Style::Custom if !self.strike.is_empty() => "takes no `strike`",
            Style::Basket if self.fixings.is_some() => "takes no `fixings`",
            _ if style != Style::Basket && !self.weights.is_empty() => "takes no `weights`",
            _ => {
                let (lower, upper) = self.corridor();
                return scmc_pricing::Barrier::double_no_touch(lower, upper)?
                    .with_rebate(self.rebate.unwrap_or(0.0))
                    .map(drop);
            }
        };
        Err(Error::incompatible(format!("`payoff` {} {fault}", self.payoff)))
    }
}
