//! The choice of bumps: how large, on which side, and on which paths.

use std::sync::Arc;

use scmc_core::bump::{Bumpable, Reach, RiskFactor, RiskFactors, bumpable};
use scmc_core::{Error, Estimate, PathModel, Result, Warning, check};

use super::stencil::{FIVE_NODES, Stencil, THREE_NODES};
use super::{Derivative, Greek, Multiple, Reading, Wanted, derivatives, reach};
use crate::Contract;

/// The most outputs of an integrand.
const MAX_ROWS: usize = 4096;
/// A step, as a share of its input's scale: for the spot, and for any other. A path's value that can
/// jump needs the longer steps, since its noise grows as they shrink.
const SMOOTH_STEPS: [f64; 2] = [0.08, 0.05];
pub(crate) const ROUGH_STEPS: [f64; 2] = [0.2, 0.1];
/// Those steps suit this tolerance. What they leave out goes as their square.
const USUAL_TOLERANCE: f64 = 0.015;
/// Three nodes leave an error that can be large beside a small slope. Where shorter steps add little
/// noise, they are taken from this tolerance down.
const LOOSE_TOLERANCE: f64 = 0.2;

/// The step of one input, as a share of its scale.
fn step_share(wanted: &Wanted, factor: RiskFactor, is_smooth: bool) -> f64 {
    let is_spot = factor == RiskFactor::Spot;
    let share = if is_smooth { SMOOTH_STEPS } else { ROUGH_STEPS }[usize::from(!is_spot)];
    let ratio = match (wanted.tolerance, wanted.aim) {
        (Some(tolerance), _) if is_smooth && !is_spot => tolerance / LOOSE_TOLERANCE,
        (Some(tolerance), _) | (_, Some((tolerance, _))) => tolerance / USUAL_TOLERANCE,
        _ => 1.0,
    };
    share * ratio.sqrt().clamp(0.01, 1.0)
}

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

/// The bumps for some Greeks of one contract under one model.
pub(crate) struct Design {
    pub(super) scenarios: Vec<Scenario>,
    pub(super) differences: Vec<Difference>,
    multiples: Vec<Multiple>,
    tolerance: Option<f64>,
    aim: Option<(f64, u64)>,
    price_biases: Vec<f64>,
    is_smooth: bool,
    doubt: Option<Warning>,
    /// Whether gamma is likely to need far more paths than the Greeks that redraw them.
    pub(super) is_led_by_gamma: bool,
    /// The share of the contract's scale by which its value varies between paths.
    pub(super) spread: f64,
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

/// Whether a contract watches the spot at all times.
fn is_watched(contract: &dyn Contract) -> bool {
    contract.uses_highs() || contract.uses_lows()
}

/// Where a contract's value bends, as seen from today's spot.
struct Bends {
    /// The width of the spot over which it bends.
    width: f64,
    /// How far off the nearest level is that it bends sharply at, below and above.
    distances: [f64; 2],
}

impl Bends {
    fn new(risk: &RiskFactors, model: &dyn PathModel, contract: &dyn Contract) -> Result<Self> {
        let [first, whole] = risk.widths;
        let mut distances = [f64::INFINITY; 2];
        for level in contract.sharp_levels(model)?.unwrap_or_else(|| vec![risk.spot]) {
            // A level at the spot itself is on the side that is watched.
            let is_above = level > risk.spot || (level == risk.spot && contract.uses_highs());
            let distance = &mut distances[usize::from(is_above)];
            *distance = distance.min((level - risk.spot).abs());
        }
        let nearest = distances[0].min(distances[1]);
        let width = match is_watched(contract) {
            // The price is then smooth right up to the level.
            true => (2.0 * nearest).max(0.5 * whole).min(distances[0].midpoint(distances[1])),
            // Until the first date, diffusion smooths any contract.
            false => 2.0 * nearest.max(first),
        };
        Ok(Self { width: width.min(whole), distances })
    }
}

struct Builder<'a> {
    model: &'a dyn Bumpable,
    contract: &'a dyn Contract,
    risk: RiskFactors,
    scenarios: Vec<Scenario>,
}

impl Builder<'_> {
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
    fn difference(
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
        let fits = |nodes: &&[i32]| {
            let is_in_room =
                nodes.iter().all(|&node| reach.room.contains(&(f64::from(node) * step)));
            is_in_room && !(reach.changes_form && nodes.contains(&0))
        };
        let mut fallback =
            Err(Error::incompatible("`greeks` need room to bump the model's parameters"));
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

impl Design {
    /// `is_smooth` says whether a path's value is continuous in the spots. `biases` are the prices'.
    pub(crate) fn new(
        wanted: &Wanted,
        (model, contract): (&dyn PathModel, &dyn Contract),
        is_smooth: bool,
        biases: &[f64],
    ) -> Result<Self> {
        let risk = bumpable(model)?.risk_factors()?;
        let (derivatives, multiples) = derivatives(&wanted.greeks, &risk);
        let most = MAX_ROWS / (1 + 2 * derivatives.len());
        check::count("the number of strikes with these `greeks`", contract.outputs(), 1..=most)?;
        let tolerance =
            wanted.tolerance.map(|tol| check::positive("greek_tol", tol)).transpose()?;

        let bends = Bends::new(&risk, model, contract)?;
        let [below, above] = bends.distances;
        // A closed form in the last score hardly smooths what happens at the first few dates.
        let is_near_level = below.min(above) < 0.25 * risk.widths[1];
        let mut builder = Builder {
            model: bumpable(model)?,
            contract,
            risk: risk.clone(),
            scenarios: Vec::new(),
        };
        let mut differences = Vec::new();
        for derivative in derivatives {
            let (factor, mut reach) =
                (derivative.factor, reach(&risk, derivative.factor, bends.width)?);
            let may_jump = risk.has_jumps && !(factor == RiskFactor::Spot && risk.is_proportional);
            let mut step =
                reach.scale * step_share(wanted, factor, is_smooth && !may_jump && !is_near_level);
            if factor == RiskFactor::Time {
                step = step.min(*reach.room.end());
            } else if factor == RiskFactor::Spot && is_watched(contract) {
                // A level that is watched from today puts a kink in the price, so no bump may pass it.
                reach.room = reach.room.start().max(-below)..=above;
                step = step.min((reach.room.end() - reach.room.start()) / 5.0);
            }
            differences.push(builder.difference(derivative, &reach, step)?);
        }

        // Exercise at any time is extrapolated from dates, and from every second one of them.
        let is_extrapolated = contract.as_exercise_rule().is_some() && !contract.is_lower_bound();
        let is_blurred = is_extrapolated && below.min(above) < 2.0 * risk.widths[0];
        let bias_of = |output: usize| biases.get(output).unwrap_or(&0.0) + wanted.table_error;
        let asset_scale = crate::strip::asset_scale(model.layout());
        let is_on_asset = contract.scale(model.layout()) == asset_scale;
        Ok(Self {
            scenarios: builder.scenarios,
            differences,
            multiples,
            tolerance,
            aim: wanted.aim,
            price_biases: (0..contract.outputs()).map(bias_of).collect(),
            is_smooth,
            is_led_by_gamma: !is_smooth
                && wanted.aim.is_some()
                && wanted.greeks.contains(&Greek::Gamma),
            doubt: is_blurred.then_some(Warning::NearBoundary),
            spread: if is_on_asset {
                risk.widths[1] * model.layout().discount() / asset_scale
            } else {
                0.4
            },
        })
    }

    /// How much each difference magnifies an error in the prices.
    pub(crate) fn gains(&self) -> Vec<f64> {
        let gain = |difference: &Difference| {
            difference.stencil.weights.iter().map(|weight| weight.abs()).sum()
        };
        self.differences.iter().map(gain).collect()
    }

    /// `estimates` are the prices, and then each difference's derivatives and its checks.
    fn reading(&self, estimates: &[Estimate], difference: usize, output: usize) -> Reading<'_> {
        let outputs = self.price_biases.len();
        let at = |group: usize| estimates[group * outputs + output];
        Reading {
            stencil: &self.differences[difference].stencil,
            derivative: at(1 + 2 * difference),
            check: at(2 + 2 * difference),
            price: at(0).value,
            price_bias: self.price_biases[output],
        }
    }

    /// The largest ratio of a Greek's sampling error to what the tolerance leaves for it.
    pub(super) fn excess(&self, estimates: &[Estimate]) -> f64 {
        let aim = self.aim.filter(|&(_, most)| estimates[0].samples < most).map(|aim| aim.0);
        let Some(tolerance) = self.tolerance.or(aim) else { return 0.0 };
        let is_held = |multiple: &&Multiple| {
            let is_main = matches!(multiple.greek, Greek::Delta | Greek::Gamma | Greek::Vega);
            multiple.unit > 0.0 && (is_main || self.tolerance.is_some())
        };
        let wanted = self.multiples.iter().filter(is_held);
        let readings = wanted.flat_map(|multiple| {
            (0..self.price_biases.len())
                .map(|output| self.reading(estimates, multiple.derivative, output))
        });
        readings.map(|reading| reading.excess(tolerance)).fold(0.0, f64::max)
    }

    /// Each Greek of each output, from the estimates of a run.
    pub(crate) fn greeks(&self, estimates: &[Estimate]) -> Vec<(Greek, Vec<Estimate>)> {
        let of_output = |multiple: &Multiple, output: usize| {
            let reading = self.reading(estimates, multiple.derivative, output);
            let mut greek = reading.greek(multiple.unit, self.tolerance);
            // A smooth value that no bump moves has no rare jump to hide.
            let is_exact = self.is_smooth && greek.warning == Some(Warning::NoVariation);
            greek.warning = self.doubt.or(greek.warning.filter(|_| !is_exact));
            greek
        };
        let of_greek = |multiple: &Multiple| {
            let outputs = 0..self.price_biases.len();
            (multiple.greek, outputs.map(|output| of_output(multiple, output)).collect())
        };
        self.multiples.iter().map(of_greek).collect()
    }
}
