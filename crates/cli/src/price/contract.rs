//! The flags that describe a contract.

use scmc_pricing::Payoff;

use crate::flags::real;

#[derive(clap::Args)]
#[command(next_help_heading = "Contract")]
pub(crate) struct Contract {
    /// Time to expiry, in years
    #[arg(long, value_name = "T", value_parser = real)]
    pub(crate) expiry: f64,
    /// Strikes, separated by commas; they share one set of paths
    #[arg(long, value_name = "K,…", required = true, value_delimiter = ',', value_parser = real)]
    pub(crate) strike: Vec<f64>,
    /// What the contract pays
    #[arg(long, value_enum, default_value = "call")]
    payoff: Kind,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    /// The spot less the strike at expiry, if positive
    Call,
    /// The strike less the spot at expiry, if positive
    Put,
    /// 1 if the spot ends above the strike
    DigitalCall,
    /// 1 if the spot ends at or below the strike
    DigitalPut,
}

impl Contract {
    pub(crate) fn payoff(&self) -> Payoff {
        match self.payoff {
            Kind::Call => Payoff::Call,
            Kind::Put => Payoff::Put,
            Kind::DigitalCall => Payoff::DigitalCall,
            Kind::DigitalPut => Payoff::DigitalPut,
        }
    }

    /// The size against which a price is large or small, for an asset worth `level`.
    pub(crate) fn scale(&self, level: f64) -> f64 {
        if matches!(self.payoff, Kind::Call | Kind::Put) { level } else { 1.0 }
    }

    pub(crate) fn check(&self) -> scmc_core::Result<()> {
        let check = |&strike| scmc_core::check::within("strike", strike, 1e-80..=1e80).map(drop);
        self.strike.iter().try_for_each(check)
    }
}
