//! `scmc price basket`.

use scmc_engine::{Basis, Market, Method, Model, Payoff, Request, Scheme, Solver, Trade};

use super::accuracy::AccuracyFlags;
use crate::failure::{EXIT_STATUS, Failure};
use crate::flags::{count, real, whole, word, word_among};
use crate::market::{Calendar, rate};

pub(crate) fn help() -> String {
    format!(
        "\
With --tol or --rel-tol, the assets are drawn from Sobol points until the tolerance is met.

Otherwise, or with --degree, --basis or --solver, the payoff is fitted by polynomials whose means
are known, and only the residual is left to chance. That takes 100,000 paths by default. Take at
least 100 for each polynomial: there are (assets + degree)!/(assets! degree!) of them.

Example: a call on two assets with dividends, to within 0.001
  scmc price basket --spot 100,50 --weights 0.6,0.8 --vol 0.2,0.3 --div 0.01,0.03 \\
      --corr 1,0.4,0.4,1 --expiry 1 --strike 100 --tol 0.001

{EXIT_STATUS}"
    )
}

#[derive(clap::Args)]
#[command(next_help_heading = "Model")]
pub(crate) struct Flags {
    /// The assets' prices today, separated by commas
    #[arg(long, value_name = "S,…", required = true, value_delimiter = ',', value_parser = real)]
    spot: Vec<f64>,
    /// Their volatilities: one each, or one for all
    #[arg(long, value_name = "V,…", required = true, value_delimiter = ',', value_parser = real)]
    vol: Vec<f64>,
    /// The correlation of every pair, or the whole matrix row by row
    #[arg(long, value_name = "R,…", default_value = "0", value_delimiter = ',', value_parser = real)]
    corr: Vec<f64>,
    /// Interest rate, continuously compounded: a number (0.05 or 5%), zero rates (6m:2%,1y:3%), or
    /// a file of them
    #[arg(long, value_name = "r", default_value = "0")]
    rate: String,
    /// Dividend yields: one each, or one for all
    #[arg(long, value_name = "q,…", default_value = "0", value_delimiter = ',', value_parser = rate)]
    div: Vec<f64>,
    /// How to compute the price
    #[arg(long, default_value = "simulation", value_parser = word_among(Scheme::is_for_basket))]
    scheme: Scheme,
    #[command(flatten)]
    calendar: Calendar,
    #[command(flatten)]
    contract: Contract,
    #[command(flatten)]
    accuracy: AccuracyFlags,
    #[command(flatten)]
    sampling: Sampling,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Contract")]
struct Contract {
    /// Time to expiry: years, a tenor or a date
    #[arg(long, value_name = "T")]
    expiry: String,
    /// Strikes, separated by commas
    #[arg(long, value_name = "K,…", required = true, value_delimiter = ',', value_parser = real)]
    strike: Vec<f64>,
    /// What the contract pays
    #[arg(long, default_value = "basket-call", value_parser = word_among(Payoff::is_on_basket))]
    payoff: Payoff,
    /// The units held of each asset; a spread has a negative one [default: their mean for a basket
    /// call, and one of each for a put on the least]
    #[arg(long, value_name = "W,…", value_delimiter = ',', value_parser = real)]
    weights: Vec<f64>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Sampling")]
struct Sampling {
    /// Total degree of the polynomials; 0 is plain Monte Carlo [default: 3]
    #[arg(long, value_name = "D", value_parser = count(0..=200))]
    degree: Option<usize>,
    /// Which polynomials [default: legendre]
    #[arg(long, value_parser = word::<Basis>())]
    basis: Option<Basis>,
    /// How to solve the least-squares problem [default: auto]
    #[arg(long, value_parser = word::<Solver>())]
    solver: Option<Solver>,
    /// The same seed gives the same prices, on any number of threads
    #[arg(long, value_name = "N", default_value = "0", value_parser = whole(0..=u64::MAX))]
    seed: u64,
}

impl Flags {
    pub(crate) fn request(&self) -> Result<Request, Failure> {
        let Self { contract, sampling, .. } = self;
        let model = Model::Basket { vol: self.vol.clone(), corr: self.corr.clone() };
        let market = Market::basket(&self.spot)
            .rate(self.calendar.rates("--rate", &self.rate)?)
            .divs(&self.div);
        let trade = Trade::new(contract.payoff, self.calendar.time("--expiry", &contract.expiry)?);
        let mut method = Method::default().scheme(self.scheme).seed(sampling.seed);
        method.degree = sampling.degree;
        method.basis = sampling.basis;
        method.solver = sampling.solver;
        Ok(Request::new(model, market, trade.strikes(&contract.strike).weights(&contract.weights))
            .accuracy(self.accuracy.accuracy())
            .method(method))
    }
}
