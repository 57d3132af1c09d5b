//! The trapezoidal rule on one contour, for all the strikes that share it.
//!
//! The contour is a hyperbola, z(y) = start + width × (i cos ω sinh y + sin ω (cosh y − 1)), tilted by
//! ω towards the side on which the integrand decays. In y the integrand is analytic in a strip and
//! falls doubly exponentially, so halving the step squares the error.

use std::f64::consts::PI;

use scmc_simd::vector::{Isa, MAX_LANES, Vector};

use super::cumulant::Cumulant;
use super::ladder::Rung;
use super::lanes::{Batch, Complex};

/// The logarithm of a term that is negligible beside the first.
const NEGLIGIBLE: f64 = -36.0;
/// The poles alone have made the terms negligible by this y.
const LAST_Y: f64 = 80.0;

/// 0, 1, 2, ….
const COUNTS: [f64; MAX_LANES] = {
    let mut counts = [0.0; MAX_LANES];
    let mut k = 0;
    while k < MAX_LANES {
        counts[k] = k as f64;
        k += 1;
    }
    counts
};

/// A batch of nodes, with all that does not depend on the strike.
#[derive(Clone, Copy, Debug, Default)]
struct Nodes {
    z: Batch,
    /// The rule's weight times z′/(πz(z − 1)).
    weight: Batch,
    cumulant: Batch,
}

impl Nodes {
    #[inline(always)]
    fn place<S: Isa>(&mut self, isa: S, rung: &Rung, tilt: f64, step: f64, first: usize) {
        let (across, up) = (rung.width * tilt.sin(), rung.width * tilt.cos());
        for at in isa.groups(MAX_LANES) {
            let y = (isa.load(&COUNTS[at..]) + first as f64) * step;
            let grown = y.exp();
            let shrunk = 1.0 / grown;
            let (sinh, cosh) = ((grown - shrunk) * 0.5, (grown + shrunk) * 0.5);
            let z = Complex { re: (cosh - 1.0).mul_add(across, rung.start), im: sinh * up };
            let weight = y.eq(0.0).select(0.5 * step / PI, step / PI);
            let tangent = Complex { re: sinh * across * weight, im: cosh * up * weight };
            z.store(&mut self.z, at);
            (tangent * (z * (z + -1.0)).recip()).store(&mut self.weight, at);
        }
    }

    /// The logarithm of the size of one node's term.
    fn log_size(&self, lane: usize, log_strike: f64) -> f64 {
        let weight = self.weight.re[lane].abs() + self.weight.im[lane].abs();
        self.cumulant.re[lane] + log_strike * (1.0 - self.z.re[lane]) + weight.ln()
    }
}

/// What the rule finds for one strike.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sum {
    pub(super) value: f64,
    /// How far the value is from that of twice the step.
    pub(super) change: f64,
    /// The sum of the terms' sizes.
    pub(super) size: f64,
}

/// The nodes of one contour. It keeps its memory from one contour to the next.
#[derive(Debug, Default)]
pub(super) struct Rule {
    nodes: Vec<Nodes>,
    /// For each batch of nodes, the cumulant's derivative by each parameter.
    gradients: Vec<Batch>,
    parameters: usize,
    /// The terms of the latest sum.
    terms: Vec<Batch>,
}

impl Rule {
    /// Lays nodes until the terms have died away for both of the `ends` of a run of log-strikes, and
    /// says whether they did. `parameters` is 0 if no gradient is wanted.
    pub(super) fn lay(
        &mut self,
        cumulant: &Cumulant,
        parameters: usize,
        (rung, tilt, step): (&Rung, f64, f64),
        ends: [f64; 2],
    ) -> bool {
        self.nodes.clear();
        self.parameters = parameters;
        for first in (0..(LAST_Y / step) as usize).step_by(MAX_LANES) {
            let mut nodes = Nodes::default();
            scmc_simd::dispatch!(isa => nodes.place(isa, rung, tilt, step, first));
            let rows = self.nodes.len() * parameters..(self.nodes.len() + 1) * parameters;
            if self.gradients.len() < rows.end {
                self.gradients.resize(rows.end, Batch::default());
            }
            nodes.cumulant = cumulant.evaluate(&nodes.z, &mut self.gradients[rows]);
            self.nodes.push(nodes);
            let fall = |k: f64| nodes.log_size(MAX_LANES - 1, k) - self.nodes[0].log_size(0, k);
            let falls = ends.map(fall);
            if falls.iter().all(|&fall| fall < NEGLIGIBLE) {
                self.terms.resize(self.nodes.len(), Batch::default());
                return true;
            } else if falls.iter().any(|&fall| fall.is_nan() || fall > -NEGLIGIBLE) {
                return false;
            }
        }
        false
    }

    /// The integral at one log-strike. Its derivatives go to the front of `gradient`.
    pub(super) fn sum(&mut self, log_strike: f64, gradient: &mut [f64]) -> Sum {
        scmc_simd::dispatch!(isa => self.kernel(isa, log_strike, gradient))
    }

    #[inline(always)]
    fn kernel<S: Isa>(&mut self, isa: S, log_strike: f64, gradient: &mut [f64]) -> Sum {
        let (mut value, mut size) = (isa.splat(0.0), isa.splat(0.0));
        for (nodes, terms) in self.nodes.iter().zip(&mut self.terms) {
            for at in isa.groups(MAX_LANES) {
                let from_strike = (1.0 - Complex::load(isa, &nodes.z, at)) * log_strike;
                let exponent = Complex::load(isa, &nodes.cumulant, at) + from_strike;
                let term = exponent.exp() * Complex::load(isa, &nodes.weight, at);
                value = value + term.im;
                size = size + term.re.abs() + term.im.abs();
                term.store(terms, at);
            }
        }
        for (parameter, derivative) in gradient[..self.parameters].iter_mut().enumerate() {
            let mut total = isa.splat(0.0);
            for (terms, rows) in self.terms.iter().zip(self.gradients.chunks(self.parameters)) {
                for at in isa.groups(MAX_LANES) {
                    let term = Complex::load(isa, terms, at);
                    let slope = Complex::load(isa, &rows[parameter], at);
                    total = term.re.mul_add(slope.im, term.im.mul_add(slope.re, total));
                }
            }
            *derivative = total.sum();
        }
        Sum { value: value.sum(), change: alternating_sum(value).abs(), size: size.sum() }
    }
}

/// The even lanes less the odd ones. They hold the two rules of twice the step.
#[inline(always)]
fn alternating_sum<S: Isa>(lanes: Vector<S>) -> f64 {
    let half = lanes.isa().load(&COUNTS) * 0.5;
    half.eq(half.floor()).select(lanes, -lanes).sum()
}
