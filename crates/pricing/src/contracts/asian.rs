//! Contracts on the mean of the spots.

use scmc_core::{Block, Error, PathLayout, Result};
use scmc_simd::dispatch;
use scmc_simd::vector::{Isa, Vector};

use crate::lines::FAR;
use crate::strip::Strip;
use crate::{Contract, Lines, Paths, Payoff, Preintegrable};

/// Newton's method takes one or two steps. The error that it leaves in the price is of the order of
/// the fourth power of its last step.
const MAX_STEPS: usize = 40;
const LAST_STEP: f64 = 0.01;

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
            self.strip.pay(layout, &paths.geometric_means(), values);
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

    fn mean_strikes(&self) -> Vec<f64> {
        // The geometric mean's own price as its control would leave nothing to simulate.
        if self.geometric { Vec::new() } else { self.strip.strikes.clone() }
    }

    fn as_preintegrable(&self, _: &PathLayout) -> Option<&dyn Preintegrable> {
        Some(self)
    }
}

/// The z at which the arithmetic mean is the strike.
///
/// Its logarithm is convex in z, and nearly straight. It is above the geometric mean's, so Newton's
/// method starts to the right of the root and falls to it without overshooting.
#[inline(always)]
fn arithmetic_root<S: Isa>(
    isa: S,
    lines: &Lines<'_>,
    at: usize,
    strike: f64,
    last_step: f64,
) -> Vector<S> {
    if strike <= 0.0 {
        return isa.splat(-FAR);
    }
    let (dates, log_strike) = (lines.slopes.rows(), strike.ln());
    let geometric = lines.geometric(isa, at);
    let mut root = ((log_strike - geometric.intercept) / geometric.slope).max(-FAR).min(FAR);
    let mut is_open = root.eq(root);
    for _ in 0..MAX_STEPS {
        let (mut sum, mut growth) = (isa.splat(1e-300), isa.splat(1e-300));
        for date in 0..dates {
            let line = lines.line(isa, date, at);
            let spot = line.slope.mul_add(root, line.intercept - log_strike).min(300.0).exp();
            (sum, growth) = (sum + spot, spot.mul_add(line.slope, growth));
        }
        let next = (root - (sum / dates as f64).ln_of_normal() * sum / growth).max(-FAR).min(FAR);
        let step = (next - root).abs();
        // A path stops on its own account, so that its value does not depend on its neighbours.
        root = is_open.select(next, root);
        is_open = is_open & step.gt(last_step);
        if !is_open.any() {
            break;
        }
    }
    root
}

impl Asian {
    /// The undiscounted mean of the payoff on the arithmetic mean, whose own mean is `forward`.
    #[inline(always)]
    fn arithmetic_mean_payoff<S: Isa>(
        &self,
        isa: S,
        lines: &Lines<'_>,
        at: usize,
        strike: f64,
        forward: f64,
    ) -> Vector<S> {
        let wanted = self.strip.payoff.side();
        if self.strip.payoff.is_digital() {
            // A digital's error is of the order of the root's, and not of its square.
            return (arithmetic_root(isa, lines, at, strike, LAST_STEP * LAST_STEP) * -wanted)
                .normal_cdf();
        }
        let root = arithmetic_root(isa, lines, at, strike, LAST_STEP);
        // The side that is out of the money has less noise, and the put is bounded.
        let side = if lines.layout.has_heavy_tail() || strike < forward { -1.0 } else { 1.0 };
        let (dates, mut assets) = (lines.slopes.rows(), isa.splat(0.0));
        for date in 0..dates {
            let line = lines.line(isa, date, at);
            assets = line.mean().mul_add(((line.slope - root) * side).normal_cdf(), assets);
        }
        let value = (root * -side).normal_cdf().mul_add(-strike, assets / dates as f64) * side;
        value + if side == wanted { 0.0 } else { wanted * (forward - strike) }
    }
}

impl Preintegrable for Asian {
    fn mean_payoff(&self, lines: &Lines<'_>, values: &mut Block) -> Result<()> {
        let layout = lines.layout;
        let forward = layout.forwards().iter().sum::<f64>() / layout.forwards().len() as f64;
        dispatch!(isa => for at in isa.groups(values.samples()) {
            for (output, &strike) in self.strip.strikes.iter().enumerate() {
                let value = match self.is_geometric_on(layout) {
                    true => lines.geometric(isa, at).payoff(self.strip.payoff, strike),
                    false => self.arithmetic_mean_payoff(isa, lines, at, strike, forward),
                };
                (value * layout.discount()).store(&mut values.row_mut(output)[at..]);
            }
        });
        Ok(())
    }
}
