//! The gain from exercising over waiting, as a polynomial in the depth and the model's factor.

use nalgebra::{DMatrix, DVector};
use scmc_simd::vector::{Isa, Record, Vector};

/// The highest total degree, and the highest degree in the factor.
pub(super) const MAX_DEGREE: usize = 7;
const MAX_FACTOR_DEGREE: usize = 4;
/// The degree is lowered until there are this many paths for each term.
const PATHS_PER_TERM: f64 = 12.0;
/// A variable is held within this many standard deviations of its mean. Paths beyond are too few to
/// fit, and would pull the polynomial away from the exercise boundary.
const REACH: f64 = 3.5;

/// Maps a variable to its standard score.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Score {
    mean: f64,
    scale: f64,
}

impl Score {
    /// From the count, the sum and the sum of squares.
    pub(super) fn new(count: f64, sum: f64, squares: f64) -> Self {
        let mean = sum / count;
        let deviation = (squares / count - mean * mean).max(0.0).sqrt();
        // A variable that is constant but for rounding scores 0.
        Self { mean, scale: if deviation > 1e-6 * mean.abs() { deviation.recip() } else { 0.0 } }
    }

    #[inline(always)]
    pub(super) fn of<S: Isa>(&self, x: Vector<S>) -> Vector<S> {
        ((x - self.mean) * self.scale).max(-REACH).min(REACH)
    }

    /// Whether `score` is beyond the reach.
    #[inline(always)]
    pub(super) fn is_held<S: Isa>(score: Vector<S>) -> scmc_simd::vector::Mask<S> {
        score.abs().ge(REACH)
    }
}

fn factor_degree(degree: usize) -> usize {
    degree.min(degree / 2 + 1).min(MAX_FACTOR_DEGREE)
}

/// The sums that the normal equations of a polynomial in x and y are made of. There are far fewer
/// of them than entries.
#[derive(Clone)]
pub(super) struct Moments {
    degree: usize,
    /// Of yʲxⁱ, and of yʲxⁱ times the target, at `[j][i]`.
    powers: [[Record; 2 * MAX_DEGREE + 1]; 2 * MAX_FACTOR_DEGREE + 1],
    weighted: [[Record; MAX_DEGREE + 1]; MAX_FACTOR_DEGREE + 1],
}

impl Moments {
    pub(super) fn new(degree: usize) -> Self {
        Self { degree, powers: Default::default(), weighted: Default::default() }
    }

    /// Adds the paths whose `weight` is 1. The others must have 0.
    #[inline(always)]
    pub(super) fn add<S: Isa>(
        &mut self,
        [x, y]: [Vector<S>; 2],
        target: Vector<S>,
        weight: Vector<S>,
    ) {
        let (degree, in_factor) = (self.degree, factor_degree(self.degree));
        add_powers(&mut self.powers[..=2 * in_factor], 2 * degree, [x, y], weight);
        add_powers(&mut self.weighted[..=in_factor], degree, [x, y], weight * target);
    }

    /// The least-squares fit of at most this total degree, if there are paths enough for a constant.
    pub(super) fn solve(&self, scores: [Score; 2], degree: usize) -> Option<Continuation> {
        let total = |record: &Record| record.0.iter().sum::<f64>();
        let powers = self.powers.each_ref().map(|row| row.each_ref().map(total));
        let terms_up_to = |degree: usize| -> Vec<_> {
            (0..=factor_degree(degree))
                .flat_map(|j| (0..=degree - j).map(move |i| (i, j)))
                .collect()
        };
        let is_supported = |terms: &Vec<_>| PATHS_PER_TERM * terms.len() as f64 <= powers[0][0];
        let terms = (0..=degree).rev().map(terms_up_to).find(is_supported)?;
        // Scaling and a tiny ridge make terms that vanish or coincide harmless.
        let norms: Vec<_> =
            terms.iter().map(|&(i, j)| powers[2 * j][2 * i].max(1e-300).sqrt()).collect();
        let entry = |a: usize, b: usize| match a == b {
            true => 1.0 + 1e-10,
            false => powers[terms[a].1 + terms[b].1][terms[a].0 + terms[b].0] / norms[a] / norms[b],
        };
        let gram = DMatrix::from_fn(terms.len(), terms.len(), entry);
        let right = DVector::from_fn(terms.len(), |a, _| {
            total(&self.weighted[terms[a].1][terms[a].0]) / norms[a]
        });
        let solved = gram.cholesky()?.solve(&right);
        let mut coefficients = vec![Vec::new(); terms[terms.len() - 1].1 + 1];
        for ((&(_, j), solved), norm) in terms.iter().zip(&solved).zip(norms) {
            coefficients[j].push(solved / norm);
        }
        solved.iter().all(|x| x.is_finite()).then_some(Continuation { scores, coefficients })
    }
}

/// Adds `start` × yʲxⁱ to `sums[j][i]`, for i + j up to `degree`.
#[inline(always)]
fn add_powers<S: Isa, const N: usize>(
    sums: &mut [[Record; N]],
    degree: usize,
    [x, y]: [Vector<S>; 2],
    mut start: Vector<S>,
) {
    for (j, row) in sums.iter_mut().enumerate() {
        let mut term = start;
        for sum in &mut row[..=degree - j] {
            term.add_to(sum);
            term = term * x;
        }
        start = start * y;
    }
}

/// What exercising gains over waiting, at one date.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Continuation {
    scores: [Score; 2],
    /// For each power of the factor, a polynomial in the depth.
    coefficients: Vec<Vec<f64>>,
}

impl Continuation {
    #[inline(always)]
    pub(super) fn gain<S: Isa>(&self, [depth, factor]: [Vector<S>; 2]) -> Vector<S> {
        let (x, y) = (self.scores[0].of(depth), self.scores[1].of(factor));
        let mut sum = x.isa().splat(0.0);
        for coefficients in self.coefficients.iter().rev() {
            sum = sum.mul_add(y, x.polynomial(coefficients));
        }
        sum
    }
}
