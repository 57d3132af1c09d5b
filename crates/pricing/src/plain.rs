//! The plain estimator: the payoff of each path.

use scmc_core::{Block, Hedged, Integrand, PathModel, Result, check};

use crate::strip::Strip;
use crate::{Contract, Paths};

/// The spots and, if asked for, the factors, in the shapes that the layout promises.
pub(crate) fn simulate(
    model: &dyn PathModel,
    uniforms: &Block,
    with_factor: bool,
) -> Result<(Block, Block)> {
    let (dates, samples) = (model.layout().forwards().len(), uniforms.samples());
    let (mut spots, mut factors) = (Block::new(dates, samples)?, Block::default());
    match with_factor {
        true => model.simulate_with_factor(uniforms, &mut spots, &mut factors)?,
        false => model.simulate(uniforms, &mut spots)?,
    }
    for block in [&spots].into_iter().chain((factors.rows() > 0).then_some(&factors)) {
        check::count("rows from the model", block.rows(), dates..=dates)?;
        check::count("paths from the model", block.samples(), samples..=samples)?;
    }
    Ok((spots, factors))
}

/// Further outputs, whose means are 0.
pub(crate) enum Controls<'a> {
    None,
    /// The last spot and the mean spot, less their expectations.
    Spots,
    /// The model's two gains at each of these strikes.
    Hedges(&'a dyn Hedged, Vec<f64>),
}

pub(crate) struct Plain<'a> {
    pub(crate) contract: &'a dyn Contract,
    pub(crate) model: &'a dyn PathModel,
    /// A European strip to pay instead, with its calls valued as puts.
    pub(crate) by_parity: Option<&'a Strip>,
    pub(crate) controls: Controls<'a>,
}

impl Integrand for Plain<'_> {
    fn dimension(&self) -> usize {
        self.model.layout().dimension()
    }

    fn outputs(&self) -> usize {
        self.contract.outputs()
            + match &self.controls {
                Controls::None => 0,
                Controls::Spots => 2,
                Controls::Hedges(_, strikes) => 2 * strikes.len(),
            }
    }

    fn scale(&self, _: usize) -> f64 {
        self.contract.scale(self.model.layout())
    }

    fn evaluate(&self, points: &Block, values: &mut Block) -> Result<()> {
        let mut gains = Block::default();
        let (spots, factors) = match &self.controls {
            Controls::Hedges(model, strikes) => {
                let mut spots = Block::default();
                model.simulate_hedged(points, strikes, &mut spots, &mut gains)?;
                (spots, Block::default())
            }
            _ => simulate(self.model, points, self.contract.uses_factor())?,
        };
        let paths = Paths { layout: self.model.layout(), spots: &spots, factors: &factors };
        let mut payoffs = Block::new(self.contract.outputs(), points.samples())?;
        match self.by_parity {
            Some(strip) => strip.pay_by_parity(
                paths.layout,
                paths.last(),
                paths.layout.forward(),
                &mut payoffs,
            ),
            None => self.contract.pay(&paths, &mut payoffs)?,
        }
        let promised = self.contract.outputs() * points.samples();
        check::count("payoffs from the contract", payoffs.values().len(), promised..=promised)?;
        values.reshape(self.outputs(), points.samples())?;
        let (own, controls) = values.values_mut().split_at_mut(payoffs.values().len());
        own.copy_from_slice(payoffs.values());
        if let Controls::Spots = self.controls {
            let (layout, dates) = (paths.layout, spots.rows() as f64);
            let (sums, expected) =
                (paths.fold(0.0, |sum, spot| sum + spot), layout.forwards().iter().sum::<f64>());
            let last = paths.last().iter().map(|spot| spot - layout.forward());
            let centred = last.chain(sums.iter().map(|sum| (sum - expected) / dates));
            controls.iter_mut().zip(centred).for_each(|(out, control)| *out = control);
        } else {
            controls.copy_from_slice(gains.values());
        }
        Ok(())
    }
}
