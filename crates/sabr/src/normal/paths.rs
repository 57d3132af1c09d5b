//! Exact paths of the normal SABR model.

use std::sync::Arc;

use scmc_core::{Block, Diffusive, Martingale, PathLayout, PathModel, Result, TimeGrid, check};
use scmc_simd::{dispatch, vector::Isa};

use super::NormalSabr;
use crate::cev::step::BATCH;
use crate::schemes::volatility::{State, VolatilityStep};

/// Past this ν²T, the kurtosis of the forward is in the hundreds.
const HEAVY_TIME: f64 = 1.5;

/// A [`NormalSabr`] model on a grid: the [`PathModel`] that pricers take.
///
/// A path spends two uniforms a step on the volatility, unless ν = 0, and then one a step on the
/// forward. Uniforms must lie strictly between 0 and 1.
#[derive(Clone, Debug)]
pub struct NormalSabrPaths {
    model: NormalSabr,
    layout: PathLayout,
    volatility: Vec<Arc<VolatilityStep>>,
}

impl NormalSabr {
    /// Whether the tails at this expiry are too heavy for the error bar of a simulated call or put
    /// to be trusted. Both tails are, so parity is no help.
    pub fn has_heavy_tails(&self, expiry: f64) -> bool {
        self.nu * self.nu * expiry > HEAVY_TIME
    }

    /// Paths with no step bias, so that one step for each date is enough.
    ///
    /// Given α at the end of a step and the integral I of α², the forward's move is Gaussian, with
    /// mean ρ(α_end − α_start)/ν and variance (1 − ρ²)I. The integral comes from a table, good to the
    /// relative `accuracy`, from 1e-8 to 1e-3. The product of ν² and each step may not exceed 100.
    pub fn paths(&self, accuracy: f64, grid: TimeGrid) -> Result<NormalSabrPaths> {
        let (expiry, times) = (grid.expiry(), grid.step_times());
        self.as_sabr().discount(expiry)?;
        let accuracy = check::within("accuracy", accuracy, 1e-8..=1e-3)?;
        // A volatility without noise explains none of the forward's.
        let model = if self.nu < 1e-100 { Self { nu: 0.0, rho: 0.0, ..*self } } else { *self };
        let volatility = grid.map_steps(|length| {
            VolatilityStep::new(model.nu, length, &grid, accuracy).map(Arc::new)
        })?;
        let shared = if model.nu == 0.0 { 0 } else { 2 };
        let discount = |time: f64| (-self.rate * time).exp();
        let mut layout =
            PathLayout::new(grid, (shared + 1) * times.len(), |_| self.forward, discount)?
                .heavy_tail(self.has_heavy_tails(expiry))
                .martingale(Martingale::True)
                .with_driver(shared * times.len(), 1, &times, true)?;
        for row in 0..shared {
            layout = layout.with_driver(row, shared, &times, row == 0)?;
        }
        Ok(NormalSabrPaths { model, layout, volatility })
    }
}

impl NormalSabrPaths {
    /// Writes the forwards and, if there are rows for them, the values of α.
    fn run(&self, uniforms: &Block, spots: &mut Block, alphas: &mut Block) -> Result<()> {
        let NormalSabr { forward, alpha, nu, rho, .. } = self.model;
        let free = ((1.0 - rho) * (1.0 + rho)).sqrt();
        let first_own = self.layout.dimension() - self.volatility.len();
        spots.reshape(self.layout.forwards().len(), uniforms.samples())?;
        for batch in uniforms.batches(self.layout.dimension(), BATCH)? {
            let (mut state, mut steps) = (State::new(alpha), 0..);
            state.level.fill(forward);
            let row = |row: usize| &uniforms.row(row)[batch.clone()];
            for (date, (count, _)) in self.layout.grid().intervals().enumerate() {
                for step in steps.by_ref().take(count) {
                    let shared =
                        if nu > 0.0 { [row(2 * step), row(2 * step + 1)] } else { [&[][..]; 2] };
                    self.volatility[step].advance(shared, batch.len(), &mut state)?;
                    let (own, State { level, noise, integral, .. }) =
                        (row(first_own + step), &mut state);
                    dispatch!(isa => for at in isa.groups(own.len()) {
                        let mean = isa.load(&noise[at..]).mul_add(rho, isa.load(&level[at..]));
                        let deviation = isa.load(&integral[at..]).sqrt() * free;
                        isa.load(&own[at..]).normal_quantile().mul_add(deviation, mean).store(&mut level[at..]);
                    });
                }
                spots.row_mut(date)[batch.clone()].copy_from_slice(&state.level[..batch.len()]);
                if alphas.rows() > 0 {
                    alphas.row_mut(date)[batch.clone()]
                        .copy_from_slice(&state.alpha[..batch.len()]);
                }
            }
        }
        Ok(())
    }
}

impl PathModel for NormalSabrPaths {
    fn layout(&self) -> &PathLayout {
        &self.layout
    }

    fn simulate(&self, uniforms: &Block, spots: &mut Block) -> Result<()> {
        self.run(uniforms, spots, &mut Block::default())
    }

    /// The factor is α.
    fn simulate_with_factor(
        &self,
        uniforms: &Block,
        spots: &mut Block,
        factors: &mut Block,
    ) -> Result<()> {
        factors.reshape(self.layout.forwards().len(), uniforms.samples())?;
        self.run(uniforms, spots, factors)
    }

    fn as_diffusive(&self) -> Option<&dyn Diffusive> {
        Some(self)
    }
}

impl Diffusive for NormalSabrPaths {
    fn start(&self) -> (f64, f64) {
        (self.model.forward, self.model.alpha)
    }

    fn local_variance(
        &self,
        _: usize,
        (_, alphas): (&[f64], &[f64]),
        rates: &mut [f64],
        slopes: &mut [f64],
    ) -> Result<()> {
        for ((alpha, rate), slope) in alphas.iter().zip(rates).zip(slopes) {
            (*rate, *slope) = (alpha * alpha, 2.0 * self.model.rho * self.model.nu * alpha);
        }
        Ok(())
    }
}
