//! The exact step of the volatility and of the integral of its square.

use scmc_collocation::QuantileTable;
use scmc_core::{Error, Result, TimeGrid};
use scmc_simd::{dispatch, vector::Isa};

use crate::cev::step::BATCH;
use crate::integrated::{MAX_TIME, table};

/// A batch of paths, scaled so that the shifted forward starts at 1.
#[repr(align(64))]
pub(crate) struct State {
    /// See [`crate::cev::step`].
    pub(crate) level: [f64; BATCH],
    pub(crate) alpha: [f64; BATCH],
    /// α at the start of the last step.
    pub(crate) before: [f64; BATCH],
    /// The normal score of α in the last step.
    pub(crate) shock: [f64; BATCH],
    /// Over the last step, the integral of α against its own Brownian motion, and that of α².
    pub(crate) noise: [f64; BATCH],
    pub(crate) integral: [f64; BATCH],
    pub(crate) scratch: [[f64; BATCH]; 2],
}

impl State {
    pub(crate) fn new(alpha: f64) -> Self {
        let zero = [0.0; BATCH];
        Self {
            level: [1.0; BATCH],
            alpha: [alpha; BATCH],
            before: zero,
            shock: zero,
            noise: zero,
            integral: zero,
            scratch: [zero; 2],
        }
    }
}

#[derive(Debug)]
pub(crate) struct VolatilityStep {
    pub(super) nu: f64,
    pub(super) length: f64,
    table: Option<QuantileTable>,
}

impl VolatilityStep {
    pub(crate) fn new(nu: f64, length: f64, grid: &TimeGrid, accuracy: f64) -> Result<Self> {
        let time = nu * nu * length;
        if time > MAX_TIME {
            let least = (nu * nu * grid.expiry() / MAX_TIME).ceil();
            let expected = format!(
                "at least {least}, to keep ν² times a step within {MAX_TIME}: take more steps"
            );
            return Err(Error::invalid("steps", grid.steps() as f64, expected));
        }
        Ok(Self { nu, length, table: (nu > 0.0).then(|| table(time, accuracy)).transpose()? })
    }

    /// Advances `n` paths. With ν = 0 the uniforms are not read.
    pub(crate) fn advance(&self, uniforms: [&[f64]; 2], n: usize, state: &mut State) -> Result<()> {
        state.before = state.alpha;
        let State { alpha, shock, noise, integral, scratch: [scores, jumps], .. } = state;
        let Some(table) = &self.table else {
            integral.fill(alpha[0].powi(2) * self.length);
            return Ok(());
        };
        let (root, scores, jumps) =
            (self.nu * self.length.sqrt(), &mut scores[..n], &mut jumps[..n]);
        dispatch!(isa => {
            for at in isa.groups(n) {
                let score = isa.load(&uniforms[0][at..]).normal_quantile();
                score.store(&mut shock[at..]);
                (score - 0.5 * root).abs().store(&mut jumps[at..]);
            }
            for at in isa.groups(n) {
                isa.load(&uniforms[1][at..]).normal_quantile().store(&mut scores[at..]);
            }
        });
        table.evaluate_block(scores, jumps, &mut integral[..n])?;
        let inverse = 1.0 / self.nu;
        dispatch!(isa => for at in isa.groups(n) {
            let (before, jump) = (isa.load(&alpha[at..]), isa.load(&shock[at..]) - 0.5 * root);
            let (growth, gain) = (jump * root).exp_and_exp_m1();
            let after = (before * growth).min(1e60);
            (isa.load(&integral[at..]).exp() * (before * after * self.length)).store(&mut integral[at..]);
            (before * gain * inverse).store(&mut noise[at..]);
            after.store(&mut alpha[at..]);
        });
        Ok(())
    }
}
