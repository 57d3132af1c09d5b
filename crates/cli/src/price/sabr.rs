//! `scmc price sabr`.

use scmc_engine::{Market, Model, Request, Scheme};

use super::accuracy::AccuracyFlags;
use super::contract::ContractFlags;
use super::method::MethodFlags;
use crate::failure::EXIT_STATUS;
use crate::flags::{real, word_among};

pub(crate) fn help() -> String {
    format!(
        "\
The model, in which F + shift is absorbed at zero:
  dF = α (F + shift)^beta dW₁
  dα = nu α dW₂,   with correlation rho between W₁ and W₂

The implied volatility is Black's, of the shifted forward.

Example: three calls to within 0.0001
  scmc price sabr --forward 0.5 --alpha 0.5 --beta 0.5 --nu 0.4 --rho 0 \\
      --expiry 2 --strike 0.4,0.5,0.6 --tol 0.0001

{EXIT_STATUS}"
    )
}

#[derive(clap::Args)]
#[command(next_help_heading = "Model")]
pub(crate) struct Flags {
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
    /// Interest rate for discounting, continuously compounded
    #[arg(long, value_name = "r", default_value = "0", value_parser = real)]
    rate: f64,
    /// How to compute the price
    #[arg(long, default_value = "simulation", value_parser = word_among(Scheme::is_for_sabr))]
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
        let Self { alpha, beta, nu, rho, shift, .. } = *self;
        let model = Model::Sabr { alpha, beta, nu, rho, shift };
        Request::new(model, Market::new(self.forward).rate(self.rate), self.contract.trade())
            .accuracy(self.accuracy.accuracy())
            .method(self.method.method(self.scheme))
    }
}
