//! The pricer that a request's accuracy and method amount to.

use scmc_core::Error;
use scmc_pricing::{Integrator, Lattice, Pricer, Sobol, StoppingRule};

use crate::job::Job;
use crate::request::Style;
use crate::{MeanShift, Method, Notice, Ordering, Points, Rule};

/// The default budget, in uniforms: ten to thirty minutes' work for one thread.
const BUDGET: u64 = 1 << 37;
/// However few uniforms a path has, it costs as much as this many.
const LEAST_COST: usize = 32;
/// With a relative tolerance or none, a price under this share of the scale is taken to move with
/// the tables in proportion to itself.
const SMALL_PRICE: f64 = 0.01;

/// What tables of this accuracy may add to the error of a price.
pub(super) fn table_allowance(job: &Job<'_>, table_accuracy: f64, price: f64) -> f64 {
    let accuracy = &job.request.accuracy;
    let is_absolute = accuracy.paths.is_none() && accuracy.rel_tol.is_none();
    let size = if is_absolute { job.scale() } else { job.scale().min(price.abs() / SMALL_PRICE) };
    table_accuracy * size
}

/// The same for the slopes of a price, which are as large as the payoff's spread makes them.
pub(super) fn table_allowance_of_greeks(job: &Job<'_>, table_accuracy: f64) -> f64 {
    table_accuracy * job.scale().min(0.4 * job.spread() / SMALL_PRICE)
}

/// Leaves room in the tolerance for the tables.
fn integrator(job: &Job<'_>, table_accuracy: f64, dimension: usize) -> Integrator {
    let accuracy = &job.request.accuracy;
    // The margin keeps rounding from putting the sum of the two parts over the whole.
    let less = |tol: f64, taken: f64| (tol - taken).max(0.5 * tol) * (1.0 - 1e-12);
    let integrator = match (accuracy.paths, accuracy.rel_tol) {
        (Some(paths), _) => return Integrator::samples(paths).confidence(accuracy.confidence),
        (_, Some(rel_tol)) => Integrator::relative(less(rel_tol, table_accuracy / SMALL_PRICE)),
        _ => Integrator::absolute(
            less(job.absolute_tolerance(), table_accuracy * job.scale())
                / super::dates::delay_discount(job),
        ),
    };
    let cost = (dimension + job.request.trade.strike.len()).max(LEAST_COST) as u64;
    // A Greek costs about half a price.
    let cost = cost * (2 + job.greeks.len() as u64) / 2;
    integrator
        .max_samples(accuracy.max_paths.unwrap_or(BUDGET / cost))
        .giving_up(accuracy.max_paths.is_none())
        .confidence(accuracy.confidence)
}

/// For paths of `dimension` uniforms, from tables of this accuracy.
pub(super) fn pricer(job: &Job<'_>, table_accuracy: f64, dimension: usize) -> Pricer {
    let method = &job.request.method;
    let inflation = method.inflation.unwrap_or(40.0);
    let (points, guaranteed) = match method.points.unwrap_or(Points::Sobol) {
        Points::Sobol => (scmc_pricing::Points::Sobol, StoppingRule::Walsh(inflation)),
        Points::Lattice => (scmc_pricing::Points::Lattice, StoppingRule::Fourier(inflation)),
        Points::Iid => {
            (scmc_pricing::Points::Iid, StoppingRule::Kurtosis(method.kurtosis.unwrap_or(100.0)))
        }
    };
    let rule = if is_guaranteed(job) { guaranteed } else { StoppingRule::Spread };
    let ordering = match method.ordering.unwrap_or(Ordering::Bridge) {
        Ordering::Bridge => scmc_pricing::Ordering::Bridge,
        Ordering::Pca => scmc_pricing::Ordering::PrincipalComponents,
        Ordering::Sequential => scmc_pricing::Ordering::Sequential,
    };
    let mean_shift = match method.mean_shift {
        None => scmc_pricing::MeanShift::None,
        Some(MeanShift::Auto) => scmc_pricing::MeanShift::Automatic,
        Some(MeanShift::Fixed(shift)) => scmc_pricing::MeanShift::Fixed(shift),
    };
    let pricer = Pricer::new(integrator(job, table_accuracy, dimension).rule(rule));
    job.request
        .accuracy
        .greek_tol
        .into_iter()
        .fold(pricer, Pricer::greek_tolerance)
        .greeks(&job.pricer_greeks())
        .greek_aim(job.default_greek_aim())
        .points(points)
        .ordering(ordering)
        .mean_shift(mean_shift)
        .antithetic(method.antithetic)
        .control_variates(!method.no_controls)
        .plain(method.plain)
        .seed(method.seed)
}

/// Whether a guaranteed rule decides when to stop.
pub(crate) fn is_guaranteed(job: &Job<'_>) -> bool {
    job.request.method.rule == Some(Rule::Guaranteed) && job.request.accuracy.paths.is_none()
}

/// The given settings that a simulation will not read.
pub(super) fn unused(job: &Job<'_>) -> Vec<Notice> {
    let crate::Request { trade, method, .. } = job.request;
    let is_iid = method.points == Some(Points::Iid);
    let has_rule = method.rule == Some(Rule::Guaranteed);
    let has_paths = job.request.accuracy.paths.is_some();
    let is_basket = job.style() == Style::Basket;
    let cases = [
        (
            has_rule && has_paths,
            "rule",
            "with `paths`: the error is from the spread, with no guarantee",
        ),
        (
            method.kurtosis.is_some() && !(is_guaranteed(job) && is_iid),
            "kurtosis",
            "without a tolerance, `rule` guaranteed and `points` iid",
        ),
        (
            method.inflation.is_some() && (!is_guaranteed(job) || is_iid),
            "inflation",
            "without a tolerance, `rule` guaranteed and quasi-random `points`",
        ),
        (method.ordering.is_some() && is_iid, "ordering", "with `points` iid"),
        (
            method.fit_paths.is_some() && job.style() != Style::American,
            "fit_paths",
            "without early exercise",
        ),
        (
            method.upper_bound && job.style() != Style::American,
            "upper_bound",
            "without early exercise",
        ),
        (
            trade.fixings.is_some() && trade.is_continuous(),
            "fixings",
            "with `monitoring` continuous",
        ),
        (!trade.dates.is_empty() && trade.is_continuous(), "dates", "with `monitoring` continuous"),
        (method.steps.is_some() && is_basket, "steps", "on a basket"),
    ];
    let of_paths =
        cases.into_iter().filter(|case| case.0).map(|case| Notice::unused(case.1, case.2));
    let of_polynomials = method.polynomial_settings().into_iter();
    of_paths
        .chain(of_polynomials.map(|name| Notice::unused(name, "without least squares")))
        .collect()
}

/// "`points` sobol has from 1 to 21201".
pub(super) fn dimension_limit(method: &Method) -> String {
    let points = method.points.unwrap_or(Points::Sobol);
    let most =
        if points == Points::Lattice { Lattice::MAX_DIMENSION } else { Sobol::MAX_DIMENSION };
    format!("`points` {points} has from 1 to {most}")
}

/// Restates a point set's refusal in the request's own terms.
pub(super) fn explain(method: &Method, error: Error) -> Error {
    match error {
        Error::InvalidParameter { name: "dimension", value, .. } => Error::incompatible(format!(
            "`steps` and `fixings` ask for {value} uniforms a path, but {}: take fewer, or add \
             `points` iid",
            dimension_limit(method)
        )),
        error => error,
    }
}
