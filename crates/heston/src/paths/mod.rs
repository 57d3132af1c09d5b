//! Paths of the spot, from any scheme's variance step.

mod conditional;

use std::ops::Range;
use std::sync::Arc;

use scmc_core::{
    Block, ConditionallyGaussian, ConditionallyLognormal, Diffusive, EuropeanPuts, Martingale,
    PathLayout, PathModel, Result, TimeGrid,
};
use scmc_simd::{dispatch, vector::Isa};

use crate::puts::Puts;
use crate::schemes::Steps;
use crate::schemes::step::{BATCH, Row, State, batches};
use crate::{Heston, Scheme};

/// What drives the steps of the variance.
#[derive(Clone, Copy)]
enum Draws<'a> {
    Uniforms(&'a Block),
    Scores(&'a Block),
}

/// A [`Heston`] model with a scheme and a grid: the [`PathModel`] that pricers take.
///
/// A path spends the uniforms of each step, on the variance, and then one for each date, on the
/// spot's own noise. Uniforms must lie strictly between 0 and 1.
#[derive(Clone, Debug)]
pub struct HestonPaths {
    model: Heston,
    layout: PathLayout,
    steps: Steps,
    scheme: Scheme,
    uniforms_per_step: usize,
    /// For each date, the variance of the spot's own noise over the integrated variance.
    own_shares: Vec<f64>,
    puts: Option<Arc<Puts>>,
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
        let (per_step, times, dates) =
            (scheme.uniforms(), grid.step_times(), grid.dates().to_vec());
        let (own, heavy_tail) = (times.len() * per_step, model.has_heavy_tail(grid.expiry()));
        let mut layout = PathLayout::new(
            grid,
            own + dates.len(),
            |t| self.forward_at(t),
            |t| self.discount_at(t),
        )?
        .heavy_tail(heavy_tail)
        .martingale(Martingale::True)
        .with_driver(own, 1, &dates, true)?;
        for row in 0..per_step {
            // A step's first uniform moves the variance; the others only add detail.
            layout = layout.with_driver(row, per_step, &times, row == 0)?;
        }
        let unexplained = (1.0 - model.rho) * (1.0 + model.rho);
        let first_steps = layout
            .grid()
            .intervals()
            .scan(0, |next, (count, _)| Some(&steps[std::mem::replace(next, *next + count)]));
        let own_shares = first_steps.map(|step| step.own_share().unwrap_or(unexplained)).collect();
        let puts =
            scheme.accuracy().and_then(|accuracy| Puts::new(model, dates, accuracy)).map(Arc::new);
        Ok(HestonPaths {
            model,
            layout,
            steps,
            scheme,
            uniforms_per_step: per_step,
            own_shares,
            puts,
        })
    }
}

impl HestonPaths {
    /// Runs one batch of variance paths, and calls `at_date` with
    /// the index of each date reached.
    fn walk(
        &self,
        draws: Draws<'_>,
        batch: Range<usize>,
        mut at_date: impl FnMut(usize, &mut State),
    ) -> Result<()> {
        let mut steps = self.steps.iter().zip((0..).step_by(self.uniforms_per_step));
        State::with(self.model.v0, |state| {
            for (date, (count, _)) in self.layout.grid().intervals().enumerate() {
                for (step, first) in steps.by_ref().take(count) {
                    match draws {
                        Draws::Scores(scores) => {
                            step.advance_by_scores(&scores.row(first)[batch.clone()], state)?
                        }
                        Draws::Uniforms(uniforms) => {
                            let row = |k| {
                                &uniforms.row(first + k % self.uniforms_per_step)[batch.clone()]
                            };
                            step.advance(&[0, 1, 2, 3].map(row)[..self.uniforms_per_step], state)?;
                        }
                    }
                }
                at_date(date, state);
            }
            Ok(())
        })
    }

    /// Writes the spots, and shows `observe` the date, the paths and their state at each date.
    fn run(
        &self,
        uniforms: &Block,
        spots: &mut Block,
        mut observe: impl FnMut(usize, Range<usize>, &State),
    ) -> Result<()> {
        let forwards = self.layout.forwards();
        spots.reshape(forwards.len(), uniforms.samples())?;
        for batch in batches(uniforms, self.layout.dimension())? {
            let mut log_ratio = Row([0.0; BATCH]);
            self.walk(Draws::Uniforms(uniforms), batch.clone(), |date, state| {
                observe(date, batch.clone(), state);
                let own =
                    &uniforms.row(self.steps.len() * self.uniforms_per_step + date)[batch.clone()];
                let spots = &mut spots.row_mut(date)[batch.clone()];
                dispatch!(isa => for at in isa.groups(own.len()) {
                    let variance = isa.load(&state.integral.0[at..]) * self.own_shares[date];
                    let mean = isa.load(&log_ratio.0[at..]) + isa.load(&state.drift.0[at..]);
                    let z = isa.load(&own[at..]).normal_quantile();
                    let x = variance.sqrt().mul_add(z, variance.mul_add(-0.5, mean));
                    x.store(&mut log_ratio.0[at..]);
                    (x.exp() * forwards[date]).store(&mut spots[at..]);
                    isa.splat(0.0).store(&mut state.integral.0[at..]);
                    isa.splat(0.0).store(&mut state.drift.0[at..]);
                });
            })?;
        }
        Ok(())
    }

    /// Like [`simulate`](PathModel::simulate), and also writes the variance at each date and its
    /// integral since the date before. All three blocks are reshaped to a row for each date.
    pub fn simulate_all(
        &self,
        uniforms: &Block,
        spots: &mut Block,
        variances: &mut Block,
        integrals: &mut Block,
    ) -> Result<()> {
        variances.reshape(self.layout.forwards().len(), uniforms.samples())?;
        integrals.reshape(variances.rows(), uniforms.samples())?;
        self.run(uniforms, spots, |date, batch, state| {
            // Euler's variance can be negative, and then acts as 0.
            let positive = state.variance.0.iter().map(|v| v.max(0.0));
            variances.row_mut(date)[batch.clone()]
                .iter_mut()
                .zip(positive)
                .for_each(|(out, v)| *out = v);
            integrals.row_mut(date)[batch.clone()]
                .copy_from_slice(&state.integral.0[..batch.len()]);
        })
    }
}

impl PathModel for HestonPaths {
    fn layout(&self) -> &PathLayout {
        &self.layout
    }

    fn simulate(&self, uniforms: &Block, spots: &mut Block) -> Result<()> {
        self.run(uniforms, spots, |_, _, _| ())
    }

    /// The factor is the volatility.
    fn simulate_with_factor(
        &self,
        uniforms: &Block,
        spots: &mut Block,
        factors: &mut Block,
    ) -> Result<()> {
        factors.reshape(self.layout.forwards().len(), uniforms.samples())?;
        self.run(uniforms, spots, |date, batch, state| {
            let volatilities = state.variance.0.iter().map(|v| v.max(0.0).sqrt());
            factors.row_mut(date)[batch].iter_mut().zip(volatilities).for_each(|(out, x)| *out = x);
        })
    }

    fn as_conditional(&self) -> Option<&dyn ConditionallyLognormal> {
        Some(self)
    }

    fn as_gaussian(&self) -> Option<&dyn ConditionallyGaussian> {
        Some(self)
    }

    fn as_diffusive(&self) -> Option<&dyn Diffusive> {
        Some(self)
    }

    /// The exact and the short scheme have them, for up to 4096 dates.
    fn european_puts(&self) -> Option<Arc<dyn EuropeanPuts>> {
        Some(self.puts.clone()?)
    }
}

impl Diffusive for HestonPaths {
    fn start(&self) -> (f64, f64) {
        (self.model.spot, self.model.v0.sqrt())
    }

    fn local_variance(
        &self,
        _: usize,
        (spots, volatilities): (&[f64], &[f64]),
        rates: &mut [f64],
        slopes: &mut [f64],
    ) -> Result<()> {
        let leverage = self.model.rho * self.model.sigma;
        for ((rate, slope), (spot, volatility)) in
            rates.iter_mut().zip(slopes).zip(spots.iter().zip(volatilities))
        {
            *rate = (spot * volatility).powi(2);
            *slope = spot * (2.0 * volatility * volatility + leverage);
        }
        Ok(())
    }
}
