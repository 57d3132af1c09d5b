//! A fitted exercise rule, as a contract.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use scmc_core::{Block, Error, EuropeanPuts, PathLayout, PathModel, Result, check};
use scmc_simd::{dispatch, vector::Isa};

use super::continuation::Continuation;
use super::premium::{Premiums, Right};
use crate::strip::Strip;
use crate::{Contract, Paths, Payoff};

/// A way to exercise: for each date but the last, what exercising gains, if it is allowed.
pub(super) type Policy = Vec<Option<Continuation>>;

/// What the fit found for one strike.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Fitted {
    /// The policy on every date. To extrapolate, then one on every second date.
    pub(super) policies: Vec<Policy>,
    /// The control's value today.
    pub(super) control: f64,
    /// The estimated loss against the best policy.
    pub(super) loss: f64,
    /// The estimated error that extrapolation leaves.
    pub(super) remainder: f64,
    /// The share of the fit's paths that take a premium.
    pub(super) exercised: f64,
    /// The price on the fit's own paths, which is rough and a little high.
    pub(super) value: f64,
}

/// An [`ExerciseRule`] as plain data, without the model's European prices.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct RuleParts {
    pub(super) strip: Strip,
    pub(super) dates: Vec<f64>,
    pub(super) strikes: Vec<Fitted>,
    /// Whether its policies work on the premium over European prices.
    pub(super) uses_puts: bool,
    /// What the error in those prices may add to each strike's.
    pub(super) table_error: f64,
}

/// When to exercise a [`Bermudan`](crate::Bermudan) contract, as a [`Contract`] for models with the
/// same dates.
///
/// No rule beats the best one, so its price is a lower bound on the contract's, unless it is
/// [extrapolated](crate::Bermudan::extrapolated).
pub struct ExerciseRule {
    pub(super) parts: RuleParts,
    /// The European prices of the model that it was fitted under.
    pub(super) puts: AssertUnwindSafe<Option<Arc<dyn EuropeanPuts>>>,
    /// That model's dates and forwards.
    pub(super) layout: PathLayout,
    baselines: Vec<f64>,
}

impl Clone for ExerciseRule {
    fn clone(&self) -> Self {
        Self::new(self.parts.clone(), self.puts.0.clone(), self.layout.clone())
    }
}

impl std::fmt::Debug for ExerciseRule {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.parts.fmt(f)
    }
}

/// The weights that take a price's error in 1/dates away.
fn weights(policies: usize) -> &'static [f64] {
    if policies == 1 { &[1.0] } else { &[2.0, -1.0] }
}

impl ExerciseRule {
    pub(super) fn new(
        parts: RuleParts,
        puts: Option<Arc<dyn EuropeanPuts>>,
        layout: PathLayout,
    ) -> Self {
        let baselines = parts.strikes.iter().map(|fitted| fitted.control).collect();
        Self { parts, puts: AssertUnwindSafe(puts), layout, baselines }
    }

    /// The rule as plain data.
    #[doc(hidden)]
    pub fn into_parts(self) -> RuleParts {
        self.parts
    }

    /// The inverse of [`into_parts`](Self::into_parts), given the model that it was fitted under.
    #[doc(hidden)]
    pub fn from_parts(parts: RuleParts, model: &dyn PathModel) -> Self {
        let puts = model.european_puts().filter(|_| parts.uses_puts);
        Self::new(parts, puts, model.layout().clone())
    }

    /// For each strike, the estimated size of the bias in the rule's price.
    ///
    /// Most is the loss against the best rule, which is judged by how much a rougher fit would lose
    /// against this one. The rest is the error of the model's European prices, and of any
    /// extrapolation. It leaves out the scheme's own step bias.
    pub fn bias(&self) -> Vec<f64> {
        let of = |(fitted, strike): (&Fitted, &f64)| {
            fitted.loss
                + fitted.remainder
                + fitted.exercised * self.parts.table_error * strike.abs()
        };
        self.parts.strikes.iter().zip(&self.parts.strip.strikes).map(of).collect()
    }

    /// For each strike, the part of the [`bias`](Self::bias) that more dates would remove, and a
    /// rough price.
    #[doc(hidden)]
    pub fn remainders(&self) -> Vec<(f64, f64)> {
        self.parts.strikes.iter().map(|fitted| (fitted.remainder, fitted.value)).collect()
    }

    pub(super) fn right(&self, output: usize) -> Right<'_> {
        let (payoff, strike) = (self.parts.strip.payoff, self.parts.strip.strikes[output]);
        Right { payoff, strike, layout: &self.layout, puts: self.puts.as_deref() }
    }

    /// Whether [`pay_by_premium`](Self::pay_by_premium) has the right mean under this model, and is
    /// wanted. It is always wanted where the payoff itself is too heavy to average.
    pub(crate) fn has_control_under(&self, model: &dyn PathModel, may_control: bool) -> bool {
        let (layout, right) = (model.layout(), self.right(0));
        let has_same_market = layout.forwards() == self.layout.forwards()
            && layout.offsets() == self.layout.offsets()
            && layout.discounts() == self.layout.discounts()
            && layout.martingale_kind() == self.layout.martingale_kind();
        let has_same_puts = right.puts.is_none_or(|own| {
            model.european_puts().is_some_and(|puts| puts.parameters() == own.parameters())
        });
        has_same_market
            && has_same_puts
            && (right.bounds_spot() || (may_control && right.puts.is_some()))
    }

    pub(crate) fn baselines(&self) -> &[f64] {
        &self.baselines
    }

    /// The most that a premium usually is. It is 0 if early exercise never pays.
    pub(crate) fn premium_scale(&self, layout: &PathLayout, output: usize) -> f64 {
        let right = self.right(output);
        if right.puts.is_none() {
            return self.scale(layout);
        }
        let most_at = |date: usize| {
            let (carry, interest) =
                (right.carry(date) * layout.forwards()[date], right.interest(date));
            let gains =
                if right.payoff == Payoff::Call { [carry, -interest] } else { [interest, -carry] };
            gains.into_iter().filter(|gain| *gain > 1e-12 * layout.forward()).sum::<f64>()
        };
        (0..layout.forwards().len()).map(most_at).fold(0.0, f64::max)
    }

    pub(super) fn check_dates(&self, layout: &PathLayout) -> Result<()> {
        let (dates, fitted) = (layout.grid().dates(), &self.parts.dates);
        check::count("number of dates", dates.len(), fitted.len()..=fitted.len())?;
        match dates
            .iter()
            .zip(fitted)
            .find(|(date, fitted)| (*date - *fitted).abs() > 1e-9 * *fitted)
        {
            Some((&date, fitted)) => Err(Error::invalid(
                "date",
                date,
                format!("{fitted}, the date that the exercise rule was fitted for"),
            )),
            None => Ok(()),
        }
    }

    /// Follows some policies from date `first` on. For each, gives every path's date of exercise,
    /// which is the last if it waits to the end, and its premium then.
    pub(super) fn follow(
        &self,
        paths: &Paths<'_>,
        output: usize,
        policies: &[Policy],
        first: usize,
    ) -> Result<Vec<Stops>> {
        let (right, last) = (self.right(output), paths.spots.rows() - 1);
        let mut at_expiry =
            Stops { dates: vec![last as f64; paths.last().len()], premiums: paths.last().to_vec() };
        right.at_expiry(paths.last(), &mut at_expiry.premiums);
        let (mut all, mut premiums) = (vec![at_expiry; policies.len()], Premiums::default());
        // Going back in time leaves the first exercise.
        for date in (first..last).rev() {
            if policies.iter().all(|policy| policy[date].is_none())
                || !right.at(paths, date, &mut premiums)?
            {
                continue;
            }
            for (policy, stops) in policies.iter().zip(&mut all) {
                let Some(continuation) = &policy[date] else { continue };
                dispatch!(isa => for at in isa.groups(stops.dates.len()) {
                    let gain = continuation.gain(right.state(isa, paths, date, &premiums, at));
                    let exercises = isa.load(&premiums.margins[at..]).min(gain).gt(0.0);
                    exercises.select(date as f64, isa.load(&stops.dates[at..])).store(&mut stops.dates[at..]);
                    let premium = exercises.select(isa.load(&premiums.values[at..]), isa.load(&stops.premiums[at..]));
                    premium.store(&mut stops.premiums[at..]);
                });
            }
        }
        Ok(all)
    }

    /// Writes each path's `value`, given the output and its stops, weighted over the policies.
    fn pay_with(
        &self,
        paths: &Paths<'_>,
        values: &mut Block,
        value: impl Fn(usize, &Stops) -> Vec<f64>,
    ) -> Result<()> {
        self.check_dates(paths.layout)?;
        for (output, fitted) in self.parts.strikes.iter().enumerate() {
            let row = values.row_mut(output);
            row.fill(0.0);
            let all = self.follow(paths, output, &fitted.policies, 0)?;
            for (stops, weight) in all.iter().zip(weights(all.len())) {
                row.iter_mut()
                    .zip(value(output, stops))
                    .for_each(|(sum, value)| *sum += weight * value);
            }
        }
        Ok(())
    }

    /// Like [`pay`](Contract::pay) in the mean, under the model that it was fitted under.
    pub(crate) fn pay_by_premium(&self, paths: &Paths<'_>, values: &mut Block) -> Result<()> {
        self.pay_with(paths, values, |output, stops| {
            let mut values: Vec<_> =
                stops.premiums.iter().map(|premium| premium + self.baselines[output]).collect();
            if self.right(output).bounds_spot() {
                replace_spot_at_exercise(&self.right(output), paths, &stops.dates, &mut values);
            }
            values
        })
    }
}

/// Where a policy stops each path. Dates are kept as doubles, so that they vectorise.
#[derive(Clone)]
pub(super) struct Stops {
    pub(super) dates: Vec<f64>,
    pub(super) premiums: Vec<f64>,
}

/// A call's premium holds the dividends to come, on the spot at exercise. In the mean, those are the
/// dividends from the first date on, less those that were lost by waiting. A path waits only while
/// its spot is below the exercise boundary, so that form is bounded.
fn replace_spot_at_exercise(
    right: &Right<'_>,
    paths: &Paths<'_>,
    stops: &[f64],
    values: &mut [f64],
) {
    let (layout, last) = (right.layout, paths.spots.rows() - 1);
    if right.carry(0) <= 0.0 {
        return;
    }
    // Only the spot less its offset is a martingale.
    let offsets = layout.offsets();
    values
        .iter_mut()
        .for_each(|value| *value += right.carry(0) * (layout.forwards()[0] - offsets[0]));
    for (date, offset) in offsets.iter().enumerate().take(last) {
        let (carry, (growth, _)) = (right.carry(date), layout.expected_spot(date, date + 1));
        let lost_by_waiting = carry - right.carry(date + 1) * growth;
        for ((value, &stop), spot) in values.iter_mut().zip(stops).zip(paths.spots.row(date)) {
            if stop >= date as f64 {
                *value -=
                    (spot - offset) * if stop > date as f64 { lost_by_waiting } else { carry };
            }
        }
    }
}

impl Contract for ExerciseRule {
    fn outputs(&self) -> usize {
        self.parts.strikes.len()
    }

    fn scale(&self, layout: &PathLayout) -> f64 {
        self.parts.strip.scale(layout)
    }

    fn pay(&self, paths: &Paths<'_>, values: &mut Block) -> Result<()> {
        let Strip { payoff, strikes } = &self.parts.strip;
        self.pay_with(paths, values, |output, stops| {
            let paid = |(path, &date): (usize, &f64)| {
                let spot = paths.spots.row(date as usize)[path];
                paths.layout.discounts()[date as usize] * payoff.pay(spot, strikes[output])
            };
            stops.dates.iter().enumerate().map(paid).collect()
        })
    }

    fn uses_factor(&self) -> bool {
        true
    }

    fn is_unbounded(&self, _: &PathLayout) -> bool {
        self.parts.strip.payoff == Payoff::Call
    }

    fn is_lower_bound(&self) -> bool {
        self.parts.strikes[0].policies.len() == 1
    }

    fn sharp_levels(&self, model: &dyn PathModel) -> Result<Option<Vec<f64>>> {
        self.early_boundaries(model).map(Some)
    }

    fn bumped(&self, model: &dyn PathModel, _: f64) -> Result<Option<Box<dyn Contract>>> {
        Ok(Some(Box::new(self.under(model)?)))
    }

    fn as_exercise_rule(&self) -> Option<&ExerciseRule> {
        Some(self)
    }
}
