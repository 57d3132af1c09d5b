//! The bumped models that each derivative is made of.

use std::sync::Arc;

use scmc_core::bump::{Bumpable, Reach, RiskFactor, RiskFactors};
use scmc_core::{Error, PathModel, Result};

use super::Derivative;
use super::stencil::{FIVE_NODES, Stencil, THREE_NODES, fit, no_room};
use crate::Contract;

/// The model and the contract after one bump.
pub(super) struct Scenario {
    factor: RiskFactor,
    by: f64,
    pub(super) model: Arc<dyn PathModel + Send>,
    /// None if the contract holds nothing of the model.
    pub(super) contract: Option<Box<dyn Contract>>,
    /// Whether its paths are those of the price, rescaled.
    pub(super) is_rescaled: bool,
}

/// One derivative.
pub(super) struct Difference {
    pub(super) stencil: Stencil,
    /// The scenario at each node. None is the price itself.
    pub(super) scenarios: Vec<Option<usize>>,
    /// Whether half of the paths may be bumped up and the others down, each against the price. That
    /// has the mean of the central difference, for half the new paths.
    pub(super) may_halve: bool,
    /// Whether a bump can make a path jump in a way that few paths show.
    pub(super) has_rare_jumps: bool,
}

/// Whether two models give the same meaning to each uniform.
fn are_alike(a: &dyn PathModel, b: &dyn PathModel) -> bool {
    let form = |model: &dyn PathModel| {
        let layout = model.layout();
        let factors = model.as_conditional().map(|model| model.conditional_dimension());
        (layout.dimension(), layout.drivers().len(), factors, model.as_hedged().is_some())
    };
    form(a) == form(b)
}

/// Builds each scenario once, however many derivatives use it.
pub(super) struct Builder<'a> {
    model: &'a dyn Bumpable,
    contract: &'a dyn Contract,
    risk: &'a RiskFactors,
    pub(super) scenarios: Vec<Scenario>,
}

impl<'a> Builder<'a> {
    pub(super) fn new(
        model: &'a dyn Bumpable,
        contract: &'a dyn Contract,
        risk: &'a RiskFactors,
    ) -> Self {
        Self { model, contract, risk, scenarios: Vec::new() }
    }

    /// The place of this scenario, which is built if it is new.
    fn scenario(&mut self, factor: RiskFactor, by: f64) -> Result<Option<usize>> {
        let known =
            self.scenarios.iter().position(|known| (known.factor, known.by) == (factor, by));
        if by == 0.0 || known.is_some() {
            return Ok(known);
        }
        let model = self.model.bumped(factor, by)?;
        let contract =
            self.contract.bumped(&*model, if factor == RiskFactor::Spot { by } else { 0.0 })?;
        let is_rescaled = match factor {
            RiskFactor::Spot => self.risk.is_proportional,
            RiskFactor::Rate => self.risk.is_proportional || self.risk.is_forward,
            _ => false,
        };
        self.scenarios.push(Scenario { factor, by, model, contract, is_rescaled });
        Ok(Some(self.scenarios.len() - 1))
    }

    fn model_at(&self, scenario: Option<usize>) -> &dyn PathModel {
        scenario.map_or(self.model, |place| &*self.scenarios[place].model)
    }

    /// The first nodes that fit in the room and whose models are alike. Without any that are alike,
    /// it is the first that fit, which are right but noisy.
    pub(super) fn difference(
        &mut self,
        derivative: Derivative,
        reach: &Reach,
        step: f64,
    ) -> Result<Difference> {
        let Derivative { factor, order } = derivative;
        let candidates: Vec<&[i32]> = match factor {
            RiskFactor::Spot => FIVE_NODES.iter().map(|nodes| &nodes[..]).collect(),
            _ => THREE_NODES.iter().map(|nodes| &nodes[..]).collect(),
        };
        let fits =
            |nodes: &&[i32]| fit(nodes, step, reach) && !(reach.changes_form && nodes.contains(&0));
        let mut fallback = Err(no_room());
        for nodes in candidates.into_iter().filter(fits) {
            let built = nodes.iter().map(|&node| self.scenario(factor, f64::from(node) * step));
            let found = built.collect::<Result<Vec<_>>>().map(|scenarios| (nodes, scenarios));
            if let Ok((_, scenarios)) = &found
                && scenarios
                    .iter()
                    .all(|&each| are_alike(self.model_at(each), self.model_at(scenarios[0])))
            {
                fallback = found;
                break;
            } else if matches!(found, Err(Error::Cancelled)) || fallback.is_err() {
                fallback = found;
            }
        }
        let (nodes, scenarios) = fallback?;
        let is_redrawn =
            scenarios.iter().flatten().all(|&place| !self.scenarios[place].is_rescaled);
        Ok(Difference {
            stencil: Stencil::new(nodes, order, step, reach.scale),
            scenarios,
            may_halve: is_redrawn && nodes == THREE_NODES[0],
            has_rare_jumps: is_redrawn && self.risk.has_jumps,
        })
    }
}
