//! Prices without simulation.

mod heston;
mod sabr;
mod settled;

use scmc_core::{Error, Result};
pub(crate) use settled::settled;

use crate::asset::Dynamics;
use crate::job::Job;
use crate::request::Style;
use crate::verdict::{Found, Value};
use crate::{Cause, Notice, Scheme, Word};

/// The prices by a formula, if there is one that works for these parameters and meets the tolerance.
pub(crate) fn fastest(job: &Job<'_>) -> Option<Found> {
    let scheme = match &job.asset.dynamics {
        Dynamics::Heston(_) => Scheme::Fourier,
        Dynamics::Sabr(model) if model.nu() == 0.0 => Scheme::Cev,
        _ => return None,
    };
    // The request has been checked, so a failure is the formula's own, and a simulation may do.
    let found = price(job, scheme).ok()?;
    // No simulation comes near a European formula, whatever the tolerance.
    let meets =
        |value: &Value| value.error <= job.aim(value.price) || job.style() == Style::European;
    found.values.iter().all(meets).then_some(found)
}

pub(crate) fn price(job: &Job<'_>, scheme: Scheme) -> Result<Found> {
    let (values, domain) = match &job.asset.dynamics {
        Dynamics::Heston(model) => (heston::values(job, model)?, heston::DOMAIN),
        Dynamics::Sabr(model) => (sabr::values(job, model, scheme)?, sabr::DOMAIN),
        Dynamics::Basket(_) => (None, "one asset"),
    };
    let payoff = job.request.trade.payoff;
    let refusal = || {
        Error::incompatible(format!(
            "`payoff` is {payoff}, but `scheme` {scheme} prices only {domain}"
        ))
    };
    let unused = unused_settings(job, &format!("with `scheme` {scheme}"));
    Ok(Found {
        values: values.ok_or_else(refusal)?,
        scheme: scheme.word(),
        unused,
        ..Found::default()
    })
}

fn unused_settings(job: &Job<'_>, reason: &str) -> Vec<Notice> {
    let crate::Request { trade, accuracy, method, .. } = job.request;
    let mut names = [method.path_settings(), method.polynomial_settings()].concat();
    names.extend(accuracy.paths.map(|_| "paths"));
    // Under `auto`, a budget is a limit that a formula keeps.
    names.extend(accuracy.max_paths.filter(|_| method.scheme.is_formula()).map(|_| "max_paths"));
    if job.style() == Style::European || trade.is_continuous() {
        names.extend(trade.fixings.map(|_| "fixings"));
        names.extend(trade.dates.first().map(|_| "dates"));
    }
    let unused = |name| Notice { cause: Cause::Unused, ..Notice::unused(name, reason) };
    names.into_iter().map(unused).collect()
}
