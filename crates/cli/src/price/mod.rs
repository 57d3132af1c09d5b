//! `scmc price`.

mod basket;
mod contract;
mod heston;
mod method;
mod report;
mod sabr;
mod simulation;

use std::io::Write;

use crate::failure::Failure;

#[derive(clap::Subcommand)]
pub(crate) enum Model {
    /// Options under the Heston stochastic volatility model
    #[command(after_help = heston::help())]
    Heston(heston::Flags),
    /// Options under the SABR model, absorbed at zero
    #[command(after_help = sabr::help())]
    Sabr(sabr::Flags),
    /// Options on several Black–Scholes assets, by least-squares Monte Carlo
    #[command(after_help = basket::help())]
    Basket(basket::Flags),
}

impl Model {
    pub(crate) fn run(&self, out: &mut dyn Write) -> Result<(), Failure> {
        match self {
            Self::Heston(flags) => flags.run(out),
            Self::Sabr(flags) => flags.run(out),
            Self::Basket(flags) => flags.run(out),
        }
    }
}
