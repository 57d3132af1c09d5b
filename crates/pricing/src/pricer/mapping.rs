//! From a point to a model's uniforms: the order of its drivers, and the shift of their means.

use std::borrow::Cow;

use scmc_core::{Block, Driver, Integrand, PathLayout, Result};
use scmc_qmc::{BrownianPath, Ordering};
use scmc_simd::{dispatch, vector::Isa};

/// The drivers that lie within the first `dimension` rows.
pub(super) fn drivers(layout: &PathLayout, dimension: usize) -> Vec<&Driver> {
    layout
        .drivers()
        .iter()
        .filter(|driver| driver.rows.iter().all(|&row| row < dimension))
        .collect()
}

/// The root of each increment's share of the whole time. With these weights, the increments'
/// normal scores add up to the score of the driver's end.
pub(super) fn loadings(driver: &Driver) -> Vec<f64> {
    let end = driver.times[driver.times.len() - 1];
    [0.0]
        .iter()
        .chain(&driver.times)
        .zip(&driver.times)
        .map(|(before, time)| ((time - before) / end).sqrt())
        .collect()
}

/// Turns normal scores into uniforms strictly between 0 and 1.
pub(super) fn to_uniforms(scores: &[f64], out: &mut [f64]) {
    dispatch!(isa => for at in isa.groups(scores.len()) {
        let u = isa.load(&scores[at..]).normal_cdf();
        u.max(f64::MIN_POSITIVE).min(1.0 - f64::EPSILON / 2.0).store(&mut out[at..]);
    });
}

/// A driver that is more than copied.
struct Shaped {
    rows: Vec<usize>,
    path: BrownianPath,
    loadings: Vec<f64>,
    /// The mean of the score of its end.
    shift: f64,
}

pub(crate) struct Mapping {
    /// For each row of the model, the coordinate that it comes from.
    sources: Vec<usize>,
    shaped: Vec<Shaped>,
    /// The rows that no shaped driver has.
    copied: Vec<usize>,
}

impl Mapping {
    /// `shifts` has one entry for each of the first [`drivers`].
    pub(crate) fn new(
        layout: &PathLayout,
        dimension: usize,
        ordering: Ordering,
        shifts: &[f64],
    ) -> Result<Self> {
        let drivers = drivers(layout, dimension);
        // The drivers take turns at the early coordinates, which are the most even.
        let mut ranks = vec![(usize::MAX, 0); dimension];
        for (turn, driver) in drivers.iter().enumerate() {
            driver.rows.iter().enumerate().for_each(|(rank, &row)| ranks[row] = (rank, turn));
        }
        let mut rows: Vec<_> = (0..dimension).collect();
        rows.sort_by_key(|&row| ranks[row]);
        let mut sources = vec![0; dimension];
        rows.into_iter().enumerate().for_each(|(coordinate, row)| sources[row] = coordinate);

        let mut shaped = Vec::new();
        for (driver, &shift) in
            drivers.into_iter().zip(shifts.iter().chain(std::iter::repeat(&0.0)))
        {
            let ordering = if driver.additive && driver.rows.len() > 1 {
                ordering
            } else {
                Ordering::Sequential
            };
            if ordering != Ordering::Sequential || shift != 0.0 {
                let path = BrownianPath::new(ordering, &driver.times)?;
                shaped.push(Shaped {
                    rows: driver.rows.clone(),
                    path,
                    loadings: loadings(driver),
                    shift,
                });
            }
        }
        let mut is_copied = vec![true; dimension];
        shaped.iter().flat_map(|driver| &driver.rows).for_each(|&row| is_copied[row] = false);
        let copied = (0..dimension).filter(|&row| is_copied[row]).collect();
        Ok(Self { sources, shaped, copied })
    }

    /// The likelihood ratio at the centre of the shifted law.
    fn typical_weight(&self) -> f64 {
        (-0.5 * self.shaped.iter().map(|driver| driver.shift.powi(2)).sum::<f64>()).exp()
    }

    /// The model's uniforms, and the likelihood ratio of each path if any mean is shifted.
    pub(crate) fn apply<'a>(
        &self,
        points: &'a Block,
    ) -> Result<(Cow<'a, Block>, Option<Vec<f64>>)> {
        if self.shaped.is_empty() && self.sources.is_sorted() {
            return Ok((Cow::Borrowed(points), None));
        }
        let mut uniforms = Block::default();
        uniforms.reshape(points.rows(), points.samples())?;
        for &row in &self.copied {
            uniforms.row_mut(row).copy_from_slice(points.row(self.sources[row]));
        }
        let (mut draws, mut increments, mut weights) = (Block::default(), Block::default(), None);
        for Shaped { rows, path, loadings, shift } in &self.shaped {
            draws.reshape(rows.len(), points.samples())?;
            for (k, &row) in rows.iter().enumerate() {
                draws.row_mut(k).copy_from_slice(points.row(self.sources[row]));
                scmc_simd::normal_quantile(draws.row_mut(k));
            }
            path.increments(&draws, &mut increments)?;
            for (k, (&row, loading)) in rows.iter().zip(loadings).enumerate() {
                if *shift != 0.0 {
                    let (logs, mean) = (
                        weights.get_or_insert_with(|| vec![0.0; points.samples()]),
                        shift * loading,
                    );
                    for (score, log) in increments.row_mut(k).iter_mut().zip(logs) {
                        *log -= mean * (*score + 0.5 * mean);
                        *score += mean;
                    }
                }
                to_uniforms(increments.row(k), uniforms.row_mut(row));
            }
        }
        weights.iter_mut().for_each(|logs| scmc_simd::exp(logs));
        Ok((Cow::Owned(uniforms), weights))
    }
}

/// An integrand of a model's uniforms, as one of points.
pub(super) struct Mapped<'a> {
    pub(super) inner: &'a dyn Integrand,
    pub(super) mapping: Mapping,
    /// For the first outputs, a constant part that the likelihood ratio would only add noise to.
    pub(super) baselines: &'a [f64],
}

impl Integrand for Mapped<'_> {
    fn dimension(&self) -> usize {
        self.inner.dimension()
    }

    fn outputs(&self) -> usize {
        self.inner.outputs()
    }

    fn scale(&self, output: usize) -> f64 {
        self.inner.scale(output) * self.mapping.typical_weight()
    }

    fn cancelled_deviation(&self, output: usize) -> f64 {
        self.inner.cancelled_deviation(output)
    }

    fn evaluate(&self, points: &Block, values: &mut Block) -> Result<()> {
        let (uniforms, weights) = self.mapping.apply(points)?;
        self.inner.evaluate(&uniforms, values)?;
        for (weights, output) in weights
            .iter()
            .flat_map(|weights| (0..self.outputs()).map(move |output| (weights, output)))
        {
            let baseline = self.baselines.get(output).unwrap_or(&0.0);
            for (value, weight) in values.row_mut(output).iter_mut().zip(weights) {
                *value = baseline + weight * (*value - baseline);
            }
        }
        Ok(())
    }
}
