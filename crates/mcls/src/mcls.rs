//! Sample, fit, and integrate the fit.

use scmc_core::{Block, Error, Estimate, Integrand, PointSet, Result, Structure, Warning, check};

use crate::design::Design;
use crate::jackknife::jackknife;
use crate::{Basis, LeastSquares, Matrix, Measure, Solution, check_length, dot, map_all};

/// Points that are not independent come in this many independent randomisations.
const REPLICATES: usize = 16;
/// The jackknife costs the square of the functions for each sample.
const MAX_JACKKNIFE: usize = 100;

/// Monte Carlo with least squares (Nakatsukasa, 2018; Filipović, Glau, Nakatsukasa and Statti, 2019).
///
/// It keeps the sample, and never the matrix: 8 bytes for each variable and output of a sample,
/// and about 50 more.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Mcls {
    solver: LeastSquares,
    confidence: f64,
    seed: u64,
}

/// An integral, with the function that was fitted to find it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fit {
    /// The integral and its interval. Trust that from about 100 samples for each function.
    ///
    /// With weighted samples, or over 100 functions, it is that of Filipović et al. (2019,
    /// equation 8). For plain independent draws of a smaller basis it is the jackknife's, because
    /// theirs can be far too short if the basis is unbounded. Both leave out a bias of order 1/N.
    /// On calls at degree 5 with plain draws, 95% intervals cover 87–96% of the time at 100 samples
    /// a function, where theirs cover 69–87%, and 93–95% of the time at 1000.
    pub estimate: Estimate,
    /// The variance of a weighted residual (their equation 7). With the constant alone for a
    /// basis, it is that of plain Monte Carlo.
    pub variance: f64,
    /// The half-width of their interval (8), whichever the estimate has.
    pub asymptotic_error: f64,
    /// The coefficients, which [`Basis::combine`] turns into the fitted function's values.
    pub solution: Solution,
}

struct Sample {
    blocks: Vec<Block>,
    /// The root of each weight, and for each output the values times that.
    roots: Vec<f64>,
    values: Vec<Vec<f64>>,
    /// 1 for independent points.
    replicates: usize,
}

struct Independent(u64);

impl PointSet for Independent {
    fn fill(&self, replicate: u32, first: u64, points: &mut Block) -> Result<()> {
        scmc_simd::uniform_points(
            self.0,
            replicate.into(),
            first,
            points.samples(),
            points.values_mut(),
        );
        Ok(())
    }

    fn structure(&self) -> Structure {
        Structure::Independent
    }
}

impl Default for Mcls {
    fn default() -> Self {
        Self { solver: LeastSquares::default(), confidence: 0.99, seed: 0 }
    }
}

impl Mcls {
    /// The most samples times variables and outputs: 4 GiB of them.
    pub const MAX_VALUES: usize = 1 << 29;

    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the solver. The automatic one also stops once its error is 1e-7 of the residual.
    pub fn solver(self, solver: LeastSquares) -> Self {
        Self { solver, ..self }
    }

    /// Sets the confidence of the intervals. The default is 0.99.
    pub fn confidence(self, confidence: f64) -> Self {
        Self { confidence, ..self }
    }

    /// Sets the seed of [`integrate`](Self::integrate). The default is 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    fn check(&self, basis: &dyn Basis, outputs: usize, samples: usize, least: usize) -> Result<()> {
        let functions =
            check::count("number of functions", basis.integrals().len(), 1..=usize::MAX - 1)?;
        check::all_within("an integral", basis.integrals(), f64::MIN..=f64::MAX)?;
        check::open_unit("confidence", self.confidence)?;
        let rows = check::count("dimension", basis.dimension(), 1..=1 << 20)?
            + check::count("outputs", outputs, 1..=2000)?;
        let (least, most) = (least.max(functions + 1), Self::MAX_VALUES / (rows + 6));
        if !(least..=most).contains(&samples) {
            let expected = format!(
                "from {least}, more than the {functions} functions of the basis, to {most}"
            );
            return Err(Error::invalid("samples", samples as f64, expected));
        }
        self.solver.check((samples, functions)).map(drop)
    }

    /// The integral of each output, from independent points of the measure. The integrand takes
    /// the same points as the basis.
    pub fn integrate(
        &self,
        basis: &dyn Basis,
        measure: &dyn Measure,
        integrand: &dyn Integrand,
        samples: usize,
    ) -> Result<Vec<Fit>> {
        self.integrate_on(&Independent(self.seed), basis, measure, integrand, samples)
    }

    /// [`integrate`](Self::integrate) on a point set, such as Sobol points from `scmc-qmc`.
    ///
    /// Unless the points are independent, the samples are rounded down to 16 equal replicates, one
    /// fit serves them all, and the interval comes from the spread of their residuals.
    pub fn integrate_on(
        &self,
        points: &dyn PointSet,
        basis: &dyn Basis,
        measure: &dyn Measure,
        integrand: &dyn Integrand,
        samples: usize,
    ) -> Result<Vec<Fit>> {
        let replicates = if points.structure() == Structure::Independent { 1 } else { REPLICATES };
        let (dimension, outputs) = (basis.dimension(), integrand.outputs());
        self.check(
            basis,
            outputs,
            samples,
            (basis.integrals().len() + 1).next_multiple_of(replicates),
        )?;
        check_length("dimension of the integrand", integrand.dimension(), dimension)?;
        let (length, size) = (samples / replicates, Design::block_size(basis.integrals().len()));
        let samples = length * replicates;
        let draw = |first: usize| {
            let count = size.min(samples - first);
            let (mut block, mut weights, mut values) =
                (Block::new(dimension, count)?, vec![1.0; count], Block::new(outputs, count)?);
            measure.draw(
                &uniforms(points, measure.uniforms(), first..first + count, length)?,
                &mut block,
                &mut weights,
            )?;
            check_length("coordinates from the measure", block.values().len(), dimension * count)?;
            check_length("points from the measure", block.samples(), count)?;
            integrand.evaluate(&block, &mut values)?;
            check_length("values from the integrand", values.values().len(), outputs * count)?;
            check_block(&block, values.values(), &weights, first).map(|()| (block, weights, values))
        };
        let mut sample = Sample {
            blocks: Vec::new(),
            roots: Vec::new(),
            values: vec![Vec::new(); outputs],
            replicates,
        };
        // A few blocks at a time, so that a bad value is found before the rest is drawn.
        for firsts in (0..samples).step_by(size).collect::<Vec<_>>().chunks(64) {
            for (block, weights, values) in map_all(firsts.to_vec(), draw)? {
                sample.push(block, &weights, values.values());
            }
        }
        (0..outputs)
            .map(|output| self.solve(basis, &sample, output, integrand.scale(output)))
            .collect()
    }

    /// The integral from independent points that you already have, with a row for each variable,
    /// and the integrand's values there. For `weights`, see [`Measure::draw`].
    pub fn fit(
        &self,
        basis: &dyn Basis,
        points: &Block,
        values: &[f64],
        weights: Option<&[f64]>,
    ) -> Result<Fit> {
        self.check(basis, 1, points.samples(), 0)?;
        check_length("dimension", points.rows(), basis.dimension())?;
        check_length("number of values", values.len(), points.samples())?;
        check_length(
            "number of weights",
            weights.map_or(values.len(), <[f64]>::len),
            values.len(),
        )?;
        let size = Design::block_size(basis.integrals().len());
        let (mut sample, ones) = (
            Sample {
                blocks: Vec::new(),
                roots: Vec::new(),
                values: vec![Vec::new()],
                replicates: 1,
            },
            vec![1.0; size],
        );
        for (values, first) in values.chunks(size).zip((0..).step_by(size)) {
            let mut block = Block::new(points.rows(), values.len())?;
            (0..points.rows()).for_each(|row| {
                block.row_mut(row).copy_from_slice(&points.row(row)[first..][..values.len()])
            });
            let weights = &weights.map_or(&ones[..], |all| &all[first..])[..values.len()];
            check_block(&block, values, weights, first)?;
            sample.push(block, weights, values);
        }
        self.solve(basis, &sample, 0, 1.0)
    }

    fn solve(&self, basis: &dyn Basis, sample: &Sample, output: usize, scale: f64) -> Result<Fit> {
        let (design, values) = (
            Design { basis, blocks: &sample.blocks, roots: &sample.roots },
            &sample.values[output],
        );
        let (solution, (samples, functions)) =
            (self.solver.for_sample().solve(&design, values)?, design.shape());
        let (mut residuals, count) = (vec![0.0; samples], samples as f64);
        design.multiply(&solution.coefficients, &mut residuals)?;
        residuals
            .iter_mut()
            .zip(values.iter().zip(&sample.roots))
            .for_each(|(fit, (value, root))| *fit = root * (value - *fit));
        let variance = dot(&residuals, &residuals) / (samples - functions) as f64;
        // The residuals' mean is 0 at the exact solution. Adding it repairs most of a solver's error.
        let mean = residuals.iter().sum::<f64>() / count;
        let asymptotic = ((variance / count).sqrt(), samples - functions);
        let spread = if sample.replicates > 1 {
            let means = residuals
                .chunks(samples / sample.replicates)
                .map(|part| part.iter().sum::<f64>() / part.len() as f64);
            let square = means.map(|own| (own - mean).powi(2)).sum::<f64>()
                / (sample.replicates * (sample.replicates - 1)) as f64;
            ((square * count / (samples - functions) as f64).sqrt(), sample.replicates - 1)
        } else if (2..=MAX_JACKKNIFE).contains(&functions)
            && sample.roots.iter().all(|&root| root == 1.0)
        {
            jackknife(&design, basis.integrals(), &residuals)?.unwrap_or(asymptotic)
        } else {
            asymptotic
        };
        let value = dot(&solution.coefficients, basis.integrals()) + mean;
        let interval = |(error, df): (f64, usize)| {
            Estimate::from_standard_error(value, error, df as u64, self.confidence, samples as u64)
        };
        let (mut estimate, asymptotic_error) = (interval(spread)?, interval(asymptotic)?.error);
        let terms = solution
            .coefficients
            .iter()
            .zip(basis.integrals())
            .map(|(c, integral)| (c * integral).abs());
        estimate.error +=
            16.0 * f64::EPSILON * (terms.sum::<f64>() + (dot(values, values) / count).sqrt());
        if values.iter().all(|&value| value == 0.0) {
            // An event this rare could have been missed.
            (estimate.error, estimate.warning) =
                (scale * -(1.0 - self.confidence).ln() / count, Some(Warning::NoVariation));
        }
        Ok(Fit { estimate, variance, asymptotic_error, solution })
    }
}

impl Sample {
    /// `values` has those of each output in turn.
    fn push(&mut self, block: Block, weights: &[f64], values: &[f64]) {
        self.roots.extend(weights.iter().map(|weight| weight.sqrt()));
        for (all, values) in self.values.iter_mut().zip(values.chunks(weights.len())) {
            all.extend(values.iter().zip(weights).map(|(value, weight)| value * weight.sqrt()));
        }
        self.blocks.push(block);
    }
}

/// These samples of replicates of `length` points, laid end to end.
fn uniforms(
    points: &dyn PointSet,
    rows: usize,
    samples: std::ops::Range<usize>,
    length: usize,
) -> Result<Block> {
    let (mut all, mut next) = (Block::new(rows, samples.len())?, samples.start);
    while next < samples.end {
        let mut part = Block::new(rows, (length - next % length).min(samples.end - next))?;
        points.fill((next / length) as u32, (next % length) as u64, &mut part)?;
        (0..rows).for_each(|row| {
            all.row_mut(row)[next - samples.start..][..part.samples()]
                .copy_from_slice(part.row(row))
        });
        next += part.samples().max(1);
    }
    Ok(all)
}

fn check_block(points: &Block, values: &[f64], weights: &[f64], first: usize) -> Result<()> {
    check::all_within("a coordinate", points.values(), -1e100..=1e100)?;
    check::all_within("a weight", weights, 0.0..=1e100)?;
    match values.iter().position(|value| value.is_nan() || value.abs() > 1e100) {
        Some(k) => Err(Error::bad_value(
            "the integrand",
            values[k],
            format!("sample {}", first + k % weights.len()),
        )),
        None => Ok(()),
    }
}
