//! What is settled before the main run: the steps, the exercise rule and the pilots' findings.

use scmc_core::{PathModel, Result};
use scmc_pricing::{Bermudan, Contract, ExerciseRule, StepLimit, Tuning};
use serde::{Deserialize, Serialize};

use super::contract::Held;
use super::recipe::{Recipe, Stepping};
use super::{cache, settings};
use crate::Scheme;
use crate::job::Job;
use crate::request::Style;

/// With the request, this fixes the value of every path.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Plan {
    pub(super) scheme: Scheme,
    /// The steps that the trade's dates are cut to.
    pub(super) steps: usize,
    pub(super) rule: Option<ExerciseRule>,
    pub(super) tuning: Tuning,
    /// The bias of each output, if it is known.
    pub(super) bias: Option<Vec<f64>>,
    /// Why the bias could not be brought within the tolerance, if it could not.
    pub(super) limit: Option<StepLimit>,
}

impl Plan {
    pub(crate) fn new(job: &Job<'_>, own: Option<&dyn Contract>) -> Result<Self> {
        Self::make(job, own).map_err(|error| settings::explain(&job.request.method, error))
    }

    fn make(job: &Job<'_>, own: Option<&dyn Contract>) -> Result<Self> {
        let crate::Request { trade, accuracy, method, .. } = job.request;
        let recipe = Recipe::choose(job);
        let (dates, stepping) = (trade.grid()?, recipe.stepping(trade.expiry));
        let given_steps = method.steps.filter(|_| job.style() != Style::Basket);
        let mut steps = given_steps.unwrap_or(stepping.usual());
        let paths_with = |steps| cache::paths(&recipe, dates.clone().with_steps(steps)?);

        let rule = match job.style() {
            Style::American => Some(fit_rule(job, &paths_with(steps)?)?),
            _ => None,
        };
        let held = Held::new(trade, rule.as_ref(), own)?;
        let contract = held.get();

        let (mut bias, mut limit) = (None, None);
        match stepping {
            Stepping::Exact(_) => bias = Some(vec![0.0; contract.outputs()]),
            Stepping::Refined { first, usual }
                if method.steps.is_none() && accuracy.paths.is_none() =>
            {
                // The paths' true size is not known yet, and sets only the budget.
                let pricer =
                    settings::pricer(job, recipe.table_accuracy, 4 * usual.max(dates.steps()));
                let coarsest = dates.clone().with_steps(first)?;
                let build = |grid| cache::paths(&recipe, grid);
                let refined = pricer.refine(&coarsest, build, contract, &mut |_| false)?;
                (steps, bias, limit) =
                    (refined.steps.unwrap_or(first), refined.bias, refined.limit);
            }
            _ => {}
        }

        let paths = paths_with(steps)?;
        let pricer = settings::pricer(job, recipe.table_accuracy, paths.layout().dimension());
        let tuning = pricer.tune(&paths, contract)?;
        drop(held);
        Ok(Self { scheme: recipe.scheme, steps, rule, tuning, bias, limit })
    }
}

fn fit_rule(job: &Job<'_>, paths: &dyn PathModel) -> Result<ExerciseRule> {
    let crate::Request { trade, method, .. } = job.request;
    let mut contract = Bermudan::new(trade.payoff.vanilla(), &trade.strike)?;
    if let Some(count) = method.fit_paths {
        contract = contract.fit_paths(count);
    }
    contract.fit(paths, method.seed)
}
