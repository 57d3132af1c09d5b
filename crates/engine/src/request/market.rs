//! Today's prices and rates.

use serde::{Deserialize, Serialize};

/// The underlying's price today, and the continuously compounded rates.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Market {
    /// The price of each asset. Only a basket has more than one; for SABR it is the forward.
    pub spot: Vec<f64>,
    /// The interest rate: 0.05 is 5%.
    #[serde(default)]
    pub rate: f64,
    /// The dividend yields: one for each asset, one for all, or none.
    #[serde(default)]
    pub div: Vec<f64>,
}

impl Market {
    /// One asset at this price, with no interest and no dividends.
    pub fn new(spot: f64) -> Self {
        Self::basket(&[spot])
    }

    /// Several assets at these prices.
    pub fn basket(spots: &[f64]) -> Self {
        Self { spot: spots.to_vec(), rate: 0.0, div: Vec::new() }
    }

    setters!(rate: f64);

    /// Sets one dividend yield for all assets.
    #[must_use]
    pub fn div(self, div: f64) -> Self {
        self.divs(&[div])
    }

    /// Sets each asset's dividend yield.
    #[must_use]
    pub fn divs(self, divs: &[f64]) -> Self {
        Self { div: divs.to_vec(), ..self }
    }
}
