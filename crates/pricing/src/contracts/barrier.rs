//! Contracts that end, or start, when the spot leaves a corridor.

use scmc_core::{Block, Result, check};

use crate::payoff::Strip;
use crate::{Contract, Paths, Payoff};

/// A European payoff that depends on whether the spot touches a barrier at one of the model's
/// dates, the last included.
///
/// A spot at or beyond a barrier touches it. For a single barrier, make the other infinite.
#[derive(Clone, Debug)]
pub struct Barrier {
    strip: Strip,
    corridor: (f64, f64),
    pays_if_touched: bool,
}

impl Barrier {
    /// Pays only if neither barrier is touched.
    pub fn knock_out(payoff: Payoff, strikes: &[f64], lower: f64, upper: f64) -> Result<Self> {
        let lower = check::within("lower", lower, f64::NEG_INFINITY..=1e300)?;
        if upper.is_nan() || upper <= lower {
            return Err(scmc_core::Error::invalid(
                "upper",
                upper,
                format!("above the lower barrier, {lower}"),
            ));
        }
        Ok(Self {
            strip: Strip::new(payoff, strikes)?,
            corridor: (lower, upper),
            pays_if_touched: false,
        })
    }

    /// Pays only if a barrier is touched.
    pub fn knock_in(payoff: Payoff, strikes: &[f64], lower: f64, upper: f64) -> Result<Self> {
        Ok(Self { pays_if_touched: true, ..Self::knock_out(payoff, strikes, lower, upper)? })
    }

    /// Pays 1 at expiry if neither barrier is touched.
    pub fn double_no_touch(lower: f64, upper: f64) -> Result<Self> {
        Self::knock_out(Payoff::DigitalCall, &[-1e80], lower, upper)
    }
}

impl Contract for Barrier {
    strip_methods!();

    fn pay(&self, paths: &Paths<'_>, values: &mut Block) -> Result<()> {
        let (lower, upper) = self.corridor;
        let untouched =
            paths.fold(1.0, |alive, spot| if lower < spot && spot < upper { alive } else { 0.0 });
        self.strip.pay(paths.layout, paths.last(), values);
        for output in 0..self.outputs() {
            for (value, untouched) in values.row_mut(output).iter_mut().zip(&untouched) {
                *value *= if self.pays_if_touched { 1.0 - untouched } else { *untouched };
            }
        }
        Ok(())
    }
}
