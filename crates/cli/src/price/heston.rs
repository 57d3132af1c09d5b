//! `scmc price heston`.

use scmc_engine::{Market, Model, Request, Scheme};

use super::accuracy::AccuracyFlags;
use super::contract::ContractFlags;
use super::method::MethodFlags;
use crate::failure::EXIT_STATUS;
use crate::flags::{real, word_among};

pub(crate) fn help() -> String {
    format!(
        "\
The model:
  dS = (rate − div) S dt + √V S dW₁
  dV = kappa (theta − V) dt + sigma √V dW₂,   with correlation rho between W₁ and W₂

Example: Andersen's case I, three calls to within 0.001
  scmc price heston --spot 100 --v0 0.04 --kappa 0.5 --theta 0.04 --sigma 1 --rho -0.9 \\
      --expiry 10 --strike 60,100,140 --tol 0.001

{EXIT_STATUS}"
    )
}

#[derive(clap::Args)]
#[command(next_help_heading = "Model")]
pub(crate) struct Flags {
    /// Price of the asset today
    #[arg(long, value_name = "S", value_parser = real)]
    spot: f64,
    /// Variance today: 0.04 is a volatility of 20%
    #[arg(long, value_name = "V", value_parser = real)]
    v0: f64,
    /// Speed at which the variance reverts, a year; 0 or more
    #[arg(long, value_name = "K", value_parser = real)]
    kappa: f64,
    /// Long-run variance; 0 or more
    #[arg(long, value_name = "T", value_parser = real)]
    theta: f64,
    /// Volatility of the variance; 0 or more
    #[arg(long, value_name = "S", value_parser = real)]
    sigma: f64,
    /// Correlation of the asset and its variance, from -1 to 1
    #[arg(long, value_name = "R", value_parser = real)]
    rho: f64,
    /// Interest rate, continuously compounded: 0.05 is 5%
    #[arg(long, value_name = "r", default_value = "0", value_parser = real)]
    rate: f64,
    /// Dividend yield, continuously compounded
    #[arg(long, value_name = "q", default_value = "0", value_parser = real)]
    div: f64,
    /// How to compute the price
    #[arg(long, default_value = "simulation", value_parser = word_among(Scheme::is_for_heston))]
    scheme: Scheme,
    #[command(flatten)]
    contract: ContractFlags,
    #[command(flatten)]
    accuracy: AccuracyFlags,
    #[command(flatten)]
    method: MethodFlags,
}

impl Flags {
    pub(crate) fn request(&self) -> Request {
        let Self { v0, kappa, theta, sigma, rho, .. } = *self;
        let model = Model::Heston { v0, kappa, theta, sigma, rho };
        Request::new(
            model,
            Market::new(self.spot).rate(self.rate).div(self.div),
            self.contract.trade(),
        )
        .accuracy(self.accuracy.accuracy())
        .method(self.method.method(self.scheme))
    }
}
