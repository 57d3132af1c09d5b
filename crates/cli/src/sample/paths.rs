//! `scmc sample heston` and `scmc sample sabr`.

use std::io::Write;

use scmc_core::TimeGrid;
use scmc_engine::{Method, Payoff, Request};

use crate::failure::Failure;
use crate::flags::{count, whole};
use crate::market::Calendar;
use crate::models::ModelFlags;
use crate::price::contract::DateFlags;

pub(super) const HESTON_EXAMPLE: &str = "\
Each line has a path's number, a time in years, and the spot and the variance then.

Example: 1000 monthly paths
  scmc sample heston --spot 100 --v0 0.04 --kappa 1.5 --theta 0.04 --sigma 0.6 --rho -0.7 \\
      --expiry 1y --fixings 12 --count 1000";

pub(super) const SABR_EXAMPLE: &str = "\
Each line has a path's number, a time in years, and the forward and α² then.

Example: 1000 paths at three dates
  scmc sample sabr --forward 0.03 --alpha 0.05 --beta 0.5 --nu 0.35 --rho -0.3 \\
      --dates 1y,2y,5y --count 1000";

/// About this many lines are drawn at a time, so memory does not grow with the count.
const LINES: usize = 1 << 16;

#[derive(clap::Args)]
pub(crate) struct Flags<M: ModelFlags> {
    #[command(flatten)]
    model: M,
    #[command(flatten)]
    calendar: Calendar,
    #[command(flatten)]
    dates: DateFlags,
    /// How many paths to print
    #[arg(long, visible_alias = "paths", value_name = "N", help_heading = "Sampling", value_parser = whole(0..=1_000_000_000_000))]
    count: u64,
    /// Time steps over the whole expiry [default: enough to make the bias negligible]
    #[arg(long, value_name = "N", help_heading = "Sampling", value_parser = count(1..=TimeGrid::MAX_STEPS as u64))]
    steps: Option<usize>,
    /// The same seed gives the same paths, however many are asked for
    #[arg(long, value_name = "N", help_heading = "Sampling", default_value = "0", value_parser = whole(0..=u64::MAX))]
    seed: u64,
}

impl<M: ModelFlags> Flags<M> {
    pub(super) fn run(&self, out: &mut dyn Write) -> Result<(), Failure> {
        let calendar = self.model.saved().calendar(&self.calendar);
        let trade = self.dates.trade(Payoff::Custom, &calendar)?;
        let (model, market) = self.model.model_and_market(&calendar, trade.expiry)?;
        let mut method = Method::default().scheme(self.model.scheme()).seed(self.seed);
        method.steps = self.steps;
        let sampler = Request::new(model, market, trade).method(method).paths()?;
        let times: Vec<_> = sampler.dates().iter().map(|time| format!("{time:?}")).collect();
        let chunk = LINES.div_ceil(times.len());
        writeln!(out, "path,time,spot,variance")?;
        for first in (0..self.count).step_by(chunk) {
            let (spots, variances) =
                sampler.draw(first, (self.count - first).min(chunk as u64) as usize)?;
            for (place, path) in (first..).take(spots.samples()).enumerate() {
                for (date, time) in times.iter().enumerate() {
                    writeln!(
                        out,
                        "{path},{time},{:?},{:?}",
                        spots.row(date)[place],
                        variances.row(date)[place]
                    )?;
                }
            }
        }
        Ok(())
    }
}
