//! The flags of each model of one asset, with its market.

use scmc_engine::{Boundary, Market, Model, Scheme};

use crate::failure::Failure;
use crate::flags::{real, word, word_among};
use crate::market::Calendar;
use crate::saved::Saved;

/// What `price` and `sample` need of a model's flags.
pub(crate) trait ModelFlags: clap::Args {
    fn saved(&self) -> &Saved;

    /// From the model file if there is one, with the flags in place of its values.
    fn model_and_market(
        &self,
        calendar: &Calendar,
        expiry: f64,
    ) -> Result<(Model, Market), Failure>;

    fn scheme(&self) -> Scheme;
}

#[derive(clap::Args)]
#[command(next_help_heading = "Model")]
pub(crate) struct HestonFlags {
    #[command(flatten)]
    saved: Saved,
    /// Price of the asset today
    #[arg(long, value_name = "S", required_unless_present = "model", value_parser = real)]
    spot: Option<f64>,
    /// Variance today: 0.04 is a volatility of 20%
    #[arg(long, value_name = "V", required_unless_present = "model", value_parser = real)]
    v0: Option<f64>,
    /// Speed at which the variance reverts, a year; 0 or more
    #[arg(long, value_name = "K", required_unless_present = "model", value_delimiter = ',', value_parser = real)]
    kappa: Vec<f64>,
    /// Long-run variance; 0 or more
    #[arg(long, value_name = "T", required_unless_present = "model", value_delimiter = ',', value_parser = real)]
    theta: Vec<f64>,
    /// Volatility of the variance; 0 or more
    #[arg(long, value_name = "S", required_unless_present = "model", value_delimiter = ',', value_parser = real)]
    sigma: Vec<f64>,
    /// Correlation of the asset and its variance, from -1 to 1
    #[arg(long, value_name = "R", required_unless_present = "model", value_delimiter = ',', value_parser = real)]
    rho: Vec<f64>,
    /// Times at which the parameters change. --kappa, --theta, --sigma and --rho then each take one
    /// value, or one for each piece
    #[arg(long, value_name = "T,…", value_delimiter = ',')]
    breaks: Vec<String>,
    /// Interest rate, continuously compounded: a number (0.05 or 5%), zero rates (6m:2%,1y:3%), or
    /// a file of them [default: 0]
    #[arg(long, value_name = "r")]
    rate: Option<String>,
    /// Dividend yield, in the same forms [default: 0]
    #[arg(long, value_name = "q")]
    div: Option<String>,
    /// Cash dividends; the spot less their present value follows the model
    #[arg(long, value_name = "T:X,…")]
    dividends: Option<String>,
    /// How to compute the price, or draw the paths
    #[arg(long, default_value = "simulation", value_parser = word_among(Scheme::is_for_heston))]
    scheme: Scheme,
}

/// The flag's value, or else the model file's. The parser has required one of them.
fn either<T>(name: &'static str, flag: Option<T>, saved: Option<T>) -> Result<T, Failure> {
    Ok(flag.or(saved).ok_or(scmc_core::Error::missing(name))?)
}

/// A model file's market or an empty one, at this level and with any rate that is given.
fn market(
    saved: Option<Market>,
    level: f64,
    rate: Option<&str>,
    calendar: &Calendar,
) -> Result<Market, Failure> {
    let mut market = saved.unwrap_or_else(|| Market::new(level));
    market.spot = vec![level];
    Ok(match rate {
        Some(rate) => market.rate(calendar.rates("--rate", rate)?),
        None => market,
    })
}

impl ModelFlags for HestonFlags {
    fn saved(&self) -> &Saved {
        &self.saved
    }

    fn model_and_market(
        &self,
        calendar: &Calendar,
        expiry: f64,
    ) -> Result<(Model, Market), Failure> {
        let (model, saved) = self.saved.at("heston", expiry, self.scheme)?.unzip();
        let (v0, [breaks, kappa, theta, sigma, rho]) = match model {
            Some(Model::PiecewiseHeston { v0, breaks, kappa, theta, sigma, rho }) => {
                (Some(v0), [breaks, kappa, theta, sigma, rho])
            }
            _ => Default::default(),
        };
        let list =
            |flag: &[f64], saved: Vec<f64>| if flag.is_empty() { saved } else { flag.to_vec() };
        let model = Model::PiecewiseHeston {
            v0: either("v0", self.v0, v0)?,
            breaks: list(&calendar.times("--breaks", &self.breaks)?, breaks),
            kappa: list(&self.kappa, kappa),
            theta: list(&self.theta, theta),
            sigma: list(&self.sigma, sigma),
            rho: list(&self.rho, rho),
        };
        let spot = either("spot", self.spot, saved.as_ref().map(|market| market.spot[0]))?;
        let mut market = market(saved, spot, self.rate.as_deref(), calendar)?;
        if let Some(div) = &self.div {
            market = market.div(calendar.rates("--div", div)?);
        }
        Ok((model, market.dividends(&calendar.dividends(self.dividends.as_deref())?)))
    }

    fn scheme(&self) -> Scheme {
        self.scheme
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Model")]
pub(crate) struct SabrFlags {
    #[command(flatten)]
    saved: Saved,
    /// The forward today
    #[arg(long, value_name = "F", required_unless_present = "model", value_parser = real)]
    forward: Option<f64>,
    /// The volatility α today
    #[arg(long, value_name = "A", required_unless_present = "model", value_parser = real)]
    alpha: Option<f64>,
    /// Elasticity, from 0 (normal) to 1 (lognormal)
    #[arg(long, value_name = "B", required_unless_present = "model", value_parser = real)]
    beta: Option<f64>,
    /// Volatility of the volatility; 0 gives the CEV model
    #[arg(long, value_name = "N", required_unless_present = "model", value_parser = real)]
    nu: Option<f64>,
    /// Correlation of the forward and its volatility, from -1 to 1
    #[arg(long, value_name = "R", required_unless_present = "model", value_parser = real)]
    rho: Option<f64>,
    /// How far below zero the forward is absorbed, for negative rates [default: 0]
    #[arg(long, value_name = "S", value_parser = real)]
    shift: Option<f64>,
    /// What becomes of a forward that falls to minus the shift [default: absorbing]
    #[arg(long, value_parser = word::<Boundary>())]
    boundary: Option<Boundary>,
    /// Interest rate for discounting, continuously compounded: a number (0.05 or 5%), zero rates
    /// (6m:2%,1y:3%), or a file of them [default: 0]
    #[arg(long, value_name = "r")]
    rate: Option<String>,
    /// How to compute the price, or draw the paths
    #[arg(long, default_value = "simulation", value_parser = word_among(Scheme::is_for_sabr))]
    scheme: Scheme,
}

impl ModelFlags for SabrFlags {
    fn saved(&self) -> &Saved {
        &self.saved
    }

    fn model_and_market(
        &self,
        calendar: &Calendar,
        expiry: f64,
    ) -> Result<(Model, Market), Failure> {
        let (model, saved) = self.saved.at("sabr", expiry, self.scheme)?.unzip();
        let ([alpha, beta, nu, rho, shift], boundary) = match model {
            Some(Model::Sabr { alpha, beta, nu, rho, shift, boundary }) => {
                ([alpha, beta, nu, rho, shift].map(Some), Some(boundary))
            }
            _ => Default::default(),
        };
        let model = Model::Sabr {
            alpha: either("alpha", self.alpha, alpha)?,
            beta: either("beta", self.beta, beta)?,
            nu: either("nu", self.nu, nu)?,
            rho: either("rho", self.rho, rho)?,
            shift: self.shift.or(shift).unwrap_or(0.0),
            boundary: self.boundary.or(boundary).unwrap_or(Boundary::Absorbing),
        };
        let forward = either("forward", self.forward, saved.as_ref().map(|market| market.spot[0]))?;
        Ok((model, market(saved, forward, self.rate.as_deref(), calendar)?))
    }

    fn scheme(&self) -> Scheme {
        self.scheme
    }
}
