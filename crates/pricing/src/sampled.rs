//! The estimator that draws a path for each point: its payoffs, and then its controls.

use scmc_core::{Block, Hedged, Integrand, PathModel, Result, check};
use scmc_simd::dispatch;

use crate::controls::Controls;
use crate::source::{Drawn, Input, Needs, Route, Source};
use crate::strip::Strip;
use crate::{Contract, ExerciseRule, Lines, Paths, Preintegrable};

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

    /// Whether `other` can be valued on this one's paths, given that they differ only in scale.
    pub(crate) fn can_rescale_to(&self, other: &Self) -> bool {
        match (&self.valuation, &other.valuation) {
            (Valuation::Integrated(_), Valuation::Integrated(_)) => true,
            (Valuation::Integrated(_), _) | (_, Valuation::Integrated(_)) => false,
            // An extreme is not simply rescaled if the spots at its two ends are not alike.
            _ => self.hedges.is_none() && !Needs::of(self.contract).has_extremes(),
        }
    }

    /// [`Integrand::evaluate`], on an input that is already cut in two. The `others` must be ones that
    /// it [can rescale](Self::can_rescale_to) its paths to, and each has a block of `values`.
    pub(crate) fn evaluate_with(
        &self,
        others: &[&Self],
        input: &Input<'_>,
        own: &mut Block,
        values: &mut [Block],
    ) -> Result<()> {
        let (outputs, samples) = (self.contract.outputs(), input.model.samples());
        for (sampled, values) in
            [&self].into_iter().chain(others).zip([&mut *own].into_iter().chain(&mut *values))
        {
            values.reshape(sampled.outputs(), samples)?;
            values.values_mut().fill(0.0);
        }
        let layout = self.source.model.layout();
        if let Valuation::Integrated(contract) = self.valuation {
            let shifts: Vec<_> =
                others.iter().map(|other| other.source.log_shifts(&self.source)).collect();
            let mut payoffs = vec![Block::new(outputs, samples)?; others.len().max(1)];
            return self.source.with_lines(input, |lines| {
                contract.mean_payoff(lines, &mut payoffs[0])?;
                self.add_half(lines, &payoffs[0], own)?;
                let moved: Vec<_> = others
                    .iter()
                    .zip(&shifts)
                    .map(|(other, shifts)| other.source.moved(lines, shifts))
                    .collect();
                if !moved.is_empty() && !contract.mean_payoffs_of_moved(&moved, &mut payoffs) {
                    others.iter().zip(&moved).zip(&mut payoffs).try_for_each(
                        |((other, lines), payoffs)| other.mean_payoff_of_moved(lines, payoffs),
                    )?;
                }
                let mut all = others.iter().zip(&moved).zip(payoffs.iter().zip(&mut *values));
                all.try_for_each(|((other, lines), (payoffs, values))| {
                    other.add_half(lines, payoffs, values)
                })
            });
        } else if let Some((model, strikes)) = &self.hedges {
            let (mut drawn, mut gains) = (Drawn::default(), Block::default());
            model.simulate_hedged(&input.model, strikes, &mut drawn.spots, &mut gains)?;
            own.values_mut()[outputs * samples..].copy_from_slice(gains.values());
            return self.value(&drawn.paths(layout), own);
        }
        let (drawn, mut spots) = (self.source.draw(input)?, Block::default());
        for (other, values) in others.iter().zip(values) {
            other
                .value(&drawn.rescaled(layout, other.source.model.layout(), &mut spots)?, values)?;
        }
        self.value(&drawn.paths(layout), own)
    }

    /// Writes the payoffs and the controls of whole paths.
    fn value(&self, paths: &Paths<'_>, values: &mut Block) -> Result<()> {
        let outputs = self.contract.outputs();
        let mut payoffs = Block::new(outputs, values.samples())?;
        self.controls.of_paths(paths, values, outputs);
        self.pay(paths, &mut payoffs)?;
        copy_payoffs(&payoffs, outputs, values)
    }

    /// Adds half of the payoffs and the controls of some lines, which are one of a mirrored pair.
    fn add_half(&self, lines: &Lines<'_>, payoffs: &Block, sums: &mut Block) -> Result<()> {
        let (mut half, outputs) =
            (Block::new(sums.rows(), sums.samples())?, self.contract.outputs());
        copy_payoffs(payoffs, outputs, &mut half)?;
        self.controls.of_lines(lines, &mut half, outputs);
        sums.values_mut()
            .iter_mut()
            .zip(half.values())
            .for_each(|(sum, value)| *sum += 0.5 * value);
        Ok(())
    }

    /// A contract may read the intercepts itself, so it gets a copy that has the shifts in it.
    fn mean_payoff_of_moved(&self, lines: &Lines<'_>, payoffs: &mut Block) -> Result<()> {
        let Valuation::Integrated(contract) = self.valuation else { return Ok(()) };
        let mut intercepts = Block::default();
        intercepts.reshape(lines.intercepts.rows(), lines.intercepts.samples())?;
        dispatch!(_isa => for (date, shift) in lines.shifts.iter().enumerate() {
            let moved = intercepts.row_mut(date).iter_mut().zip(lines.intercepts.row(date));
            moved.for_each(|(moved, intercept)| *moved = intercept + shift);
        });
        contract.mean_payoff(&Lines { intercepts: &intercepts, shifts: &[], ..*lines }, payoffs)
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
        self.evaluate_with(&[], &self.source.split(points)?, values, &mut [])
    }
}
