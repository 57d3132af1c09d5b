//! The choice of estimator for a contract under a model.

use scmc_core::{Block, Error, Integrand, Martingale, PathModel, Result};

use super::mapped::TakesInput;
use super::mapping::Inputs;
use super::regression::Regression;
use crate::Contract;
use crate::conditional::ConditionalBlack;
use crate::controls::{Controls, spread};
use crate::sampled::{Sampled, Valuation};
use crate::source::{Input, Needs, Route, Source, noises};

/// Hedges are made at up to this many strikes. Their neighbours share them.
const MAX_HEDGES: usize = 4;

/// What an estimator may use.
#[derive(Clone, Copy)]
pub(super) struct Allowed {
    /// Closed forms, parity and hedges.
    pub(super) smoothing: bool,
    pub(super) controls: bool,
    /// The bridge on the variance clock.
    pub(super) bridge: bool,
    /// Normal scores as the model's input.
    pub(super) scores: bool,
}

impl TakesInput for ConditionalBlack<'_> {}

impl TakesInput for Sampled<'_> {
    fn evaluate_input(&self, input: &Input<'_>, values: &mut Block) -> Result<()> {
        Sampled::evaluate_input(self, input, values)
    }
}

/// The contract's outputs, less multiples of its controls.
pub(super) struct Estimator<'a> {
    /// The outputs, followed by controls whose means are 0.
    pub(super) with_controls: Box<dyn TakesInput + 'a>,
    pub(super) inputs: Inputs,
    outputs: usize,
    /// The part of each output that is the same on every path.
    pub(super) baselines: Vec<f64>,
    /// One for each output, or none before the pilot.
    regressions: Vec<Regression>,
    /// Whether the outputs are unbounded under a heavy tail.
    pub(super) is_heavy: bool,
    /// Whether its paths are bridged on the variance clock.
    pub(super) is_bridged: bool,
    pub(super) is_hedged: bool,
}

impl<'a> Estimator<'a> {
    pub(super) fn new(
        model: &'a dyn PathModel,
        contract: &'a dyn Contract,
        allowed: Allowed,
    ) -> Self {
        let (layout, outputs) = (model.layout(), contract.outputs());
        let european = contract.as_european().filter(|_| allowed.smoothing);
        if let Some((european, model)) = european.zip(model.as_conditional()) {
            // A control with a heavy tail would bring it into every output.
            let has_control = allowed.controls && !model.has_heavy_tail();
            let conditional = ConditionalBlack::new(&european.strip, model, has_control);
            let dimension = conditional.dimension();
            return Self {
                baselines: conditional.baselines(),
                with_controls: Box::new(conditional),
                inputs: Inputs::whole(dimension, noises(layout, dimension)),
                outputs,
                regressions: Vec::new(),
                is_heavy: false,
                is_bridged: false,
                is_hedged: false,
            };
        }
        let sampled = sampled(model, contract, allowed);
        let (is_unbounded, baselines) = match sampled.valuation {
            Valuation::Parity(_) => (false, Vec::new()),
            Valuation::Premium(rule) => (false, rule.baselines().to_vec()),
            _ => (contract.is_unbounded(layout), Vec::new()),
        };
        Self {
            inputs: Inputs::of(&sampled.source),
            is_bridged: sampled.source.is_bridged(),
            is_hedged: sampled.hedges.is_some(),
            with_controls: Box::new(sampled),
            outputs,
            baselines,
            regressions: Vec::new(),
            is_heavy: is_unbounded && layout.has_heavy_tail(),
        }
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

    fn subtract_controls(&self, all: &Block, values: &mut Block) -> Result<()> {
        values.reshape(self.outputs, all.samples())?;
        values.values_mut().copy_from_slice(&all.values()[..self.outputs * all.samples()]);
        for (output, regression) in self.regressions.iter().enumerate() {
            for (control, coefficient) in (self.outputs..).zip(&regression.coefficients) {
                let values = values.row_mut(output).iter_mut();
                values.zip(all.row(control)).for_each(|(value, x)| *value -= coefficient * x);
            }
        }
        Ok(())
    }
}

/// The best estimator that draws whole paths.
fn sampled<'a>(
    model: &'a dyn PathModel,
    contract: &'a dyn Contract,
    allowed: Allowed,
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
        true => Controls::new(model, contract),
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
        self.subtract_controls(&all, values)
    }
}

impl TakesInput for Estimator<'_> {
    fn evaluate_input(&self, input: &Input<'_>, values: &mut Block) -> Result<()> {
        let mut all = Block::new(self.with_controls.outputs(), input.model.samples())?;
        self.with_controls.evaluate_input(input, &mut all)?;
        self.subtract_controls(&all, values)
    }
}
