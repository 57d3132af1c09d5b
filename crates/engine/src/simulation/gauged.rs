//! The steps of a simulated SABR call or put, with their bias gauged against the model's equation.
//!
//! A hedged path's variance falls nearly as the square of the step, so short steps cost less than
//! long ones, and leave hardly any bias. One pilot beside the equation's price then bounds that bias,
//! where refinement would compare pairs of coarse and noisy grids. The price itself still comes from
//! paths alone.

use std::ops::ControlFlow;

use scmc_core::{Estimate, Result, Stage, StopReason, Update};
use scmc_pricing::{Contract, Integrator, Pricer};

use super::recipe::SharedPaths;
use crate::asset::Dynamics;
use crate::job::Job;
use crate::request::Style;
use crate::verdict::Value;
use crate::{Points, Scheme, formula};

/// The steps for a tolerance of 1e-4 of the scale. They go as its power −½, up to the most.
const USUAL_STEPS: f64 = 256.0;
const MAX_FIRST_STEPS: f64 = 1024.0;
const MAX_DOUBLINGS: u32 = 2;
/// The most steps that Sobol points have the dimensions for.
const MAX_STEPS: usize = 4096;
/// The shares of the tolerance for the equation's error, for the pilot's, and for the whole bound.
const EQUATION_SHARE: f64 = 0.02;
const PILOT_SHARE: f64 = 0.3;
const BIAS_SHARE: f64 = 0.7;
/// That of the pilot's error, each way.
const CONFIDENCE: f64 = 0.9;
/// The pilot's budget, in steps of all its paths: a minute or two of one thread.
const BUDGET: u64 = 1 << 31;
/// Keeps the pilot's points apart from the main run's.
const PILOT_STREAM: u64 = 0x5ab2_0000_0000_0000;

/// The steps, at least `least`, and a bound on each strike's bias. There are none if the trade is not
/// of this kind, or if no bound within the tolerance was found.
pub(super) fn steps(
    job: &Job<'_>,
    scheme: Scheme,
    least: usize,
    build: impl Fn(usize) -> Result<SharedPaths>,
    contract: &dyn Contract,
) -> Result<Option<(usize, Vec<f64>)>> {
    let crate::Request { trade, method, .. } = job.request;
    let Dynamics::Sabr(model) = &job.asset.dynamics else { return Ok(None) };
    let is_hedged = !method.no_controls && !method.plain && method.points != Some(Points::Lattice);
    let is_vanilla = job.style() == Style::European && !trade.payoff.is_digital();
    if !(is_hedged && is_vanilla && scheme == Scheme::Martingale) {
        return Ok(None);
    }
    let truths = formula::solve(job, model, EQUATION_SHARE)?;
    let finest = truths.iter().map(|truth| job.aim(truth.price)).fold(f64::INFINITY, f64::min);
    if truths.iter().any(|truth| truth.error > PILOT_SHARE * job.aim(truth.price)) {
        return Ok(None);
    }
    let by_tolerance = (USUAL_STEPS * (1e-4 * job.scale() / finest).sqrt()).min(MAX_FIRST_STEPS);
    let first = least.max(by_tolerance.round() as usize);
    for steps in (0..=MAX_DOUBLINGS).map(|doublings| first << doublings).filter(|&n| n <= MAX_STEPS)
    {
        let estimates = pilot(job, &build(steps)?, steps, contract, &truths)?;
        let pairs = || estimates.iter().zip(&truths);
        let bound = |(found, truth): (&Estimate, &Value)| {
            (found.value - truth.price).abs() + found.error + truth.error
        };
        if pairs().all(|pair| bound(pair) <= BIAS_SHARE * job.aim(pair.1.price)) {
            return Ok(Some((steps, pairs().map(bound).collect())));
        } else if estimates[0].stop == StopReason::BudgetExhausted {
            break;
        }
    }
    Ok(None)
}

/// Runs until its error is small enough, or a bias is plainly too large.
fn pilot(
    job: &Job<'_>,
    paths: &SharedPaths,
    steps: usize,
    contract: &dyn Contract,
    truths: &[Value],
) -> Result<Vec<Estimate>> {
    let crate::Request { accuracy, method, .. } = job.request;
    let integrator = match accuracy.rel_tol {
        Some(rel_tol) => Integrator::relative(PILOT_SHARE * rel_tol),
        None => Integrator::absolute(PILOT_SHARE * job.absolute_tolerance()),
    };
    let budget = accuracy.max_paths.unwrap_or(BUDGET / steps as u64);
    let integrator = integrator.confidence(CONFIDENCE).max_samples(budget).giving_up(true);
    let pricer =
        Pricer::new(integrator.stage(Stage::Pilot)).seed(method.seed ^ PILOT_STREAM ^ steps as u64);
    let is_too_biased = |(found, truth): (&Estimate, &Value)| {
        (found.value - truth.price).abs() - 2.0 * found.error > BIAS_SHARE * job.aim(truth.price)
    };
    let prices = pricer.price_with_progress(paths, contract, |state| {
        match state.estimates.iter().zip(truths).any(is_too_biased) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    })?;
    // A run that a monitor cancelled has returned what it had.
    let done = prices.estimates[0].samples;
    Update::new(Stage::Pilot, done, Some(done)).report()?;
    Ok(prices.estimates)
}
