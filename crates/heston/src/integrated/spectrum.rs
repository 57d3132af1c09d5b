//! The transform of the integrated variance, given both ends and the Poisson count.
//!
//! For a step h with k = κh/2, measure the integral Y in units of σ²h²/(2p), where p = k² + π².
//! With x = √(k² + pω), it has (Choi and Kwok, 2023)
//!
//! ```text
//! ln E[exp(−ωY)] = −α f(ω) − β g(ω),    α = 2(v + w)/(σ²h),    β = δ/2 + 2·count,
//! f = x coth x − k coth k,    g = ln(k sinh x / (x sinh k)).
//! ```
//!
//! These units put the nearest singularity at ω = −1.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use crate::complex::{divide, mean_decay, modulus};

/// The Taylor series have this many terms, and serve up to |ω| = ¼.
pub(super) const TERMS: usize = 27;

/// The functions f and g for one k.
#[derive(Clone, Debug)]
pub(crate) struct Spectrum {
    k: f64,
    /// k coth k − k, and the reciprocal of e^(−k) sinh k / k.
    at_zero: (f64, f64),
    /// The coefficients of ω, ω², … in f and in g.
    pub(super) taylor: [[f64; 2]; TERMS],
}

impl Spectrum {
    pub(crate) fn new(k: f64) -> Self {
        let decay = mean_decay(2.0 * k);
        let mut spectrum = Self {
            k,
            at_zero: ((-2.0 * k).exp() / decay, decay.recip()),
            taylor: [[0.0; 2]; TERMS],
        };
        // Cauchy's formula on a circle, where neither the closed forms nor the sum cancel.
        let (radius, points) = (0.6, 96);
        for point in 0..points / 2 {
            let omega =
                Complex64::from_polar(radius, TAU * (f64::from(point) + 0.5) / f64::from(points));
            let mut values = spectrum.closed_forms(omega);
            for coefficients in &mut spectrum.taylor {
                values = values.map(|value| value / omega);
                (0..2).for_each(|i| coefficients[i] += 2.0 * values[i].re / f64::from(points));
            }
        }
        spectrum
    }

    /// The p of the units.
    pub(crate) fn pole(&self) -> f64 {
        self.k * self.k + PI * PI
    }

    /// What α and β each add to the mean.
    pub(crate) fn means(&self) -> [f64; 2] {
        self.taylor[0]
    }

    /// f and g. With Re x ≥ 0, the logarithm's argument never crosses its branch cut.
    fn closed_forms(&self, omega: Complex64) -> [Complex64; 2] {
        let x = root(self.k * self.k + self.pole() * omega);
        let rise = divide(self.pole() * omega, x + self.k);
        let far = if x.re < 20.0 { (-2.0 * x).exp() } else { Complex64::ZERO };
        let decay =
            if x.l1_norm() > 0.25 { divide(1.0 - far, 2.0 * x) } else { mean_decay(2.0 * x) };
        let log = Complex64::new((modulus(decay) * self.at_zero.1).ln(), decay.arg());
        [rise + divide(far, decay) - self.at_zero.0, rise + log]
    }

    /// f and g, and whether their linear terms are left out. They are near 0, where the rest is
    /// all that matters to a narrow law.
    pub(super) fn at(&self, omega: Complex64) -> ([Complex64; 2], bool) {
        if omega.norm_sqr() > 1.0 / 16.0 {
            return (self.closed_forms(omega), false);
        }
        let step = |[f, g]: [Complex64; 2], [a, b]: &[f64; 2]| [f * omega + a, g * omega + b];
        (
            self.taylor[1..]
                .iter()
                .rev()
                .fold([Complex64::ZERO; 2], step)
                .map(|sum| sum * omega * omega),
            true,
        )
    }
}

/// The principal square root, without the library's detour through polar form.
fn root(z: Complex64) -> Complex64 {
    let larger = (0.5 * (modulus(z) + z.re.abs())).sqrt().max(f64::MIN_POSITIVE);
    let smaller = 0.5 * z.im / larger;
    if z.re >= 0.0 {
        Complex64::new(larger, smaller)
    } else {
        Complex64::new(smaller.abs(), larger.copysign(z.im))
    }
}
