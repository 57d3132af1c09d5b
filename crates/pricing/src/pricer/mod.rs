//! A model, a contract and a tolerance in; prices out.

mod change;
mod dates;
mod estimator;
mod mapped;
mod mapping;
mod points;
mod refine;
mod regression;
mod shift;

use std::ops::ControlFlow;

pub(crate) use mapping::{Inputs, Mapping};
pub use points::Points;
pub use refine::{Refined, StepLimit};
use scmc_core::{Error, Estimate, Integrand, PathModel, PointSet, Result, Warning, check};
use scmc_qmc::{Integrator, Ordering, Progress};

use self::estimator::{Allowed, Estimator};
use self::mapped::{Mapped, TakesInput};
use self::regression::Regression;
use crate::Contract;

/// Keeps a pilot's paths apart from those of the run, so that what it fits cannot bias the price.
const PILOT_STREAM: u64 = 0x7069_6c6f_7420_7275;

/// A run of fewer paths would not repay a pilot for its controls.
const LEAST_PILOTED: u64 = 1 << 16;

/// Importance sampling by a drift in the paths' Brownian motions, after Zhao (2017).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum MeanShift {
    /// No shift.
    #[default]
    None,
    /// Shifts the end of the spot's own Brownian motion by this many standard deviations, up to
    /// 6 either way. A drift c over a time T is c√T of them. It needs the plain estimator, and
    /// selects it.
    Fixed(f64),
    /// Shifts every Brownian motion by what minimises the relative variance in a pilot run. It
    /// helps a payoff far out of the money; strikes on opposite sides are better priced apart.
    Automatic,
}

/// The result of a [`Pricer`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Prices {
    /// The discounted price of each output, with its sampling error.
    pub estimates: Vec<Estimate>,
    /// The estimated size of each output's step bias, if the steps were refined.
    pub bias: Option<Vec<f64>>,
    /// The steps of each path.
    pub steps: usize,
    /// Whether the prices are lower bounds, as those of an exercise rule are.
    pub lower_bound: bool,
}

/// What a [`Pricer`]'s pilots found. With it, any process can rebuild the run's integrand.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Tuning {
    /// The mean shift of each driver.
    shifts: Vec<f64>,
    regressions: Vec<Regression>,
}

/// Prices any [`Contract`] under any [`PathModel`].
///
/// By default it uses Sobol points and control variates. Where the model and the contract allow, it
/// bridges paths on the [variance clock](crate::ConditionallyGaussian), and takes Black's formula or
/// [another closed form](crate::Preintegrable) for the last of the noise. None of these adds a
/// bias of its own.
#[derive(Clone, Debug)]
#[must_use]
pub struct Pricer {
    integrator: Integrator,
    points: Points,
    seed: u64,
    ordering: Ordering,
    plain: bool,
    antithetic: bool,
    control_variates: bool,
    mean_shift: MeanShift,
}

impl Pricer {
    /// A pricer with this tolerance or number of paths.
    pub fn new(integrator: Integrator) -> Self {
        let (points, ordering, mean_shift) = Default::default();
        Self {
            integrator,
            points,
            seed: 0,
            ordering,
            plain: false,
            antithetic: false,
            control_variates: true,
            mean_shift,
        }
    }

    /// Sets the point set.
    pub fn points(self, points: Points) -> Self {
        Self { points, ..self }
    }

    /// Sets the seed. The default is 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the order in which quasi-random coordinates build the model's Brownian motions.
    pub fn ordering(self, ordering: Ordering) -> Self {
        Self { ordering, ..self }
    }

    /// Whether to average the payoff itself on the model's own paths: with no closed form and no
    /// bridge on the variance clock, and for a European contract no parity or hedge.
    pub fn plain(self, plain: bool) -> Self {
        Self { plain, ..self }
    }

    /// Whether to pair each path with its mirror image. A pair counts as one sample.
    pub fn antithetic(self, antithetic: bool) -> Self {
        Self { antithetic, ..self }
    }

    /// Whether to subtract multiples of the last spot and the mean spot, less their known means.
    /// A model with a heavy tail has neither. A model that knows its [European
    /// prices](crate::EuropeanPuts) adds a few of those, and values early exercise as a premium
    /// over them. For a European contract, stepped SABR paths instead
    /// bring the gains from a rough hedge, unless the estimator is [plain](Self::plain).
    ///
    /// The multiples are fitted on a pilot of up to 8192 other paths, and used only where they help.
    /// A run of under 2¹⁶ paths has no pilot.
    pub fn control_variates(self, control_variates: bool) -> Self {
        Self { control_variates, ..self }
    }

    /// Sets the importance sampling.
    pub fn mean_shift(self, mean_shift: MeanShift) -> Self {
        Self { mean_shift, ..self }
    }

    /// The price of each of the contract's outputs. For a stepped scheme the error leaves out the
    /// step bias: see [`price_refined`](Self::price_refined).
    pub fn price(&self, model: &dyn PathModel, contract: &dyn Contract) -> Result<Prices> {
        self.price_with_progress(model, contract, |_| ControlFlow::Continue(()))
    }

    /// [`price`](Self::price), with a callback as for [`Integrator::run_with_progress`].
    pub fn price_with_progress(
        &self,
        model: &dyn PathModel,
        contract: &dyn Contract,
        progress: impl FnMut(Progress<'_>) -> ControlFlow<()>,
    ) -> Result<Prices> {
        let tuning = self.tune(model, contract)?;
        let mut estimates =
            self.with_run(model, contract, &tuning, |integrator, integrand, points| {
                integrator.run_with_progress(integrand, points, progress)
            })?;
        self.warn_of_heavy_tail(model, contract, &mut estimates);
        Ok(Prices {
            estimates,
            bias: None,
            steps: model.layout().grid().steps(),
            lower_bound: contract.is_lower_bound(),
        })
    }

    /// Takes each output's bias from its tolerance.
    #[doc(hidden)]
    pub fn reserving(self, biases: &[f64]) -> Self {
        Self { integrator: self.integrator.reserving(biases), ..self }
    }

    /// Shows `work` the settings, the integrand and the points of the main run.
    #[doc(hidden)]
    pub fn with_run<T>(
        &self,
        model: &dyn PathModel,
        contract: &dyn Contract,
        tuning: &Tuning,
        work: impl FnOnce(&Integrator, &dyn Integrand, &dyn PointSet) -> Result<T>,
    ) -> Result<T> {
        let mut estimator = Estimator::new(model, contract, self.allowed());
        estimator.adopt(&tuning.regressions)?;
        let mapped =
            self.mapped(&estimator, &estimator.inputs, &tuning.shifts, &estimator.baselines)?;
        let points = self.points.build(mapped.dimension(), self.seed)?;
        let paired = scmc_qmc::antithetic(&mapped);
        work(&self.integrator, if self.antithetic { &paired } else { &mapped }, &*points)
    }

    /// Marks the estimates if their variance may be infinite.
    #[doc(hidden)]
    pub fn warn_of_heavy_tail(
        &self,
        model: &dyn PathModel,
        contract: &dyn Contract,
        estimates: &mut [Estimate],
    ) {
        if model.layout().has_heavy_tail()
            && Estimator::new(model, contract, self.allowed()).is_heavy
        {
            estimates.iter_mut().for_each(|estimate| estimate.warning = Some(Warning::HeavyTail));
        }
    }

    /// The most uniforms that a path may spend on its points.
    #[doc(hidden)]
    pub fn max_dimension(&self) -> usize {
        self.points.max_dimension()
    }

    /// Whether its controls are the gains from a hedge along each path.
    #[doc(hidden)]
    pub fn hedges(&self, model: &dyn PathModel, contract: &dyn Contract) -> bool {
        Estimator::new(model, contract, self.allowed()).is_hedged
    }

    fn allowed(&self) -> Allowed {
        let plain = self.plain || matches!(self.mean_shift, MeanShift::Fixed(_));
        // A mean shift and another ordering both act on the model's own noises.
        let bridge =
            !plain && self.mean_shift == MeanShift::None && self.ordering == Ordering::Bridge;
        Allowed { smoothing: !plain, controls: self.control_variates, bridge, scores: true }
    }

    /// Runs the pilots, which choose the mean shift and fit the controls.
    #[doc(hidden)]
    pub fn tune(&self, model: &dyn PathModel, contract: &dyn Contract) -> Result<Tuning> {
        let outputs = check::count("outputs", contract.outputs(), 1..=2000)?;
        let estimator = Estimator::new(model, contract, self.allowed());
        let pilot = self.points.build(estimator.dimension(), self.seed ^ PILOT_STREAM)?;
        let shifts = match self.mean_shift {
            MeanShift::None => Vec::new(),
            MeanShift::Fixed(_) if estimator.inputs.noises.is_empty() => {
                return Err(Error::incompatible("a mean shift needs a model with a driver"));
            }
            MeanShift::Fixed(shift) => vec![check::within("mean_shift", shift, -6.0..=6.0)?],
            MeanShift::Automatic => shift::choose(&estimator, !self.seed ^ PILOT_STREAM)?,
        };
        if self.integrator.budget() < LEAST_PILOTED {
            return Ok(Tuning { shifts, regressions: Vec::new() });
        }
        let mapped = self.mapped(
            &*estimator.with_controls,
            &estimator.inputs,
            &shifts,
            &estimator.baselines,
        )?;
        let paired = scmc_qmc::antithetic(&mapped);
        let integrand: &dyn Integrand = if self.antithetic { &paired } else { &mapped };
        // Bridged runs often end at the first look, so their pilot must be shorter than that.
        let length = if estimator.is_bridged { 32 } else { 128 };
        Ok(Tuning { regressions: regression::fit(integrand, outputs, &*pilot, length)?, shifts })
    }

    fn mapped<'a>(
        &self,
        inner: &'a dyn TakesInput,
        inputs: &Inputs,
        shifts: &[f64],
        baselines: &'a [f64],
    ) -> Result<Mapped<'a>> {
        // Independent points have no early coordinates to favour.
        let ordering =
            if matches!(self.points, Points::Iid) { Ordering::Sequential } else { self.ordering };
        Ok(Mapped { inner, mapping: Mapping::new(inputs, ordering, shifts)?, baselines })
    }
}
