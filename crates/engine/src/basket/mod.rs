//! Options on several Black–Scholes assets.

mod least_squares;
mod paths;

pub(crate) use least_squares::{least_squares, takes_least_squares};
pub(crate) use paths::BasketPaths;
use scmc_core::{Block, Error, Result, check};
use scmc_polymodel::BlackScholes;

use crate::asset::one_each;
use crate::{Market, Payoff, Rates, Trade};

/// The assets, and the one value that a payoff forms of them.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Basket {
    model: BlackScholes,
    spots: Vec<f64>,
    weights: Vec<f64>,
    pub(crate) greatest_vol: f64,
    /// Whether that value is the least of the weighted assets, and not their sum.
    is_least: bool,
}

impl Basket {
    pub(crate) fn new(market: &Market, vols: &[f64], corr: &[f64], trade: &Trade) -> Result<Self> {
        let assets = check::count("number of spots", market.spot.len(), 1..=1000)?;
        let is_least = trade.payoff == Payoff::MinPut;
        let vols = one_each("number of vols", vols, assets, "spot")?;
        // With one date, a curve is as good as its zero rate until then.
        let time = if trade.expiry > 0.0 { trade.expiry.min(1000.0) } else { 1.0 };
        let zero_rate = |rates: &Rates, is_yield| match rates {
            Rates::Flat(rate) => Ok(*rate),
            _ => Ok(rates.curve(is_yield)?.integral(time) / time),
        };
        let divs = market.div.iter().map(|div| zero_rate(div, true)).collect::<Result<Vec<_>>>()?;
        let divs = if divs.is_empty() { vec![0.0] } else { divs };
        let model = BlackScholes::new(&market.spot, &vols)?
            .with_rate(zero_rate(&market.rate, false)?)?
            .with_dividends(&one_each("number of dividends", &divs, assets, "spot")?)?;
        let model = match *corr {
            [] => model,
            [corr] => model.with_correlation(corr)?,
            _ if corr.len() == assets * assets => model.with_correlations(corr)?,
            _ => {
                let expected = format!("1, or {}: the matrix, row by row", assets * assets);
                return Err(Error::invalid("number of correlations", corr.len() as f64, expected));
            }
        };
        let usual = [if is_least { 1.0 } else { 1.0 / assets as f64 }];
        let weights = if trade.weights.is_empty() { &usual[..] } else { &trade.weights };
        let weights = one_each("number of weights", weights, assets, "spot")?;
        check::all_within("weights", &weights, if is_least { 1e-20 } else { -1e20 }..=1e20)?;
        if weights.iter().all(|&weight| weight == 0.0) {
            return Err(Error::invalid("weights", 0.0, "other than 0 for some asset"));
        }
        if trade.expiry > 0.0 {
            divs.iter().try_for_each(|&div| check::growth("div", div, trade.expiry).map(drop))?;
        }
        let greatest_vol = vols.into_iter().fold(0.0, f64::max);
        Ok(Self { model, spots: market.spot.clone(), weights, greatest_vol, is_least })
    }

    fn combine(&self, spots: impl Iterator<Item = f64>) -> f64 {
        let weighted = spots.zip(&self.weights).map(|(spot, weight)| spot * weight);
        if self.is_least { weighted.fold(f64::INFINITY, f64::min) } else { weighted.sum() }
    }

    /// Writes each path's value, from a row of spots for each asset.
    fn combine_rows(&self, spots: &Block, values: &mut [f64]) {
        values.fill(if self.is_least { f64::INFINITY } else { 0.0 });
        for (asset, weight) in self.weights.iter().enumerate() {
            for (value, spot) in values.iter_mut().zip(spots.row(asset)) {
                *value =
                    if self.is_least { value.min(weight * spot) } else { *value + weight * spot };
            }
        }
    }

    pub(crate) fn spot(&self) -> f64 {
        self.combine(self.spots.iter().copied())
    }

    /// The value today, with a short position counted as long.
    pub(crate) fn size(&self) -> f64 {
        self.combine(
            self.spots.iter().zip(&self.weights).map(|(spot, weight)| spot.copysign(*weight)),
        )
    }

    /// A spread can end below zero.
    pub(crate) fn least_strike(&self) -> f64 {
        if self.weights.iter().any(|&weight| weight < 0.0) { -1e80 } else { 0.0 }
    }

    pub(crate) fn discount(&self, expiry: f64) -> Result<f64> {
        self.model.discount(expiry)
    }

    /// Whether an asset's log-variance is over 1, past which a sample variance settles slowly.
    fn has_heavy_tail(&self, expiry: f64) -> bool {
        self.greatest_vol.powi(2) * expiry > 1.0
    }

    /// Whether parity leaves the payoff unbounded under a heavy tail: a short leg can go far down.
    pub(crate) fn is_heavy_spread(&self, expiry: f64) -> bool {
        self.least_strike() < 0.0 && self.has_heavy_tail(expiry)
    }
}
