//! What a rule's policies do on a block of paths.

use scmc_core::{Block, Martingale, Result};
use scmc_simd::{dispatch, vector::Isa};

use super::ExerciseRule;
use super::hedge::{Europeans, Hedge, Regression};
use super::premium::{Premiums, Right};
use super::rule::{Fitted, Policy};
use crate::Paths;
use crate::source::Drawn;

/// The weights that take a price's error in 1/dates away.
fn weights(policies: usize) -> &'static [f64] {
    if policies == 1 { &[1.0] } else { &[2.0, -1.0] }
}

impl ExerciseRule {
    /// Follows some policies from date `first` on. For each, gives every path's date of exercise,
    /// which is the last if it waits to the end, and its premium then, less any hedge's gains.
    pub(super) fn follow(
        &self,
        paths: &Paths<'_>,
        output: usize,
        (policies, hedge): (&[Policy], Option<&Hedge>),
        first: usize,
    ) -> Result<Vec<Stops>> {
        let (right, last) = (self.right(output), paths.spots.rows() - 1);
        let mut at_expiry =
            Stops { dates: vec![last as f64; paths.last().len()], premiums: paths.last().to_vec() };
        right.at_expiry(paths.last(), &mut at_expiry.premiums);
        let (mut all, mut premiums) = (vec![at_expiry; policies.len()], Premiums::default());
        let (mut europeans, mut gains) =
            (Europeans::at_expiry(&right, paths), vec![0.0; paths.last().len()]);
        // Going back in time leaves the first exercise.
        for date in (first..last).rev() {
            if let Some(hedge) = hedge {
                right.at_all(paths, date, &mut premiums)?;
                europeans.step_back(&right, paths, date, &premiums);
                hedge.gains((&right, paths), date, &europeans, &mut gains);
                dispatch!(_isa => for stops in &mut all {
                    stops.premiums.iter_mut().zip(&gains).for_each(|(premium, gain)| *premium -= gain);
                });
            } else if policies.iter().all(|policy| policy[date].is_none())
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

    /// The hedge of one strike's policies, from these paths.
    pub(super) fn fit_hedge(&self, output: usize, blocks: &[Drawn]) -> Result<Option<Hedge>> {
        let (right, Fitted { policies, exercised, .. }) =
            (self.right(output), &self.parts.strikes[output]);
        let factors = blocks[0].factors.values();
        let usual_factor = factors.iter().sum::<f64>() / factors.len() as f64;
        let is_martingale = self.layout.martingale_kind() == Martingale::True;
        // Under a heavy tail, a call's hedge would be as heavy as its spot.
        if !(right.puts.is_some() && is_martingale && usual_factor > 0.0 && *exercised > 0.0)
            || right.bounds_spot()
        {
            return Ok(None);
        }
        let mut regression = Regression::new(&right, usual_factor);
        for drawn in blocks {
            if regression.has_ample_paths() {
                break;
            }
            let paths = drawn.paths(&self.layout);
            let all = self.follow(&paths, output, (policies, None), 0)?;
            let weighted = || all.iter().zip(weights(all.len()));
            let taken =
                |path: usize| weighted().map(|(stops, weight)| weight * stops.premiums[path]).sum();
            let taken: Vec<f64> = (0..paths.last().len()).map(taken).collect();
            regression.add(&paths, &taken, |date, alive| {
                alive.fill(0.0);
                for (stops, weight) in weighted() {
                    let waits = |stop: &f64| if *stop > date as f64 { *weight } else { 0.0 };
                    alive
                        .iter_mut()
                        .zip(&stops.dates)
                        .for_each(|(alive, stop)| *alive += waits(stop));
                }
            })?;
        }
        Ok(regression.solve())
    }

    /// Writes each path's `value`, given the output and its stops, weighted over the policies.
    pub(super) fn pay_with(
        &self,
        paths: &Paths<'_>,
        values: &mut Block,
        hedges: bool,
        value: impl Fn(usize, &Stops) -> Vec<f64>,
    ) -> Result<()> {
        self.check_dates(paths.layout)?;
        for (output, fitted) in self.parts.strikes.iter().enumerate() {
            let row = values.row_mut(output);
            row.fill(0.0);
            let all = self.follow(
                paths,
                output,
                (&fitted.policies, fitted.hedge.as_ref().filter(|_| hedges)),
                0,
            )?;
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
        self.pay_with(paths, values, true, |output, stops| {
            let mut values: Vec<_> =
                stops.premiums.iter().map(|premium| premium + self.baselines()[output]).collect();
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
