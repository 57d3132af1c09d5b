//! The estimator that draws a path for each point: its payoffs, and then its controls.

use scmc_core::{Block, Hedged, Integrand, PathModel, Result, check};

use crate::controls::Controls;
use crate::source::{Drawn, Input, Needs, Route, Source};
use crate::strip::Strip;
use crate::{Contract, ExerciseRule, Paths, Preintegrable};

/// How a path is valued. Each way has the contract's own mean.
pub(crate) enum Valuation<'a> {
    /// By the payoff itself.
    Payoff,
    /// As this European strip, with its calls valued as puts.
    Parity(&'a Strip),
    /// As the European price, plus the premium that the rule takes over it.
    Premium(&'a ExerciseRule),
    /// By the payoff's mean over the end of the spot's own noise.
    Integrated(&'a dyn Preintegrable),
}

pub(crate) struct Sampled<'a> {
    pub(crate) source: Source<'a>,
    pub(crate) contract: &'a dyn Contract,
    pub(crate) valuation: Valuation<'a>,
    pub(crate) controls: Controls,
    /// A model whose two gains at each of these strikes are the controls instead.
    pub(crate) hedges: Option<(&'a dyn Hedged, Vec<f64>)>,
}

impl<'a> Sampled<'a> {
    pub(crate) fn plain(model: &'a dyn PathModel, contract: &'a dyn Contract) -> Self {
        let source = Source::new(model, Needs::of(contract), Route::default());
        Self {
            source,
            contract,
            valuation: Valuation::Payoff,
            controls: Controls::default(),
            hedges: None,
        }
    }

    fn pay(&self, paths: &Paths<'_>, payoffs: &mut Block) -> Result<()> {
        match self.valuation {
            Valuation::Parity(strip) => {
                strip.pay_by_parity(paths.layout, paths.last(), paths.layout.forward(), payoffs)
            }
            Valuation::Premium(rule) => rule.pay_by_premium(paths, payoffs)?,
            _ => self.contract.pay(paths, payoffs)?,
        }
        Ok(())
    }

    /// [`Integrand::evaluate`], on an input that is already cut in two.
    pub(crate) fn evaluate_input(&self, input: &Input<'_>, values: &mut Block) -> Result<()> {
        let (outputs, samples) = (self.contract.outputs(), input.model.samples());
        let mut payoffs = Block::new(outputs, samples)?;
        values.reshape(self.outputs(), samples)?;
        let layout = self.source.model.layout();
        if let Valuation::Integrated(contract) = self.valuation {
            let mut half = Block::new(self.outputs(), samples)?;
            values.values_mut().fill(0.0);
            return self.source.with_lines(input, |lines| {
                contract.mean_payoff(lines, &mut payoffs)?;
                copy_payoffs(&payoffs, outputs, &mut half)?;
                self.controls.of_lines(lines, &mut half, outputs);
                values
                    .values_mut()
                    .iter_mut()
                    .zip(half.values())
                    .for_each(|(sum, value)| *sum += 0.5 * value);
                Ok(())
            });
        } else if let Some((model, strikes)) = &self.hedges {
            let (mut drawn, mut gains) = (Drawn::default(), Block::default());
            model.simulate_hedged(&input.model, strikes, &mut drawn.spots, &mut gains)?;
            values.values_mut()[outputs * samples..].copy_from_slice(gains.values());
            self.pay(&drawn.paths(layout), &mut payoffs)?;
        } else {
            let drawn = self.source.draw(input)?;
            self.controls.of_paths(&drawn.paths(layout), values, outputs);
            self.pay(&drawn.paths(layout), &mut payoffs)?;
        }
        copy_payoffs(&payoffs, outputs, values)
    }
}

/// Copies a contract's block to the first rows of `values`, unless it has been reshaped.
fn copy_payoffs(payoffs: &Block, outputs: usize, values: &mut Block) -> Result<()> {
    let promised = outputs * values.samples();
    check::count("payoffs from the contract", payoffs.values().len(), promised..=promised)?;
    values.values_mut()[..promised].copy_from_slice(payoffs.values());
    Ok(())
}

impl Integrand for Sampled<'_> {
    fn dimension(&self) -> usize {
        self.source.dimension()
    }

    fn outputs(&self) -> usize {
        let hedges = self.hedges.as_ref().map_or(0, |(_, strikes)| 2 * strikes.len());
        self.contract.outputs() + self.controls.count() + hedges
    }

    fn scale(&self, output: usize) -> f64 {
        let layout = self.source.model.layout();
        match self.valuation {
            Valuation::Premium(rule) if output < rule.outputs() => {
                rule.premium_scale(layout, output)
            }
            _ => self.contract.scale(layout),
        }
    }

    fn evaluate(&self, points: &Block, values: &mut Block) -> Result<()> {
        self.evaluate_input(&self.source.split(points)?, values)
    }
}
