//! The choice of a mean shift.
//!
//! Under shifts μ of the scores W of the drivers' ends, the estimator's second moment is
//! E[f² exp(−μ·W + |μ|²/2)]. That is convex in μ, and a pilot estimates it for every μ at once.

use scmc_core::{Block, Integrand, PointSet, Result, Stage, Update};
use scmc_qmc::{Iid, Ordering};

use super::estimator::Estimator;
use super::mapping::{Inputs, Mapping, loadings};

const PILOT_BLOCKS: u64 = 16;
const MAX_PILOTS: usize = 6;
const MAX_SHIFT: f64 = 6.0;

/// A pilot path that pays: the logarithm of its share of the second moment, and its scores.
type Path = (f64, Vec<f64>);

/// The shift of each driver that minimises the sum of the outputs' relative variances.
pub(super) fn choose(estimator: &Estimator<'_>, seed: u64) -> Result<Vec<f64>> {
    let count = estimator.inputs.noises.len();
    // If nothing pays, the spot's own noise is pushed further out each way until something does.
    let starts = [0.0, 2.5, -2.5, 5.0, -5.0, MAX_SHIFT, -MAX_SHIFT];
    for start in starts.into_iter().filter(|_| count > 0) {
        let mut shifts = vec![0.0; count];
        shifts[0] = start;
        for round in 0..MAX_PILOTS {
            let paths = pilot(estimator, &shifts, seed, round as u32)?;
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

/// One path of a pilot.
struct Trial {
    /// Its likelihood ratio.
    weight: f64,
    /// How far each output is from its baseline.
    sizes: Vec<f64>,
    /// The score of each noise's end.
    ends: Vec<f64>,
}

/// For each noise, the score of its end on each path.
fn end_scores(inputs: &Inputs, uniforms: &Block) -> Vec<Vec<f64>> {
    let mut scores = uniforms.clone();
    scmc_simd::normal_quantile(scores.values_mut());
    let mut all = Vec::new();
    for noise in &inputs.noises {
        let mut ends = vec![0.0; scores.samples()];
        for (&row, loading) in noise.rows.iter().zip(loadings(noise)) {
            ends.iter_mut().zip(scores.row(row)).for_each(|(end, score)| *end += loading * score);
        }
        all.push(ends);
    }
    all
}

fn pilot(estimator: &Estimator<'_>, shifts: &[f64], seed: u64, round: u32) -> Result<Vec<Path>> {
    let outputs = estimator.outputs();
    let inputs = Inputs::whole(estimator.dimension(), estimator.inputs.noises.clone());
    let mapping = Mapping::new(&inputs, Ordering::Sequential, shifts)?;
    let (mut points, mut values) = (Block::new(inputs.dimension, 256)?, Block::new(outputs, 256)?);
    let mut trials = Vec::new();
    for block in 0..PILOT_BLOCKS {
        Update::new(Stage::Pilot, 256 * block, Some(256 * PILOT_BLOCKS)).report()?;
        Iid::new(seed).fill(round, 256 * block, &mut points)?;
        let (input, weights) = mapping.apply(&points)?;
        estimator.evaluate(&input.model, &mut values)?;
        let ends = end_scores(&inputs, &input.model);
        for path in 0..256 {
            let baseline = |output: usize| estimator.baselines.get(output).unwrap_or(&0.0);
            trials.push(Trial {
                weight: weights.as_ref().map_or(1.0, |weights| weights[path]),
                sizes: (0..outputs).map(|k| (values.row(k)[path] - baseline(k)).abs()).collect(),
                ends: ends.iter().map(|ends| ends[path]).collect(),
            });
        }
    }
    let total = |output: usize| trials.iter().map(|trial| trial.weight * trial.sizes[output]).sum();
    let totals: Vec<f64> = (0..outputs).map(total).collect();
    let share = |trial: Trial| {
        let paying = trial.sizes.iter().zip(&totals).filter(|(_, total)| **total > 0.0);
        let squares: f64 = paying.map(|(size, total)| (size / total).powi(2)).sum();
        let log = (trial.weight * squares).ln();
        log.is_finite().then_some((log, trial.ends))
    };
    Ok(trials.into_iter().filter_map(share).collect())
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
