//! Evaluation of an integrand on a range of points, on one thread or many.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use scmc_core::check;

use crate::{Block, Error, Integrand, PointSet, Result, Sums, Tally};

/// The number of points in a block: the unit in which work is shared out and merged.
pub const BLOCK_SAMPLES: u64 = 256;

pub(crate) const MAX_DIMENSION: usize = 1 << 20;
pub(crate) const MAX_OUTPUTS: usize = 4096;
/// A thread takes about this many values at a time.
const TASK_VALUES: u64 = 1 << 17;

/// An integrand and its points, with the sums so far.
pub(crate) struct Sampler<'a> {
    integrand: &'a dyn Integrand,
    points: &'a dyn PointSet,
    pub(crate) tally: Tally,
}

impl<'a> Sampler<'a> {
    pub(crate) fn new(
        integrand: &'a dyn Integrand,
        points: &'a dyn PointSet,
        replicates: usize,
    ) -> Result<Self> {
        check::count("dimension", integrand.dimension(), 0..=MAX_DIMENSION)?;
        let outputs = check::count("outputs", integrand.outputs(), 1..=MAX_OUTPUTS)?;
        let tally = Tally { replicates: vec![vec![Sums::new(); outputs]; replicates] };
        Ok(Self { integrand, points, tally })
    }

    /// Values read or written for each sample: a measure of its cost.
    pub(crate) fn rows(&self) -> u64 {
        (self.integrand.dimension() + self.integrand.outputs()) as u64
    }

    /// Adds the points with these indices to the first `replicates` replicates.
    pub(crate) fn add(&mut self, replicates: usize, indices: Range<u64>) -> Result<()> {
        let stride = (TASK_VALUES / self.rows()).max(1).next_multiple_of(BLOCK_SAMPLES);
        let pieces = (indices.end - indices.start).div_ceil(stride);
        let shared = Mutex::new(std::mem::take(&mut self.tally.replicates));
        let task = |buffers: &mut (Block, Block), task: u64| {
            let replicate = (task / pieces) as usize;
            let first = indices.start + task % pieces * stride;
            let end = indices.end.min(first.saturating_add(stride));
            let sums = self.sums(replicate as u32, first..end, buffers)?;
            // Merging is exact, so the order in which threads arrive changes no bit.
            let mut shared = shared.lock().unwrap_or_else(PoisonError::into_inner);
            shared[replicate].iter_mut().zip(&sums).try_for_each(|(total, sums)| total.merge(sums))
        };
        let outcome = for_each_task(pieces * replicates as u64, task);
        self.tally.replicates = shared.into_inner().unwrap_or_else(PoisonError::into_inner);
        outcome
    }

    fn sums(
        &self,
        replicate: u32,
        indices: Range<u64>,
        (points, values): &mut (Block, Block),
    ) -> Result<Vec<Sums>> {
        // Very long paths come in smaller batches, so that their uniforms stay in a cache.
        let batch = match self.rows() {
            ..=4096 => BLOCK_SAMPLES,
            4097..=16_384 => 128,
            _ => 32,
        };
        let mut sums = vec![Sums::new(); self.integrand.outputs()];
        for first in indices.clone().step_by(batch as usize) {
            let samples = batch.min(indices.end - first) as usize;
            points.reshape(self.integrand.dimension(), samples)?;
            values.reshape(sums.len(), samples)?;
            self.points.fill(replicate, first, points)?;
            self.integrand.evaluate(points, values)?;
            for (output, sums) in sums.iter_mut().enumerate() {
                sums.add(values.row(output)).map_err(|error| match error {
                    Error::InvalidParameter { value, expected, .. } => {
                        let place = format!("a point near index {first}; it must be {expected}");
                        Error::bad_value("the integrand", value, place)
                    }
                    other => other,
                })?;
            }
        }
        Ok(sums)
    }
}

#[cfg(feature = "rayon")]
fn for_each_task<B: Default>(
    tasks: u64,
    work: impl Fn(&mut B, u64) -> Result<()> + Sync + Send,
) -> Result<()> {
    use rayon::prelude::*;
    use std::sync::atomic::{AtomicU64, Ordering};

    // One worker a thread, each with its own buffers, takes tasks until none is left.
    let next = AtomicU64::new(0);
    (0..rayon::current_num_threads()).into_par_iter().try_for_each(|_| {
        let mut buffers = B::default();
        std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
            .take_while(|&task| task < tasks)
            .try_for_each(|task| work(&mut buffers, task))
            .inspect_err(|_| next.store(tasks, Ordering::Relaxed))
    })
}

#[cfg(not(feature = "rayon"))]
fn for_each_task<B: Default>(tasks: u64, work: impl Fn(&mut B, u64) -> Result<()>) -> Result<()> {
    let mut buffers = B::default();
    (0..tasks).try_for_each(|task| work(&mut buffers, task))
}
