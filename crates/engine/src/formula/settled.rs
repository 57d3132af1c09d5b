//! Trades whose payoff is known already.

use crate::job::Job;
use crate::request::Style;
use crate::verdict::{Found, Value};

/// What an expired trade is struck on. Its fixings are the past ones or, with none, today's spot.
fn underlying(job: &Job<'_>) -> f64 {
    let (trade, spot) = (&job.request.trade, job.asset.spot);
    let fixings = if trade.past.is_empty() { &[spot][..] } else { &trade.past };
    let watched = || fixings.iter().copied().chain(trade.is_continuous().then_some(spot));
    let (highest, lowest) =
        (watched().fold(f64::MIN, f64::max), watched().fold(f64::MAX, f64::min));
    let is_call = trade.payoff.vanilla() == scmc_pricing::Payoff::Call;
    match job.style() {
        Style::Asian => fixings.iter().sum::<f64>() / fixings.len() as f64,
        Style::Geometric if fixings.len() > 1 => {
            (fixings.iter().map(|x| x.ln()).sum::<f64>() / fixings.len() as f64).exp()
        }
        Style::Geometric => fixings[0],
        Style::Lookback if is_call => highest,
        Style::Lookback => lowest,
        Style::Floating => spot - if is_call { lowest } else { highest },
        _ => spot,
    }
}

/// The discounted payoff of a trade that has expired, or that a touch of its barrier has ended.
pub(crate) fn settled(job: &Job<'_>) -> Found {
    let (trade, is_touched, underlying) = (&job.request.trade, job.is_touched(), underlying(job));
    let (lower, upper) = trade.corridor();
    let paid = |&strike: &f64| match job.style() {
        Style::KnockOut if is_touched => trade.rebate.unwrap_or(0.0),
        Style::KnockIn if !is_touched => trade.rebate.unwrap_or(0.0),
        Style::NoTouch => f64::from(!is_touched),
        Style::OneTouch => f64::from(is_touched),
        Style::Autocall if underlying >= upper => 1.0 + trade.coupon.unwrap_or(0.0),
        Style::Autocall if underlying >= lower => 1.0,
        Style::Autocall => underlying / strike,
        _ => trade.pays_on(underlying, strike),
    };
    let strikes = if job.style().has_strike() { &trade.strike[..] } else { &[0.0] };
    let discount = job.asset.discount(trade.expiry);
    let values =
        strikes.iter().map(|strike| Value::unbiased(discount * paid(strike), 0.0)).collect();
    let unused = super::unused_settings(job, "on a payoff that is already known");
    Found { values, scheme: "payoff", unused, ..Found::default() }
}
