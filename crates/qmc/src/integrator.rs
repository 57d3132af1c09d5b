//! Integration to a tolerance: how many points to draw, and when to stop.

use std::ops::{ControlFlow, Range};

use scmc_core::check;

use crate::sampling::Sampler;
use crate::{BLOCK_SAMPLES, Estimate, Integrand, PointSet, Result, StopReason, Tally};

/// No tolerance is judged on fewer samples, unless the budget is smaller.
const PILOT_SAMPLES: u64 = 8192;
/// Progress is reported after about this many values.
const SLICE_VALUES: u64 = 1 << 25;
const MAX_SAMPLES: u64 = 1 << 48;

/// Integrates over the unit cube, to a tolerance or with a fixed number of samples.
///
/// With independent points the error bar comes from the sample variance. With any other point
/// set it comes from the spread of independent replicates, whose length doubles until every
/// output meets the tolerance. Stopping when the spread happens to be small would make the bar
/// too short, so a run to a tolerance allows each doubling only half the miss rate.
///
/// Both bars assume that the mean is close to normal. That fails if the variance is infinite, or
/// comes from events too rare for the sample to show. Each output has its own bar: they do not
/// hold jointly at the stated confidence.
///
/// An integrand may have up to 2²⁰ dimensions and 4096 outputs. Settings are checked by
/// [`run`](Self::run).
#[derive(Clone, Debug)]
pub struct Integrator {
    tol: Option<f64>,
    rel_tol: Option<f64>,
    max_samples: u64,
    confidence: f64,
    replicates: usize,
}

/// The state of a run, as passed to [`Integrator::run_with_progress`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// The estimates so far.
    pub estimates: &'a [Estimate],
    /// The sample count at which the run will next decide whether to stop.
    pub planned_samples: u64,
    /// The largest ratio of an output's error to its tolerance; 0 if there is no tolerance.
    pub excess: f64,
}

impl Integrator {
    /// Draws exactly this many samples, from 2 to 2⁴⁸, over all replicates. Sobol points do best
    /// with a power of two.
    pub fn samples(samples: u64) -> Self {
        Self { tol: None, rel_tol: None, max_samples: samples, confidence: 0.99, replicates: 32 }
    }

    /// Runs until every output's error is at most `tol`.
    pub fn absolute(tol: f64) -> Self {
        Self { tol: Some(tol), ..Self::samples(1 << 28) }
    }

    /// Runs until every output's error is at most `rel_tol` times its magnitude.
    pub fn relative(rel_tol: f64) -> Self {
        Self { rel_tol: Some(rel_tol), ..Self::samples(1 << 28) }
    }

    /// Also accepts an error of `tol`, so that an output near zero can meet a relative tolerance.
    #[must_use]
    pub fn or_absolute(self, tol: f64) -> Self {
        Self { tol: Some(tol), ..self }
    }

    /// Sets the sample budget. The default for a tolerance is 2²⁸.
    #[must_use]
    pub fn max_samples(self, max_samples: u64) -> Self {
        Self { max_samples, ..self }
    }

    /// Sets the confidence level, strictly between 0 and 1. The default is 0.99.
    #[must_use]
    pub fn confidence(self, confidence: f64) -> Self {
        Self { confidence, ..self }
    }

    /// Sets the number of replicates, from 2 to 1024. The default is 32: fewer converge a little
    /// faster, but cover a skewed integrand less well. Independent points need none.
    #[must_use]
    pub fn replicates(self, replicates: usize) -> Self {
        Self { replicates, ..self }
    }

    /// An estimate for each output. Running out of budget is no error: see [`Estimate::stop`].
    pub fn run(&self, integrand: &dyn Integrand, points: &dyn PointSet) -> Result<Vec<Estimate>> {
        self.run_with_progress(integrand, points, |_| ControlFlow::Continue(()))
    }

    /// [`run`](Self::run), with `progress` called on this thread whenever work remains, about
    /// every 2²⁵ coordinates. If it breaks, the run returns the estimates so far.
    pub fn run_with_progress(
        &self,
        integrand: &dyn Integrand,
        points: &dyn PointSet,
        mut progress: impl FnMut(Progress<'_>) -> ControlFlow<()>,
    ) -> Result<Vec<Estimate>> {
        let replicates = self.checked_replicates(points)?.min(self.max_samples as usize);
        let mut sampler = Sampler::new(integrand, points, replicates)?;
        let width = replicates as u64;
        let slice =
            (SLICE_VALUES / (sampler.rows() * width)).max(1).next_multiple_of(BLOCK_SAMPLES);

        // All lengths count the points of one replicate.
        let mut limit = (self.max_samples / width).min(points.max_points());
        let mut planned = limit;
        if self.has_tolerance() {
            limit = if replicates > 1 { 1 << limit.max(1).ilog2() } else { limit };
            planned = (PILOT_SAMPLES / width).max(BLOCK_SAMPLES).next_power_of_two().min(limit);
        } else {
            check::count(
                "samples",
                self.max_samples,
                2..=points.max_points().saturating_mul(width),
            )?;
        }
        let mut done = 0;
        loop {
            let end = planned.min(done + slice);
            sampler.add(replicates, done..end)?;
            done = end;
            if done == limit && !self.has_tolerance() {
                sampler.add((self.max_samples % width) as usize, done..done + 1)?;
                return self.estimates(&sampler.tally, StopReason::SampleCount);
            }
            let estimates = self.estimates(&sampler.tally, StopReason::Cancelled)?;
            let excess = estimates.iter().map(|e| self.excess(e)).fold(0.0, f64::max);
            if done == planned {
                if excess <= 1.0 {
                    return self.estimates(&sampler.tally, StopReason::ToleranceMet);
                } else if done == limit {
                    return self.estimates(&sampler.tally, StopReason::BudgetExhausted);
                }
                let growth = if replicates > 1 { 2.0 } else { (1.05 * excess * excess).min(8.0) };
                planned =
                    ((done as f64 * growth) as u64).next_multiple_of(BLOCK_SAMPLES).min(limit);
            }
            let planned_samples = planned * width;
            if progress(Progress { estimates: &estimates, planned_samples, excess }).is_break() {
                return Ok(estimates);
            }
        }
    }

    /// The sums over these blocks of [`BLOCK_SAMPLES`] points in every replicate. The tolerance
    /// and the budget play no part.
    ///
    /// Ranges can be computed anywhere and merged in any order. The result has the same bits as
    /// one run over all of them.
    ///
    /// ```
    /// use scmc_qmc::{Iid, Integrator, from_fn};
    ///
    /// let (integrand, points) = (from_fn(1, |x| x[0].sqrt()), Iid::new(0));
    /// let integrator = Integrator::samples(10 * scmc_qmc::BLOCK_SAMPLES);
    /// let mut tally = integrator.tally(&integrand, &points, 3..10)?;
    /// tally.merge(&integrator.tally(&integrand, &points, 0..3)?)?;
    /// assert_eq!(tally.estimates(0.99)?, integrator.run(&integrand, &points)?);
    /// # Ok::<(), scmc_qmc::Error>(())
    /// ```
    pub fn tally(
        &self,
        integrand: &dyn Integrand,
        points: &dyn PointSet,
        blocks: Range<u64>,
    ) -> Result<Tally> {
        let replicates = self.checked_replicates(points)?;
        let last = points.max_points().min(MAX_SAMPLES) / BLOCK_SAMPLES;
        check::count("end of the blocks", blocks.end, 0..=last)?;
        check::count("start of the blocks", blocks.start, 0..=blocks.end)?;
        let mut sampler = Sampler::new(integrand, points, replicates)?;
        sampler.add(replicates, blocks.start * BLOCK_SAMPLES..blocks.end * BLOCK_SAMPLES)?;
        Ok(sampler.tally)
    }

    fn has_tolerance(&self) -> bool {
        self.tol.or(self.rel_tol).is_some()
    }

    /// Checks the settings, and returns how many replicates these points need.
    fn checked_replicates(&self, points: &dyn PointSet) -> Result<usize> {
        self.tol.map(|tol| check::positive("tol", tol)).transpose()?;
        self.rel_tol.map(|rel_tol| check::positive("rel_tol", rel_tol)).transpose()?;
        let name = if self.has_tolerance() { "max_samples" } else { "samples" };
        check::count(name, self.max_samples, 2..=MAX_SAMPLES)?;
        check::open_unit("confidence", self.confidence)?;
        check::count("replicates", self.replicates, 2..=1024)?;
        Ok(if points.is_independent() { 1 } else { self.replicates })
    }

    fn estimates(&self, tally: &Tally, stop: StopReason) -> Result<Vec<Estimate>> {
        let guarded = self.has_tolerance() && tally.replicates.len() > 1;
        let level = if guarded { self.confidence.midpoint(1.0) } else { self.confidence };
        let mut estimates = tally.estimates(level.min(1f64.next_down()))?;
        for estimate in &mut estimates {
            (estimate.confidence, estimate.stop) = (self.confidence, stop);
        }
        Ok(estimates)
    }

    /// The error over the error allowed.
    fn excess(&self, estimate: &Estimate) -> f64 {
        // Relative to the smallest magnitude in the interval, since the truth may be that small.
        let relative = self.rel_tol.map_or(0.0, |tol| estimate.value.abs() * (tol / (1.0 + tol)));
        let allowed = relative.max(self.tol.unwrap_or(0.0));
        if estimate.error == 0.0 || !self.has_tolerance() { 0.0 } else { estimate.error / allowed }
    }
}
