//! A derivative as a weighted sum of prices, and the error of that.

use scmc_core::bump::Reach;
use scmc_core::{Error, Estimate};

/// Five nodes leave a share of what their outer ones correct, which goes as the square of the step over
/// the scale. It is taken to be that ratio itself, but at least this much, or more from one side.
const CENTRED_SHARE: f64 = 0.05;
const SKEWED_SHARE: f64 = 0.5;
/// Each derivative of a price is taken to be at most this many times the one before, over the scale.
const GROWTH: f64 = 2.0;

/// The nodes of five prices, in steps, in the order to try them.
pub(super) const FIVE_NODES: [[i32; 5]; 5] =
    [[0, -1, 1, -2, 2], [0, -1, 1, -2, -3], [0, 1, -1, 2, 3], [0, -1, -2, -3, -4], [0, 1, 2, 3, 4]];
/// The same for three. The last few do without the price itself.
pub(super) const THREE_NODES: [[i32; 3]; 6] =
    [[0, -1, 1], [0, 1, 2], [0, -1, -2], [-1, 1, 2], [1, 2, 3], [-1, -2, -3]];

/// Whether an input has room for these nodes.
pub(super) fn fit(nodes: &[i32], step: f64, reach: &Reach) -> bool {
    nodes.iter().all(|&node| reach.room.contains(&(f64::from(node) * step)))
}

/// The error if none do.
pub(super) fn no_room() -> Error {
    Error::incompatible("`greeks` need room to bump the model's parameters")
}

/// The weights of prices at whole steps from today's input.
#[derive(Clone, Debug)]
pub(super) struct Stencil {
    pub(super) nodes: Vec<i32>,
    pub(super) step: f64,
    /// See [`Reach::scale`].
    scale: f64,
    order: i32,
    /// The weights that give the derivative.
    pub(super) weights: Vec<f64>,
    /// Those of a check on it. With five nodes it is what the outer ones add to a stencil of the second
    /// order. With three it is how much the slope changes over half a step.
    pub(super) checks: Vec<f64>,
}

/// The weight of each node in a derivative, at 0, of the polynomial through them all.
fn lagrange_weights(nodes: &[i32], order: i32, step: f64) -> Vec<f64> {
    let weight = |&own: &i32| {
        // The first three Taylor coefficients of the polynomial that is 1 here and 0 at the others.
        let mut series = [1.0, 0.0, 0.0];
        for &other in nodes.iter().filter(|&&other| other != own) {
            let [root, gap] = [other, own - other].map(f64::from);
            series =
                [-root * series[0], series[0] - root * series[1], series[1] - root * series[2]];
            series = series.map(|coefficient| coefficient / gap);
        }
        f64::from(order) * series[order as usize] / step.powi(order)
    };
    nodes.iter().map(weight).collect()
}

impl Stencil {
    /// For the first or the second derivative, from one of [`FIVE_NODES`] or [`THREE_NODES`].
    pub(super) fn new(nodes: &[i32], order: i32, step: f64, scale: f64) -> Self {
        let weights = lagrange_weights(nodes, order, step);
        let checks = if nodes.len() == 3 {
            lagrange_weights(nodes, 2, step).iter().map(|weight| 0.5 * step * weight).collect()
        } else {
            // A second derivative from one side needs a fourth node for the second order.
            let inner = if order == 2 && nodes[1] + nodes[2] != 0 { 4 } else { 3 };
            let rough = lagrange_weights(&nodes[..inner], order, step);
            let rough = rough.into_iter().chain(std::iter::repeat(0.0));
            weights.iter().zip(rough).map(|(fine, rough)| fine - rough).collect()
        };
        Self { nodes: nodes.to_vec(), step, scale, order, weights, checks }
    }

    /// How large the derivative of a part of the price may be, if that part is of this size.
    pub(super) fn slope_of(&self, size: f64) -> f64 {
        size * f64::from(self.order * self.order) / self.scale.powi(self.order)
    }

    /// An estimate of how far the stencil's mean is from the true derivative.
    pub(super) fn truncation(&self, derivative: &Estimate, check: &Estimate) -> f64 {
        if self.nodes.len() == 5 {
            let is_centred = self.nodes.iter().sum::<i32>() == 0;
            let share =
                if is_centred { CENTRED_SHARE.max(self.step / self.scale) } else { SKEWED_SHARE };
            return share * (check.value.abs() + check.error);
        }
        // Three nodes leave h²/6 times the third derivative, which they cannot see. It is bounded by
        // the first two or, where the price grows as an exponential, by the rate of that growth.
        let (slope, ratio) = (derivative.value.abs(), self.step / self.scale);
        let bend = (check.value.abs() - check.error).max(0.0);
        let by_scale = GROWTH * ratio * (ratio * slope / 6.0 + bend / 3.0);
        let by_rate = bend * (2.0 * bend / (3.0 * slope + f64::MIN_POSITIVE)).min(ratio);
        let cubes = self
            .nodes
            .iter()
            .zip(&self.weights)
            .map(|(&node, weight)| weight * f64::from(node.pow(3)));
        (self.step * cubes.sum::<f64>()).abs() * (by_scale + by_rate)
    }
}

#[cfg(test)]
mod tests {
    use scmc_core::StopReason;

    use super::*;

    #[test]
    fn every_stencil_bounds_its_error_on_an_exponential() {
        let fives = FIVE_NODES.iter().flat_map(|nodes| [(&nodes[..], 1), (&nodes[..], 2)]);
        for (nodes, order) in fives.chain(THREE_NODES.iter().map(|nodes| (&nodes[..], 1))) {
            let stencil = Stencil::new(nodes, order, 0.3, 3.0);
            let sum = |weights: &[f64]| {
                let terms = nodes.iter().zip(weights).map(|(&k, w)| w * (0.1 * f64::from(k)).exp());
                Estimate::new(terms.sum(), 0.0, 1.0, 0, StopReason::SampleCount)
            };
            let (found, truth) = (sum(&stencil.weights), 3f64.powi(-order));
            let bound = stencil.truncation(&found, &sum(&stencil.checks));
            assert!(
                (found.value - truth).abs() < bound && bound < 0.15 * truth,
                "{nodes:?} {order}"
            );
        }
    }
}
