//! What is known of a model's paths before any is drawn.

use crate::{Result, TimeGrid, check};

/// Uniforms that follow one another in time, and act like the increments of a Brownian motion.
///
/// Knowing them lets a pricer reorder them for quasi-random points, shift their mean, and drive
/// two step sizes with the same noise.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Driver {
    /// The row of each increment's uniform, in the order of time.
    pub rows: Vec<usize>,
    /// The time at which each increment ends.
    pub times: Vec<f64>,
    /// Whether the spot follows the sum of the increments closely enough to gain from building
    /// that sum first.
    pub additive: bool,
}

/// What is known of a model's paths before any is drawn.
#[derive(Clone, Debug, PartialEq)]
pub struct PathLayout {
    grid: TimeGrid,
    dimension: usize,
    forwards: Vec<f64>,
    discounts: Vec<f64>,
    /// Today's, and then each date's.
    offsets: Vec<f64>,
    drivers: Vec<Driver>,
    heavy_tail: bool,
    martingale: Martingale,
    /// The forwards before a bump, if there was one.
    anchors: Option<Vec<f64>>,
}

/// Whether the spot over its forward is a martingale.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Martingale {
    /// It is not, or not known to be, as for a commodity that reverts to a mean.
    #[default]
    Unknown,
    /// It is, up to the scheme's bias, as for any traded asset with known rates.
    True,
    /// It is only a local martingale, and its mean falls. Every call is then valued as the market
    /// does: from puts by parity, with the full forward.
    StrictLocal,
}

impl PathLayout {
    /// Paths on `grid` that spend `dimension` uniforms each. `forward` and `discount` give, for
    /// a date, the expected spot and the value today of 1 paid then.
    pub fn new(
        grid: TimeGrid,
        dimension: usize,
        forward: impl Fn(f64) -> f64,
        discount: impl Fn(f64) -> f64,
    ) -> Result<Self> {
        let dates = || grid.dates().iter();
        let forwards = dates().map(|&t| check::finite("forward", forward(t)));
        let discounts = dates().map(|&t| check::positive("discount", discount(t)));
        Ok(Self {
            forwards: forwards.collect::<Result<_>>()?,
            discounts: discounts.collect::<Result<_>>()?,
            offsets: vec![0.0; grid.dates().len() + 1],
            dimension,
            grid,
            drivers: Vec::new(),
            heavy_tail: true,
            martingale: Martingale::Unknown,
            anchors: None,
        })
    }

    /// Declares a [`Driver`] on rows `first`, `first + stride`, …, one for each of the increasing
    /// `times`. Declare the spot's own noise first. No row may belong to two drivers.
    pub fn with_driver(
        mut self,
        first: usize,
        stride: usize,
        times: &[f64],
        additive: bool,
    ) -> Result<Self> {
        check::count("number of times", times.len(), 1..=self.dimension)?;
        let last = check::count("stride", stride, 1..=usize::MAX)?
            .saturating_mul(times.len() - 1)
            .saturating_add(first);
        check::count("last row", last, 0..=self.dimension - 1)?;
        for (before, &time) in [0.0].iter().chain(times).zip(times) {
            check::within("time", time, before.next_up()..=f64::MAX)?;
        }
        let rows: Vec<_> = (first..=last).step_by(stride).collect();
        let mut taken = self.drivers.iter().flat_map(|driver| &driver.rows);
        if let Some(&row) = taken.find(|row| rows.binary_search(row).is_ok()) {
            return Err(crate::Error::invalid("row", row as f64, "in one driver only"));
        }
        self.drivers.push(Driver { rows, times: times.to_vec(), additive });
        Ok(self)
    }

    /// Says whether the spot's upper tail may be too heavy for a call's error bar to be trusted:
    /// roughly, whether its fourth moment is infinite or huge. Pricers then value puts and use
    /// parity where they can. The default is the safe answer, that it may.
    #[must_use]
    pub fn heavy_tail(self, heavy_tail: bool) -> Self {
        Self { heavy_tail, ..self }
    }

    /// Says whether the spot over its forward is a martingale. If so, a pricer can value barrier
    /// and American calls from bounded quantities under a heavy tail.
    #[must_use]
    pub fn martingale(self, martingale: Martingale) -> Self {
        Self { martingale, ..self }
    }

    /// See [`martingale`](Self::martingale).
    pub fn martingale_kind(&self) -> Martingale {
        self.martingale
    }

    /// The same paths in another market. `offset` gives, for today and for each date, a known part of
    /// the spot, such as the value of the cash dividends to come. The forward includes it, and
    /// whatever is Gaussian or a martingale is then the rest.
    pub fn with_market(
        self,
        forward: impl Fn(f64) -> f64,
        discount: impl Fn(f64) -> f64,
        offset: impl Fn(f64) -> f64,
    ) -> Result<Self> {
        let times = [0.0].iter().chain(self.grid.dates());
        let offsets =
            times.map(|&time| check::finite("offset", offset(time))).collect::<Result<_>>()?;
        let Self { forwards, discounts, .. } =
            Self::new(self.grid.clone(), self.dimension, forward, discount)?;
        Ok(Self { forwards, discounts, offsets, ..self })
    }

    /// Has estimators make the choices here that they make on `base`, of which this is a bump. A choice
    /// that changed between the two would keep their noise from cancelling.
    #[doc(hidden)]
    #[must_use]
    pub fn frozen_like(self, base: &Self) -> Self {
        // Calls on a strict local martingale must be valued as under a heavy tail.
        let is_strict = [self.martingale, base.martingale].contains(&Martingale::StrictLocal);
        Self {
            heavy_tail: base.heavy_tail || is_strict,
            martingale: if is_strict { Martingale::StrictLocal } else { self.martingale },
            anchors: Some(base.anchors().to_vec()),
            ..self
        }
    }

    /// The forwards by which to choose a side of parity: those before any bump.
    #[doc(hidden)]
    pub fn anchors(&self) -> &[f64] {
        self.anchors.as_ref().unwrap_or(&self.forwards)
    }

    /// The known part of the spot at each date: see [`with_market`](Self::with_market).
    pub fn offsets(&self) -> &[f64] {
        &self.offsets[1..]
    }

    /// The known part of the spot today, and at each date but the last: at the start of each interval.
    pub fn starting_offsets(&self) -> &[f64] {
        &self.offsets[..self.forwards.len()]
    }

    /// Whether the spot has a known part at any time.
    pub fn has_offsets(&self) -> bool {
        self.offsets.iter().any(|&offset| offset != 0.0)
    }

    /// For a [martingale](Self::martingale), the mean of the spot at date `to` given the spot S at
    /// date `from`: the first result times S, plus the second.
    ///
    /// # Panics
    /// Like slice indexing, if either is not a date.
    pub fn expected_spot(&self, from: usize, to: usize) -> (f64, f64) {
        let (offsets, forwards) = (self.offsets(), &self.forwards);
        let growth = (forwards[to] - offsets[to]) / (forwards[from] - offsets[from]);
        let growth = if growth.is_finite() { growth } else { 1.0 };
        (growth, offsets[to] - growth * offsets[from])
    }

    /// The declared drivers.
    pub fn drivers(&self) -> &[Driver] {
        &self.drivers
    }

    /// See [`heavy_tail`](Self::heavy_tail).
    pub fn has_heavy_tail(&self) -> bool {
        self.heavy_tail
    }

    /// The dates and steps.
    pub fn grid(&self) -> &TimeGrid {
        &self.grid
    }

    /// The number of uniforms that one path spends.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The expected spot at the last date.
    pub fn forward(&self) -> f64 {
        self.forwards[self.forwards.len() - 1]
    }

    /// The discount factor to the last date.
    pub fn discount(&self) -> f64 {
        self.discounts[self.discounts.len() - 1]
    }

    /// The expected spot at each date.
    pub fn forwards(&self) -> &[f64] {
        &self.forwards
    }

    /// The discount factor to each date.
    pub fn discounts(&self) -> &[f64] {
        &self.discounts
    }
}
