//! Contracts on the extremes of the spot.

use scmc_core::{Block, Result};

use crate::payoff::Strip;
use crate::{Contract, Paths, Payoff};

/// A payoff on the highest or the lowest spot at the model's dates, paid at the last.
#[derive(Clone, Debug)]
pub struct Lookback {
    strip: Strip,
    floating: bool,
}

impl Lookback {
    /// A call on the highest spot, or a put on the lowest.
    pub fn fixed(payoff: Payoff, strikes: &[f64]) -> Result<Self> {
        Ok(Self { strip: Strip::new(payoff, strikes)?, floating: false })
    }

    /// A call on the last spot struck at the lowest, or a put struck at the highest.
    pub fn floating(payoff: Payoff) -> Self {
        Self { strip: Strip { payoff, strikes: vec![0.0] }, floating: true }
    }
}

impl Contract for Lookback {
    strip_methods!();

    fn pay(&self, paths: &Paths<'_>, values: &mut Block) -> Result<()> {
        let mut underlying = match (self.strip.payoff.side() > 0.0) != self.floating {
            true => paths.fold(f64::NEG_INFINITY, f64::max),
            false => paths.fold(f64::INFINITY, f64::min),
        };
        if self.floating {
            underlying
                .iter_mut()
                .zip(paths.last())
                .for_each(|(extreme, last)| *extreme = last - *extreme);
        }
        self.strip.pay(paths.layout, &underlying, values);
        Ok(())
    }
}
