//! The sums of a run, and the error bars that follow from them.

use scmc_core::check;

use crate::{Error, Estimate, Result, Sums};

/// The sums of every output in every replicate, over some blocks of points.
///
/// Tallies of disjoint ranges of blocks merge exactly; see
/// [`Integrator::tally`](crate::Integrator::tally).
#[derive(Clone, Debug)]
pub struct Tally {
    pub(crate) replicates: Vec<Vec<Sums>>,
}

impl Tally {
    /// A tally from its sums: a list for each replicate, with an entry for each output. With one
    /// replicate, its samples are taken to be independent.
    pub fn from_sums(replicates: Vec<Vec<Sums>>) -> Result<Self> {
        check::count("replicates", replicates.len(), 1..=usize::MAX)?;
        let outputs = check::count("outputs", replicates[0].len(), 1..=usize::MAX)?;
        for sums in &replicates {
            check::count("outputs", sums.len(), outputs..=outputs)?;
        }
        Ok(Self { replicates })
    }

    /// The sums, as [`from_sums`](Self::from_sums) takes them.
    pub fn sums(&self) -> &[Vec<Sums>] {
        &self.replicates
    }

    /// Adds a tally of other blocks of the same integrand and points.
    pub fn merge(&mut self, other: &Self) -> Result<()> {
        let (replicates, outputs) = (self.replicates.len(), self.replicates[0].len());
        check::count("replicates", other.replicates.len(), replicates..=replicates)?;
        check::count("outputs", other.replicates[0].len(), outputs..=outputs)?;
        let mut pairs = self.replicates.iter_mut().flatten().zip(other.replicates.iter().flatten());
        pairs.try_for_each(|(sums, other)| sums.merge(other))
    }

    /// An estimate for each output: Student's t interval over the replicates' means, or over the
    /// samples themselves if they are independent. The error is never less than the rounding
    /// error of the value.
    pub fn estimates(&self, confidence: f64) -> Result<Vec<Estimate>> {
        (0..self.replicates[0].len()).map(|output| self.estimate(output, confidence)).collect()
    }

    fn estimate(&self, output: usize, confidence: f64) -> Result<Estimate> {
        let mut estimate = if let [independent] = &self.replicates[..] {
            independent[output].estimate(confidence)?
        } else {
            let (mut means, mut samples) = (Sums::new(), 0u64);
            for sums in self.replicates.iter().map(|replicate| &replicate[output]) {
                means.add(&[sums.mean().ok_or(Error::invalid("samples", 0.0, "at least 1"))?])?;
                samples = samples.saturating_add(sums.count());
            }
            let mut estimate = means.estimate(confidence)?;
            estimate.samples = samples;
            estimate
        };
        estimate.error = estimate.error.max(16.0 * f64::EPSILON * estimate.value.abs());
        Ok(estimate)
    }
}
