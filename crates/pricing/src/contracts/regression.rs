//! The value of continuing, as a polynomial in the spot and the model's factor.

use nalgebra::{DMatrix, DVector};
use scmc_simd::vector::{Isa, Vector};

/// The polynomial has total degree 5, and at most degree 2 in the factor.
const SPOT_TERMS: usize = 6;
const FACTOR_TERMS: usize = 3;
/// The degree is lowered until there are this many paths for each term.
const PATHS_PER_TERM: usize = 20;

/// Maps a variable to its standard score, within the range that was seen.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Score {
    mean: f64,
    scale: f64,
    range: (f64, f64),
}

impl Score {
    fn new(values: impl Iterator<Item = f64> + Clone, count: usize) -> Self {
        let mean = values.clone().sum::<f64>() / count as f64;
        let deviation =
            (values.clone().map(|x| (x - mean).powi(2)).sum::<f64>() / count as f64).sqrt();
        // A variable that is constant but for rounding scores 0.
        let scale = if deviation > 1e-9 * mean.abs() { deviation.recip() } else { 0.0 };
        Self {
            mean,
            scale,
            range: values.fold((mean, mean), |(low, high), x| (low.min(x), high.max(x))),
        }
    }

    #[inline(always)]
    fn of<S: Isa>(&self, x: Vector<S>) -> Vector<S> {
        (x.max(self.range.0).min(self.range.1) - self.mean) * self.scale
    }
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Continuation {
    spot: Score,
    factor: Score,
    coefficients: [[f64; SPOT_TERMS]; FACTOR_TERMS],
}

fn powers<const N: usize>(x: f64) -> [f64; N] {
    let mut powers = [1.0; N];
    (1..N).for_each(|k| powers[k] = powers[k - 1] * x);
    powers
}

impl Continuation {
    /// The least-squares fit to (spot, factor, value) triples, if there are enough for a constant.
    pub(super) fn fit(samples: &[[f64; 3]]) -> Option<Self> {
        let terms_up_to = |degree: usize| -> Vec<_> {
            (0..FACTOR_TERMS.min(degree + 1))
                .flat_map(|j| (0..=degree - j).map(move |i| (i, j)))
                .collect()
        };
        let terms = (0..SPOT_TERMS)
            .rev()
            .map(terms_up_to)
            .find(|terms| PATHS_PER_TERM * terms.len() <= samples.len())?;
        let [spot, factor] =
            [0, 1].map(|k| Score::new(samples.iter().map(|sample| sample[k]), samples.len()));

        // The normal equations need only the moments, of which there are fewer than entries.
        let mut moments = [[0.0; 2 * SPOT_TERMS]; 2 * FACTOR_TERMS - 1];
        let mut weighted = [[0.0; SPOT_TERMS]; FACTOR_TERMS];
        for &[x, y, value] in samples {
            let xs: [f64; 2 * SPOT_TERMS] = powers((x - spot.mean) * spot.scale);
            let ys: [f64; 2 * FACTOR_TERMS - 1] = powers((y - factor.mean) * factor.scale);
            for (row, y) in moments.iter_mut().zip(ys) {
                row.iter_mut().zip(xs).for_each(|(sum, x)| *sum += x * y);
            }
            for (row, y) in weighted.iter_mut().zip(ys) {
                row.iter_mut().zip(xs).for_each(|(sum, x)| *sum += x * (y * value));
            }
        }
        // Scaling and a tiny ridge make terms that vanish or coincide harmless.
        let norms: Vec<_> =
            terms.iter().map(|&(i, j)| moments[2 * j][2 * i].max(1e-300).sqrt()).collect();
        let entry = |a: usize, b: usize| {
            moments[terms[a].1 + terms[b].1][terms[a].0 + terms[b].0] / norms[a] / norms[b]
        };
        let gram = DMatrix::from_fn(terms.len(), terms.len(), |a, b| {
            if a == b { 1.0 + 1e-11 } else { entry(a, b) }
        });
        let right =
            DVector::from_fn(terms.len(), |a, _| weighted[terms[a].1][terms[a].0] / norms[a]);
        let mut coefficients = [[0.0; SPOT_TERMS]; FACTOR_TERMS];
        for ((&(i, j), solved), norm) in
            terms.iter().zip(&gram.cholesky()?.solve(&right)).zip(norms)
        {
            coefficients[j][i] = solved / norm;
        }
        Some(Self { spot, factor, coefficients })
    }

    #[inline(always)]
    pub(super) fn value<S: Isa>(&self, spot: Vector<S>, factor: Vector<S>) -> Vector<S> {
        let (x, y) = (self.spot.of(spot), self.factor.of(factor));
        let [c0, c1, c2] = &self.coefficients;
        x.polynomial(c2).mul_add(y, x.polynomial(c1)).mul_add(y, x.polynomial(c0))
    }
}
