//! The gain from exercising over waiting, as a polynomial in the depth and the model's factor.

use nalgebra::{DMatrix, DVector};
use scmc_simd::vector::{Isa, Mask, Record, Vector};

/// The highest total degree, and the highest degree in the factor.
pub(super) const MAX_DEGREE: usize = 7;
const MAX_FACTOR_DEGREE: usize = 4;
/// The degree is lowered until there are this many paths for each term.
const PATHS_PER_TERM: f64 = 12.0;
/// The factor is held within this many standard deviations of its mean. Paths beyond are too few to
/// fit, and would pull the polynomial away from the exercise boundary.
const REACH: f64 = 3.5;

/// Maps the depth in the money and the factor to the polynomial's variables.
///
/// A call's depth d may have a heavy tail, and the gain and its noise grow with it. So the polynomial
/// is of d/(d + k), and stands for the gain over d + k. Both are bounded. For a call the knee k is the
/// mean depth. A put's depth is bounded already, and its knee lies far beyond.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Scales {
    knee: f64,
    /// The first variable is the first of these, plus the second over d + k.
    of_depth: [f64; 2],
    mean_factor: f64,
    per_factor: f64,
}

/// The polynomial's two variables, and the unit of its value.
#[derive(Clone, Copy)]
pub(super) struct Scaled<S: Isa> {
    x: Vector<S>,
    y: Vector<S>,
    unit: Vector<S>,
    per_unit: Vector<S>,
}

impl Scales {
    /// From the means of the depth, the factor and the factor's square.
    pub(super) fn new(is_call: bool, mean_depth: f64, mean_factor: f64, mean_square: f64) -> Self {
        let deviation = (mean_square - mean_factor * mean_factor).max(0.0).sqrt();
        // A factor that is constant but for rounding scores 0.
        let per_factor = if deviation > 1e-6 * mean_factor.abs() { deviation.recip() } else { 0.0 };
        let knee = if is_call { mean_depth } else { 20.0 * mean_depth };
        // It is 0 at the mean depth and −1.5 at none, which keeps the normal equations well conditioned.
        let reach = 1.5 * knee / mean_depth;
        Self { knee, of_depth: [reach, -reach * (mean_depth + knee)], mean_factor, per_factor }
    }

    #[inline(always)]
    pub(super) fn of<S: Isa>(&self, [depth, factor]: [Vector<S>; 2]) -> Scaled<S> {
        let unit = depth.max(0.0) + self.knee;
        let per_unit = 1.0 / unit;
        let y = ((factor - self.mean_factor) * self.per_factor).max(-REACH).min(REACH);
        Scaled { x: per_unit.polynomial(&self.of_depth), y, unit, per_unit }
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

    /// Adds the gains of the paths that count.
    #[inline(always)]
    pub(super) fn add<S: Isa>(&mut self, state: Scaled<S>, gain: Vector<S>, counts: Mask<S>) {
        let (degree, in_factor) = (self.degree, factor_degree(self.degree));
        let variables = [state.x, state.y];
        add_powers(
            &mut self.powers[..=2 * in_factor],
            2 * degree,
            variables,
            counts.select(1.0, 0.0),
        );
        add_powers(
            &mut self.weighted[..=in_factor],
            degree,
            variables,
            counts.select(gain * state.per_unit, 0.0),
        );
    }

    /// The least-squares fit of at most this total degree, if there are paths enough for a constant.
    pub(super) fn solve(&self, scales: Scales, degree: usize) -> Option<Continuation> {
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
        solved.iter().all(|x| x.is_finite()).then_some(Continuation { scales, coefficients })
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
    scales: Scales,
    /// For each power of the factor, a polynomial in the depth.
    coefficients: Vec<Vec<f64>>,
}

impl Continuation {
    #[inline(always)]
    pub(super) fn gain<S: Isa>(&self, state: [Vector<S>; 2]) -> Vector<S> {
        let Scaled { x, y, unit, .. } = self.scales.of(state);
        let mut sum = x.isa().splat(0.0);
        for coefficients in self.coefficients.iter().rev() {
            sum = sum.mul_add(y, x.polynomial(coefficients));
        }
        sum * unit
    }
}
