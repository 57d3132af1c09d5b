//! The Greeks of a price that has a formula.

use scmc_core::bump::{Reach, RiskFactor, RiskFactors};
use scmc_core::{Error, Estimate, Result, StopReason};

use super::stencil::{FIVE_NODES, Stencil, fit, no_room};
use super::{Derivative, Greek, Reading, derivatives, reach};

/// A step is the fourth root of the formula's relative error, times its input's scale, within these.
const STEPS: [f64; 2] = [2e-3, 0.05];

/// A formula's value for each output, and its numerical error.
type Values = Vec<(f64, f64)>;

/// The values at five steps of one input.
struct Ladder {
    factor: RiskFactor,
    nodes: &'static [i32],
    step: f64,
    scale: f64,
    values: Vec<Values>,
}

impl Ladder {
    /// On the first nodes that have prices. A formula may refuse what the room allows, as it does an
    /// expiry that is too short.
    fn new(
        factor: RiskFactor,
        reach: &Reach,
        step: f64,
        price: impl Fn(f64) -> Result<Values>,
    ) -> Result<Self> {
        let mut refusal = no_room();
        for nodes in FIVE_NODES.iter().filter(|nodes| fit(&nodes[..], step, reach)) {
            match nodes.iter().map(|&node| price(f64::from(node) * step)).collect() {
                Ok(values) => return Ok(Self { factor, nodes, step, scale: reach.scale, values }),
                Err(Error::Cancelled) => return Err(Error::Cancelled),
                Err(error) => refusal = error,
            }
        }
        Err(refusal)
    }
}

/// Each Greek of each output, from five prices for each input.
///
/// `price` gives the values after a bump, and `size` is about how much they vary with the spot. `biases`
/// are errors that move smoothly with the inputs, such as an expansion's.
#[doc(hidden)]
pub fn formula_greeks(
    risk: &RiskFactors,
    (greeks, tolerance): (&[Greek], Option<f64>),
    (size, biases): (f64, &[f64]),
    price: impl Fn(RiskFactor, f64) -> Result<Values>,
) -> Result<Vec<(Greek, Vec<Estimate>)>> {
    let today = price(RiskFactor::Spot, 0.0)?;
    let noise = today.iter().map(|value| value.1).fold(0.0, f64::max) / size;
    let share = noise.powf(0.25).clamp(STEPS[0], STEPS[1]);

    let (derivatives, multiples) = derivatives(greeks, risk);
    let (mut ladders, mut stencils) = (Vec::<Ladder>::new(), Vec::new());
    for &Derivative { factor, order } in &derivatives {
        // Delta and gamma share a ladder.
        let place =
            ladders.iter().position(|ladder| ladder.factor == factor).unwrap_or(ladders.len());
        if place == ladders.len() {
            let reach = reach(risk, factor, risk.widths[1])?;
            let after = |by| if by == 0.0 { Ok(today.clone()) } else { price(factor, by) };
            ladders.push(Ladder::new(factor, &reach, share * reach.scale, after)?);
        }
        let Ladder { nodes, step, scale, .. } = ladders[place];
        stencils.push((Stencil::new(nodes, order, step, scale), place));
    }

    let of_output = |derivative: usize, unit: f64, output: usize| {
        let (stencil, place) = &stencils[derivative];
        let sum = |weights: &[f64]| weighted_sum(weights, &ladders[*place].values, &today, output);
        let (derivative, check) = (sum(&stencil.weights), sum(&stencil.checks));
        let reading = Reading {
            stencil,
            derivative,
            check,
            price: today[output].0,
            price_bias: biases[output],
            is_smooth: true,
        };
        reading.greek(unit, tolerance)
    };
    let of_greek = |multiple: &super::Multiple| {
        let outputs =
            (0..today.len()).map(|output| of_output(multiple.derivative, multiple.unit, output));
        (multiple.greek, outputs.collect())
    };
    Ok(multiples.iter().map(of_greek).collect())
}

/// The weights add up to 0, so today's value is taken out first. One that never moves then gives 0.
fn weighted_sum(weights: &[f64], bumped: &[Values], today: &Values, output: usize) -> Estimate {
    let (mut sum, mut error) = (0.0, 0.0);
    for (weight, values) in weights.iter().zip(bumped) {
        let (value, its_error) = values[output];
        sum += weight * (value - today[output].0);
        error += weight.abs() * (its_error + 4.0 * f64::EPSILON * value.abs());
    }
    Estimate::new(sum, error, 1.0, 0, StopReason::SampleCount)
}
