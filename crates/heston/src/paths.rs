//! Paths of the spot, from any scheme's variance step.

use std::ops::Range;
use std::sync::Arc;

use scmc_core::{Block, ConditionallyLognormal, PathLayout, PathModel, Result, TimeGrid, check};
use scmc_simd::{dispatch, vector::Isa};

use crate::step::{BATCH, Row, State, Step};
use crate::{Heston, Scheme};

/// A [`Heston`] model with a scheme and a grid: the [`PathModel`] that pricers take.
///
/// A path spends one uniform for each date, on the spot's own noise, and then one for each step,
/// on the variance. Uniforms must lie strictly between 0 and 1.
#[derive(Clone, Debug)]
pub struct HestonPaths {
    model: Heston,
    layout: PathLayout,
    steps: Vec<Arc<dyn Step>>,
}

impl Heston {
    /// Prepares a scheme on a grid.
    ///
    /// Where a martingale correction does not exist, the error names `steps` and says how many
    /// will do.
    pub fn paths(&self, scheme: Scheme, grid: TimeGrid) -> Result<HestonPaths> {
        self.check_expiry(grid.expiry())?;
        // A variance without noise explains none of the spot's. Saying so makes σ = 0 exact.
        let model = if self.sigma == 0.0 { Self { rho: 0.0, ..*self } } else { *self };
        let steps = scheme.steps(&model, &grid)?;
        let dimension = grid.dates().len() + grid.steps();
        let layout =
            PathLayout::new(grid, dimension, |t| self.forward_at(t), |t| self.discount_at(t))?;
        Ok(HestonPaths { model, layout, steps })
    }
}

impl HestonPaths {
    /// The share of the spot's variance that is independent of the variance path.
    fn unexplained(&self) -> f64 {
        (1.0 - self.model.rho) * (1.0 + self.model.rho)
    }

    /// Runs one batch of variance paths on the rows from `first_row`, and calls `at_date` with
    /// the index of each date reached.
    fn walk(
        &self,
        uniforms: &Block,
        first_row: usize,
        batch: Range<usize>,
        mut at_date: impl FnMut(usize, &mut State),
    ) {
        let mut state = State::new(self.model.v0);
        let mut rows = first_row..;
        for (date, (step, (count, _))) in
            self.steps.iter().zip(self.layout.grid().intervals()).enumerate()
        {
            for row in rows.by_ref().take(count) {
                step.advance(&uniforms.row(row)[batch.clone()], &mut state);
            }
            at_date(date, &mut state);
        }
    }
}

/// Checks the uniforms, and cuts their samples into batches.
fn batches(uniforms: &Block, dimension: usize) -> Result<impl Iterator<Item = Range<usize>>> {
    check::count("dimension", uniforms.rows(), dimension..=dimension)?;
    dispatch!(_isa => check::uniforms(uniforms.values()))?;
    let samples = uniforms.samples();
    Ok((0..samples).step_by(BATCH).map(move |start| start..samples.min(start + BATCH)))
}

impl PathModel for HestonPaths {
    fn layout(&self) -> &PathLayout {
        &self.layout
    }

    fn simulate(&self, uniforms: &Block, spots: &mut Block) -> Result<()> {
        let forwards = self.layout.forwards();
        spots.reshape(forwards.len(), uniforms.samples())?;
        for batch in batches(uniforms, self.layout.dimension())? {
            let mut log_ratio = Row([0.0; BATCH]);
            self.walk(uniforms, forwards.len(), batch.clone(), |date, state| {
                let own = &uniforms.row(date)[batch.clone()];
                let spots = &mut spots.row_mut(date)[batch.clone()];
                dispatch!(isa => for at in isa.groups(own.len()) {
                    let variance = isa.load(&state.integral.0[at..]) * self.unexplained();
                    let mean = isa.load(&log_ratio.0[at..]) + isa.load(&state.drift.0[at..]);
                    let z = isa.load(&own[at..]).normal_quantile();
                    let x = variance.sqrt().mul_add(z, variance.mul_add(-0.5, mean));
                    x.store(&mut log_ratio.0[at..]);
                    (x.exp() * forwards[date]).store(&mut spots[at..]);
                    isa.splat(0.0).store(&mut state.integral.0[at..]);
                    isa.splat(0.0).store(&mut state.drift.0[at..]);
                });
            });
        }
        Ok(())
    }
}

impl ConditionallyLognormal for HestonPaths {
    fn conditional_dimension(&self) -> usize {
        self.layout.dimension() - self.steps.len()
    }

    fn conditional_law(&self, uniforms: &Block, law: &mut Block) -> Result<()> {
        law.reshape(2, uniforms.samples())?;
        for batch in batches(uniforms, self.conditional_dimension())? {
            self.walk(uniforms, 0, batch.clone(), |date, state| {
                if date + 1 == self.steps.len() {
                    law.row_mut(0)[batch.clone()].copy_from_slice(&state.drift.0[..batch.len()]);
                    for (variance, integral) in
                        law.row_mut(1)[batch.clone()].iter_mut().zip(&state.integral.0)
                    {
                        *variance = integral * self.unexplained();
                    }
                }
            });
        }
        Ok(())
    }

    fn has_heavy_tail(&self) -> bool {
        // The conditional mean is itself a Heston spot, with variance ρ²V and correlation ±1.
        let Heston { v0, theta, sigma, rho, .. } = self.model;
        let (v0, theta, sigma) = (rho * rho * v0, rho * rho * theta, rho.abs() * sigma);
        let mean = Heston { v0, theta, sigma, rho: rho.signum(), ..self.model };
        let expiry = self.layout.grid().expiry();
        // A sample variance settles only if the fourth moment is modest: e⁶ is that of a
        // lognormal law with unit log-variance.
        !(mean.has_moment(4.0, expiry) && mean.cumulant(4.0.into(), expiry).re < 6.0)
    }
}
