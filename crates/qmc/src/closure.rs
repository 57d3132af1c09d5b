//! A closure as an integrand.

use crate::{Block, Integrand, Result};

/// The integrand that calls `function` on one point at a time.
///
/// For several outputs, or to vectorise across points, implement [`Integrand`] instead.
pub fn from_fn(dimension: usize, function: impl Fn(&[f64]) -> f64 + Sync) -> impl Integrand {
    Pointwise { dimension, function }
}

struct Pointwise<F> {
    dimension: usize,
    function: F,
}

impl<F: Fn(&[f64]) -> f64 + Sync> Integrand for Pointwise<F> {
    fn dimension(&self) -> usize {
        self.dimension
    }

    fn evaluate(&self, points: &Block, values: &mut Block) -> Result<()> {
        scmc_core::check::count("dimension", points.rows(), self.dimension..=self.dimension)?;
        values.reshape(1, points.samples())?;
        let mut point = vec![0.0; self.dimension];
        for (sample, value) in values.row_mut(0).iter_mut().enumerate() {
            for (row, x) in point.iter_mut().enumerate() {
                *x = points.row(row)[sample];
            }
            *value = (self.function)(&point);
        }
        Ok(())
    }
}
