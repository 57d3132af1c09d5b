//! Integrands made from closures and from other integrands.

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

/// The mean of an integrand at each point and at its reflection in the centre of the cube.
///
/// It has the same integral, and less variance where the integrand is close to monotone. Each
/// sample costs two evaluations.
pub fn antithetic(integrand: &dyn Integrand) -> impl Integrand {
    Antithetic(integrand)
}

struct Antithetic<'a>(&'a dyn Integrand);

impl Integrand for Antithetic<'_> {
    fn dimension(&self) -> usize {
        self.0.dimension()
    }

    fn outputs(&self) -> usize {
        self.0.outputs()
    }

    fn scale(&self, output: usize) -> f64 {
        self.0.scale(output)
    }

    fn evaluate(&self, points: &Block, values: &mut Block) -> Result<()> {
        let (mut reflected, mut others) = (points.clone(), values.clone());
        reflected.values_mut().iter_mut().for_each(|u| *u = 1.0 - *u);
        self.0.evaluate(points, values)?;
        self.0.evaluate(&reflected, &mut others)?;
        for (value, other) in values.values_mut().iter_mut().zip(others.values()) {
            *value = 0.5 * (*value + other);
        }
        Ok(())
    }
}
