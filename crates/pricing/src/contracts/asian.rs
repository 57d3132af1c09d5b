//! Contracts on the mean of the spots.

use scmc_core::{Block, Result};

use crate::payoff::Strip;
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
}

impl Contract for Asian {
    strip_methods!();

    fn pay(&self, paths: &Paths<'_>, values: &mut Block) -> Result<()> {
        let (layout, share) = (paths.layout, 1.0 / paths.spots.rows() as f64);
        if self.geometric {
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
}
