//! Prices without simulation.

mod greeks;
mod heston;
mod pde;
mod sabr;
mod settled;

pub(crate) use pde::solve;
use scmc_core::{Error, Result};
pub(crate) use settled::settled;

use crate::asset::Dynamics;
use crate::job::Job;
use crate::request::Style;
use crate::verdict::{Found, Value};
use crate::{Cause, Notice, Scheme, Word};

/// About the least error that a simulation reaches, as a fraction of the price's scale.
const FINEST_SIMULATION: f64 = 1e-5;

/// The prices by a formula, if there is one that works for these parameters and meets the tolerance.
pub(crate) fn fastest(job: &Job<'_>) -> Option<Found> {
    let scheme = match &job.asset.dynamics {
        Dynamics::Heston(_) => Scheme::Fourier,
        Dynamics::Sabr(model) if model.nu() == 0.0 && !job.request.trade.payoff.is_digital() => {
            Scheme::Cev
        }
        Dynamics::Sabr(_) | Dynamics::NormalSabr(_) => Scheme::Pde,
        _ => return None,
    };
    // The request has been checked, so a failure is the formula's own, and a simulation may do.
    let found = price(job, scheme).ok()?;
    // No simulation comes near a European formula, whatever the tolerance, unless its grids ran out.
    let is_unbeaten = |value: &Value| {
        job.style() == Style::European
            && (scheme != Scheme::Pde || value.error <= FINEST_SIMULATION * job.scale())
    };
    let meets = |value: &Value| value.error <= job.aim(value.price) || is_unbeaten(value);
    found.values.iter().all(meets).then_some(found)
}

pub(crate) fn price(job: &Job<'_>, scheme: Scheme) -> Result<Found> {
    let (values, domain) = match &job.asset.dynamics {
        Dynamics::Heston(model) => (heston::values(job, model)?, heston::DOMAIN),
        Dynamics::Sabr(model) if scheme == Scheme::Pde => (pde::absorbed(job, model)?, pde::DOMAIN),
        Dynamics::NormalSabr(model) if scheme == Scheme::Pde => {
            (pde::free(job, model)?, pde::DOMAIN)
        }
        Dynamics::Sabr(model) => (sabr::values(job, model, scheme)?, sabr::DOMAIN),
        Dynamics::NormalSabr(model) => (sabr::normal_values(job, model)?, sabr::DOMAIN),
        Dynamics::Basket(_) => (None, "one asset"),
    };
    let payoff = job.request.trade.payoff;
    let refusal = || {
        Error::incompatible(format!(
            "`payoff` is {payoff}, but `scheme` {scheme} prices only {domain}"
        ))
    };
    let unused = unused_settings(job, &format!("with `scheme` {scheme}"));
    let mut values = values.ok_or_else(refusal)?;
    if !job.greeks.is_empty() {
        greeks::add(job, scheme, &mut values)?;
    }
    Ok(Found {
        values,
        scheme: scheme.word(),
        has_default_tolerance: scheme == Scheme::Pde,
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
