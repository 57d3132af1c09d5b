//! Prices without simulation.

use scmc_core::{Error, Result, TimeGrid};
use scmc_heston::{Fourier, Heston};
use scmc_pricing::Payoff;
use scmc_sabr::{Cev, Sabr};

use crate::asset::Asset;
use crate::implied::{Smile, Volatility};
use crate::job::Job;
use crate::request::Style;
use crate::verdict::{Found, Value};
use crate::{Cause, Notice, Scheme, Word};

/// The CEV formula's error, as a fraction of the forward plus the strike.
const CEV_ACCURACY: f64 = 1e-11;
/// Past this relative error in its volatility, Hagan's expansion has broken down.
const HAGAN_LIMIT: f64 = 0.05;

/// The prices by an exact formula, if there is one and it works for these parameters.
pub(crate) fn fastest(job: &Job<'_>) -> Result<Option<Found>> {
    let scheme = match &job.asset {
        Asset::Heston(model) if job.style() == Style::Geometric => {
            let meets = |value: &Value| value.error <= job.aim(value.price);
            return Ok(geometric(job, model).ok().filter(|found| found.values.iter().all(meets)));
        }
        _ if job.style() != Style::European => return Ok(None),
        Asset::Heston(_) => Scheme::Fourier,
        Asset::Sabr(model) if model.nu() == 0.0 && !job.request.trade.payoff.is_digital() => {
            Scheme::Cev
        }
        _ => return Ok(None),
    };
    // The request has been checked, so a failure is the formula's own, and a simulation may do.
    Ok(price(job, scheme).ok())
}

pub(crate) fn price(job: &Job<'_>, scheme: Scheme) -> Result<Found> {
    let trade = &job.request.trade;
    let refuse = |what: &str| {
        let payoff = trade.payoff;
        Error::incompatible(format!(
            "`payoff` is {payoff}, but `scheme` {scheme} prices only {what}"
        ))
    };
    if let (Asset::Heston(model), Style::Geometric) = (&job.asset, job.style()) {
        return geometric(job, model);
    } else if job.style() != Style::European {
        let more = if scheme == Scheme::Fourier { " or on a geometric mean" } else { "" };
        return Err(refuse(&format!("payoffs on the last spot{more}")));
    }
    let (payoff, expiry, smile) = (trade.payoff.vanilla(), trade.expiry, Smile::of(job));
    let value = |&strike: &f64| match (&job.asset, &smile) {
        (Asset::Heston(model), _) => fourier(model, smile.as_ref(), payoff, strike, expiry),
        (Asset::Sabr(model), Some(smile)) if scheme == Scheme::Hagan => {
            hagan(model, smile, payoff, strike, expiry)
        }
        (Asset::Sabr(model), Some(_)) => cev(model, payoff, strike, expiry),
        _ => Err(refuse("a call or put")),
    };
    let values = trade.strike.iter().map(value).collect::<Result<_>>()?;
    let unused = unused_settings(job, &format!("with `scheme` {scheme}"));
    Ok(Found { values, scheme: scheme.word(), unused, ..Found::default() })
}

fn unused_settings(job: &Job<'_>, reason: &str) -> Vec<Notice> {
    let crate::Request { trade, accuracy, method, .. } = job.request;
    let mut names = [method.path_settings(), method.polynomial_settings()].concat();
    names.extend(accuracy.paths.map(|_| "paths"));
    // Under `auto`, a budget is a limit that a formula keeps.
    names.extend(accuracy.max_paths.filter(|_| method.scheme.is_formula()).map(|_| "max_paths"));
    names.extend(trade.fixings.filter(|_| job.style() == Style::European).map(|_| "fixings"));
    let unused = |name| Notice { cause: Cause::Unused, ..Notice::unused(name, reason) };
    names.into_iter().map(unused).collect()
}

fn fourier(
    model: &Heston,
    smile: Option<&Smile>,
    payoff: Payoff,
    strike: f64,
    expiry: f64,
) -> Result<Value> {
    let (pricer, discount) = (model.fourier(expiry)?, model.discount(expiry)?);
    let with_error = |price: f64, scale: f64| {
        Value::unbiased(price, Fourier::ACCURACY * discount * scale + 4.0 * f64::EPSILON * price)
    };
    let price = match (payoff, smile) {
        (Payoff::DigitalCall, _) => return Ok(with_error(pricer.digital_call(strike)?, 1.0)),
        (Payoff::DigitalPut, _) => return Ok(with_error(pricer.digital_put(strike)?, 1.0)),
        (_, Some(smile)) => {
            let (time_value, error) = pricer.time_value(strike)?;
            let price = time_value + smile.intrinsic(payoff, strike);
            let volatility = smile.invert(strike, time_value, error);
            return Ok(Value { volatility, ..with_error(price, model.forward(expiry)?) });
        }
        (Payoff::Call, None) => pricer.call(strike)?,
        (_, None) => pricer.put(strike)?,
    };
    Ok(with_error(price, model.forward(expiry)?))
}

fn geometric(job: &Job<'_>, model: &Heston) -> Result<Found> {
    let trade = &job.request.trade;
    let puts = model.geometric_puts(
        &TimeGrid::uniform(trade.expiry, trade.dates().unwrap_or(1))?,
        &trade.strike,
    )?;
    let (discount, is_call) =
        (model.discount(trade.expiry)?, trade.payoff.vanilla() == Payoff::Call);
    let value = |(k, strike): (usize, &f64)| {
        let parity = if is_call { puts.mean - discount * strike } else { 0.0 };
        Value::unbiased(puts.prices[k] + parity, puts.errors[k])
    };
    let values = trade.strike.iter().enumerate().map(value).collect();
    let unused = unused_settings(job, "with `scheme` fourier");
    Ok(Found { values, scheme: Scheme::Fourier.word(), unused, ..Found::default() })
}

fn cev(model: &Sabr, payoff: Payoff, strike: f64, expiry: f64) -> Result<Value> {
    if model.nu() != 0.0 {
        return Err(Error::invalid("nu", model.nu(), "0 for the CEV formula"));
    }
    let (forward, strike) = (model.forward() + model.shift(), strike + model.shift());
    let cev = Cev::builder().spot(forward).sigma(model.alpha()).beta(model.beta()).build()?;
    let price =
        if payoff == Payoff::Call { cev.call(strike, expiry) } else { cev.put(strike, expiry) }?;
    let discount = model.discount(expiry)?;
    Ok(Value::unbiased(discount * price, discount * CEV_ACCURACY * (forward + strike)))
}

fn hagan(model: &Sabr, smile: &Smile, payoff: Payoff, strike: f64, expiry: f64) -> Result<Value> {
    let volatility = model.lognormal_volatility(strike, expiry)?;
    let relative_error = model.expansion_error(strike, expiry)?;
    let at = |factor: f64| smile.price(payoff, strike, volatility * factor.clamp(0.0, 1e6));
    let price = at(1.0)?;
    let error = (at(1.0 + relative_error)? - price).max(price - at(1.0 - relative_error)?);
    let broken = Notice::new(
        Cause::Expansion,
        "Hagan's expansion has broken down at this expiry and strike; its error is only a guess, \
         so take another `scheme`",
    );
    Ok(Value {
        upper_bound: None,
        price,
        error: error.max(4.0 * f64::EPSILON * price).max(f64::MIN_POSITIVE),
        bias: None,
        volatility: (relative_error < 1.0)
            .then_some(Volatility { value: volatility, error: relative_error * volatility }),
        doubts: (relative_error > HAGAN_LIMIT).then_some(broken).into_iter().collect(),
    })
}

/// The discounted payoff of a trade whose outcome today's spot has settled: one that has expired,
/// or one that is dead because its continuous barrier has been touched.
pub(crate) fn settled(job: &Job<'_>) -> Result<Found> {
    let trade = &job.request.trade;
    let (spot, is_touched) = (job.asset.spot(), job.is_past_barrier());
    let rebate = trade.rebate.unwrap_or(0.0);
    let at_strikes = |pays: bool| {
        trade
            .strike
            .iter()
            .map(|&strike| if pays { trade.pays_on(spot, strike) } else { rebate })
            .collect()
    };
    let payoffs: Vec<_> = match job.style() {
        Style::NoTouch => vec![f64::from(!is_touched)],
        Style::OneTouch => vec![f64::from(is_touched)],
        Style::Floating => vec![0.0],
        Style::KnockOut => at_strikes(!is_touched),
        Style::KnockIn => at_strikes(is_touched),
        _ => at_strikes(true),
    };
    let discount = if trade.expiry > 0.0 { job.asset.discount(trade.expiry)? } else { 1.0 };
    let values =
        payoffs.into_iter().map(|payoff| Value::unbiased(discount * payoff, 0.0)).collect();
    let unused = unused_settings(job, "on a payoff that is already known");
    Ok(Found { values, scheme: "payoff", unused, ..Found::default() })
}
