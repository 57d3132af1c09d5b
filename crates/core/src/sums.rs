//! Running means and variances that merge exactly.

use crate::exact::ExactSum;
use crate::{Error, Estimate, Result, StopReason, check, student};

/// Values are summed in floating point only within runs of this length.
const RUN: usize = 256;

/// The count, sum and sum of squares of a sample.
///
/// Each run of up to 256 values is reduced to its mean and its squared deviations, which then
/// go into integer accumulators without rounding. So the error does not grow with the count, a
/// mean far larger than the spread costs no accuracy, and [`merge`](Self::merge) is exact: the
/// same calls of [`add`](Self::add), in any order and shared among any number of `Sums`, give
/// the same bits. Deviations under 1e-154 underflow and count as zero.
#[derive(Clone, Debug)]
pub struct Sums {
    count: u64,
    sum: ExactSum,
    squares: ExactSum,
}

impl Default for Sums {
    fn default() -> Self {
        Self::new()
    }
}

impl Sums {
    /// The largest magnitude of a value. It keeps every sum of squares finite.
    pub const MAX_VALUE: f64 = 1e135;

    /// The sums of an empty sample.
    pub const fn new() -> Self {
        Self { count: 0, sum: ExactSum::ZERO, squares: ExactSum::ZERO }
    }

    /// Adds values. NaN, or a magnitude past [`MAX_VALUE`](Self::MAX_VALUE), is an error, after
    /// which the runs before it remain added.
    pub fn add(&mut self, values: &[f64]) -> Result<()> {
        for run in values.chunks(RUN) {
            let (n, first) = (run.len() as f64, run[0]);
            // Offsets from the first value make the mean of a constant run exact.
            let mean = first + sum_by(run, |x| x - first) / n;
            let deviations = sum_by(run, |x| (x - mean) * (x - mean));
            let largest_possible = mean.abs() + deviations.sqrt();
            if largest_possible.is_nan() || largest_possible > Self::MAX_VALUE {
                for &value in run {
                    check::within("value", value, -Self::MAX_VALUE..=Self::MAX_VALUE)?;
                }
            }
            self.grow(run.len() as u64)?;
            let total = n * mean;
            for part in [total, n.mul_add(mean, -total)] {
                self.sum.add(part);
                self.squares.add_product(part, mean);
            }
            self.squares.add(deviations);
        }
        Ok(())
    }

    /// Adds everything in `other`. Fails only if the count would overflow.
    pub fn merge(&mut self, other: &Self) -> Result<()> {
        self.grow(other.count)?;
        self.sum.merge(&other.sum);
        self.squares.merge(&other.squares);
        Ok(())
    }

    fn grow(&mut self, more: u64) -> Result<()> {
        self.count += check::count("count", more, 0..=u64::MAX - self.count)?;
        Ok(())
    }

    /// How many values were added.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The sample mean, if there is a value.
    pub fn mean(&self) -> Option<f64> {
        (self.count > 0).then(|| self.sum.value() / self.count as f64)
    }

    /// The unbiased sample variance, if there are two values.
    pub fn variance(&self) -> Option<f64> {
        let (n, mean) = (self.count as f64, self.mean().filter(|_| self.count > 1)?);
        // Σ(x − m)² = Σx² − mΣx − mΣ(x − m), with all the cancellation done in integers.
        let mut excess = self.sum.clone();
        excess.add_product(-n, mean);
        let mut deviations = self.squares.clone();
        for part in self.sum.parts().into_iter().chain(excess.parts()) {
            deviations.add_product(-mean, part);
        }
        let rounding = excess.value();
        Some((deviations.value() - rounding / n * rounding).max(0.0) / (n - 1.0))
    }

    /// The mean with Student's t interval, which assumes independent values whose mean is close
    /// to normal. It needs two values.
    pub fn estimate(&self, confidence: f64) -> Result<Estimate> {
        check::open_unit("confidence", confidence)?;
        let n = self.count as f64;
        let too_few = || Error::invalid("count", n, "at least 2");
        let (mean, variance) = self.mean().zip(self.variance()).ok_or_else(too_few)?;
        let error = student::critical_value(confidence, n - 1.0)? * (variance / n).sqrt();
        Ok(Estimate::new(mean, error, confidence, self.count, StopReason::SampleCount))
    }

    /// The count, then doubles that add up exactly to the sum, then the same for the sum of
    /// squares: plain numbers to send to another process.
    pub fn to_parts(&self) -> (u64, Vec<f64>, Vec<f64>) {
        (self.count, self.sum.parts(), self.squares.parts())
    }

    /// The inverse of [`to_parts`](Self::to_parts). Refuses totals that no sample of that count
    /// could reach.
    pub fn from_parts(count: u64, sum: &[f64], squares: &[f64]) -> Result<Self> {
        let total = |name, parts: &[f64], limit: f64| {
            let size: f64 = parts.iter().map(|part| part.abs()).sum();
            check::within(name, size, 0.0..=2.0 * limit * count as f64)?;
            let mut total = ExactSum::ZERO;
            parts.iter().for_each(|&part| total.add(part));
            Ok::<_, Error>(total)
        };
        let sum = total("sum", sum, Self::MAX_VALUE)?;
        Ok(Self { count, sum, squares: total("squares", squares, Self::MAX_VALUE.powi(2))? })
    }
}

/// Sums in sixteen interleaved chains, which vectorises where one chain would not.
fn sum_by(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    let (rows, rest) = values.as_chunks::<16>();
    let mut chains = [0.0; 16];
    for row in rows {
        for (chain, &value) in chains.iter_mut().zip(row) {
            *chain += term(value);
        }
    }
    chains.iter().sum::<f64>() + rest.iter().map(|&value| term(value)).sum::<f64>()
}
