//! The cumulant ln E[(S/F)^z] and its derivatives by the parameters, on a batch of z.
//!
//! With q = z(z − 1) and β = κ − ρσz, the coefficient B of the variance solves
//! B′ = ½q − βB + ½σ²B², backwards from 0 at expiry. The cumulant is v₀B plus the integral of κθB.
//! Over a piece of length τ that ends with the value B₀, let
//!
//! ```text
//! d = √(β² − σ²q)      r = q/(β + d)      m = (1 − e^(−dτ))/d      y = ½σ²(r − B₀)m
//! ```
//!
//! Then the piece starts with B = [B₀ + ½m(q − (β + d)B₀)]/(1 + y), and the integral of B over it is
//! rτ + (B₀ − r) m ln(1 + y)/y. Nothing is divided by σ. The derivatives follow these steps in
//! reverse, so all of them together cost less than the value does.

use scmc_simd::vector::{Isa, MAX_LANES};

use super::lanes::{Batch, Complex};
use crate::Heston;
use crate::piecewise::Stretch;

/// With σ = 0 as well, κ = 0 would make r infinite. This differs from it by less than rounding.
const LEAST_KAPPA: f64 = 1e-30;
/// Below these sizes of dτ and of y, series take over from formulas that would cancel.
const SMALL_DECAY: f64 = 0.1;
const SMALL_Y: f64 = 0.03;
/// (e^(−x) − 1 + x)/x², in powers of −x.
const DECAY_SERIES: [f64; 9] = {
    let mut series = [0.5; 9];
    let mut k = 1;
    while k < series.len() {
        series[k] = series[k - 1] / (k + 2) as f64;
        k += 1;
    }
    series
};
/// (y − ln(1 + y))/y², in powers of −y.
const LOG_SERIES: [f64; 9] =
    [0.5, 1.0 / 3.0, 0.25, 0.2, 1.0 / 6.0, 1.0 / 7.0, 0.125, 1.0 / 9.0, 0.1];

/// The model up to one expiry.
pub(super) struct Cumulant {
    pub(super) v0: f64,
    /// The pieces from today on.
    pub(super) stretches: Vec<Stretch>,
}

/// One piece's solution, and what its derivatives need. The names are the module's.
#[derive(Clone, Copy)]
struct Step<S: Isa> {
    /// B at the piece's end, and at its start.
    later: Complex<S>,
    earlier: Complex<S>,
    integral: Complex<S>,
    over_d: Complex<S>,
    /// β + d, and its reciprocal.
    sum: Complex<S>,
    over_sum: Complex<S>,
    decay: Complex<S>,
    m: Complex<S>,
    /// The derivative of m by d.
    m_slope: Complex<S>,
    over_one_plus_y: Complex<S>,
    /// ln(1 + y)/y, and its derivative by y.
    log_ratio: Complex<S>,
    log_ratio_slope: Complex<S>,
    /// τ − m ln(1 + y)/y, which is the derivative of the integral by r.
    shortfall: Complex<S>,
}

impl<S: Isa> Step<S> {
    #[inline(always)]
    fn new(stretch: &Stretch, z: Complex<S>, q: Complex<S>, later: Complex<S>) -> Self {
        let Stretch { model: Heston { kappa, sigma, rho, .. }, length, .. } = *stretch;
        let kappa = kappa.max(LEAST_KAPPA);
        let sigma2 = sigma * sigma;
        let beta = kappa - z * (rho * sigma);
        // Expanded so that z² cancels exactly at ρ = ±1.
        let linear = sigma * (sigma - 2.0 * kappa * rho) - z * (sigma2 * (1.0 - rho) * (1.0 + rho));
        let d = (z * linear + kappa * kappa).sqrt();
        let mut sum = beta + d;
        let cancels = sum.norm_sqr().lt(beta.norm_sqr() * 0.01);
        if cancels.any() {
            sum = Complex::select(cancels, q * (beta - d).recip() * sigma2, sum);
        }
        let (over_d, over_sum) = (d.recip(), sum.recip());
        let r = q * over_sum;

        let x = d * length;
        let decay = (0.0 - x).exp();
        let over_x = over_d * length.recip();
        let mut decay_deficit = (1.0 - (1.0 - decay) * over_x) * over_x;
        let mut mean_decay = (1.0 - decay) * over_x;
        let is_small = x.norm_sqr().lt(SMALL_DECAY * SMALL_DECAY);
        if is_small.any() {
            let series = (0.0 - x).polynomial(&DECAY_SERIES);
            decay_deficit = Complex::select(is_small, series, decay_deficit);
            mean_decay = Complex::select(is_small, 1.0 - x * series, mean_decay);
        }
        let m = mean_decay * length;

        let y = (r - later) * m * (0.5 * sigma2);
        // Adding 1 to y would cancel where β is close to −d.
        let one_plus_y = decay + (sum - later * sigma2) * m * 0.5;
        let over_y = y.recip();
        let mut log_ratio = one_plus_y.ln() * over_y;
        let mut log_deficit = (1.0 - log_ratio) * over_y;
        let is_small = y.norm_sqr().lt(SMALL_Y * SMALL_Y);
        if is_small.any() {
            let series = (0.0 - y).polynomial(&LOG_SERIES);
            log_deficit = Complex::select(is_small, series, log_deficit);
            log_ratio = Complex::select(is_small, 1.0 - y * series, log_ratio);
        }

        let over_one_plus_y = one_plus_y.recip();
        let shortfall = (x * decay_deficit + mean_decay * y * log_deficit) * length;
        Self {
            later,
            earlier: (later + m * (q - sum * later) * 0.5) * over_one_plus_y,
            integral: r * shortfall + later * m * log_ratio,
            over_d,
            sum,
            over_sum,
            decay,
            m,
            m_slope: (decay_deficit - mean_decay) * (length * length),
            over_one_plus_y,
            log_ratio,
            log_ratio_slope: log_deficit - over_one_plus_y,
            shortfall,
        }
    }

    /// The cumulant's derivatives by the piece's κ, θ, σ and ρ, given that by B at the piece's start.
    /// That one is replaced by the derivative by B at its end.
    #[inline(always)]
    fn derivatives(
        &self,
        model: &Heston,
        z: Complex<S>,
        q: Complex<S>,
        by_b: &mut Complex<S>,
    ) -> [Complex<S>; 4] {
        let Heston { kappa, theta, sigma, rho, .. } = *model;
        let kappa = kappa.max(LEAST_KAPPA);
        let Self { later, m, over_one_plus_y, .. } = *self;
        let r = q * self.over_sum;
        let by_numerator = *by_b * over_one_plus_y;
        let gap = (later - r) * (kappa * theta);

        let by_y = gap * m * self.log_ratio_slope - by_numerator * self.earlier;
        let by_m = by_numerator * (q - later * self.sum) * 0.5
            + gap * self.log_ratio
            + by_y * (r - later) * (0.5 * sigma * sigma);
        let by_sum =
            by_numerator * later * m * -0.5 - self.shortfall * r * self.over_sum * (kappa * theta);
        // As σ²r = β − d, y is ½m times β − d − σ²B₀.
        let by_difference = by_y * m * 0.5;
        let by_d_over_d = (by_m * self.m_slope + by_sum - by_difference) * self.over_d;
        let by_beta = by_sum + by_difference + by_d_over_d * (kappa - z * (rho * sigma));
        let by_sigma2 = by_d_over_d * q * -0.5 - by_difference * later;

        *by_b = (by_numerator * self.decay + m * (kappa * theta)) * over_one_plus_y;
        let by_rho_sigma = 0.0 - by_beta * z;
        [
            by_beta + self.integral * theta,
            self.integral * kappa,
            by_rho_sigma * rho + by_sigma2 * (2.0 * sigma),
            by_rho_sigma * sigma,
        ]
    }
}

impl Cumulant {
    /// How many parameters it depends on: v₀, and four for each piece.
    pub(super) fn parameters(&self) -> usize {
        1 + 4 * self.stretches.len()
    }

    /// The cumulant at each z. `gradient` is empty, or has a batch for each parameter.
    pub(super) fn evaluate(&self, z: &Batch, gradient: &mut [Batch]) -> Batch {
        scmc_simd::dispatch!(isa => self.kernel(isa, z, gradient))
    }

    #[inline(always)]
    fn kernel<S: Isa>(&self, isa: S, points: &Batch, gradient: &mut [Batch]) -> Batch {
        let mut values = Batch::default();
        let mut steps = Vec::with_capacity(gradient.len() / 4);
        for at in isa.groups(MAX_LANES) {
            let z = Complex::load(isa, points, at);
            let q = z * (z + -1.0);
            let mut b = Complex::real(isa, 0.0);
            let mut constant = b;
            for stretch in self.stretches.iter().rev() {
                let step = Step::new(stretch, z, q, b);
                constant = constant + step.integral * (stretch.model.kappa * stretch.model.theta);
                b = step.earlier;
                if !gradient.is_empty() {
                    steps.push(step);
                }
            }
            (constant + b * self.v0).store(&mut values, at);

            let Some((by_v0, by_pieces)) = gradient.split_first_mut() else { continue };
            b.store(by_v0, at);
            let mut by_b = Complex::real(isa, self.v0);
            for ((stretch, step), rows) in
                self.stretches.iter().zip(steps.iter().rev()).zip(by_pieces.chunks_mut(4))
            {
                let derivatives = step.derivatives(&stretch.model, z, q, &mut by_b);
                for (derivative, row) in derivatives.iter().zip(rows) {
                    derivative.store(row, at);
                }
            }
            steps.clear();
        }
        values
    }
}
