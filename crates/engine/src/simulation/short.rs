//! How many short Heston steps a trade needs, and whether they beat exact ones.

use scmc_core::{Result, TimeGrid};
use scmc_heston::PiecewiseHeston;

use super::exposure::bias;
use crate::job::Job;
use crate::request::Style;

/// The share of the tolerance that the steps' bias may take. It falls as their square, so a small
/// share costs little.
const BIAS_SHARE: f64 = 0.2;
/// The steps must leave room for the dates' own uniforms among the Sobol points' 21,201.
const MAX_UNIFORMS: usize = 21_000;
const MAX_TRIES: usize = 12;
/// Greeks need this many steps for each unit of κT, within the two limits.
const STEPS_PER_REVERSION: f64 = 16.0;
const GREEKS_STEPS: [f64; 2] = [48.0, 2000.0];

/// Measured costs, in nanoseconds: a short step, an exact step, and the exact scheme's tables.
const SHORT_STEP: f64 = 5.0;
const EXACT_STEP: f64 = 30.0;
const EXACT_TABLES: f64 = 6e7;
/// Exact steps spend four uniforms each, and need about this many times the paths.
const EXACT_PATHS: f64 = 2.0;

/// A number of steps, and the bound on their bias.
#[derive(Clone, Copy)]
pub(super) struct Steps {
    /// For [`TimeGrid::with_steps`], and the number that this gives.
    pub(super) count: usize,
    taken: usize,
    pub(super) bias: f64,
}

/// The fewest steps for a derivative by a parameter. Few steps can leave a price all but unbiased, and
/// yet miss the small part of it that one parameter explains by several per cent.
fn steps_of_greeks(job: &Job<'_>) -> usize {
    let reversions = job.asset.pace() * job.request.trade.expiry;
    (STEPS_PER_REVERSION * reversions).clamp(GREEKS_STEPS[0], GREEKS_STEPS[1]) as usize
}

/// The fewest steps to these dates whose bias is within its share of `tolerance`, or else the most
/// that a path may have. There are none if even those are too long for the scheme.
pub(super) fn steps(
    job: &Job<'_>,
    model: &PiecewiseHeston,
    dates: &TimeGrid,
    tolerance: f64,
) -> Result<Option<Steps>> {
    let (least, allowed) = (dates.steps(), BIAS_SHARE * tolerance);
    let most = MAX_UNIFORMS.saturating_sub(2 * least).max(least);
    let is_even = dates.clone().with_steps(least)?.steps() == least;
    let fitted = |count: usize| match is_even {
        true => count.next_multiple_of(least).min(most / least * least),
        false => count.min(most),
    };
    // A count of 1 leaves one step to each date, however uneven they are.
    let mut count = if job.bumps_variance() { fitted(steps_of_greeks(job)) } else { 1 };
    let mut found = None;
    for _ in 0..MAX_TRIES {
        let grid = dates.clone().with_steps(count)?;
        found = bias(job, model, &grid)?.map(|bias| Steps { count, taken: grid.steps(), bias });
        let growth = found.map_or(4.0, |steps| (steps.bias / allowed).sqrt());
        if growth <= 1.0 || count >= most {
            break;
        }
        let longest = grid.intervals().map(|(_, length)| length).fold(0.0, f64::max);
        let next = (grid.expiry() / longest * growth.min(16.0) * (1.0 + 1e-9)).ceil() as usize;
        count = fitted(next);
    }
    Ok(found)
}

/// Whether these short steps meet the tolerance sooner than exact ones to the dates.
pub(super) fn beat_exact(job: &Job<'_>, steps: Steps, dates: &TimeGrid, tolerance: f64) -> bool {
    // About this many paths reach 1e-4 of the scale, and the error falls as their power −2/3.
    let usual = match job.style() {
        Style::Autocall | Style::Cliquet | Style::Variance => 256_000.0,
        _ => 16_000.0,
    };
    let foreseen = usual * (1e-4 * job.scale() / tolerance).powf(1.5).max(0.5);
    let paths = job.request.accuracy.paths.map_or(foreseen, |paths| paths as f64);
    // Each different gap between the dates has its own tables, and so has each piece.
    let mut gaps = job.asset.heston().map_or(0, |model| model.pieces().len() - 1);
    let _ = dates.map_steps(|_| {
        gaps += 1;
        Ok(())
    });
    let exact =
        gaps as f64 * EXACT_TABLES + EXACT_PATHS * paths * EXACT_STEP * dates.steps() as f64;
    let is_faster = job.bumps_variance() || paths * SHORT_STEP * (steps.taken as f64) < exact;
    steps.bias <= BIAS_SHARE * tolerance && is_faster
}
