//! Levenberg and Marquardt's method, within bounds.
//!
//! A parameter that a step would take past a bound stops there, and the step is solved again for the
//! others. So a parameter ends exactly on its bound, and can leave it again.

use nalgebra::{DMatrix, DVector};
use scmc_core::{Error, Result, Stage, Update};

use crate::Stop;
use crate::smile::Quote;
use crate::space::Space;

/// No coordinate moves farther in a step: a positive parameter by a factor of e^this.
const LONGEST_STEP: f64 = 1.5;

/// A model's volatilities for some quotes.
pub(crate) trait Problem {
    fn quotes(&self) -> &[Quote];

    /// The volatilities, and a column of their derivatives for each parameter. Those of fixed
    /// parameters are not read. An error only rules this point out.
    fn evaluate(&self, space: &Space, values: &[f64]) -> Result<(Vec<f64>, DMatrix<f64>)>;

    /// The relative accuracy of the volatilities.
    fn accuracy(&self) -> f64;
}

/// A point of the search.
#[derive(Clone, Debug)]
pub(crate) struct Point {
    pub(crate) values: Vec<f64>,
    pub(crate) volatilities: Vec<f64>,
    /// The sum of the squared weighted errors.
    pub(crate) cost: f64,
    /// JᵀJ and Jᵀr, for the weighted errors r and their derivatives J by the coordinates.
    pub(crate) curvature: DMatrix<f64>,
    gradient: DVector<f64>,
}

impl Point {
    fn new(problem: &impl Problem, space: &Space, values: Vec<f64>) -> Result<Self> {
        let (volatilities, mut slopes) = problem.evaluate(space, &values)?;
        let quotes = problem.quotes();
        for ((axis, &value), mut column) in
            space.axes.iter().zip(&values).zip(slopes.column_iter_mut())
        {
            let scale = if axis.is_fixed() { 0.0 } else { axis.scale(value) };
            column.iter_mut().zip(quotes).for_each(|(slope, quote)| *slope *= scale * quote.weight);
        }
        let errors =
            quotes.iter().zip(&volatilities).map(|(q, fitted)| q.weight * (fitted - q.volatility));
        let errors = DVector::from_iterator(quotes.len(), errors);
        let (cost, curvature) = (errors.norm_squared(), slopes.tr_mul(&slopes));
        if !(cost + curvature.trace()).is_finite() {
            return Err(Error::no_convergence(
                "the fit",
                format!("the errors are not finite at {values:?}"),
            ));
        }
        Ok(Self { values, volatilities, cost, curvature, gradient: slopes.tr_mul(&errors) })
    }

    /// The values after a damped step, and the fall in cost that a linear model predicts.
    fn step(&self, space: &Space, damping: f64) -> Option<(Vec<f64>, f64)> {
        let mut values = self.values.clone();
        let mut step = DVector::zeros(values.len());
        let is_held = |k: &usize| {
            let (axis, value, slope) = (space.axes[*k], self.values[*k], self.gradient[*k]);
            axis.is_fixed()
                || (value == axis.low && slope > 0.0)
                || (value == axis.high && slope < 0.0)
        };
        let mut free: Vec<usize> = (0..values.len()).filter(|k| !is_held(k)).collect();
        while !free.is_empty() {
            let mut matrix = self.curvature.select_rows(&free).select_columns(&free);
            matrix.set_diagonal(&matrix.diagonal().add_scalar(damping));
            let pull = -(&self.gradient + &self.curvature * &step).select_rows(&free);
            let solved = matrix.cholesky()?.solve(&pull);
            // The share of its step that each can take before it meets a bound.
            let room = |(&k, &wanted): (&usize, &f64)| {
                let axis = space.axes[k];
                let bound = if wanted > 0.0 { axis.high } else { axis.low };
                (axis.step(self.values[k], bound).abs() / wanted.abs(), k, bound)
            };
            let blocked = free.iter().zip(&solved).map(room).filter(|(share, ..)| *share < 1.0);
            if let Some((_, k, bound)) = blocked.min_by(|a, b| a.0.total_cmp(&b.0)) {
                step[k] = space.axes[k].step(self.values[k], bound);
                values[k] = bound;
                free.retain(|&other| other != k);
                continue;
            }
            for (&k, &wanted) in free.iter().zip(&solved) {
                step[k] = wanted;
                values[k] = space.axes[k].clamp(space.axes[k].moved(self.values[k], wanted));
            }
            break;
        }
        let predicted = -step.dot(&(2.0 * &self.gradient + &self.curvature * &step));
        (step.amax() <= LONGEST_STEP && predicted >= 0.0).then_some((values, predicted))
    }
}

/// Where a descent ended.
#[derive(Clone, Debug)]
pub(crate) struct Descent {
    pub(crate) point: Point,
    pub(crate) stop: Stop,
    pub(crate) iterations: usize,
}

/// Whether the costs of the accepted steps have long been all but level, as along a valley that the
/// quotes do not determine.
fn is_crawling(costs: &[f64], tolerance: f64) -> bool {
    let gains_under =
        |steps: usize, share: f64| match costs[costs.len().saturating_sub(steps + 1)..] {
            [earlier, .., latest] if costs.len() > steps => earlier - latest <= share * latest,
            _ => false,
        };
    gains_under(12, (1e4 * tolerance).min(1e-3)) || gains_under(50, 1e-5)
}

/// Descends until a step gains less than the share `tolerance` of the cost.
pub(crate) fn descend(
    problem: &impl Problem,
    space: &Space,
    start: &[f64],
    tolerance: f64,
) -> Result<Descent> {
    let mut point = Point::new(problem, space, space.clamp(start))?;
    let size: f64 =
        problem.quotes().iter().map(|quote| (quote.weight * quote.volatility).powi(2)).sum();
    let noise = problem.accuracy().powi(2) * size;
    let least_damping = 1e-22 * size;
    let mut damping = (1e-3 * point.curvature.diagonal().max()).max(least_damping);
    let mut growth = 2.0;
    let mut costs = vec![point.cost];
    let mut has_failed = false;
    for iterations in 0..space.max_iterations {
        Update::new(Stage::Fit, iterations as u64, None).report()?;
        let negligible = tolerance * point.cost + noise;
        // Doubling spans the range of doubles within this many tries.
        let mut dampings = (0..2100).map(|doublings| damping * 2f64.powi(doublings));
        let found = dampings.find_map(|damping| Some((damping, point.step(space, damping)?)));
        let Some((used, (values, predicted))) = found else {
            return Ok(Descent { point, stop: Stop::Stalled, iterations });
        };
        damping = used;
        // After a step that succeeded, a small gain may only mean that the damping is still high.
        let was_refused = growth > 2.0;
        let promises_more = |relief: f64| {
            let bolder = point.step(space, (relief * damping).max(least_damping));
            bolder.is_some_and(|(_, predicted)| predicted > negligible)
        };
        let is_settled = predicted <= negligible
            && (was_refused || ![1e-3, 1e-6, 1e-9].into_iter().any(promises_more));
        if is_settled || is_crawling(&costs, tolerance) {
            let stop = if has_failed && is_settled { Stop::Stalled } else { Stop::Converged };
            return Ok(Descent { point, stop, iterations });
        } else if predicted <= negligible {
            damping = (1e-3 * damping).max(least_damping);
            continue;
        }

        match Point::new(problem, space, values) {
            Ok(trial) if trial.cost < point.cost => {
                // The better the prediction was, the less damping is needed.
                let gain = (point.cost - trial.cost) / predicted;
                damping =
                    (damping * (1.0 - (2.0 * gain - 1.0).powi(3)).max(0.1)).max(least_damping);
                growth = 2.0;
                costs.push(trial.cost);
                point = trial;
                has_failed = false;
            }
            Err(Error::Cancelled) => return Err(Error::Cancelled),
            refused => {
                has_failed = refused.is_err();
                damping *= growth;
                growth *= 2.0;
            }
        }
    }
    Ok(Descent { point, stop: Stop::MaxIterations, iterations: space.max_iterations })
}

impl Descent {
    /// Goes on from here, on another problem or to a finer tolerance.
    pub(crate) fn polish(
        &self,
        problem: &impl Problem,
        space: &Space,
        tolerance: f64,
    ) -> Result<Self> {
        let polished = descend(problem, space, &self.point.values, tolerance)?;
        Ok(Self { iterations: self.iterations + polished.iterations, ..polished })
    }
}

/// The tolerance that tells one valley from another, and that of a final result.
pub(crate) const ROUGH: f64 = 1e-5;
pub(crate) const FINE: f64 = 1e-12;
