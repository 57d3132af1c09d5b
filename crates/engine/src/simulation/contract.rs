//! A trade as a payoff on paths.

use scmc_core::{Error, Result};
use scmc_pricing::{Asian, Barrier, Contract, European, ExerciseRule, Lookback};

use crate::Trade;
use crate::request::Style;

/// The contract, unless it needs an exercise rule or is the caller's own.
pub(super) fn without_exercise(trade: &Trade) -> Result<Option<Box<dyn Contract>>> {
    let (payoff, strikes) = (trade.payoff.vanilla(), &trade.strike);
    let (lower, upper) = trade.corridor();
    let watched = |barrier: Result<Barrier>| {
        barrier?.continuous(trade.is_continuous()).with_rebate(trade.rebate.unwrap_or(0.0))
    };
    Ok(Some(match trade.payoff.style() {
        Style::European | Style::Basket => Box::new(European::new(payoff, strikes)?),
        Style::Asian => Box::new(Asian::arithmetic(payoff, strikes)?),
        Style::Geometric => Box::new(Asian::geometric(payoff, strikes)?),
        Style::NoTouch => Box::new(watched(Barrier::double_no_touch(lower, upper))?),
        Style::OneTouch => Box::new(watched(Barrier::one_touch(lower, upper))?),
        Style::KnockOut => Box::new(watched(Barrier::knock_out(payoff, strikes, lower, upper))?),
        Style::KnockIn => Box::new(watched(Barrier::knock_in(payoff, strikes, lower, upper))?),
        Style::Lookback => {
            Box::new(Lookback::fixed(payoff, strikes)?.continuous(trade.is_continuous()))
        }
        Style::Floating => Box::new(Lookback::floating(payoff).continuous(trade.is_continuous())),
        Style::American | Style::Custom => return Ok(None),
    }))
}

/// Whichever of the three there is.
pub(super) fn chosen<'a>(
    own: Option<&'a dyn Contract>,
    built: Option<&'a dyn Contract>,
    rule: Option<&'a ExerciseRule>,
) -> Result<&'a dyn Contract> {
    own.or(built).or(rule.map(|rule| rule as &dyn Contract)).ok_or(Error::missing("the contract"))
}
