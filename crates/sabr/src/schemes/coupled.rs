//! The default step where none is exact: a whole CEV step, driven by one correlated score.
//!
//! In the clock I = ∫α², the forward is a CEV process, and its driver ends at ρM + √((1 − ρ²)I) Z,
//! where M = (α_end − α_start)/ν. The step takes the CEV quantile at that end's score, which is
//! exact as ρ → 0. The forward is not a function of that end alone, least of all near zero, and M
//! is skewed. So ρ and a factor on the forward are tuned, by quadrature, to keep two martingales of
//! the model exactly: F itself, and F (α/ν − 2ρF^b/(b + b²)).
//!
//! With b = 1 − β, a level's *distance* from zero is the level over b√I.

use scmc_collocation::QuantileTable;
use scmc_core::{Cdf, Quantile, Result};
use scmc_noncentral::NoncentralChiSquared;
use scmc_quadrature::Rule;
use scmc_simd::{dispatch, vector::Isa};
use std::sync::Arc;

use super::curve::Curve;
use super::volatility::{State, VolatilityStep};
use crate::cev::step::{BATCH, to_spots};
use crate::{SquaredBessel, one};

/// Below this 1 − β, the forward's mean lies too far out in the scores for the quadrature.
pub(crate) const LEAST_POWER: f64 = 0.05;
/// A path with less chance than this of surviving the step takes it with ρ = 0, which is exact
/// for the mean.
const DOOMED: f64 = 1e-3;
/// Past this score the distance follows the score, as it does far from zero.
const LAST_SCORE: f64 = 4.29;

/// The quantiles of the CEV step, by the distance d, which the tables take as d/(d + reach).
#[derive(Debug)]
pub(crate) struct Quantiles {
    power: f64,
    reach: f64,
    survival: Curve,
    /// The change in the distance, by the score among the paths that survive.
    change: QuantileTable,
    /// The distance at which a path is doomed.
    doomed: f64,
}

impl Quantiles {
    pub(crate) fn new(power: f64, accuracy: f64) -> Result<Self> {
        let (reach, central) =
            (3.0 + power.sqrt().recip(), NoncentralChiSquared::new(1.0 / power, 0.0)?);
        let distance = move |share: f64| reach * share / (1.0 - share).max(1e-7);
        let change = move |score: f64, share| {
            let distance = distance(share).max(1e-5);
            let law = SquaredBessel::new(2.0 - 1.0 / power, distance * distance, 1.0)?;
            let (mass, alive) = (law.cdf(0.0)?, law.sf(0.0)?);
            let tail = |score| alive * one(scmc_simd::normal_cdf, score).max(1e-100);
            let square = if score < 0.0 && mass < 0.5 {
                law.quantile(mass + tail(score))
            } else {
                law.isf(tail(-score))
            };
            Ok(square?.sqrt() - distance)
        };
        Ok(Self {
            power,
            reach,
            survival: Curve::new(
                &Curve::nodes(1024)
                    .map(|share| central.cdf(distance(share).powi(2)))
                    .collect::<Result<Vec<_>>>()?,
            ),
            change: QuantileTable::new(0.0, 1.0, accuracy.max(1e-7), change)?,
            doomed: central.quantile(DOOMED)?.sqrt(),
        })
    }

    /// Advances up to a batch of levels by their scores and integrated variances.
    fn advance(&self, scores: &mut [f64], integrals: &[f64], levels: &mut [f64]) -> Result<()> {
        let (n, [mut shares, mut widths]) = (levels.len(), [[0.0; BATCH]; 2]);
        let [mut changes, mut held] = [[0.0; BATCH]; 2];
        dispatch!(isa => {
            for at in isa.groups(n) {
                let (level, width) = (isa.load(&levels[at..]), isa.load(&integrals[at..]).sqrt() * self.power);
                let share = level / width.mul_add(self.reach, level).max(1e-300);
                self.survival.at(share).store(&mut changes[at..]);
                share.store(&mut shares[at..]);
                width.store(&mut widths[at..]);
            }
            for at in isa.groups(n) {
                let (survival, score) = (isa.load(&changes[at..]), isa.load(&scores[at..]));
                let mut alive = survival.gt(0.0);
                let at_risk = alive & survival.lt(1.0 - 1e-13);
                if at_risk.any() {
                    let tail = (-score).normal_cdf().max(1e-300).min(1.0 - f64::EPSILON);
                    alive = alive & (!at_risk | tail.lt(survival));
                    let given_alive = -alive.select((tail / survival).min(1.0 - f64::EPSILON), 0.5).normal_quantile();
                    at_risk.select(given_alive, score).store(&mut scores[at..]);
                }
                isa.load(&scores[at..]).max(-LAST_SCORE).min(LAST_SCORE).store(&mut held[at..]);
                alive.select(isa.load(&widths[at..]), -1.0).store(&mut widths[at..]);
            }
        });
        self.change.evaluate(&held[..n], &shares[..n], &mut changes[..n])?;
        dispatch!(isa => for at in isa.groups(n) {
            let width = isa.load(&widths[at..]);
            let change = isa.load(&changes[at..]) + (isa.load(&scores[at..]) - isa.load(&held[at..]));
            let level = width.mul_add(change, isa.load(&levels[at..]));
            width.ge(0.0).select(level.max(0.0), 0.0).store(&mut levels[at..]);
        });
        Ok(())
    }
}

impl Quantiles {
    /// The distance at a share of the range that the corrections cover.
    fn hopeful_distance(&self, share: f64) -> f64 {
        (self.doomed + share * self.reach) / (1.0 - share)
    }

    /// The levels and the forwards after a step from `start`, over their values before it.
    fn outcomes(&self, start: f64, scores: &[f64], integrals: &[f64]) -> Result<[Vec<f64>; 2]> {
        let (mut levels, mut scores) = (vec![start; scores.len()], scores.to_vec());
        for ((levels, scores), integrals) in
            levels.chunks_mut(BATCH).zip(scores.chunks_mut(BATCH)).zip(integrals.chunks(BATCH))
        {
            self.advance(scores, integrals, levels)?;
        }
        levels.iter_mut().for_each(|level| *level /= start);
        let mut forwards = levels.clone();
        to_spots(self.power, 1.0, 0.0, &mut forwards);
        Ok([levels, forwards])
    }
}

/// Normal scores and their weights. The rule suits a kink, such as that at absorption.
fn trapezoid(width: f64, offset: f64) -> impl Iterator<Item = (f64, f64)> {
    let count = (7.5 / width) as i32;
    let nodes = (-count..count).map(move |k| (f64::from(k) + offset) * width);
    nodes.map(move |z| (z, width * (-0.5 * z * z).exp() / std::f64::consts::TAU.sqrt()))
}

/// Columns of M/√I, Z, I and their probabilities, from α = 1, by rules of these widths.
fn quadrature(step: &VolatilityStep, (shared, own): (f64, f64)) -> Result<[Vec<f64>; 4]> {
    let (mut columns, mut offset, areas) =
        (<[Vec<f64>; 4]>::default(), 0.0, Rule::normal(6, 0.0, 1.0)?);
    // Unrelated offsets make the errors at the kink cancel.
    let mut shifted = || {
        offset = (offset + 0.618_033_988_749_895f64).fract();
        offset
    };
    for (&area, area_weight) in areas.nodes().iter().zip(areas.weights()) {
        let (mut jumps, weights): (Vec<_>, Vec<_>) = trapezoid(shared, shifted()).unzip();
        scmc_simd::normal_cdf(&mut jumps);
        let mut state = State::new(1.0);
        step.advance(
            [&jumps, &vec![one(scmc_simd::normal_cdf, area); jumps.len()]],
            jumps.len(),
            &mut state,
        )?;
        for ((noise, integral), jump_weight) in
            state.noise.into_iter().zip(state.integral).zip(weights)
        {
            for (z, weight) in trapezoid(own, shifted()) {
                let point =
                    [noise / integral.sqrt(), z, integral, weight * jump_weight * area_weight];
                if point[3] > 1e-12 {
                    columns.iter_mut().zip(point).for_each(|(column, x)| column.push(x));
                }
            }
        }
    }
    Ok(columns)
}

/// Its curves take (d − doomed)/(d + reach), for the distance d foreseen at the start of the step.
#[derive(Debug)]
pub(crate) struct CoupledStep {
    quantiles: Arc<Quantiles>,
    /// b√h: times α, the unit of that distance.
    unit: f64,
    correlation: Curve,
    /// The factor on the level that keeps the forward's mean.
    correction: Curve,
}

impl CoupledStep {
    pub(crate) fn new(quantiles: Arc<Quantiles>, step: &VolatilityStep, rho: f64) -> Result<Self> {
        let (power, unit) = (quantiles.power, quantiles.power * step.length.sqrt());
        // Each rule is finer along whichever noise carries more of the score.
        let [rough, fine] =
            if rho.abs() > 0.8 { [(0.25, 0.9), (0.06, 0.5)] } else { [(0.6, 0.4), (0.3, 0.06)] };
        let (rough, fine) = (quadrature(step, rough)?, quadrature(step, fine)?);
        // The factor that keeps the first martingale, and then the drift of the second.
        let by_rule = |[shared, own, integrals, weights]: &[Vec<f64>; 4],
                       start: f64,
                       tuned: f64|
         -> Result<[f64; 2]> {
            let total: f64 = weights.iter().sum();
            let free = (1.0 - tuned * tuned).sqrt();
            let scores: Vec<_> =
                shared.iter().zip(own).map(|(shared, own)| tuned * shared + free * own).collect();
            let [levels, forwards] = quantiles.outcomes(start, &scores, integrals)?;
            let mean = forwards
                .iter()
                .zip(weights)
                .map(|(forward, weight)| forward * weight / total)
                .sum::<f64>()
                .max(1e-30);
            let (factor, slope) = (mean.powf(-power), 2.0 * rho * start / (power + power * power));
            let term = |k: usize| {
                let (forward, noise) = (forwards[k] / mean, shared[k] * integrals[k].sqrt());
                weights[k]
                    * ((forward - 1.0) * noise - forward * slope * (factor * levels[k] - 1.0))
            };
            Ok([factor, (0..weights.len()).map(term).sum()])
        };
        let trial = |start, tuned| by_rule(&rough, start, tuned);
        let tune = |share: f64| -> Result<[f64; 2]> {
            if share == 1.0 {
                return Ok([rho, 1.0]);
            }
            // The drift is nearly linear in the correlation, so two secant steps are enough.
            let start = unit * quantiles.hopeful_distance(share);
            let (mut before, mut tuned) = ((0.9 * rho, trial(start, 0.9 * rho)?[1]), rho);
            for _ in 0..2 {
                let drift = trial(start, tuned)?[1];
                let next = tuned - drift * (tuned - before.0) / (drift - before.1);
                if next.is_finite() {
                    before = (tuned, drift);
                    tuned = ((next / rho).clamp(0.0, 1.5) * rho).clamp(-1.0, 1.0);
                }
            }
            // Far from zero there is no kink.
            Ok([tuned, by_rule(if share < 0.75 { &fine } else { &rough }, start, tuned)?[0]])
        };
        let tuned = Curve::nodes(24).map(tune).collect::<Result<Vec<_>>>()?;
        let [correlation, correction] =
            [0, 1].map(|k| Curve::new(&tuned.iter().map(|pair| pair[k]).collect::<Vec<_>>()));
        Ok(Self { correction, correlation, quantiles, unit })
    }

    pub(crate) fn advance(&self, uniforms: &[f64], state: &mut State) -> Result<()> {
        let State { level, before, noise, integral, scratch: [scores, factors], .. } = state;
        let (n, Quantiles { reach, doomed, .. }) = (uniforms.len(), &*self.quantiles);
        dispatch!(isa => {
            for at in isa.groups(n) {
                isa.load(&uniforms[at..]).normal_quantile().store(&mut scores[at..]);
            }
            for at in isa.groups(n) {
                let (level, unit) = (isa.load(&level[at..]), isa.load(&before[at..]) * self.unit);
                let share = unit.mul_add(-*doomed, level) / unit.mul_add(*reach, level);
                let shared = isa.load(&noise[at..]) / isa.load(&integral[at..]).max(1e-300).sqrt();
                let (own, hopeful) = (isa.load(&scores[at..]), share.gt(0.0));
                let rho = hopeful.select(self.correlation.at(share), 0.0);
                shared.mul_add(rho, own * rho.mul_add(-rho, 1.0).max(0.0).sqrt()).store(&mut scores[at..]);
                hopeful.select(self.correction.at(share), 1.0).store(&mut factors[at..]);
            }
        });
        self.quantiles.advance(&mut scores[..n], &integral[..n], &mut level[..n])?;
        dispatch!(_isa => level.iter_mut().zip(&factors[..n]).for_each(|(level, factor)| *level *= factor));
        Ok(())
    }
}
