//! From a file's quotes to a fitted model.
//!
//! [`market`] finds each expiry's forward and discount factor, by [`parity`] where it can. [`clean`] turns
//! the quotes into volatilities, or drops them. [`solve`] fits the model, and [`report`], [`warnings`] and
//! [`plot`] tell the user how that went.

mod clean;
mod market;
mod parity;
mod plot;
mod report;
mod solve;
mod warnings;

pub use report::{Fit, FittedExpiry, FittedQuote};
use scmc_calibration::{Convention, Search};
use scmc_core::{Error, Result, check};
use scmc_files::{QuoteFile, VolType};
use serde::{Deserialize, Serialize};

use crate::request::word::words;
use crate::{Boundary, Rates, Scheme};

/// The model that is to be fitted.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Family {
    /// One Heston model for all expiries.
    Heston {
        /// The times at which κ, θ, σ and ρ may change, in order.
        breaks: Vec<f64>,
    },
    /// A SABR model for each expiry.
    Sabr {
        /// [`Scheme::Hagan`], which [`Scheme::Auto`] takes, or [`Scheme::Pde`].
        scheme: Scheme,
        /// How far below zero the forward is absorbed. Lognormal volatilities are taken as shifted so.
        shift: f64,
        /// Whether it is absorbed at all.
        boundary: Boundary,
    },
}

words! {
    /// How much each quote's error in volatility counts.
    #[derive(Default)]
    Weights for "weights";
    /// Every error in volatility counts alike.
    Equal = "equal" as default,
    /// Each error counts in units of its bid-ask spread.
    Spread = "spread",
}

/// A request to fit a model to quotes, by least squares in volatility.
///
/// Its fields have the names of the command's flags. The spot and the date come with the quotes.
///
/// ```
/// use scmc_engine::{Calibration, Payoff, Request, Trade, files};
///
/// let table = "Spot: 100\nstrike,3m,1y,2y\n90,23.2%,20.6%,19.5%\n100,19%,17.6%,17.6%\n110,15.8%,15.1%,15.9%\n";
/// let quotes = files::read_quotes(table.as_bytes(), &Default::default())?;
/// let fit = Calibration::heston().rate(0.0).fit(&quotes)?;
/// assert!(fit.converged && fit.rmse < 0.002);
///
/// let (model, market) = fit.model.at(1.0)?;
/// let report = Request::new(model, market, Trade::new(Payoff::Call, 1.0).strike(100.0)).price()?;
/// assert!((report.results[0].price - 7.0).abs() < 0.1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Calibration {
    /// What to fit.
    pub family: Family,
    /// The interest rate, instead of the file's.
    pub rate: Option<Rates>,
    /// The dividend yield, instead of the file's.
    pub div: Option<Rates>,
    /// Takes forwards and discount factors from the file and the rates, even where calls and puts imply them.
    #[serde(default)]
    pub no_parity: bool,
    /// Where a call and a put have one strike, fits the one in the money as well.
    #[serde(default)]
    pub both_sides: bool,
    /// The least and the most years to expiry that are fitted. `None` is no limit.
    #[serde(default)]
    pub expiries: [Option<f64>; 2],
    /// The same for strikes,
    #[serde(default)]
    pub strikes: [Option<f64>; 2],
    /// and for a strike over its forward.
    #[serde(default)]
    pub moneyness: [Option<f64>; 2],
    /// How the errors are weighted.
    #[serde(default)]
    pub weights: Weights,
    /// Fixed or bounded parameters, and any start.
    #[serde(default)]
    pub search: Search,
}

impl Calibration {
    /// The most expiries that quotes may have.
    pub const MAX_EXPIRIES: usize = 2000;

    /// A fit of this model to every usable quote, unweighted, with every parameter free.
    pub fn new(family: Family) -> Self {
        Self {
            family,
            rate: None,
            div: None,
            no_parity: false,
            both_sides: false,
            expiries: [None; 2],
            strikes: [None; 2],
            moneyness: [None; 2],
            weights: Weights::default(),
            search: Search::default(),
        }
    }

    /// For Heston with constant parameters.
    pub fn heston() -> Self {
        Self::new(Family::Heston { breaks: Vec::new() })
    }

    /// For SABR by Hagan's expansion, with no shift.
    pub fn sabr() -> Self {
        Self::new(Family::Sabr { scheme: Scheme::Auto, shift: 0.0, boundary: Boundary::Absorbing })
    }

    /// Sets the interest rate: a number, or a curve.
    #[must_use]
    pub fn rate(self, rate: impl Into<Rates>) -> Self {
        Self { rate: Some(rate.into()), ..self }
    }

    /// Sets [`search`](#structfield.search).
    #[must_use]
    pub fn search(self, search: Search) -> Self {
        Self { search, ..self }
    }

    /// Fits the model. A search that stops early is not an error: see [`Fit::converged`].
    pub fn fit(&self, file: &QuoteFile) -> Result<Fit> {
        for (name, range) in
            [("expiries", self.expiries), ("strikes", self.strikes), ("moneyness", self.moneyness)]
        {
            let low = check::number(name, range[0].unwrap_or(f64::NEG_INFINITY))?;
            if check::number(name, range[1].unwrap_or(f64::INFINITY))? < low {
                return Err(Error::incompatible(format!("`{name}` must have its lower end first")));
            }
        }
        let convention = self.convention(file)?;
        let mut dropped = clean::Dropped::new(file);
        let groups = clean::by_expiry(file, &mut dropped)?;
        let mut market = market::find(self, file, &groups)?;
        let mut slices = Vec::new();
        for (rows, terms) in groups.iter().zip(&market.terms) {
            slices.extend(clean::slice(self, file, convention, (rows, terms), &mut dropped)?);
        }
        if slices.is_empty() {
            return Err(dropped.none_left(file));
        }
        let fitted = solve::fit(self, convention, &slices)?;
        let model = market.model_file(self, file, &slices, &fitted.solutions)?;
        let mut fit = Fit::new(model, file, &slices, fitted, dropped);
        fit.reading.append(&mut market.reading);
        fit.warnings = [market.warnings, warnings::of(self, &fit)].concat();
        Ok(fit)
    }

    fn convention(&self, file: &QuoteFile) -> Result<Convention> {
        Ok(match self.family {
            _ if file.vol_type == VolType::Normal => Convention::Normal,
            Family::Sabr { boundary: Boundary::Free, .. }
                if file.values == scmc_files::Values::Prices =>
            {
                Convention::Normal
            }
            Family::Sabr { shift, .. } => {
                Convention::Lognormal(check::within("shift", shift, 0.0..=1e15)?)
            }
            Family::Heston { .. } => Convention::BLACK,
        })
    }
}

/// The middle one of some numbers.
fn median(numbers: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut numbers: Vec<_> = numbers.into_iter().collect();
    let middle = numbers.len().checked_sub(1)? / 2;
    Some(*numbers.select_nth_unstable_by(middle, f64::total_cmp).1)
}
