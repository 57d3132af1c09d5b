//! Nested meshes in the logarithm of the local volatility.

use scmc_core::{Result, find_root};

use super::equation::{Equation, Terms};

/// The coarsest mesh's step, in the stretched coordinate.
const FIRST_STEP: f64 = 0.3;
/// The ends are this many standard deviations of the volatility's own noise from its start.
const REACH: f64 = 9.0;
/// Beyond this logarithm of a ratio, a volatility or a forward counts as 0.
const NEGLIGIBLE: f64 = 28.0;

/// The equation at one node, with its differences.
#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub(super) terms: Terms,
    /// The weights of the nodes below and above, in the first and the second derivative.
    pub(super) first: [f64; 2],
    pub(super) second: [f64; 2],
    /// ψ, and how much it moves from one node to the next.
    pub(super) phase: f64,
    pub(super) phase_step: f64,
}

/// A coordinate in which the nodes are equally spaced.
///
/// It is densest at the start. With ρ near 1 it is also dense where bv = ν, since the diffusion
/// nearly vanishes there.
#[derive(Clone, Copy, Debug)]
struct Stretch {
    width: f64,
    /// The place, width and weight of that neck.
    neck: Option<(f64, f64, f64)>,
}

impl Stretch {
    fn new(equation: &Equation) -> Self {
        let Equation { start, power, nu, phase_rho, .. } = *equation;
        let neck = (power > 0.0 && phase_rho > 0.5).then(|| {
            ((nu / (power * start)).ln(), (2.0 * (1.0 - phase_rho)).sqrt(), phase_rho - 0.5)
        });
        Self { width: 1.5 * equation.spread().min(1.0), neck }
    }

    fn at(&self, y: f64) -> f64 {
        let of_neck = |(place, width, weight): (f64, f64, f64)| {
            weight * (((y - place) / width).asinh() + (place / width).asinh())
        };
        (y / self.width).asinh() + self.neck.map_or(0.0, of_neck)
    }

    fn place(&self, stretched: f64) -> Result<f64> {
        if self.neck.is_none() || stretched == 0.0 {
            return Ok(self.width * stretched.sinh());
        }
        // The neck only adds, so the root lies between 0 and where it would be without one.
        let miss = |plain: f64| Ok(self.at(self.width * plain.sinh()) - stretched);
        let beyond = 1.001 * stretched;
        Ok(self.width * find_root(miss, beyond.min(0.0), beyond.max(0.0), 1e-13)?.sinh())
    }
}

/// The least and the greatest y that matter.
fn ends(equation: &Equation) -> (f64, f64) {
    let Equation { start, power, nu, .. } = *equation;
    // At worst 1/v moves by ν/v + b for each unit of noise. That integrates in closed form.
    let moved = |noise: f64| ((nu * noise).exp_m1() * (1.0 + power * start / nu)).max(-1.0).ln_1p();
    let lowest = -moved(REACH + 0.5 * nu).min(NEGLIGIBLE + start.ln().max(0.0));
    let dead = (50.0 * start.max(nu).max(1.0) / start).ln() + NEGLIGIBLE * power;
    (lowest, (-moved(-REACH)).min(dead))
}

/// One mesh.
#[derive(Debug)]
pub(super) struct Mesh {
    pub(super) nodes: Vec<Node>,
    /// The node of today's volatility.
    pub(super) home: usize,
}

impl Mesh {
    /// Each level has half the spacing of the one before, and the same ends.
    pub(super) fn new(equation: &Equation, level: usize) -> Result<Self> {
        let (stretch, (lowest, highest)) = (Stretch::new(equation), ends(equation));
        let count =
            |end: f64| ((stretch.at(end).abs() / FIRST_STEP).ceil() as usize).max(2) << level;
        let (home, step) = (count(lowest), FIRST_STEP / (1 << level) as f64);
        let places = (0..=home + count(highest))
            .map(|node| stretch.place(step * (node as f64 - home as f64)))
            .collect::<Result<Vec<_>>>()?;
        let node = |(index, &y): (usize, &f64)| {
            let phase = equation.phase(y);
            let Some(&[below, _, above]) = places.get(index.wrapping_sub(1)..index + 2) else {
                let terms = equation.frozen_terms(y);
                return Node { terms, first: [0.0; 2], second: [0.0; 2], phase, phase_step: 0.0 };
            };
            let (down, up, span) = (y - below, above - y, above - below);
            let terms = equation.terms(y);
            Node {
                terms,
                first: [-up / (down * span), down / (up * span)],
                second: [2.0 / (down * span), 2.0 / (up * span)],
                phase,
                phase_step: 0.5 * span * terms.phase_slope,
            }
        };
        Ok(Self { nodes: places.iter().enumerate().map(node).collect(), home })
    }
}
