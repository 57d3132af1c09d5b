//! An exercise rule under bumps of its model.
//!
//! The rule is not fitted again. It is near the best, so what it loses by staying is of the second order
//! in the bump, while a new fit would add noise that the bump's size divides.

use scmc_core::bump::bumpable;
use scmc_core::{Block, PathModel, Result};
use scmc_simd::{dispatch, vector::Isa};

use super::ExerciseRule;
use super::premium::Premiums;
use crate::source::Drawn;

/// The exercise boundary is sought at this many spots, within this many widths of the last spot's law
/// each way from today's.
const SPOTS: usize = 96;
const REACH: f64 = 0.6;

impl ExerciseRule {
    /// The same policies, valued with this model's dates, rates and European prices.
    pub(super) fn under(&self, model: &dyn PathModel) -> Result<Self> {
        let (mut parts, layout) = (self.parts.clone(), model.layout().clone());
        parts.dates = layout.grid().dates().to_vec();
        let puts = model.european_puts().filter(|_| parts.uses_puts);
        let moved = Self::new(parts.clone(), puts.clone(), layout.clone());
        for (output, fitted) in parts.strikes.iter_mut().enumerate() {
            fitted.control = moved.right(output).control()?;
        }
        Ok(Self::new(parts, puts, layout))
    }

    /// The spots near today's at which each strike starts to be exercised, at the first date that it
    /// may be and at today's volatility.
    pub(super) fn early_boundaries(&self, model: &dyn PathModel) -> Result<Vec<f64>> {
        let risk = bumpable(model)?.risk_factors()?;
        let spot_at = |k: usize| {
            risk.spot + REACH * risk.widths[1] * (2.0 * k as f64 / (SPOTS - 1) as f64 - 1.0)
        };
        let dates = self.parts.dates.len();
        let mut drawn = Drawn::default();
        (drawn.spots, drawn.factors) = (Block::new(dates, SPOTS)?, Block::new(dates, SPOTS)?);
        drawn
            .spots
            .values_mut()
            .iter_mut()
            .enumerate()
            .for_each(|(k, spot)| *spot = spot_at(k % SPOTS));
        drawn.factors.values_mut().fill(model.as_diffusive().map_or(0.0, |model| model.start().1));
        let paths = drawn.paths(&self.layout);

        let (mut boundaries, mut premiums) = (Vec::new(), Premiums::default());
        for (output, fitted) in self.parts.strikes.iter().enumerate() {
            let mut early = fitted.policies[0].iter().take(dates.div_ceil(4)).enumerate();
            let Some((date, Some(continuation))) = early.find(|(_, policy)| policy.is_some())
            else {
                continue;
            };
            let (right, mut gains) = (self.right(output), [0.0; SPOTS]);
            if right.at(&paths, date, &mut premiums)? {
                dispatch!(isa => for at in isa.groups(SPOTS) {
                    let gain = continuation.gain(right.state(isa, &paths, date, &premiums, at));
                    gain.min(isa.load(&premiums.margins[at..])).store(&mut gains[at..]);
                });
            }
            let changes = (1..SPOTS).filter(|&k| (gains[k - 1] > 0.0) != (gains[k] > 0.0));
            boundaries.extend(changes.map(|k| spot_at(k - 1).midpoint(spot_at(k))));
        }
        Ok(boundaries)
    }
}
