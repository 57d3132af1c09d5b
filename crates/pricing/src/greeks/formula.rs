//! The Greeks of a price that has a formula.

use scmc_core::bump::{RiskFactor, RiskFactors};
use scmc_core::{Error, Estimate, Result, StopReason};

use super::stencil::{FIVE_NODES, Stencil};
use super::{Derivative, Greek, Reading, derivatives, reach};

/// A step is the fourth root of the formula's relative error, times its input's scale, within these.
const STEPS: [f64; 2] = [2e-3, 0.05];

/// A formula's value for each output, and its numerical error.
type Values = Vec<(f64, f64)>;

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
    let mut bumps: Vec<(RiskFactor, &[i32], f64, Vec<Values>)> = Vec::new();
    let mut stencils = Vec::new();
    for &Derivative { factor, order } in &derivatives {
        let reach = reach(risk, factor, risk.widths[1])?;
        if !bumps.iter().any(|bump| bump.0 == factor) {
            let step = share * reach.scale;
            let fits = |nodes: &&[i32; 5]| {
                nodes.iter().all(|&node| reach.room.contains(&(f64::from(node) * step)))
            };
            let at = |&node: &i32| {
                if node == 0 { Ok(today.clone()) } else { price(factor, f64::from(node) * step) }
            };
            // The formula may refuse what the room allows, as it does an expiry that is too short.
            let mut found =
                Err(Error::incompatible("`greeks` need room to bump the model's parameters"));
            for nodes in FIVE_NODES.iter().filter(fits) {
                found = nodes
                    .iter()
                    .map(at)
                    .collect::<Result<_>>()
                    .map(|values| (factor, &nodes[..], step, values));
                if matches!(found, Ok(_) | Err(Error::Cancelled)) {
                    break;
                }
            }
            bumps.push(found?);
        }
        let place = bumps.iter().position(|bump| bump.0 == factor).unwrap_or_default();
        stencils.push((Stencil::new(bumps[place].1, order, bumps[place].2, reach.scale), place));
    }

    let of_output = |derivative: usize, unit: f64, output: usize| {
        let (stencil, place) = &stencils[derivative];
        let sum = |weights: &[f64]| weighted_sum(weights, &bumps[*place].3, &today, output);
        let (derivative, check) = (sum(&stencil.weights), sum(&stencil.checks));
        let reading = Reading {
            stencil,
            derivative,
            check,
            price: today[output].0,
            is_smooth: true,
            price_bias: biases[output],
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
