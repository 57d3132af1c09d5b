//! The choice of a mean shift.
//!
//! Under shifts μ of the scores W of the drivers' ends, the estimator's second moment is
//! E[f² exp(−μ·W + |μ|²/2)]. That is convex in μ, and a pilot estimates it for every μ at once.

use scmc_core::{Block, Integrand, PathLayout, PointSet, Result, Stage, Update};
use scmc_qmc::{Iid, Ordering};

use super::estimator::Estimator;
use super::mapping::{Mapping, drivers, loadings};

const PILOT_BLOCKS: u64 = 16;
const MAX_PILOTS: usize = 6;
const MAX_SHIFT: f64 = 6.0;

/// A pilot path that pays: the logarithm of its share of the second moment, and its scores.
type Path = (f64, Vec<f64>);

/// The shift of each driver that minimises the sum of the outputs' relative variances.
pub(super) fn choose(
    layout: &PathLayout,
    estimator: &Estimator<'_>,
    seed: u64,
) -> Result<Vec<f64>> {
    let count = drivers(layout, estimator.dimension()).len();
    // If nothing pays, the spot's own noise is pushed further out each way until something does.
    for start in [0.0, 2.5, -2.5, 5.0, -5.0].into_iter().take(if count > 0 { 5 } else { 0 }) {
        let mut shifts = vec![0.0; count];
        shifts[0] = start;
        for round in 0..MAX_PILOTS {
            let paths = pilot(layout, estimator, &shifts, seed, round as u32)?;
            if paths.is_empty() {
                break;
            }
            if minimise(&paths, &mut shifts) < 0.3 || round + 1 == MAX_PILOTS {
                return Ok(shifts);
            }
        }
    }
    Ok(Vec::new())
}

fn pilot(
    layout: &PathLayout,
    estimator: &Estimator<'_>,
    shifts: &[f64],
    seed: u64,
    round: u32,
) -> Result<Vec<Path>> {
    let (dimension, outputs) = (estimator.dimension(), estimator.outputs());
    let (mapping, drivers) = (
        Mapping::new(layout, dimension, Ordering::Sequential, shifts)?,
        drivers(layout, dimension),
    );
    let (mut points, mut values) = (Block::new(dimension, 256)?, Block::new(outputs, 256)?);
    let (mut paths, mut means) = (Vec::new(), vec![0.0; outputs]);
    for block in 0..PILOT_BLOCKS {
        Update::new(Stage::Pilot, 256 * block, Some(256 * PILOT_BLOCKS)).report()?;
        Iid::new(seed).fill(round, 256 * block, &mut points)?;
        let (uniforms, weights) = mapping.apply(&points)?;
        estimator.evaluate(&uniforms, &mut values)?;
        let mut scores = uniforms.into_owned();
        scmc_simd::normal_quantile(scores.values_mut());
        let loadings: Vec<_> = drivers.iter().map(|driver| loadings(driver)).collect();
        for path in 0..256 {
            let end = |k: usize| {
                drivers[k]
                    .rows
                    .iter()
                    .zip(&loadings[k])
                    .map(|(&row, loading)| loading * scores.row(row)[path])
                    .sum()
            };
            let size = |output: usize| {
                (values.row(output)[path] - estimator.baselines.get(output).unwrap_or(&0.0)).abs()
            };
            let (weight, sizes) = (
                weights.as_ref().map_or(1.0, |weights| weights[path]),
                (0..outputs).map(size).collect::<Vec<_>>(),
            );
            means.iter_mut().zip(&sizes).for_each(|(mean, size)| *mean += weight * size);
            paths.push((weight, sizes, (0..drivers.len()).map(end).collect::<Vec<f64>>()));
        }
    }
    let share = |(weight, sizes, ends): (f64, Vec<f64>, _)| {
        let relative = sizes
            .iter()
            .zip(&means)
            .filter(|(_, mean)| **mean > 0.0)
            .map(|(size, mean)| (size / mean).powi(2));
        Some(((weight * relative.sum::<f64>()).ln(), ends)).filter(|path: &Path| path.0.is_finite())
    };
    Ok(paths.into_iter().filter_map(share).collect())
}

/// Moves the shifts to the minimum by damped Newton steps, and returns how far they went.
fn minimise(paths: &[Path], shifts: &mut [f64]) -> f64 {
    let start = shifts.to_vec();
    for _ in 0..40 {
        let exponent = |(log, ends): &Path| {
            log - ends.iter().zip(&*shifts).map(|(end, shift)| end * shift).sum::<f64>()
        };
        let largest = paths.iter().map(exponent).fold(f64::MIN, f64::max);
        let weights: Vec<_> = paths.iter().map(|path| (exponent(path) - largest).exp()).collect();
        let total: f64 = weights.iter().sum();
        for (k, shift) in shifts.iter_mut().enumerate() {
            let moment = |order| {
                paths
                    .iter()
                    .zip(&weights)
                    .map(|(path, weight)| weight * path.1[k].powi(order))
                    .sum::<f64>()
                    / total
            };
            let (mean, variance) = (moment(1), moment(2) - moment(1).powi(2));
            *shift =
                (*shift + 0.5 * (mean - *shift) / (1.0 + variance)).clamp(-MAX_SHIFT, MAX_SHIFT);
        }
    }
    shifts.iter().zip(start).map(|(now, before)| (now - before).abs()).fold(0.0, f64::max)
}
