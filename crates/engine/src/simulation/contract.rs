//! A trade as a payoff on paths.

use scmc_core::{Error, Result};
use scmc_pricing::{Asian, Barrier, Contract, European, ExerciseRule, Lookback};

use crate::Trade;
use crate::request::Style;

/// A contract that is built here, or borrowed from the plan or the caller.
pub(super) enum Held<'a> {
    Built(Box<dyn Contract>),
    Borrowed(&'a dyn Contract),
}

impl<'a> Held<'a> {
    pub(super) fn new(
        trade: &Trade,
        rule: Option<&'a ExerciseRule>,
        own: Option<&'a dyn Contract>,
    ) -> Result<Self> {
        if let Some(contract) = own.or(rule.map(|rule| rule as &dyn Contract)) {
            return Ok(Self::Borrowed(contract));
        }
        let (payoff, strikes) = (trade.payoff.vanilla(), &trade.strike);
        let (lower, upper) = trade.corridor();
        Ok(Self::Built(match trade.payoff.style() {
            Style::European | Style::Basket => Box::new(European::new(payoff, strikes)?),
            Style::Asian => Box::new(Asian::arithmetic(payoff, strikes)?),
            Style::Geometric => Box::new(Asian::geometric(payoff, strikes)?),
            Style::NoTouch => Box::new(Barrier::double_no_touch(lower, upper)?),
            Style::KnockOut => Box::new(Barrier::knock_out(payoff, strikes, lower, upper)?),
            Style::KnockIn => Box::new(Barrier::knock_in(payoff, strikes, lower, upper)?),
            Style::Lookback => Box::new(Lookback::fixed(payoff, strikes)?),
            Style::Floating => Box::new(Lookback::floating(payoff)),
            Style::American | Style::Custom => return Err(Error::missing("the contract")),
        }))
    }

    pub(super) fn get(&self) -> &dyn Contract {
        match self {
            Self::Built(contract) => &**contract,
            Self::Borrowed(contract) => *contract,
        }
    }
}
