//! The quadratic-exponential step of Andersen (2008), as modified by Zhao (2017).
//!
//! The next variance is m + σ·shock, where m is its conditional mean. Everything else is written
//! in terms of the shock, which stays finite as σ → 0, so nothing is divided by a small σ.

use scmc_core::Result;
use scmc_simd::{dispatch, vector::Isa};

use super::step::{State, Step};
use crate::Heston;
use crate::complex::{decay_deficit, mean_decay};

/// The quadratic branch is taken up to this ratio of variance to squared mean.
const SWITCH: f64 = 1.5;

/// a + b·v, for the variance v at the start of the step.
type Affine = [f64; 2];

#[derive(Debug)]
pub(crate) struct QeStep {
    sigma: f64,
    /// (1 − e^(−κh))/κ.
    damped_length: f64,
    mean: Affine,
    /// The variance of the shock.
    spread: Affine,
    /// The weights of the starting and the final variance in the integral.
    weights: [f64; 2],
    /// The drift's coefficient of the shock.
    loading: f64,
    /// The rest of the drift, unless the martingale correction takes its place.
    offset: Option<Affine>,
}

impl QeStep {
    /// With `trapezoid` and no `martingale` correction, σ must be positive unless ρ is 0.
    pub(crate) fn new(model: &Heston, length: f64, trapezoid: bool, martingale: bool) -> Self {
        let Heston { kappa, theta, sigma, rho, .. } = *model;
        let x = kappa * length;
        let (decay, share) = ((-x).exp(), mean_decay(x));
        let mean = [theta * x * share, decay];
        // Zhao's 1 − γ, which makes the integral exact where σ = 0.
        let exact_end = if x < 1e-100 { 0.5 } else { decay_deficit(x) / (x * share) };
        let end = if trapezoid { 0.5 } else { exact_end };
        let weights = [length * (1.0 - end).max(0.0), length * end];
        // What other weights leave of (v' − v − κθh + κI)/σ on the mean path, for each v − θ.
        let residual = if trapezoid && rho != 0.0 {
            rho * (exact_end - end) * x * x * share / sigma
        } else {
            0.0
        };
        let convexity = -0.5 * rho * rho;
        let offset = [
            convexity * weights[1] * mean[0] - residual * theta,
            convexity * (weights[0] + weights[1] * decay) + residual,
        ];
        Self {
            sigma,
            damped_length: length * share,
            mean,
            spread: [0.5 * length * share * mean[0], length * share * decay],
            weights,
            loading: rho * (1.0 + x * end) + convexity * sigma * weights[1],
            offset: (!martingale).then_some(offset),
        }
    }

    /// Whether E[exp(loading × shock)] is finite from this variance, or with `None` from all.
    pub(crate) fn has_correction(&self, from: Option<f64>) -> bool {
        // It is finite if loading/σ times the scale of the variance's exponential tail is below 1.
        let sigma2 = self.sigma * self.sigma;
        let tail_scale = if let Some(v) = from {
            let m = self.mean[0] + self.mean[1] * v;
            let s2 = sigma2 * (self.spread[0] + self.spread[1] * v);
            if s2 > SWITCH * m * m {
                0.5 * (m + s2 / m)
            } else {
                s2 / (m + (m * m - 0.5 * s2).sqrt()).max(f64::MIN_POSITIVE)
            }
        } else {
            // With s² = c(m − m₀/2), the scale peaks as m → ∞ or where the branches meet.
            let (m0, c) = (self.mean[0], sigma2 * self.damped_length);
            let meeting = (c + (c * (c - 2.0 * SWITCH * m0)).sqrt()) / (2.0 * SWITCH);
            // `max` drops the NaN of branches that never meet.
            (0.5 * c).max(0.5 * (1.0 + SWITCH) * meeting)
        };
        self.loading * tail_scale <= self.sigma * (1.0 - 1e-9)
    }

    #[inline(always)]
    fn kernel<S: Isa>(&self, isa: S, uniforms: &[f64], state: &mut State) {
        let State { variance, integral, drift, scratch: [scratch, ..], .. } = state;
        let Self { sigma, loading, .. } = *self;
        // A pass of its own keeps each loop's work inside the processor's reordering window.
        for at in isa.groups(uniforms.len()) {
            isa.load(&uniforms[at..]).normal_quantile().store(&mut scratch.0[at..]);
        }
        for at in isa.groups(uniforms.len()) {
            let v = isa.load(&variance.0[at..]);
            let (m, spread) = (v.polynomial(&self.mean), v.polynomial(&self.spread));
            let (m2, s2) = (m * m, spread * (sigma * sigma));
            let quadratic = s2.le(m2 * SWITCH);
            let g = s2.mul_add(-0.5, m2).sqrt();
            // Both branches share one division. The floor turns 0/0 at a dead variance into 0.
            let inverse = 0.5 / quadratic.select(m + g, m).max(1e-150);

            // v' = (√g + σ√a Z)², with g + σ²a = m.
            let z = isa.load(&scratch.0[at..]);
            let a = spread * inverse;
            let mut shock = ((g * a).sqrt() * 2.0).mul_add(z, a * sigma * z.mul_add(z, -1.0));
            let mut next = shock.mul_add(sigma, m).max(0.0);

            // v' is exponential with this scale, or else 0.
            let scale = (m2 + s2) * inverse;
            if !quadratic.all() {
                let survival = (1.0 - isa.load(&uniforms[at..])) * scale * (inverse + inverse);
                next = quadratic.select(next, (-scale * survival.ln_of_normal()).max(0.0));
                shock = quadratic.select(shock, (next - m) * sigma.recip());
            }

            let offset = match &self.offset {
                Some(offset) => v.polynomial(offset),
                None => {
                    // Minus ln E[exp(loading × shock)], with one division and one logarithm.
                    let tail =
                        quadratic.select(a * (2.0 * loading * sigma), scale * (loading / sigma));
                    let (w, linear) = (1.0 / (1.0 - tail), m * (loading / sigma));
                    let log = quadratic.select(w, linear.mul_add(w, 1.0)).ln_of_normal();
                    let gaussian = g * a * w * (-2.0 * loading * loading);
                    quadratic.select((tail - log).mul_add(0.5, gaussian), linear - log)
                }
            };
            next.store(&mut variance.0[at..]);
            let area = v.mul_add(self.weights[0], isa.load(&integral.0[at..]));
            next.mul_add(self.weights[1], area).store(&mut integral.0[at..]);
            shock.mul_add(loading, isa.load(&drift.0[at..]) + offset).store(&mut drift.0[at..]);
        }
    }
}

impl Step for QeStep {
    fn advance(&self, uniforms: &[&[f64]], state: &mut State) -> Result<()> {
        let uniforms = uniforms[0];
        dispatch!(isa => self.kernel(isa, uniforms, state));
        Ok(())
    }
}
