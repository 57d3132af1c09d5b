//! A request's model and market, checked and joined.

use std::ops::RangeInclusive;

use scmc_core::bump::{RiskFactor, RiskFactors};
use scmc_core::{Error, Result, TimeGrid, check};
use scmc_heston::{Heston, PiecewiseHeston};
use scmc_pricing::Carry;
use scmc_sabr::{NormalSabr, Sabr};

use crate::basket::Basket;
use crate::{Market, Model, Rates, Request};

/// How an asset moves. The models of one asset have no rates: those are the [`Carry`]'s.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Dynamics {
    /// Of the spot less its cash dividends.
    Heston(PiecewiseHeston),
    Sabr(Sabr),
    NormalSabr(NormalSabr),
    Basket(Basket),
}

/// What a trade is written on.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Asset {
    pub(crate) dynamics: Dynamics,
    pub(crate) carry: Carry,
    /// The value today of what the strike is set against.
    pub(crate) spot: f64,
}

/// One value for each of so many things, from that many or from one for all.
pub(crate) fn one_each<T: Clone>(
    name: &'static str,
    values: &[T],
    count: usize,
    thing: &str,
) -> Result<Vec<T>> {
    match values {
        [value] => Ok(vec![value.clone(); count]),
        _ if values.len() == count => Ok(values.to_vec()),
        _ if count == 1 => {
            Err(Error::invalid(name, values.len() as f64, format!("1, since there is one {thing}")))
        }
        _ => Err(Error::invalid(
            name,
            values.len() as f64,
            format!("1, or {count}: one for each {thing}"),
        )),
    }
}

fn carry(market: &Market, model: &Model) -> Result<Carry> {
    let rate = market.rate.curve(false)?;
    let has_yield = market.div.iter().any(|div| *div != Rates::Flat(0.0));
    let dividend_yield = match model {
        Model::Sabr { .. } if has_yield || !market.dividends.is_empty() => {
            return Err(Error::incompatible(
                "SABR is a model of the forward, and takes no `div` or `dividends`",
            ));
        }
        Model::Basket { .. } if !market.dividends.is_empty() => {
            return Err(Error::incompatible("a basket takes no cash `dividends`"));
        }
        // A forward does not grow, and a basket's assets have their own yields.
        Model::Sabr { .. } | Model::Basket { .. } => rate.clone(),
        _ => market.div.first().unwrap_or(&Rates::default()).curve(true)?,
    };
    Carry::new(rate, dividend_yield).with_dividends(&market.dividends).map_err(
        |error| match error {
            Error::InvalidParameter { name, value, expected, .. } => {
                let name = match name {
                    "a cash dividend" => "an amount in `dividends`",
                    "the time of a cash dividend" => "a time in `dividends`",
                    _ => "the number of `dividends`",
                };
                Error::invalid(name, value, expected)
            }
            error => error,
        },
    )
}

/// `lists` has κ, θ, σ and ρ.
fn heston(spot: f64, v0: f64, breaks: &[f64], lists: [&[f64]; 4]) -> Result<PiecewiseHeston> {
    let pieces =
        check::count("the number of `breaks`", breaks.len(), 0..=PiecewiseHeston::MAX_PIECES - 1)?
            + 1;
    let each = |name, list| one_each(name, list, pieces, "piece that `breaks` makes");
    let kappas = each("the number of `kappa` values", lists[0])?;
    let thetas = each("the number of `theta` values", lists[1])?;
    let sigmas = each("the number of `sigma` values", lists[2])?;
    let rhos = each("the number of `rho` values", lists[3])?;
    let piece = |k: usize| {
        Heston::builder()
            .spot(spot)
            .v0(v0)
            .kappa(kappas[k])
            .theta(thetas[k])
            .sigma(sigmas[k])
            .rho(rhos[k])
            .build()
    };
    let add_break =
        |model: PiecewiseHeston, (k, &time): (usize, &f64)| model.with_break(time, &piece(k + 1)?);
    breaks.iter().enumerate().try_fold(piece(0)?.into(), add_break)
}

impl Asset {
    pub(crate) fn new(request: &Request) -> Result<Self> {
        let Request { model, market, trade, .. } = request;
        let is_basket = matches!(model, Model::Basket { .. });
        if is_basket != trade.payoff.is_on_basket() {
            let needed = if is_basket { "one asset" } else { "a basket" };
            return Err(Error::incompatible(format!("`payoff` {} is for {needed}", trade.payoff)));
        } else if !is_basket {
            check::count("number of spots", market.spot.len(), 1..=1)?;
            check::count("number of dividends", market.div.len(), 0..=1)?;
        }
        let carry = carry(market, model)?;
        let net_spot = || {
            let spot = check::within("spot", market.spot[0], 1e-50..=1e50)?;
            carry.net_spot(spot).map_err(|_| {
                Error::invalid(
                    "the value today of `dividends`",
                    carry.escrow(0.0),
                    format!("less than the spot, {spot}"),
                )
            })
        };
        let dynamics = match model {
            &Model::Heston { v0, kappa, theta, sigma, rho } => Dynamics::Heston(heston(
                net_spot()?,
                v0,
                &[],
                [&[kappa], &[theta], &[sigma], &[rho]],
            )?),
            Model::PiecewiseHeston { v0, breaks, kappa, theta, sigma, rho } => {
                Dynamics::Heston(heston(net_spot()?, *v0, breaks, [kappa, theta, sigma, rho])?)
            }
            &Model::Sabr { alpha, beta, nu, rho, shift, boundary } => {
                crate::sabr::dynamics(request, [alpha, beta, nu, rho, shift], boundary)?
            }
            Model::Basket { vol, corr } => Dynamics::Basket(Basket::new(market, vol, corr, trade)?),
        };
        let spot =
            if let Dynamics::Basket(basket) = &dynamics { basket.spot() } else { market.spot[0] };
        Ok(Self { dynamics, carry, spot })
    }

    pub(crate) fn risk_factors(&self, grid: &TimeGrid) -> Result<RiskFactors> {
        let own = match &self.dynamics {
            Dynamics::Heston(model) => model.risk_factors(grid),
            Dynamics::Sabr(model) => model.risk_factors(grid),
            Dynamics::NormalSabr(model) => model.risk_factors(grid),
            Dynamics::Basket(_) => return Err(Error::incompatible("a basket has no Greeks")),
        };
        Ok(RiskFactors { spot: self.spot, ..own })
    }

    /// The asset with one input moved.
    pub(crate) fn bumped(&self, factor: RiskFactor, by: f64) -> Result<Self> {
        let (carry, net_move) = self.carry.bumped(factor, by, self.heston().is_none());
        // The rate is the market's alone.
        let own = if factor == RiskFactor::Rate { 0.0 } else { by };
        let dynamics = match &self.dynamics {
            Dynamics::Heston(model) => {
                Dynamics::Heston(model.bumped(factor, own)?.bumped(RiskFactor::Spot, net_move)?)
            }
            Dynamics::Sabr(model) => Dynamics::Sabr(model.bumped(factor, own)?),
            Dynamics::NormalSabr(model) => Dynamics::NormalSabr(model.bumped(factor, own)?),
            Dynamics::Basket(_) => return Err(Error::incompatible("a basket has no Greeks")),
        };
        let spot = if factor == RiskFactor::Spot { self.spot + by } else { self.spot };
        Ok(Self { dynamics, carry, spot })
    }

    pub(crate) fn heston(&self) -> Option<&PiecewiseHeston> {
        if let Dynamics::Heston(model) = &self.dynamics { Some(model) } else { None }
    }

    /// The size against which a price is large or small.
    pub(crate) fn size(&self, expiry: f64) -> f64 {
        match &self.dynamics {
            Dynamics::Heston(_) => self.spot,
            Dynamics::Sabr(model) => {
                // A shift can leave both the forward and its moves far below the shifted level.
                let level = model.forward() + model.shift();
                level.min(model.forward().abs().max(level * self.deviation(expiry)))
            }
            Dynamics::NormalSabr(model) => crate::sabr::normal_size(model, expiry),
            Dynamics::Basket(basket) => basket.size(),
        }
    }

    /// Roughly, the standard deviation of the log-spot.
    pub(crate) fn deviation(&self, time: f64) -> f64 {
        match &self.dynamics {
            Dynamics::Heston(model) => {
                model.mean_integrated_variance(time.max(0.0)).unwrap_or(0.0).sqrt()
            }
            Dynamics::Sabr(model) => model.local_volatility() * time.sqrt(),
            Dynamics::NormalSabr(model) => model.alpha() * time.sqrt() / self.size(time),
            Dynamics::Basket(basket) => basket.greatest_vol * time.sqrt(),
        }
    }

    /// The most that a Heston parameter is in any piece; 0 for another model.
    pub(crate) fn greatest(&self, parameter: fn(&Heston) -> f64) -> f64 {
        let pieces = self.heston().map_or(&[][..], PiecewiseHeston::pieces);
        pieces.iter().map(|(_, piece)| parameter(piece)).fold(0.0, f64::max)
    }

    /// How fast the volatility changes, a year.
    pub(crate) fn pace(&self) -> f64 {
        match &self.dynamics {
            Dynamics::Sabr(model) => model.nu().powi(2),
            Dynamics::NormalSabr(model) => model.nu().powi(2),
            _ => self.greatest(Heston::kappa),
        }
    }

    pub(crate) fn discount(&self, time: f64) -> f64 {
        self.carry.discount(time)
    }

    /// The expected spot of a single asset.
    pub(crate) fn forward(&self, time: f64) -> f64 {
        (self.spot - self.carry.escrow(0.0)) * self.carry.growth(time) + self.carry.escrow(time)
    }

    /// A level of the spot at `time`, in the units of the model, which has no rates or dividends.
    pub(crate) fn in_model(&self, level: f64, time: f64) -> f64 {
        (level - self.carry.escrow(time)) / self.carry.growth(time)
    }

    pub(crate) fn has_cash_dividends(&self) -> bool {
        self.carry.escrow(0.0) > 0.0
    }

    pub(crate) fn strikes(&self) -> RangeInclusive<f64> {
        match &self.dynamics {
            Dynamics::Heston(_) => 1e-80..=1e80,
            Dynamics::Sabr(model) => 0.0 - model.shift()..=1e20,
            Dynamics::NormalSabr(_) => -1e20..=1e20,
            Dynamics::Basket(basket) => basket.least_strike()..=1e80,
        }
    }
}
