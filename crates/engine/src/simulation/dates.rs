//! The dates at which paths are observed.

use scmc_core::{Result, TimeGrid};

use crate::job::Job;
use crate::verdict::Value;
use crate::{Greek, Payoff};

/// A call is exercised this share of the expiry before a dividend, so as to get it.
const JUST_BEFORE: f64 = 1e-9;

/// The trade's own dates or, if it has none, about `count` that stand in for all times.
///
/// Those are equally spaced between cash dividends, and come in pairs, so that every second one makes
/// a grid of the same kind.
pub(super) fn grid(job: &Job<'_>, count: usize) -> Result<TimeGrid> {
    let trade = &job.request.trade;
    if let Some(own) = trade.grid()? {
        return Ok(own);
    }
    let lead = if trade.payoff == Payoff::AmericanCall { JUST_BEFORE * trade.expiry } else { 0.0 };
    let is_inside = |time: &f64| {
        *time > 1e-6 * trade.expiry && *time < trade.expiry * (1.0 - 0.5 * JUST_BEFORE)
    };
    let mut ends: Vec<_> =
        job.asset.carry.dividend_times().map(|time| time - lead).filter(is_inside).collect();
    if ends.is_empty() {
        return TimeGrid::uniform(trade.expiry, count);
    }
    ends.push(trade.expiry);
    let mut dates = Vec::new();
    for (start, &end) in [0.0].iter().chain(&ends).zip(&ends) {
        let parts =
            ((count as f64 * (end - start) / trade.expiry).ceil() as usize).next_multiple_of(2);
        dates.extend(
            (0..parts).rev().map(|left| end - (end - start) * (left as f64 / parts as f64)),
        );
    }
    TimeGrid::new(&dates)
}

/// When the contract on the paths pays: at their last date, which may come before the expiry.
fn payment_date(job: &Job<'_>) -> f64 {
    let trade = &job.request.trade;
    match trade.dates.last() {
        Some(&last) if !job.style().reads_expiry() && !trade.is_continuous() => last,
        _ => trade.expiry,
    }
}

/// What paying at expiry does to a contract that would pay at its last fixing.
pub(super) fn delay_discount(job: &Job<'_>) -> f64 {
    job.asset.discount(job.request.trade.expiry) / job.asset.discount(payment_date(job))
}

/// Makes such a contract's value that of one that pays at expiry.
pub(super) fn delay_payment(job: &Job<'_>, value: &mut Value) {
    value.scale(delay_discount(job));
    let delay = job.request.trade.expiry - payment_date(job);
    for (_, rho) in value.greeks.iter_mut().filter(|(greek, _)| *greek == Greek::Rho) {
        rho.value -= delay * value.price;
        rho.error += delay * (value.error + value.bias.unwrap_or(0.0));
    }
}
