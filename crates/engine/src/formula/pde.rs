//! SABR prices from the model's own equation.

use scmc_core::Result;
use scmc_pricing::Payoff;
use scmc_sabr::{NormalSabr, Sabr, StrikePrices};

use crate::job::Job;
use crate::request::Style;
use crate::verdict::Value;

pub(super) const DOMAIN: &str = "a call, put or digital on the last forward";
/// With no stated tolerance the grids aim at this share of the default one. It costs a few
/// milliseconds, and gives the wings their implied volatilities.
const DEFAULT_SHARE: f64 = 0.1;
/// A relative tolerance is first taken to be of a price of this share of the scale.
const USUAL_PRICE: f64 = 0.01;
/// How often it is solved again for the prices that it then finds.
const MAX_RETRIES: usize = 2;

/// A value for each strike, if the trade is European.
pub(super) fn absorbed(job: &Job<'_>, model: &Sabr) -> Result<Option<Vec<Value>>> {
    let share = if job.request.accuracy.has_stated_tolerance() { 1.0 } else { DEFAULT_SHARE };
    (job.style() == Style::European).then(|| solve(job, model, share)).transpose()
}

/// A European trade's values, aiming at this share of its tolerance.
pub(crate) fn solve(job: &Job<'_>, model: &Sabr, share: f64) -> Result<Vec<Value>> {
    let trade = &job.request.trade;
    let aim = |price| share * job.aim(price);
    let to = |tolerance: f64| {
        let solver = if trade.payoff.is_digital() { Sabr::pde_digitals } else { Sabr::pde_prices };
        let undiscounted = tolerance / job.asset.discount(trade.expiry);
        let tolerance = undiscounted.clamp(f64::MIN_POSITIVE, f64::MAX);
        solver(model, &trade.strike, trade.expiry, tolerance).map(|prices| values(job, &prices))
    };
    let mut tolerance = aim(USUAL_PRICE * job.scale());
    let mut found = to(tolerance)?;
    for _ in 0..MAX_RETRIES {
        let missed = found.iter().filter(|value| value.error > aim(value.price));
        let needed = missed.map(|value| aim(value.price)).fold(f64::INFINITY, f64::min);
        if needed >= tolerance {
            break;
        }
        tolerance = 0.5 * needed;
        found = to(tolerance)?;
    }
    Ok(found)
}

/// The same without a boundary, where the equation has a known solution.
pub(super) fn free(job: &Job<'_>, model: &NormalSabr) -> Result<Option<Vec<Value>>> {
    if job.style() != Style::European {
        return Ok(None);
    }
    let trade = &job.request.trade;
    let solver = if trade.payoff.is_digital() { NormalSabr::digitals } else { NormalSabr::prices };
    Ok(Some(values(job, &solver(model, &trade.strike, trade.expiry)?)))
}

/// The trade's side of each pair, discounted.
fn values(job: &Job<'_>, prices: &[StrikePrices]) -> Vec<Value> {
    let trade = &job.request.trade;
    let discount = job.asset.discount(trade.expiry);
    let is_call = matches!(trade.payoff.vanilla(), Payoff::Call | Payoff::DigitalCall);
    let value = |prices: &StrikePrices| {
        let price = if is_call { prices.call } else { prices.put };
        Value::unbiased(discount * price, discount * prices.error)
    };
    prices.iter().map(value).collect()
}
