//! The size of each bump.

use scmc_core::bump::{Reach, RiskFactor, RiskFactors};
use scmc_core::{PathModel, Result};

use super::{Wanted, reach};
use crate::Contract;

/// A step, as a share of its input's scale: for the spot, and for any other. A path's value that can
/// jump needs the longer steps, since its noise grows as they shrink.
const SMOOTH_STEPS: [f64; 2] = [0.08, 0.05];
pub(crate) const ROUGH_STEPS: [f64; 2] = [0.2, 0.1];
/// Those steps suit this tolerance. What they leave out goes as their square.
const USUAL_TOLERANCE: f64 = 0.015;
/// Three nodes leave an error that can be large beside a small slope. Where shorter steps add little
/// noise, they are taken from this tolerance down.
const LOOSE_TOLERANCE: f64 = 0.2;

/// The step of one input, as a share of its scale.
fn step_share(wanted: &Wanted, factor: RiskFactor, is_smooth: bool) -> f64 {
    let is_spot = factor == RiskFactor::Spot;
    let share = if is_smooth { SMOOTH_STEPS } else { ROUGH_STEPS }[usize::from(!is_spot)];
    let ratio = match (wanted.tolerance, wanted.aim) {
        (Some(tolerance), _) if is_smooth && !is_spot => tolerance / LOOSE_TOLERANCE,
        (Some(tolerance), _) | (_, Some((tolerance, _))) => tolerance / USUAL_TOLERANCE,
        _ => 1.0,
    };
    share * ratio.sqrt().clamp(0.01, 1.0)
}

/// Where a contract's value bends, as seen from today's spot.
pub(super) struct Bends {
    /// The width of the spot over which it bends.
    width: f64,
    /// How far off the nearest level is that it bends sharply at, below and above.
    distances: [f64; 2],
    /// Whether the contract watches the spot at all times.
    is_watched: bool,
}

impl Bends {
    pub(super) fn new(
        risk: &RiskFactors,
        model: &dyn PathModel,
        contract: &dyn Contract,
    ) -> Result<Self> {
        let [first, whole] = risk.widths;
        let mut distances = [f64::INFINITY; 2];
        for level in contract.sharp_levels(model)?.unwrap_or_else(|| vec![risk.spot]) {
            // A level at the spot itself is on the side that is watched.
            let is_above = level > risk.spot || (level == risk.spot && contract.uses_highs());
            let distance = &mut distances[usize::from(is_above)];
            *distance = distance.min((level - risk.spot).abs());
        }
        let nearest = distances[0].min(distances[1]);
        let is_watched = contract.uses_highs() || contract.uses_lows();
        let width = match is_watched {
            // The price is then smooth right up to the level.
            true => (2.0 * nearest).max(0.5 * whole).min(distances[0].midpoint(distances[1])),
            // Until the first date, diffusion smooths any contract.
            false => 2.0 * nearest.max(first),
        };
        Ok(Self { width: width.min(whole), distances, is_watched })
    }

    /// How far off the nearest sharp level is.
    pub(super) fn nearest(&self) -> f64 {
        self.distances[0].min(self.distances[1])
    }

    /// How far an input may move, and its step. `is_smooth` says whether a path's value is continuous in
    /// the spots.
    pub(super) fn step(
        &self,
        risk: &RiskFactors,
        factor: RiskFactor,
        wanted: &Wanted,
        is_smooth: bool,
    ) -> Result<(Reach, f64)> {
        let may_jump = risk.has_jumps && !(factor == RiskFactor::Spot && risk.is_proportional);
        // A closed form in the last score hardly smooths what happens at the first few dates.
        let is_near_level = self.nearest() < 0.25 * risk.widths[1];
        let mut reach = reach(risk, factor, self.width)?;
        let mut step =
            reach.scale * step_share(wanted, factor, is_smooth && !may_jump && !is_near_level);
        if factor == RiskFactor::Time {
            step = step.min(*reach.room.end());
        } else if factor == RiskFactor::Spot && self.is_watched {
            // A level that is watched from today puts a kink in the price, so no bump may pass it.
            reach.room = reach.room.start().max(-self.distances[0])..=self.distances[1];
            step = step.min((reach.room.end() - reach.room.start()) / 5.0);
        }
        Ok((reach, step))
    }
}
