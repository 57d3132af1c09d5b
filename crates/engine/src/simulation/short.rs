//! How many short Heston steps a trade needs, and whether they beat exact ones.

use scmc_core::{Result, TimeGrid};
use scmc_heston::{GeometricPuts, Heston, Observed};

use super::recipe::Recipe;
use crate::Scheme;
use crate::job::Job;
use crate::request::Style;

/// The share of the tolerance that the steps' bias may take. It falls as their square, so a small
/// share costs little.
const BIAS_SHARE: f64 = 0.2;
/// A barrier further than this many standard deviations from the spot is out of reach by then.
const REACH: f64 = 6.0;
/// The steps must leave room for the dates' own uniforms among the Sobol points' 21,201.
const MAX_UNIFORMS: usize = 21_000;
const MAX_TRIES: usize = 12;

/// Measured costs, in nanoseconds: a short step, an exact step, and the exact scheme's tables.
const SHORT_STEP: f64 = 5.0;
const EXACT_STEP: f64 = 30.0;
const EXACT_TABLES: f64 = 6e7;
/// Exact steps spend four uniforms each, and need about this many times the paths.
const EXACT_PATHS: f64 = 2.0;

/// A number of steps, and the bound on their bias.
#[derive(Clone, Copy)]
pub(super) struct Steps {
    pub(super) count: usize,
    pub(super) bias: f64,
}

/// What a trade's price is taken to be made of, for the purpose of its bias.
#[derive(Default)]
struct Exposure {
    /// Options at these strikes, of which the worst counts.
    strikes: Vec<f64>,
    /// Digitals at these levels, each with its size.
    jumps: Vec<(f64, f64)>,
}

impl Exposure {
    fn error(&self, model: &Heston, grid: &TimeGrid, observed: Observed) -> Result<Option<f64>> {
        let levels = self.strikes.iter().copied().chain(self.jumps.iter().map(|jump| jump.0));
        let levels: Vec<_> = levels.map(|level| level.clamp(1e-80, 1e80)).collect();
        if levels.is_empty() {
            return Ok(Some(0.0));
        }
        Ok(model.short_step_error(grid, observed, &levels)?.map(|errors| {
            let (options, jumps) = errors.split_at(self.strikes.len());
            let of_jumps =
                jumps.iter().zip(&self.jumps).map(|(error, (_, size))| size * error.probability);
            options.iter().map(|error| error.option).fold(0.0, f64::max) + of_jumps.sum::<f64>()
        }))
    }
}

/// Whether the model's own prices will serve as controls, and so cancel most of the bias.
fn has_controls(job: &Job<'_>) -> bool {
    !job.request.method.no_controls
}

/// The exposure to the law of the spot at `time`.
fn exposure(job: &Job<'_>, model: &Heston, time: f64) -> Result<Exposure> {
    let trade = &job.request.trade;
    let (is_expiry, deviation) = (time >= trade.expiry * (1.0 - 1e-12), job.asset.deviation(time));
    let forward = model.forward(time.max(1e-12))?;
    let near_forward = [-1.0, -0.5, 0.0, 0.5, 1.0].map(|score| forward * (score * deviation).exp());
    let strikes =
        if is_expiry && job.style().has_strike() { trade.strike.clone() } else { Vec::new() };
    Ok(match job.style() {
        Style::European if trade.payoff.is_digital() => Exposure {
            jumps: strikes.iter().map(|&strike| (strike, 1.0)).collect(),
            ..Exposure::default()
        },
        Style::European => Exposure { strikes, ..Exposure::default() },
        Style::American if has_controls(job) => {
            // The premium is at most the interest and the dividends to come, and is earned on one side.
            let side = if trade.payoff == crate::Payoff::AmericanCall { 1.0 } else { -1.0 };
            let yearly = (side * model.dividend()).max(0.0) + (-side * model.rate()).max(0.0);
            let carry = yearly * (trade.expiry - time);
            let size = carry.min(1.0) * forward / near_forward.len() as f64;
            Exposure {
                jumps: near_forward.map(|level| (level, size)).into(),
                ..Exposure::default()
            }
        }
        style if style.has_barrier() => {
            let size = |level: f64| {
                let intrinsic = trade
                    .strike
                    .iter()
                    .map(|&strike| trade.pays_on(level, strike))
                    .fold(0.0, f64::max);
                let time_value = 0.4 * level * job.asset.deviation(trade.expiry - time).min(2.0);
                let option = (intrinsic + time_value).min(10.0 * job.scale());
                if style.is_touch() { 1.0 } else { option.max(trade.rebate.unwrap_or(0.0)) }
            };
            let barriers = trade.lower.into_iter().chain(trade.upper);
            let in_reach =
                barriers.filter(|level| (level / forward).ln().abs() < REACH * deviation);
            // A path that fixes beyond a barrier has touched it, and so have as many that came back.
            Exposure { strikes, jumps: in_reach.map(|level| (level, 2.0 * size(level))).collect() }
        }
        _ => Exposure { strikes: near_forward.into(), ..Exposure::default() },
    })
}

/// An estimate of the bias, unless the steps are too long for the scheme.
///
/// The scheme's error is known for European options and probabilities. A trade is taken to err as
/// much as the ones that it resembles do, on the worst of its dates.
pub(super) fn bias(job: &Job<'_>, model: &Heston, grid: &TimeGrid) -> Result<Option<f64>> {
    let (trade, dates) = (&job.request.trade, grid.dates());
    let discount = model.discount(trade.expiry)?;
    if matches!(job.style(), Style::Asian | Style::Geometric) {
        let exposure = Exposure { strikes: trade.strike.clone(), ..Exposure::default() };
        let error = exposure.error(model, grid, Observed::GeometricMean)?;
        return Ok(error.map(|error| discount * error * asian_share(job, model, grid)));
    }
    // The last date, and then ever earlier ones.
    let earlier = |count: &usize| (*count > 1).then_some((count / 3).max(1));
    let counts = std::iter::successors(Some(dates.len()), earlier);
    let mut worst = 0f64;
    for count in counts.take(if job.style() == Style::European { 1 } else { usize::MAX }) {
        let exposure = exposure(job, model, dates[count - 1])?;
        let Some(error) = exposure.error(model, grid, Observed::Spot(count - 1))? else {
            return Ok(None);
        };
        worst = worst.max(error);
    }
    Ok(Some(discount * worst))
}

/// An Asian's bias, as a share of the geometric one's. With that as its control, what is left is
/// the bias of their difference, which is smaller by about the log-spot's deviation.
fn asian_share(job: &Job<'_>, model: &Heston, grid: &TimeGrid) -> f64 {
    let crate::Request { trade, accuracy, .. } = job.request;
    let is_piloted = accuracy.paths.or(accuracy.max_paths).is_none_or(|paths| paths >= 1 << 16);
    // A strip of more strikes than this shares its controls.
    let is_controlled =
        job.style() == Style::Asian && has_controls(job) && is_piloted && trade.strike.len() <= 3;
    // The paths offer the geometric prices as controls only if they are this accurate.
    let allowed = 0.5 * Recipe::new(job, Scheme::ShortStep).short_accuracy * model.spot();
    let is_accurate = |puts: GeometricPuts| puts.errors.iter().all(|&error| error <= allowed);
    match is_controlled && model.geometric_puts(grid, &trade.strike).is_ok_and(is_accurate) {
        true => job.asset.deviation(trade.expiry).clamp(0.05, 1.2),
        false => 1.2,
    }
}

/// The fewest steps to these dates whose bias is within its share of `tolerance`, or else the most
/// that a path may have. There are none if even those are too long for the scheme.
pub(super) fn steps(
    job: &Job<'_>,
    model: &Heston,
    dates: &TimeGrid,
    tolerance: f64,
) -> Result<Option<Steps>> {
    let (least, allowed) = (dates.steps(), BIAS_SHARE * tolerance);
    let most = MAX_UNIFORMS.saturating_sub(least).max(least) / least * least;
    let (mut count, mut found) = (least, None);
    for _ in 0..MAX_TRIES {
        found =
            bias(job, model, &dates.clone().with_steps(count)?)?.map(|bias| Steps { count, bias });
        let growth = found.map_or(4.0, |steps| (steps.bias / allowed).sqrt());
        if growth <= 1.0 || count == most {
            break;
        }
        count =
            ((count as f64 * growth.min(16.0)).ceil() as usize).next_multiple_of(least).min(most);
    }
    Ok(found)
}

/// Whether these short steps meet the tolerance sooner than exact ones to the dates.
pub(super) fn beat_exact(job: &Job<'_>, steps: Steps, dates: usize, tolerance: f64) -> bool {
    // About 16,000 paths reach 1e-4 of the scale, and the error falls as their power −2/3.
    let foreseen = 16_000.0 * (1e-4 * job.scale() / tolerance).powf(1.5).max(0.5);
    let paths = job.request.accuracy.paths.map_or(foreseen, |paths| paths as f64);
    let exact = EXACT_TABLES + EXACT_PATHS * paths * EXACT_STEP * dates as f64;
    steps.bias <= BIAS_SHARE * tolerance && paths * SHORT_STEP * (steps.count as f64) < exact
}
