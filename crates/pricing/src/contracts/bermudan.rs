//! Early exercise, by the method of Longstaff and Schwartz (2001).

use scmc_core::{Block, Error, PathLayout, PathModel, Result, Stage, Update, check};
use scmc_qmc::{BLOCK_SAMPLES, Ordering, Sobol};
use scmc_simd::{dispatch, vector::Isa};

use super::regression::Continuation;
use crate::plain::simulate;
use crate::pricer::Mapping;
use crate::strip::Strip;
use crate::{Contract, Paths, Payoff, Points};

/// Keeps the fit's paths apart from those that a pricer draws with the same seed.
const FIT_STREAM: u64 = 0x6669_7420_7061_7468;

/// A call or a put that may be exercised at any of the model's dates. With many dates it stands
/// for an American option.
///
/// [`fit`](Self::fit) finds an [`ExerciseRule`] on one set of paths, and a pricer values that rule
/// on another.
#[derive(Clone, Debug)]
pub struct Bermudan {
    strip: Strip,
    paths: Option<usize>,
}

/// When to exercise a [`Bermudan`] contract, as a [`Contract`] for models with the same dates.
///
/// No rule beats the best one, so its price is a lower bound on the contract's.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct ExerciseRule {
    strip: Strip,
    dates: Vec<f64>,
    /// For each strike and each date but the last, the value today of not exercising.
    continuations: Vec<Vec<Option<Continuation>>>,
}

impl Bermudan {
    /// The most paths times dates that a fit holds: 1 GiB of spots and factors.
    pub const MAX_POINTS: usize = 1 << 26;

    /// The contract at these strikes. The payoff must be a call or a put.
    pub fn new(payoff: Payoff, strikes: &[f64]) -> Result<Self> {
        if payoff.is_digital() {
            return Err(Error::incompatible("early exercise is for calls and puts, not digitals"));
        }
        Ok(Self { strip: Strip::new(payoff, strikes)?, paths: None })
    }

    /// Sets the number of paths for the fit, from 256. The default is 2¹⁷, or as many as
    /// [`MAX_POINTS`](Self::MAX_POINTS) allows.
    #[must_use]
    pub fn fit_paths(self, paths: usize) -> Self {
        Self { paths: Some(paths), ..self }
    }

    /// Works back from the expiry, regressing the value of continuing on a polynomial in the spot
    /// and the model's factor, over the paths that are in the money.
    pub fn fit(&self, model: &dyn PathModel, seed: u64) -> Result<ExerciseRule> {
        let (layout, dates) = (model.layout(), model.layout().forwards().len());
        let most = Self::MAX_POINTS / dates;
        let count = check::count("fit_paths", self.paths.unwrap_or(most.min(1 << 17)), 256..=most)?;
        let (spots, factors) = draw(model, count, seed ^ FIT_STREAM)?;
        let paths = Paths { layout, spots: &spots, factors: &factors };
        let fit = |&strike: &f64| {
            let right = Right { payoff: self.strip.payoff, strike };
            let mut samples = Vec::new();
            let mut continuations = vec![None; dates - 1];
            right.work_back(&paths, &mut vec![0.0; count], |date, values| {
                samples.clear();
                let factor =
                    |path: usize| if factors.rows() > 0 { factors.row(date)[path] } else { 0.0 };
                let paying = spots
                    .row(date)
                    .iter()
                    .enumerate()
                    .filter(|(_, spot)| right.payoff.pay(**spot, strike) > 0.0);
                samples.extend(paying.map(|(path, &spot)| [spot, factor(path), values[path]]));
                continuations[date] = Continuation::fit(&samples);
                continuations[date].clone()
            });
            continuations
        };
        Ok(ExerciseRule {
            continuations: self.strip.strikes.iter().map(fit).collect(),
            strip: self.strip.clone(),
            dates: layout.grid().dates().to_vec(),
        })
    }
}

/// The spots and factors of `count` quasi-random paths.
fn draw(model: &dyn PathModel, count: usize, seed: u64) -> Result<(Block, Block)> {
    let (layout, dimension) = (model.layout(), model.layout().dimension());
    let points = if dimension <= Sobol::MAX_DIMENSION { Points::Sobol } else { Points::Iid }
        .build(dimension, seed)?;
    let mapping = Mapping::new(layout, dimension, Ordering::Bridge, &[])?;
    let mut all = [Block::default(), Block::default()];
    for first in (0..count).step_by(BLOCK_SAMPLES as usize) {
        Update::new(Stage::Fit, first as u64, Some(count as u64)).report()?;
        let mut block = Block::new(dimension, (count - first).min(BLOCK_SAMPLES as usize))?;
        points.fill(0, first as u64, &mut block)?;
        let (spots, factors) = simulate(model, &mapping.apply(&block)?.0, true)?;
        for (all, part) in all.iter_mut().zip([spots, factors]) {
            check::all_within("a value from the model", part.values(), f64::MIN..=f64::MAX)?;
            all.reshape(part.rows(), count)?;
            (0..part.rows()).for_each(|date| {
                all.row_mut(date)[first..][..part.samples()].copy_from_slice(part.row(date))
            });
        }
    }
    Ok(all.into())
}

/// The right to exercise at one strike.
#[derive(Clone, Copy)]
struct Right {
    payoff: Payoff,
    strike: f64,
}

impl Right {
    /// Leaves the discounted payoff of each path in `values`. `continuation` is asked for each
    /// date's, given the values of going on.
    fn work_back(
        self,
        paths: &Paths<'_>,
        values: &mut [f64],
        mut continuation: impl FnMut(usize, &[f64]) -> Option<Continuation>,
    ) {
        for (value, &spot) in values.iter_mut().zip(paths.last()) {
            *value = paths.layout.discount() * self.payoff.pay(spot, self.strike);
        }
        for date in (0..paths.spots.rows() - 1).rev() {
            if let Some(continuation) = continuation(date, values) {
                dispatch!(isa => self.exercise(isa, paths, date, &continuation, values));
            }
        }
    }

    /// The value today of a forward contract at this strike, as a line in the spot at `date`.
    /// Waiting is worth at least that, which keeps noise from exercising where it never pays.
    fn floor(self, layout: &PathLayout, date: usize) -> [f64; 2] {
        let growth =
            Some(layout.forward() / layout.forwards()[date]).filter(|growth| growth.is_finite());
        [-self.strike, growth.unwrap_or(1.0)]
            .map(|term| self.payoff.side() * layout.discount() * term)
    }

    #[inline(always)]
    fn exercise<S: Isa>(
        self,
        isa: S,
        paths: &Paths<'_>,
        date: usize,
        continuation: &Continuation,
        values: &mut [f64],
    ) {
        let (floor, gain) =
            (self.floor(paths.layout, date), self.payoff.side() * paths.layout.discounts()[date]);
        for at in isa.groups(values.len()) {
            let spot = isa.load(&paths.spots.row(date)[at..]);
            let factor = if paths.factors.rows() > 0 {
                isa.load(&paths.factors.row(date)[at..])
            } else {
                isa.splat(0.0)
            };
            let paid = (spot - self.strike) * gain;
            let waiting = continuation.value(spot, factor).max(spot.polynomial(&floor)).max(0.0);
            let better =
                paid.gt((spot.abs() + self.strike.abs()).mul_add(1e-12 * gain.abs(), waiting));
            better.select(paid, isa.load(&values[at..])).store(&mut values[at..]);
        }
    }
}

impl Contract for ExerciseRule {
    strip_methods!();

    fn pay(&self, paths: &Paths<'_>, values: &mut Block) -> Result<()> {
        let dates = self.continuations[0].len() + 1;
        check::count("number of dates", paths.spots.rows(), dates..=dates)?;
        for (&date, &fitted) in paths.layout.grid().dates().iter().zip(&self.dates) {
            if (date - fitted).abs() > 1e-9 * fitted {
                let expected = format!("{fitted}, the date that the exercise rule was fitted for");
                return Err(Error::invalid("date", date, expected));
            }
        }
        for (output, (&strike, continuations)) in
            self.strip.strikes.iter().zip(&self.continuations).enumerate()
        {
            let right = Right { payoff: self.strip.payoff, strike };
            right.work_back(paths, values.row_mut(output), |date, _| continuations[date].clone());
        }
        Ok(())
    }

    fn uses_factor(&self) -> bool {
        true
    }

    fn is_unbounded(&self, _: &PathLayout) -> bool {
        self.strip.payoff == Payoff::Call
    }

    fn is_lower_bound(&self) -> bool {
        true
    }
}
