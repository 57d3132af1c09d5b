//! Evaluation of an integrand on a range of points, on one thread or many.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use scmc_core::check;

use crate::{Block, Error, Integrand, PointSet, Result, Stage, Sums, Tally, Update};

/// The number of points in a block: the unit in which work is shared out and merged.
pub const BLOCK_SAMPLES: u64 = 256;

const MAX_DIMENSION: usize = 1 << 20;
const MAX_OUTPUTS: usize = 4096;
/// A thread takes about this many values at a time.
const TASK_VALUES: u64 = 1 << 17;
/// Progress is reported after about this many values.
const SLICE_VALUES: u64 = 1 << 24;

/// An integrand and its points.
#[derive(Clone, Copy)]
pub(crate) struct Sampler<'a> {
    pub(crate) integrand: &'a dyn Integrand,
    pub(crate) points: &'a dyn PointSet,
}

impl<'a> Sampler<'a> {
    pub(crate) fn new(integrand: &'a dyn Integrand, points: &'a dyn PointSet) -> Result<Self> {
        check::count("dimension", integrand.dimension(), 0..=MAX_DIMENSION)?;
        for output in 0..check::count("outputs", integrand.outputs(), 1..=MAX_OUTPUTS)? {
            check::non_negative("scale", integrand.scale(output))?;
            check::non_negative("cancelled_deviation", integrand.cancelled_deviation(output))?;
        }
        Ok(Self { integrand, points })
    }

    /// Values read or written for each sample: a measure of its cost.
    fn rows(&self) -> u64 {
        (self.integrand.dimension() + self.integrand.outputs()) as u64
    }

    /// How many points of each of these replicates to take between reports of progress.
    pub(crate) fn slice(&self, replicates: usize) -> u64 {
        (SLICE_VALUES / (self.rows() * replicates as u64)).max(1).next_multiple_of(BLOCK_SAMPLES)
    }

    pub(crate) fn empty_tally(&self, replicates: usize) -> Tally {
        let replicates = vec![vec![Sums::new(); self.integrand.outputs()]; replicates];
        Tally { replicates, blocks: Vec::new() }
    }

    /// Adds the points with these indices to each list of sums, as replicates 0, 1, ….
    pub(crate) fn add(&self, replicates: &mut [Vec<Sums>], indices: Range<u64>) -> Result<()> {
        let (count, shared) = (replicates.len(), Mutex::new(replicates));
        self.for_each_piece(count, indices, |replicate, piece, buffers| {
            let mut sums = vec![Sums::new(); self.integrand.outputs()];
            self.for_each_batch(replicate, piece, buffers, |_, output, values| {
                sums[output].add(values)
            })?;
            // Merging is exact, so the order in which threads arrive changes no bit.
            let mut shared = shared.lock().unwrap_or_else(PoisonError::into_inner);
            shared[replicate].iter_mut().zip(&sums).try_for_each(|(total, sums)| total.merge(sums))
        })
    }

    /// [`add`](Self::add), a slice at a time, with a report to the monitor before each.
    pub(crate) fn add_reporting(
        &self,
        replicates: &mut [Vec<Sums>],
        indices: Range<u64>,
        stage: Stage,
    ) -> Result<()> {
        let slice = self.slice(replicates.len());
        let width = replicates.len() as u64;
        let samples_before = |index: u64| (index - indices.start) * width;
        for first in indices.clone().step_by(slice as usize) {
            Update::new(stage, samples_before(first), Some(samples_before(indices.end)))
                .report()?;
            self.add(replicates, first..indices.end.min(first + slice))?;
        }
        Ok(())
    }

    /// Appends each output's values at these indices of replicate 0.
    pub(crate) fn keep(&self, outputs: &mut [Vec<f64>], indices: Range<u64>) -> Result<()> {
        let (start, kept) = (indices.start, outputs[0].len());
        outputs
            .iter_mut()
            .for_each(|values| values.resize(kept + (indices.end - start) as usize, 0.0));
        let shared = Mutex::new(outputs);
        self.for_each_piece(1, indices, |_, piece, buffers| {
            self.for_each_batch(0, piece, buffers, |first, output, values| {
                check::all_within("value", values, -Sums::MAX_VALUE..=Sums::MAX_VALUE)?;
                let mut shared = shared.lock().unwrap_or_else(PoisonError::into_inner);
                shared[output][kept + (first - start) as usize..][..values.len()]
                    .copy_from_slice(values);
                Ok(())
            })
        })
    }

    fn for_each_piece(
        &self,
        replicates: usize,
        indices: Range<u64>,
        work: impl Fn(usize, Range<u64>, &mut (Block, Block)) -> Result<()> + Sync + Send,
    ) -> Result<()> {
        let stride = (TASK_VALUES / self.rows()).max(1).next_multiple_of(BLOCK_SAMPLES);
        let pieces = (indices.end - indices.start).div_ceil(stride);
        for_each_task(pieces * replicates as u64, |buffers, task| {
            let first = indices.start + task % pieces * stride;
            work(
                (task / pieces) as usize,
                first..indices.end.min(first.saturating_add(stride)),
                buffers,
            )
        })
    }

    /// Shows `take` the first index, the output and the values of each batch.
    fn for_each_batch(
        &self,
        replicate: usize,
        indices: Range<u64>,
        (points, values): &mut (Block, Block),
        mut take: impl FnMut(u64, usize, &[f64]) -> Result<()>,
    ) -> Result<()> {
        // Long paths come in smaller batches, so that their uniforms stay in a cache.
        let batch = match self.rows() {
            ..=384 => BLOCK_SAMPLES,
            385..=4096 => 128,
            4097..=16_384 => 64,
            _ => 32,
        };
        for first in indices.clone().step_by(batch as usize) {
            let samples = batch.min(indices.end - first) as usize;
            points.reshape(self.integrand.dimension(), samples)?;
            values.reshape(self.integrand.outputs(), samples)?;
            self.points.fill(replicate as u32, first, points)?;
            self.integrand.evaluate(points, values)?;
            for output in 0..self.integrand.outputs() {
                take(first, output, values.row(output)).map_err(|error| match error {
                    Error::InvalidParameter { value, expected, .. } => {
                        let place = format!("a point near index {first}; it must be {expected}");
                        Error::bad_value("the integrand", value, place)
                    }
                    other => other,
                })?;
            }
        }
        Ok(())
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
    let monitor = crate::Monitor::current();
    (0..rayon::current_num_threads()).into_par_iter().try_for_each(|_| {
        let mut buffers = B::default();
        std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
            .take_while(|&task| task < tasks)
            .try_for_each(|task| {
                crate::Monitor::inherit(monitor.clone(), || work(&mut buffers, task))
            })
            .inspect_err(|_| next.store(tasks, Ordering::Relaxed))
    })
}

#[cfg(not(feature = "rayon"))]
fn for_each_task<B: Default>(tasks: u64, work: impl Fn(&mut B, u64) -> Result<()>) -> Result<()> {
    let mut buffers = B::default();
    (0..tasks).try_for_each(|task| work(&mut buffers, task))
}
