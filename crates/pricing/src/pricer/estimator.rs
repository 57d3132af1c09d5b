//! The choice of estimator for a contract under a model.

use scmc_core::{Block, Error, Integrand, Martingale, PathModel, Result};

use super::mapped::TakesInput;
use super::mapping::Inputs;
use super::regression::Regression;
use super::valuer::Valuer;
use crate::Contract;
use crate::conditional::ConditionalBlack;
use crate::controls::{Controls, spread};
use crate::sampled::{Sampled, Valuation};
use crate::source::{Input, Needs, Route, Source, noises};

/// Hedges are made at up to this many strikes. Their neighbours share them.
const MAX_HEDGES: usize = 4;

/// What an estimator may use.
#[derive(Clone, Copy)]
pub(crate) struct Allowed {
    /// Closed forms, parity and hedges.
    pub(super) smoothing: bool,
    pub(super) controls: bool,
    /// The bridge on the variance clock.
    pub(super) bridge: bool,
    /// Normal scores as the model's input.
    pub(super) scores: bool,
}

/// The contract's outputs, less multiples of its controls.
pub(crate) struct Estimator<'a> {
    pub(crate) with_controls: Valuer<'a>,
    pub(crate) inputs: Inputs,
    outputs: usize,
    allowed: Allowed,
    /// The part of each output that is the same on every path.
    pub(crate) baselines: Vec<f64>,
    /// One for each output, or none before the pilot.
    regressions: Vec<Regression>,
    /// Whether the outputs are unbounded under a heavy tail.
    pub(super) is_heavy: bool,
}

impl<'a> Estimator<'a> {
    pub(super) fn new(
        model: &'a dyn PathModel,
        contract: &'a dyn Contract,
        allowed: Allowed,
    ) -> Self {
        Self::with_controls(model, contract, allowed, || Controls::new(model, contract))
    }

    /// The estimator that makes this one's choices, under a bump of its model.
    pub(crate) fn bumped<'b>(
        &self,
        model: &'b dyn PathModel,
        contract: &'b dyn Contract,
    ) -> Estimator<'b> {
        let controls =
            || self.with_controls.as_sampled().and_then(|own| own.controls.repriced(model));
        Estimator::with_controls(model, contract, self.allowed, || controls().unwrap_or_default())
    }

    fn with_controls(
        model: &'a dyn PathModel,
        contract: &'a dyn Contract,
        allowed: Allowed,
        controls: impl FnOnce() -> Controls,
    ) -> Self {
        let (layout, outputs) = (model.layout(), contract.outputs());
        let european = contract.as_european().filter(|_| allowed.smoothing);
        if let Some((european, model)) = european.zip(model.as_conditional()) {
            // A control with a heavy tail would bring it into every output.
            let has_control = allowed.controls && !model.has_heavy_tail();
            let conditional = ConditionalBlack::new(&european.strip, model, has_control);
            let conditional = conditional.by_scores(allowed.scores && allowed.bridge);
            let (dimension, takes_scores) = (conditional.dimension(), conditional.takes_scores());
            return Self {
                baselines: conditional.baselines(),
                with_controls: Valuer::Conditional(conditional),
                inputs: Inputs {
                    takes_scores,
                    ..Inputs::whole(dimension, noises(layout, dimension))
                },
                outputs,
                allowed,
                regressions: Vec::new(),
                is_heavy: false,
            };
        }
        let sampled = sampled(model, contract, allowed, controls);
        let (is_unbounded, baselines) = match sampled.valuation {
            Valuation::Parity(_) => (false, Vec::new()),
            Valuation::Premium(rule) => (false, rule.baselines().to_vec()),
            _ => (contract.is_unbounded(layout), Vec::new()),
        };
        Self {
            inputs: Inputs::of(&sampled.source),
            with_controls: Valuer::Sampled(Box::new(sampled)),
            outputs,
            allowed,
            baselines,
            regressions: Vec::new(),
            is_heavy: is_unbounded && layout.has_heavy_tail(),
        }
    }

    /// Whether its paths are bridged on the variance clock.
    pub(super) fn is_bridged(&self) -> bool {
        self.with_controls.as_sampled().is_some_and(|sampled| sampled.source.is_bridged())
    }

    pub(super) fn is_hedged(&self) -> bool {
        self.with_controls.as_sampled().is_some_and(|sampled| sampled.hedges.is_some())
    }

    /// Whether a closed form takes any jump out of a path's value.
    pub(super) fn is_smooth(&self) -> bool {
        let sampled = self.with_controls.as_sampled();
        sampled.is_none_or(|sampled| matches!(sampled.valuation, Valuation::Integrated(_)))
    }

    pub(crate) fn can_rescale_to(&self, other: &Self) -> bool {
        self.with_controls.can_rescale_to(&other.with_controls)
    }

    /// The outputs and the controls, with no multiples taken.
    pub(crate) fn unadjusted(&self, input: &Input<'_>) -> Result<Block> {
        Ok(Self::unadjusted_family(&[self], input)?.swap_remove(0))
    }

    /// The same for a family, whose first [can rescale](Self::can_rescale_to) its paths to the others'.
    pub(crate) fn unadjusted_family(family: &[&Self], input: &Input<'_>) -> Result<Vec<Block>> {
        let family: Vec<_> = family.iter().map(|member| &member.with_controls).collect();
        Valuer::evaluate_family(&family, input)
    }

    /// Takes a pilot's regressions, unless they are for another estimator.
    pub(super) fn adopt(&mut self, regressions: &[Regression]) -> Result<()> {
        let controls = self.with_controls.outputs() - self.outputs;
        let fits = |found: &Regression| [0, controls].contains(&found.coefficients.len());
        if ![0, self.outputs].contains(&regressions.len()) || !regressions.iter().all(fits) {
            return Err(Error::incompatible("the controls were fitted for another run"));
        }
        self.regressions = regressions.to_vec();
        Ok(())
    }

    pub(crate) fn subtract_controls(&self, mut all: Block, values: &mut Block) -> Result<()> {
        Regression::subtract(&self.regressions, &mut all);
        values.reshape(self.outputs, all.samples())?;
        values.values_mut().copy_from_slice(&all.values()[..self.outputs * all.samples()]);
        Ok(())
    }
}

/// The best estimator that draws whole paths.
fn sampled<'a>(
    model: &'a dyn PathModel,
    contract: &'a dyn Contract,
    allowed: Allowed,
    controls: impl FnOnce() -> Controls,
) -> Sampled<'a> {
    let (layout, needs) = (model.layout(), Needs::of(contract));
    let european = contract.as_european().filter(|_| allowed.smoothing);
    let integrable = contract.as_preintegrable(layout).filter(|_| allowed.smoothing);
    let route = Route {
        bridges: allowed.bridge,
        integrates: integrable.is_some(),
        allows_scores: allowed.scores,
    };
    let source = Source::new(model, needs, route);
    let is_strict_local = layout.martingale_kind() == Martingale::StrictLocal;
    // Averaging a call on a strict local martingale would give another price, not a noisier one.
    let by_parity = match is_strict_local {
        true => contract.as_european(),
        false => european.filter(|_| layout.has_heavy_tail()),
    };
    let may_control = allowed.controls || is_strict_local;
    let rule =
        contract.as_exercise_rule().filter(|rule| rule.has_control_under(model, may_control));
    let valuation = match (integrable.filter(|_| source.is_bridged()), by_parity, rule) {
        (Some(contract), ..) => Valuation::Integrated(contract),
        (_, Some(european), _) => Valuation::Parity(&european.strip),
        (.., Some(rule)) => Valuation::Premium(rule),
        _ => Valuation::Payoff,
    };
    let hedged =
        european.zip(model.as_hedged()).filter(|_| allowed.controls && !source.is_bridged());
    let hedges =
        hedged.map(|(european, model)| (model, spread(&european.strip.strikes, MAX_HEDGES)));
    let controls = match allowed.controls && hedges.is_none() {
        true => controls(),
        false => Controls::default(),
    };
    Sampled { source, contract, valuation, controls, hedges }
}

impl Integrand for Estimator<'_> {
    fn dimension(&self) -> usize {
        self.with_controls.dimension()
    }

    fn outputs(&self) -> usize {
        self.outputs
    }

    fn scale(&self, output: usize) -> f64 {
        self.with_controls.scale(output)
    }

    fn cancelled_deviation(&self, output: usize) -> f64 {
        self.regressions.get(output).map_or(0.0, |regression| regression.deviation)
    }

    fn evaluate(&self, points: &Block, values: &mut Block) -> Result<()> {
        let mut all = Block::new(self.with_controls.outputs(), points.samples())?;
        self.with_controls.evaluate(points, &mut all)?;
        self.subtract_controls(all, values)
    }
}

impl TakesInput for Estimator<'_> {
    fn evaluate_input(&self, input: &Input<'_>, values: &mut Block) -> Result<()> {
        self.subtract_controls(self.unadjusted(input)?, values)
    }
}
