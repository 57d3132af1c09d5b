//! The flags of each model of one asset, with its market.

use scmc_engine::{Boundary, Market, Model, Scheme};

use crate::failure::Failure;
use crate::flags::{real, word, word_among};
use crate::market::Calendar;

/// What `price` and `sample` need of a model's flags.
pub(crate) trait ModelFlags: clap::Args {
    fn model_and_market(&self, calendar: &Calendar) -> Result<(Model, Market), Failure>;

    fn scheme(&self) -> Scheme;
}

#[derive(clap::Args)]
#[command(next_help_heading = "Model")]
pub(crate) struct HestonFlags {
    /// Price of the asset today
    #[arg(long, value_name = "S", value_parser = real)]
    spot: f64,
    /// Variance today: 0.04 is a volatility of 20%
    #[arg(long, value_name = "V", value_parser = real)]
    v0: f64,
    /// Speed at which the variance reverts, a year; 0 or more
    #[arg(long, value_name = "K", required = true, value_delimiter = ',', value_parser = real)]
    kappa: Vec<f64>,
    /// Long-run variance; 0 or more
    #[arg(long, value_name = "T", required = true, value_delimiter = ',', value_parser = real)]
    theta: Vec<f64>,
    /// Volatility of the variance; 0 or more
    #[arg(long, value_name = "S", required = true, value_delimiter = ',', value_parser = real)]
    sigma: Vec<f64>,
    /// Correlation of the asset and its variance, from -1 to 1
    #[arg(long, value_name = "R", required = true, value_delimiter = ',', value_parser = real)]
    rho: Vec<f64>,
    /// Times at which the parameters change. --kappa, --theta, --sigma and --rho then each take one
    /// value, or one for each piece
    #[arg(long, value_name = "T,…", value_delimiter = ',')]
    breaks: Vec<String>,
    /// Interest rate, continuously compounded: a number (0.05 or 5%), zero rates (6m:2%,1y:3%), or
    /// a file of them
    #[arg(long, value_name = "r", default_value = "0")]
    rate: String,
    /// Dividend yield, in the same forms
    #[arg(long, value_name = "q", default_value = "0")]
    div: String,
    /// Cash dividends; the spot less their present value follows the model
    #[arg(long, value_name = "T:X,…")]
    dividends: Option<String>,
    /// How to compute the price, or draw the paths
    #[arg(long, default_value = "simulation", value_parser = word_among(Scheme::is_for_heston))]
    scheme: Scheme,
}

impl ModelFlags for HestonFlags {
    fn model_and_market(&self, calendar: &Calendar) -> Result<(Model, Market), Failure> {
        let model = Model::PiecewiseHeston {
            v0: self.v0,
            breaks: calendar.times("--breaks", &self.breaks)?,
            kappa: self.kappa.clone(),
            theta: self.theta.clone(),
            sigma: self.sigma.clone(),
            rho: self.rho.clone(),
        };
        let market = Market::new(self.spot)
            .rate(calendar.rates("--rate", &self.rate)?)
            .div(calendar.rates("--div", &self.div)?)
            .dividends(&calendar.dividends(self.dividends.as_deref())?);
        Ok((model, market))
    }

    fn scheme(&self) -> Scheme {
        self.scheme
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Model")]
pub(crate) struct SabrFlags {
    /// The forward today
    #[arg(long, value_name = "F", value_parser = real)]
    forward: f64,
    /// The volatility α today
    #[arg(long, value_name = "A", value_parser = real)]
    alpha: f64,
    /// Elasticity, from 0 (normal) to 1 (lognormal)
    #[arg(long, value_name = "B", value_parser = real)]
    beta: f64,
    /// Volatility of the volatility; 0 gives the CEV model
    #[arg(long, value_name = "N", value_parser = real)]
    nu: f64,
    /// Correlation of the forward and its volatility, from -1 to 1
    #[arg(long, value_name = "R", value_parser = real)]
    rho: f64,
    /// How far below zero the forward is absorbed, for negative rates
    #[arg(long, value_name = "S", default_value = "0", value_parser = real)]
    shift: f64,
    /// What becomes of a forward that falls to minus the shift
    #[arg(long, default_value = "absorbing", value_parser = word::<Boundary>())]
    boundary: Boundary,
    /// Interest rate for discounting, continuously compounded: a number (0.05 or 5%), zero rates
    /// (6m:2%,1y:3%), or a file of them
    #[arg(long, value_name = "r", default_value = "0")]
    rate: String,
    /// How to compute the price, or draw the paths
    #[arg(long, default_value = "simulation", value_parser = word_among(Scheme::is_for_sabr))]
    scheme: Scheme,
}

impl ModelFlags for SabrFlags {
    fn model_and_market(&self, calendar: &Calendar) -> Result<(Model, Market), Failure> {
        let Self { alpha, beta, nu, rho, shift, boundary, .. } = *self;
        let market = Market::new(self.forward).rate(calendar.rates("--rate", &self.rate)?);
        Ok((Model::Sabr { alpha, beta, nu, rho, shift, boundary }, market))
    }

    fn scheme(&self) -> Scheme {
        self.scheme
    }
}
