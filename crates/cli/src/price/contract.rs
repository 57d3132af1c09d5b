//! The flags that describe a contract on one asset.

use scmc_core::TimeGrid;
use scmc_engine::{Monitoring, Payoff, Trade};

use crate::flags::{count, real, word, word_among};

fn is_offered(payoff: Payoff) -> bool {
    !payoff.is_on_basket() && payoff != Payoff::Custom
}

#[derive(clap::Args)]
#[command(next_help_heading = "Contract")]
pub(crate) struct ContractFlags {
    /// Time to expiry, in years
    #[arg(long, value_name = "T", value_parser = real)]
    expiry: f64,
    /// Strikes, separated by commas; they share one set of paths. A touch and a floating lookback
    /// need none
    #[arg(long, value_name = "K,…", required_unless_present = "payoff", value_delimiter = ',', value_parser = real)]
    strike: Vec<f64>,
    /// What the contract pays
    #[arg(long, default_value = "call", value_parser = word_among(is_offered))]
    payoff: Payoff,
    /// Equally spaced observation or exercise dates: the last at expiry, and none today
    /// [default: 12 for an Asian, 250 for a barrier or a lookback, and any time for an American]
    #[arg(long, value_name = "N", value_parser = count(1..=TimeGrid::MAX_STEPS as u64))]
    fixings: Option<usize>,
    /// When a barrier, a touch or a lookback watches the spot [default: discrete]
    #[arg(long, value_parser = word::<Monitoring>())]
    monitoring: Option<Monitoring>,
    /// The lower barrier
    #[arg(long, value_name = "L", value_parser = real)]
    lower: Option<f64>,
    /// The upper barrier
    #[arg(long, value_name = "U", value_parser = real)]
    upper: Option<f64>,
    /// Paid at expiry if a knock-out dies, or a knock-in never starts
    #[arg(long, value_name = "X", value_parser = real)]
    rebate: Option<f64>,
}

impl ContractFlags {
    pub(crate) fn trade(&self) -> Trade {
        let mut trade = Trade::new(self.payoff, self.expiry).strikes(&self.strike);
        trade.fixings = self.fixings;
        trade.lower = self.lower;
        trade.upper = self.upper;
        trade.monitoring = self.monitoring;
        trade.rebate = self.rebate;
        trade
    }
}
