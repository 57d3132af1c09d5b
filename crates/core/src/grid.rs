//! Observation dates and the steps between them.

use std::collections::BTreeMap;

use crate::{Error, Result, check};

/// A date sooner than this share of the expiry stands for today.
const TODAY: f64 = 1e-9;

/// The dates at which a path is observed, in years, and the steps that a scheme takes to each.
///
/// ```
/// let grid = scmc_core::TimeGrid::new(&[0.25, 1.0])?.with_steps(8)?;
/// assert_eq!(grid.intervals().collect::<Vec<_>>(), [(2, 0.125), (6, 0.125)]);
/// # Ok::<(), scmc_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct TimeGrid {
    dates: Vec<f64>,
    steps: Vec<usize>,
}

impl TimeGrid {
    /// The most dates, and the most steps that may be asked for.
    pub const MAX_STEPS: usize = 100_000;
    /// The range of an expiry, in years.
    pub const EXPIRY: std::ops::RangeInclusive<f64> = 1e-12..=1000.0;

    /// One step to each of these dates. They must increase, by at least 1e-18, from above 0 to
    /// a last one within [`EXPIRY`](Self::EXPIRY).
    pub fn new(dates: &[f64]) -> Result<Self> {
        check::count("number of dates", dates.len(), 1..=Self::MAX_STEPS)?;
        check::within("expiry", dates[dates.len() - 1], Self::EXPIRY)?;
        for (&before, &date) in [0.0].iter().chain(dates).zip(dates) {
            if check::finite("date", date)? - before < 1e-18 {
                return Err(Error::invalid("date", date, format!("later than {before}")));
            }
        }
        Ok(Self { dates: dates.to_vec(), steps: vec![1; dates.len()] })
    }

    /// One step to each of `fixings` equally spaced dates, the last at `expiry`.
    pub fn uniform(expiry: f64, fixings: usize) -> Result<Self> {
        check::count("fixings", fixings, 1..=Self::MAX_STEPS)?;
        let date = |k| expiry * (k as f64 / fixings as f64);
        Self::new(&(1..=fixings).map(date).collect::<Vec<_>>())
    }

    /// Cuts each interval into equal steps no longer than `expiry / steps`. The total is `steps`
    /// if the dates fall on those steps, and otherwise a little more.
    pub fn with_steps(mut self, steps: usize) -> Result<Self> {
        check::count("steps", steps, 1..=Self::MAX_STEPS)?;
        let per_year = steps as f64 / self.expiry();
        // The slack keeps rounding in the dates from adding a step.
        let cut = |length: f64| (length * per_year - 1e-9).ceil().max(1.0) as usize;
        self.steps = self.lengths().map(cut).collect();
        Ok(self)
    }

    /// Cuts each interval into its own number of equal steps, one count for each date.
    pub fn with_step_counts(self, counts: &[usize]) -> Result<Self> {
        check::count("number of step counts", counts.len(), self.dates.len()..=self.dates.len())?;
        for &count in counts {
            check::count("steps", count, 1..=Self::MAX_STEPS)?;
        }
        check::count("steps", counts.iter().sum::<usize>(), 1..=2 * Self::MAX_STEPS)?;
        Ok(Self { steps: counts.to_vec(), ..self })
    }

    /// The first date that does not just stand for today.
    #[doc(hidden)]
    pub fn first_future_date(&self) -> f64 {
        self.dates[self.dates.partition_point(|&date| date < TODAY * self.expiry())]
    }

    /// The same dates and counts of steps, once this much time has passed.
    #[doc(hidden)]
    pub fn after(&self, elapsed: f64) -> Result<Self> {
        let first = self.first_future_date();
        let moved = |&date: &f64| if date < first { date } else { date - elapsed };
        Self::new(&self.dates.iter().map(moved).collect::<Vec<_>>())?.with_step_counts(&self.steps)
    }

    /// A value for each step, from its length. Steps whose lengths differ only by rounding share
    /// one call of `build`.
    pub fn map_steps<T: Clone>(&self, mut build: impl FnMut(f64) -> Result<T>) -> Result<Vec<T>> {
        let (mut built, mut all) = (BTreeMap::<u64, T>::new(), Vec::with_capacity(self.steps()));
        for (count, length) in self.intervals() {
            // The difference of two dates carries their rounding.
            let slack = (1e-12 * length)
                .max(4.0 * f64::EPSILON * self.expiry() / count as f64)
                .min(1e-9 * length);
            let near = built.range((length - slack).to_bits()..=(length + slack).to_bits()).next();
            let value = match near {
                Some((_, value)) => value.clone(),
                None => {
                    let value = build(length)?;
                    built.entry(length.to_bits()).or_insert(value).clone()
                }
            };
            all.extend(std::iter::repeat_n(value, count));
        }
        Ok(all)
    }

    fn lengths(&self) -> impl Iterator<Item = f64> {
        [0.0].iter().chain(&self.dates).zip(&self.dates).map(|(before, date)| date - before)
    }

    /// The observation dates. Time 0 is not among them.
    pub fn dates(&self) -> &[f64] {
        &self.dates
    }

    /// The last date.
    pub fn expiry(&self) -> f64 {
        self.dates[self.dates.len() - 1]
    }

    /// The number of steps up to the expiry.
    pub fn steps(&self) -> usize {
        self.steps.iter().sum()
    }

    /// The time at which each step ends.
    pub fn step_times(&self) -> Vec<f64> {
        let ends = |(&date, (steps, length)): (&f64, (usize, f64))| {
            (0..steps).rev().map(move |left| date - left as f64 * length)
        };
        self.dates.iter().zip(self.intervals()).flat_map(ends).collect()
    }

    /// For each date, the number of steps from the one before, and their length.
    pub fn intervals(&self) -> impl Iterator<Item = (usize, f64)> {
        self.steps.iter().zip(self.lengths()).map(|(&steps, length)| (steps, length / steps as f64))
    }
}
