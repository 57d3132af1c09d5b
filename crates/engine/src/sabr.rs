//! A request's SABR model, with or without its boundary.

use scmc_core::{Error, Result};
use scmc_sabr::{NormalSabr, Sabr};

use crate::asset::Dynamics;
use crate::job::Job;
use crate::request::Style;
use crate::{Boundary, Request, Scheme};

/// The two ways to price at or below zero.
const REMEDIES: &str = "for negative rates, set a larger `shift`, or `boundary` free with `beta` 0";

/// From α, β, ν, ρ and the shift.
pub(crate) fn dynamics(
    request: &Request,
    [alpha, beta, nu, rho, shift]: [f64; 5],
    boundary: Boundary,
) -> Result<Dynamics> {
    let forward = request.market.spot[0];
    if boundary == Boundary::Free {
        check_free(request, beta, shift)?;
        let model = NormalSabr::builder().forward(forward).alpha(alpha).nu(nu).rho(rho);
        return model.build().map(Dynamics::NormalSabr);
    }
    if shift >= 0.0 {
        check_above_boundary(request, shift)?;
    }
    let model = Sabr::builder().forward(forward).shift(shift);
    model.alpha(alpha).beta(beta).nu(nu).rho(rho).build().map(Dynamics::Sabr)
}

fn check_above_boundary(Request { market, trade, .. }: &Request, shift: f64) -> Result<()> {
    let (forward, least) = (market.spot[0], 0.0 - shift);
    if forward <= least {
        let expected = format!("above minus the shift, {least}: {REMEDIES}");
        return Err(Error::invalid("forward", forward, expected));
    }
    match trade.strike.iter().find(|&&strike| strike < least) {
        Some(&strike) if !trade.payoff.style().is_on_returns() => Err(Error::invalid(
            "strike",
            strike,
            format!("at least minus the shift, {least}: {REMEDIES}"),
        )),
        _ => Ok(()),
    }
}

fn check_free(request: &Request, beta: f64, shift: f64) -> Result<()> {
    let (payoff, scheme) = (request.trade.payoff, request.method.scheme);
    for (name, value) in [("beta", beta), ("shift", shift)] {
        if value != 0.0 {
            return Err(Error::invalid(name, value, "0 with `boundary` free"));
        }
    }
    let style = payoff.style();
    if style.is_on_returns() || matches!(style, Style::Geometric | Style::Autocall) {
        return Err(Error::incompatible(format!(
            "`payoff` {payoff} needs a forward that stays positive, and with `boundary` free it does not"
        )));
    } else if matches!(scheme, Scheme::Cev | Scheme::ChoiHuKwok | Scheme::Islah) {
        return Err(Error::incompatible(format!(
            "`scheme` {scheme} absorbs the forward; with `boundary` free take pde, hagan or simulation"
        )));
    }
    Ok(())
}

/// The size against which a price is large or small. The forward itself may be 0.
pub(crate) fn normal_size(model: &NormalSabr, expiry: f64) -> f64 {
    model.forward().abs().max(model.alpha() * expiry.sqrt()).max(1e-30)
}

/// Whether a simulated payoff is unbounded in a tail that is heavy. Without a boundary a put's is
/// too, which the pricer does not know.
pub(crate) fn has_heavy_tails(job: &Job<'_>) -> bool {
    let trade = &job.request.trade;
    let Dynamics::NormalSabr(model) = &job.asset.dynamics else { return false };
    let is_cut_off = job.style() == Style::KnockOut && trade.lower.is_some();
    let is_put = job.style().has_strike() && trade.payoff.vanilla() == scmc_pricing::Payoff::Put;
    let is_unbounded =
        matches!(job.style(), Style::European | Style::Floating) || is_put && !is_cut_off;
    model.has_heavy_tails(trade.expiry) && is_unbounded && !trade.payoff.is_digital()
}
