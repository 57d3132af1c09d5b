//! Contracts on the mean of the spots.

use scmc_core::{Block, Error, PathLayout, Result};

use crate::strip::Strip;
use crate::{Contract, Paths, Payoff};

/// A payoff on the mean of the spots at the model's dates, paid at the last.
#[derive(Clone, Debug)]
pub struct Asian {
    strip: Strip,
    geometric: bool,
}

impl Asian {
    /// On the arithmetic mean. Under a heavy tail, calls are valued as puts, by parity.
    pub fn arithmetic(payoff: Payoff, strikes: &[f64]) -> Result<Self> {
        Ok(Self { strip: Strip::new(payoff, strikes)?, geometric: false })
    }

    /// On the geometric mean. A negative spot has none, and is an error.
    pub fn geometric(payoff: Payoff, strikes: &[f64]) -> Result<Self> {
        Ok(Self { strip: Strip::new(payoff, strikes)?, geometric: true })
    }

    /// The two means of a single fixing are the same, and the arithmetic one has parity.
    fn is_geometric_on(&self, layout: &PathLayout) -> bool {
        self.geometric && layout.forwards().len() > 1
    }
}

impl Contract for Asian {
    strip_methods!();

    fn pay(&self, paths: &Paths<'_>, values: &mut Block) -> Result<()> {
        let (layout, share) = (paths.layout, 1.0 / paths.spots.rows() as f64);
        if self.is_geometric_on(layout) {
            if let Some(spot) = paths.spots.values().iter().find(|spot| **spot < 0.0) {
                return Err(Error::incompatible(format!(
                    "a geometric mean needs positive fixings, but the model's paths reach {spot:.3e}"
                )));
            }
            let mut logs = paths.spots.clone();
            scmc_simd::ln(logs.values_mut());
            let mut means =
                Paths { spots: &logs, ..*paths }.fold(0.0, |mean, log| mean + share * log);
            scmc_simd::exp(&mut means);
            self.strip.pay(layout, &means, values);
            return Ok(());
        }
        let means = paths.fold(0.0, |mean, spot| mean + share * spot);
        match layout.has_heavy_tail() {
            true => self.strip.pay_by_parity(
                layout,
                &means,
                share * layout.forwards().iter().sum::<f64>(),
                values,
            ),
            false => self.strip.pay(layout, &means, values),
        }
        Ok(())
    }

    fn is_unbounded(&self, layout: &PathLayout) -> bool {
        self.strip.payoff == Payoff::Call && self.is_geometric_on(layout)
    }
}
