//! Contracts that end, or start, when the spot leaves a corridor.

use scmc_core::{Block, Martingale, PathLayout, Result, check};

use crate::strip::Strip;
use crate::{Contract, Paths, Payoff};

/// An upper barrier this many forwards high no longer bounds a call in any useful way.
const FAR: f64 = 30.0;

/// A European payoff that depends on whether the spot touches a barrier at one of the model's
/// dates, the last included.
///
/// A spot at or beyond a barrier touches it. For a single barrier, make the other infinite.
///
/// Under a heavy tail, a call is valued from bounded quantities: the put, and the spot on the
/// date that it touches a barrier.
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

impl Barrier {
    fn is_heavy_call(&self, layout: &PathLayout) -> bool {
        self.strip.payoff == Payoff::Call && layout.has_heavy_tail()
    }

    fn is_capped(&self, layout: &PathLayout) -> bool {
        self.corridor.1 <= FAR * layout.forward().abs()
    }

    /// Whether a knock-out call's last spot is replaced by [`surviving_spots`](Self::surviving_spots).
    fn stops_at_touch(&self, layout: &PathLayout) -> bool {
        self.is_heavy_call(layout)
            && !self.is_capped(layout)
            && layout.martingale_kind() != Martingale::Unknown
    }

    /// For each path, a value with the mean of the last spot times the indicator of no touch.
    ///
    /// That is the forward, less the last spot of the paths that touch. A martingale's last value
    /// may be replaced by its value at the touch, which is at most a lower barrier.
    fn surviving_spots(&self, paths: &Paths<'_>) -> Vec<f64> {
        let (lower, upper) = self.corridor;
        let forward = paths.layout.forward();
        let mut surviving = vec![forward; paths.spots.samples()];
        // Going back in time leaves the first touch.
        for (date, earlier) in paths.layout.forwards().iter().enumerate().rev() {
            let growth = if *earlier == forward { 1.0 } else { forward / earlier };
            for (value, &spot) in surviving.iter_mut().zip(paths.spots.row(date)) {
                if spot <= lower || spot >= upper {
                    *value = forward - growth * spot;
                }
            }
        }
        surviving
    }

    fn pay_heavy_calls(&self, paths: &Paths<'_>, untouched: &[f64], values: &mut Block) {
        let layout = paths.layout;
        let surviving = self.stops_at_touch(layout).then(|| self.surviving_spots(paths));
        for (output, &strike) in self.strip.strikes.iter().enumerate() {
            for (path, value) in values.row_mut(output).iter_mut().enumerate() {
                let (last, alive) = (paths.last()[path], untouched[path]);
                let put = Payoff::Put.pay(last, strike);
                let knock_out = match &surviving {
                    Some(spots) => alive * (put - strike) + spots[path],
                    None => alive * Payoff::Call.pay(last, strike),
                };
                let vanilla = put + (layout.forward() - strike);
                let paid = if self.pays_if_touched { vanilla - knock_out } else { knock_out };
                *value = layout.discount() * paid;
            }
        }
    }
}

impl Contract for Barrier {
    strip_methods!();

    fn pay(&self, paths: &Paths<'_>, values: &mut Block) -> Result<()> {
        let (lower, upper) = self.corridor;
        let untouched =
            paths.fold(1.0, |alive, spot| if lower < spot && spot < upper { alive } else { 0.0 });
        let layout = paths.layout;
        if self.stops_at_touch(layout) || (self.is_heavy_call(layout) && self.is_capped(layout)) {
            self.pay_heavy_calls(paths, &untouched, values);
            return Ok(());
        }
        self.strip.pay(layout, paths.last(), values);
        for output in 0..self.outputs() {
            for (value, untouched) in values.row_mut(output).iter_mut().zip(&untouched) {
                *value *= if self.pays_if_touched { 1.0 - untouched } else { *untouched };
            }
        }
        Ok(())
    }

    fn is_unbounded(&self, layout: &PathLayout) -> bool {
        // A spot that touches a far upper barrier is as heavy as one that passes it.
        let is_bounded_by_touch = self.stops_at_touch(layout) && self.corridor.1 >= f64::MAX;
        self.strip.payoff == Payoff::Call && !self.is_capped(layout) && !is_bounded_by_touch
    }
}
