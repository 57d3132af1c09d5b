//! A path's log-spots, as lines in one normal score.

use scmc_core::{Block, PathLayout};
use scmc_simd::vector::{Isa, Vector};

use crate::Payoff;
use crate::source::extremes::Excursion;
use crate::untouched::{self, Interval};

/// No normal score goes beyond this.
pub(crate) const FAR: f64 = 60.0;

/// A block of paths, each known but for one standard normal score z.
///
/// At each date, the logarithm of the spot is `intercepts` + `slopes` × z. That is of the spot less
/// the layout's [offset](PathLayout::offsets), if it has any.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Lines<'a> {
    /// The dates, forwards and discount factors.
    pub layout: &'a PathLayout,
    /// A row for each date.
    pub intercepts: &'a Block,
    /// A row for each date. They are positive, and do not fall from one date to the next.
    pub slopes: &'a Block,
    /// As in [`Paths::variances`](crate::Paths::variances).
    pub variances: &'a Block,
    /// A uniform for each path that nothing else uses, to shift a quadrature rule in z at random.
    pub spare: &'a [f64],
    pub(crate) between: Option<Between<'a>>,
    /// What a bump adds to each date's intercepts. It is empty in the lines that users see.
    pub(crate) shifts: &'a [f64],
}

/// What is needed to watch a path between its dates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Between<'a> {
    pub(crate) log_spot: f64,
    pub(crate) variances: &'a Block,
    pub(crate) variance_slopes: &'a [f64],
    /// One row for each date, from row `first` on.
    pub(crate) uniforms: &'a Block,
    pub(crate) first: usize,
    /// Whether to take each uniform's complement.
    pub(crate) is_mirrored: bool,
}

impl Between<'_> {
    /// The excursion before `date` on one side, for the paths from `at` on.
    #[inline(always)]
    pub(crate) fn excursion<S: Isa>(
        &self,
        isa: S,
        side: f64,
        date: usize,
        at: usize,
    ) -> Excursion<S> {
        let uniform = isa.load(&self.uniforms.row(self.first + date)[at..]);
        let uniform = if self.is_mirrored { 1.0 - uniform } else { uniform };
        Excursion::new(
            side,
            uniform,
            isa.load(&self.variances.row(date)[at..]),
            isa.splat(self.variance_slopes[date]),
        )
    }
}

impl Lines<'_> {
    /// For each path, the ends of the interval of z on which the spot stays strictly between the
    /// barriers. It is empty if the first is not below the second. Both lie within ±60.
    ///
    /// The barriers are watched at the dates or, if the contract
    /// [uses extremes](crate::Contract::uses_highs), continuously from today.
    pub fn untouched(&self, lower: f64, upper: f64) -> (Vec<f64>, Vec<f64>) {
        self.untouched_until(self.slopes.rows(), lower, upper)
    }

    /// The same for the first so many dates.
    pub(crate) fn untouched_until(&self, dates: usize, lower: f64, upper: f64) -> Interval {
        untouched::intervals(&[*self], dates, lower, upper).swap_remove(0)
    }

    #[inline(always)]
    pub(crate) fn shift(&self, date: usize) -> f64 {
        self.shifts.get(date).copied().unwrap_or(0.0)
    }

    pub(crate) fn last_offset(&self) -> f64 {
        self.layout.offsets()[self.slopes.rows() - 1]
    }

    /// The highest log-spot at each of these scores or, if `side` is −1, the lowest.
    #[inline(always)]
    pub(crate) fn extremes<S: Isa, const N: usize>(
        &self,
        isa: S,
        side: f64,
        scores: &[Vector<S>; N],
        at: usize,
    ) -> [Vector<S>; N] {
        // A lowest value is minus the highest of the negatives.
        let mut highest = [isa.splat(f64::NEG_INFINITY); N];
        let mut before =
            [isa.splat(self.between.map_or(0.0, |between| side * between.log_spot)); N];
        for date in 0..self.slopes.rows() {
            let Line { intercept, slope } = self.line(isa, date, at);
            let (intercept, slope) = (intercept * side, slope * side);
            if let Some(between) = &self.between {
                let excursion = between.excursion(isa, side, date, at);
                for k in 0..N {
                    let now = slope.mul_add(scores[k], intercept);
                    highest[k] = highest[k].max(excursion.extreme(1.0, before[k], now));
                    before[k] = now;
                }
            } else {
                for k in 0..N {
                    highest[k] = highest[k].max(slope.mul_add(scores[k], intercept));
                }
            }
        }
        for value in &mut highest {
            *value = *value * side;
        }
        highest
    }

    /// The line of the geometric mean, for the paths from `at` on.
    #[inline(always)]
    pub(crate) fn geometric<S: Isa>(&self, isa: S, at: usize) -> Line<S> {
        let dates = self.slopes.rows();
        let (mut intercept, mut slope) = (isa.splat(0.0), isa.splat(0.0));
        for date in 0..dates {
            let line = self.line(isa, date, at);
            (intercept, slope) = (intercept + line.intercept, slope + line.slope);
        }
        Line { intercept: intercept / dates as f64, slope: slope / dates as f64 }
    }

    /// The line of the last date, for the paths from `at` on.
    #[inline(always)]
    pub(crate) fn last<S: Isa>(&self, isa: S, at: usize) -> Line<S> {
        self.line(isa, self.slopes.rows() - 1, at)
    }

    #[inline(always)]
    pub(crate) fn line<S: Isa>(&self, isa: S, date: usize, at: usize) -> Line<S> {
        Line {
            intercept: isa.load(&self.intercepts.row(date)[at..]) + self.shift(date),
            slope: isa.load(&self.slopes.row(date)[at..]),
        }
    }
}

/// The logarithm of a level. One of 0 or less gets a finite value that no path reaches.
pub(crate) fn log_level(level: f64) -> f64 {
    if level > 0.0 { level.ln() } else { -1e6 }
}

/// The probability that z lies between two limits, from whichever tail keeps its digits.
#[inline(always)]
pub(crate) fn chance_between<S: Isa>(low: Vector<S>, high: Vector<S>) -> Vector<S> {
    let is_upper = (low + high).gt(0.0);
    let (near, far) = (is_upper.select(-low, high), is_upper.select(-high, low));
    (near.normal_cdf() - far.normal_cdf()).max(0.0)
}

/// A lognormal value: exp(intercept + slope × z).
#[derive(Clone, Copy)]
pub(crate) struct Line<S: Isa> {
    pub(crate) intercept: Vector<S>,
    pub(crate) slope: Vector<S>,
}

impl<S: Isa> Line<S> {
    #[inline(always)]
    pub(crate) fn mean(self) -> Vector<S> {
        (self.slope * 0.5).mul_add(self.slope, self.intercept).min(700.0).exp()
    }

    /// The z at which the value is the strike. A tie goes to the put.
    #[inline(always)]
    fn root(self, strike: f64) -> Vector<S> {
        let gap = strike.max(0.0).ln() - self.intercept;
        ((gap + 1e-90) / self.slope).max(-FAR).min(FAR)
    }

    /// The z from which the value is at or above the level. A tie counts as reached.
    #[inline(always)]
    pub(crate) fn reach(self, level: f64) -> Vector<S> {
        ((log_level(level) - self.intercept - 1e-90) / self.slope).max(-FAR).min(FAR)
    }

    /// The mean of the payoff times the indicator that z is between the limits.
    #[inline(always)]
    pub(crate) fn payoff_between(
        self,
        payoff: Payoff,
        strike: f64,
        low: Vector<S>,
        high: Vector<S>,
    ) -> Vector<S> {
        let root = self.root(strike);
        let (low, high) =
            if payoff.side() > 0.0 { (low.max(root), high) } else { (low, high.min(root)) };
        let chance = chance_between(low, high);
        if payoff.is_digital() {
            return chance;
        }
        // Weighting by the value shifts z by the slope, and an open end must stay open.
        let shifted_high = high.lt(FAR).select(high - self.slope, FAR);
        let asset = self.mean() * chance_between(low - self.slope, shifted_high);
        (chance.mul_add(-strike, asset) * payoff.side()).max(0.0)
    }

    /// The mean of the payoff: Black's formula.
    #[inline(always)]
    pub(crate) fn payoff(self, payoff: Payoff, strike: f64) -> Vector<S> {
        let (root, side) = (self.root(strike), payoff.side());
        let chance = (root * -side).normal_cdf();
        if payoff.is_digital() {
            return chance;
        }
        let asset = self.mean() * ((self.slope - root) * side).normal_cdf();
        (chance.mul_add(-strike, asset) * side).max(0.0)
    }
}
