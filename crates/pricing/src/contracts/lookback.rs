//! Contracts on the extremes of the spot.

use scmc_core::{Block, PathLayout, Result};

use crate::strip::Strip;
use crate::{Contract, Paths, Payoff};

/// With this many dates the first is early, and the lowest spot has a light tail under any model.
const MANY_DATES: usize = 8;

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

impl Lookback {
    fn is_on_highest(&self) -> bool {
        (self.strip.payoff.side() > 0.0) != self.floating
    }
}

impl Contract for Lookback {
    strip_methods!();

    fn pay(&self, paths: &Paths<'_>, values: &mut Block) -> Result<()> {
        let layout = paths.layout;
        let mut underlying = match self.is_on_highest() {
            true => paths.fold(f64::NEG_INFINITY, f64::max),
            false => paths.fold(f64::INFINITY, f64::min),
        };
        if self.floating {
            for (extreme, last) in underlying.iter_mut().zip(paths.last()) {
                *extreme = last - *extreme;
            }
        }
        self.strip.pay(layout, &underlying, values);
        let dates = layout.forwards().len();
        let holds_last_spot = self.strip.payoff == Payoff::Call && (!self.floating || dates > 1);
        if holds_last_spot && layout.has_heavy_tail() {
            // The forward stands in for the last spot, and takes its tail out.
            for output in 0..self.outputs() {
                for (value, last) in values.row_mut(output).iter_mut().zip(paths.last()) {
                    *value += layout.discount() * (layout.forward() - last);
                }
            }
        }
        Ok(())
    }

    fn is_unbounded(&self, layout: &PathLayout) -> bool {
        let dates = layout.forwards().len();
        let has_spot_in_payoff = !self.strip.payoff.is_digital() && dates > 1;
        has_spot_in_payoff && (self.is_on_highest() || (self.floating && dates < MANY_DATES))
    }
}
