//! A request's model and market, checked and joined.

use std::ops::RangeInclusive;

use scmc_core::{Error, Result, check};
use scmc_heston::Heston;
use scmc_sabr::Sabr;

use crate::basket::Basket;
use crate::{Model, Request};

/// What a trade is written on.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Asset {
    Heston(Heston),
    Sabr(Sabr),
    Basket(Basket),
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
        let div = market.div.first().copied().unwrap_or(0.0);
        Ok(match *model {
            Model::Heston { v0, kappa, theta, sigma, rho } => {
                let model = Heston::builder().spot(market.spot[0]).rate(market.rate).dividend(div);
                Self::Heston(model.v0(v0).kappa(kappa).theta(theta).sigma(sigma).rho(rho).build()?)
            }
            Model::Sabr { .. } if div != 0.0 => {
                return Err(Error::invalid("div", div, "0 for SABR, whose spot is the forward"));
            }
            Model::Sabr { alpha, beta, nu, rho, shift } => {
                let model = Sabr::builder().forward(market.spot[0]).shift(shift).rate(market.rate);
                Self::Sabr(model.alpha(alpha).beta(beta).nu(nu).rho(rho).build()?)
            }
            Model::Basket { ref vol, ref corr } => {
                Self::Basket(Basket::new(market, vol, corr, trade)?)
            }
        })
    }

    /// The value today of what the strike is set against.
    pub(crate) fn spot(&self) -> f64 {
        match self {
            Self::Heston(model) => model.spot(),
            Self::Sabr(model) => model.forward(),
            Self::Basket(basket) => basket.spot(),
        }
    }

    /// The size against which a price is large or small.
    pub(crate) fn size(&self, expiry: f64) -> f64 {
        match self {
            Self::Heston(model) => model.spot(),
            Self::Sabr(model) => {
                // A shift can leave both the forward and its moves far below the shifted level.
                let level = model.forward() + model.shift();
                let typical_move = level * model.local_volatility() * expiry.sqrt();
                level.min(model.forward().abs().max(typical_move))
            }
            Self::Basket(basket) => basket.size(),
        }
    }

    /// Roughly, the standard deviation of the log-spot.
    pub(crate) fn deviation(&self, time: f64) -> f64 {
        let volatility = match self {
            Self::Heston(model) => {
                let midway = model.variance_process().mean((0.5 * time).max(1e-12));
                midway.unwrap_or(model.v0()).sqrt()
            }
            Self::Sabr(model) => model.local_volatility(),
            Self::Basket(basket) => basket.greatest_vol,
        };
        volatility * time.sqrt()
    }

    /// How fast the volatility changes, a year.
    pub(crate) fn pace(&self) -> f64 {
        match self {
            Self::Heston(model) => model.kappa(),
            Self::Sabr(model) => model.nu().powi(2),
            Self::Basket(_) => 0.0,
        }
    }

    pub(crate) fn discount(&self, expiry: f64) -> Result<f64> {
        match self {
            Self::Heston(model) => model.discount(expiry),
            Self::Sabr(model) => model.discount(expiry),
            Self::Basket(basket) => basket.discount(expiry),
        }
    }

    pub(crate) fn strikes(&self) -> RangeInclusive<f64> {
        match self {
            Self::Heston(_) => 1e-80..=1e80,
            Self::Sabr(model) => 0.0 - model.shift()..=1e20,
            Self::Basket(basket) => basket.least_strike()..=1e80,
        }
    }
}
