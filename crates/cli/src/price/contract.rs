//! The flags that describe a contract on one asset.

use scmc_core::TimeGrid;
use scmc_engine::{Monitoring, Payoff, Trade};

use crate::failure::Failure;
use crate::flags::{count, real, word, word_among};
use crate::market::{Calendar, rate};

fn is_offered(payoff: Payoff) -> bool {
    !payoff.is_on_basket() && payoff != Payoff::Custom
}

#[derive(clap::Args)]
#[command(next_help_heading = "Dates")]
pub(crate) struct DateFlags {
    /// Time to expiry: years, a tenor or a date [default: the last of --dates]
    #[arg(long, value_name = "T", required_unless_present = "dates")]
    expiry: Option<String>,
    /// Equally spaced observation or exercise dates: the last at expiry, and none today [default:
    /// 12 for an Asian or a cliquet; 250 for a barrier, a lookback or a variance contract; four a year
    /// for an autocall; any time for an American]
    #[arg(long, value_name = "N", value_parser = count(1..=TimeGrid::MAX_STEPS as u64))]
    fixings: Option<usize>,
    /// The observation or exercise dates to come, instead of --fixings
    #[arg(long, value_name = "T,…", value_delimiter = ',')]
    dates: Vec<String>,
}

impl DateFlags {
    pub(crate) fn trade(&self, payoff: Payoff, calendar: &Calendar) -> Result<Trade, Failure> {
        let dates = calendar.times("--dates", &self.dates)?;
        let expiry = match &self.expiry {
            Some(expiry) => calendar.time("--expiry", expiry)?,
            None => dates.iter().copied().fold(0.0, f64::max),
        };
        let mut trade = Trade::new(payoff, expiry).dates(&dates);
        trade.fixings = self.fixings;
        Ok(trade)
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Contract")]
pub(crate) struct ContractFlags {
    /// Strikes, separated by commas; they share one set of paths. A touch and a floating lookback
    /// need none
    #[arg(long, value_name = "K,…", required_unless_present = "payoff", value_delimiter = ',', value_parser = real)]
    strike: Vec<f64>,
    /// What the contract pays
    #[arg(long, default_value = "call", value_parser = word_among(is_offered))]
    payoff: Payoff,
    /// The fixings that an Asian, a lookback or a barrier has made already; today's spot counts only
    /// if it is listed
    #[arg(long, value_name = "S,…", value_delimiter = ',', value_parser = real)]
    past: Vec<f64>,
    /// When a barrier, a touch, a lookback or a variance contract watches the spot [default: discrete]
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
    /// When a forward start's strike is set
    #[arg(long, value_name = "T")]
    start: Option<String>,
    /// The least that a period's return counts for in a cliquet
    #[arg(long, value_name = "R", value_parser = rate)]
    floor: Option<f64>,
    /// The most that it counts for
    #[arg(long, value_name = "R", value_parser = rate)]
    cap: Option<f64>,
    /// An autocall's coupon, for each fixing that it has lasted
    #[arg(long, value_name = "R", value_parser = rate)]
    coupon: Option<f64>,
    #[command(flatten)]
    dates: DateFlags,
}

impl ContractFlags {
    pub(crate) fn trade(&self, calendar: &Calendar) -> Result<Trade, Failure> {
        let mut trade =
            self.dates.trade(self.payoff, calendar)?.strikes(&self.strike).past(&self.past);
        trade.monitoring = self.monitoring;
        trade.lower = self.lower;
        trade.upper = self.upper;
        trade.rebate = self.rebate;
        trade.start =
            self.start.as_ref().map(|start| calendar.time("--start", start)).transpose()?;
        trade.floor = self.floor;
        trade.cap = self.cap;
        trade.coupon = self.coupon;
        Ok(trade)
    }
}
