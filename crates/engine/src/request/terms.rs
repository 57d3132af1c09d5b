//! Which terms each payoff has.

use scmc_core::{Error, Result, TimeGrid, check};

use super::{Payoff, Style, Trade};

/// Whether a payoff has a term.
#[derive(Clone, Copy, PartialEq)]
enum Need {
    Refused,
    Optional,
    Required,
}

fn optional_if(has_term: bool) -> Need {
    if has_term { Need::Optional } else { Need::Refused }
}

fn required_if(has_term: bool) -> Need {
    if has_term { Need::Required } else { Need::Refused }
}

impl Trade {
    /// Checks that the terms suit the payoff. The contracts themselves check the levels.
    pub(crate) fn check(&self) -> Result<()> {
        let may_have_expired =
            !self.payoff.style().is_on_returns() && self.payoff != Payoff::Custom;
        if !(TimeGrid::EXPIRY.contains(&self.expiry) || (self.expiry == 0.0 && may_have_expired)) {
            let zero = if may_have_expired { "0, or " } else { "" };
            return Err(Error::invalid("expiry", self.expiry, format!("{zero}from 1e-12 to 1000")));
        }
        check::count("number of strikes", self.strike.len(), 0..=1000)?;
        check::count("fixings", self.fixings.unwrap_or(1), 1..=TimeGrid::MAX_STEPS)?;
        check::count("the number of `dates`", self.dates.len(), 0..=TimeGrid::MAX_STEPS - 1)?;
        check::all_within("past", &self.past, -1e80..=1e80)?;
        if let Some(fault) = self.misplaced_term() {
            return Err(Error::incompatible(format!("`payoff` {} {fault}", self.payoff)));
        }
        self.check_times()
    }

    /// What is missing or out of place, if anything.
    fn misplaced_term(&self) -> Option<String> {
        let style = self.payoff.style();
        let barriers = self.lower.iter().chain(&self.upper).count();
        let needs_both = matches!(self.payoff, Payoff::DoubleNoTouch | Payoff::Autocall);
        let of_barriers = match barriers {
            0 | 1 if needs_both => Some("needs `lower` and `upper`"),
            0 if style.has_barrier() => Some("needs `lower` or `upper`"),
            1.. if !style.has_barrier() && !needs_both => Some("takes neither `lower` nor `upper`"),
            _ => None,
        };
        let has_dates = !matches!(style, Style::Basket | Style::ForwardStart);
        let has_past = style.is_monitored() || matches!(style, Style::Asian | Style::Geometric);
        // A touch or a floating lookback with strikes repeats its price for each.
        let strike =
            if style.has_strike() { Need::Required } else { optional_if(style != Style::Custom) };
        let terms = [
            ("strike", !self.strike.is_empty(), strike),
            ("fixings", self.fixings.is_some(), optional_if(has_dates)),
            ("dates", !self.dates.is_empty(), optional_if(has_dates)),
            ("past", !self.past.is_empty(), optional_if(has_past)),
            (
                "monitoring",
                self.is_continuous(),
                optional_if(style.is_monitored() || style == Style::Variance),
            ),
            (
                "rebate",
                self.rebate.is_some(),
                optional_if(matches!(style, Style::KnockOut | Style::KnockIn)),
            ),
            ("start", self.start.is_some(), required_if(style == Style::ForwardStart)),
            ("floor", self.floor.is_some(), optional_if(style == Style::Cliquet)),
            ("cap", self.cap.is_some(), optional_if(style == Style::Cliquet)),
            ("coupon", self.coupon.is_some(), required_if(style == Style::Autocall)),
            ("weights", !self.weights.is_empty(), optional_if(style == Style::Basket)),
        ];
        let fault = |(name, is_given, need)| match (is_given, need) {
            (true, Need::Refused) => Some(format!("takes no `{name}`")),
            (false, Need::Required) => Some(format!("needs `{name}`")),
            _ => None,
        };
        of_barriers.map(str::to_owned).or_else(|| terms.into_iter().find_map(fault))
    }

    fn check_times(&self) -> Result<()> {
        if self.fixings.is_some() && !self.dates.is_empty() {
            return Err(Error::incompatible("give `fixings` or `dates`, not both"));
        }
        if let Some(start) = self.start.filter(|start| !(0.0..self.expiry).contains(start)) {
            return Err(Error::invalid(
                "start",
                start,
                format!("from 0 up to the expiry, {}", self.expiry),
            ));
        }
        for (place, (&before, &date)) in
            [0.0].iter().chain(&self.dates).zip(&self.dates).enumerate()
        {
            let expected = match place {
                _ if date > self.expiry * (1.0 + 1e-12) => {
                    format!("no later than the expiry, {}", self.expiry)
                }
                _ if date >= before + 1e-12 => continue,
                0 => "after today; list a fixing that has been made under `past`".to_owned(),
                _ => format!("later than the one before, {before}"),
            };
            return Err(Error::invalid("a time in `dates`", date, expected));
        }
        Ok(())
    }
}
