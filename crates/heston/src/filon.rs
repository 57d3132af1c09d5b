//! A rule for ∫ f(w) exp(−iwd) dw over w > 0, whose nodes do not depend on d.
//!
//! On each of a run of doubling panels, f is replaced by its Legendre series, whose product with
//! the wave integrates exactly to spherical Bessel functions (after Filon, 1930). So only f has to
//! be resolved, however fast the wave is.

use num_complex::Complex64;
use scmc_core::Result;
use scmc_quadrature::Rule;

/// The first panel ends here.
const FIRST_EDGE: f64 = 0.5;
const PANELS: usize = 11;

pub(crate) struct Filon {
    /// The nodes of each panel in turn.
    pub(crate) nodes: Vec<f64>,
    order: usize,
    /// For each node, the real and the imaginary part of its weight for each d.
    weights: Vec<[Vec<f64>; 2]>,
}

/// j₀(x), j₁(x), … for x ≥ 0.
fn spherical_bessels(x: f64, count: usize) -> Vec<f64> {
    if x > count as f64 {
        // The recurrence is stable while the order is below x.
        let mut values = vec![x.sin() / x, (x.sin() / x - x.cos()) / x];
        (1..count - 1)
            .for_each(|n| values.push((2 * n + 1) as f64 / x * values[n] - values[n - 1]));
        return values;
    }
    let series = |n: usize| {
        let mut term = (1..=n).fold(1.0, |term, k| term * x / (2 * k + 1) as f64);
        let mut sum = term;
        for k in 1..2 * count + 8 {
            term *= -0.5 * x * x / (k * (2 * (n + k) + 1)) as f64;
            sum += term;
        }
        sum
    };
    (0..count).map(series).collect()
}

/// (2n + 1) Pₙ(x), for n = 0, 1, ….
fn scaled_legendres(x: f64, count: usize) -> Vec<f64> {
    let mut values = vec![1.0, x];
    for n in 1..count - 1 {
        values
            .push(((2 * n + 1) as f64 * x * values[n] - n as f64 * values[n - 1]) / (n + 1) as f64);
    }
    values.iter().enumerate().map(|(n, value)| (2 * n + 1) as f64 * value).collect()
}

impl Filon {
    /// The rule for these `frequencies` d, with `order` nodes to a panel.
    pub(crate) fn new(frequencies: &[f64], order: usize) -> Result<Self> {
        let gauss = Rule::uniform(order, -1.0, 1.0)?;
        let (mut nodes, mut weights) = (Vec::new(), Vec::new());
        for panel in 0..PANELS {
            let end = FIRST_EDGE * f64::from(1 << panel);
            let half = if panel == 0 { end / 2.0 } else { end / 4.0 };
            let centre = end - half;
            // Half the integral of each Legendre polynomial times each wave, over the panel.
            let moments_for = |&d: &f64| -> Vec<_> {
                let turn = Complex64::new(0.0, -d.signum());
                let phase = Complex64::from_polar(half, -centre * d);
                let bessels = spherical_bessels((half * d).abs(), order).into_iter();
                bessels.zip(0..).map(|(bessel, n)| phase * turn.powi(n) * bessel).collect()
            };
            let moments: Vec<_> = frequencies.iter().map(moments_for).collect();
            for (&x, &probability) in gauss.nodes().iter().zip(gauss.weights()) {
                let legendres = scaled_legendres(x, order);
                let weight = |moments: &Vec<Complex64>| {
                    2.0 * probability
                        * moments.iter().zip(&legendres).map(|(m, p)| m * p).sum::<Complex64>()
                };
                let (real, imaginary) = moments.iter().map(weight).map(|w| (w.re, w.im)).unzip();
                nodes.push(centre + half * x);
                weights.push([real, imaginary]);
            }
        }
        Ok(Self { nodes, order, weights })
    }

    /// The values of f at the nodes, up to the first panel past w = 4 on which w f(w) is `negligible`.
    pub(crate) fn sample(
        &self,
        function: impl Fn(f64) -> Complex64,
        negligible: f64,
    ) -> Vec<Complex64> {
        let mut values = Vec::new();
        for panel in self.nodes.chunks(self.order) {
            values.extend(panel.iter().map(|&w| function(w)));
            let last = &values[values.len() - panel.len()..];
            if panel[0] > 4.0 && last.iter().all(|value| value.l1_norm() * panel[0] < negligible) {
                break;
            }
        }
        values
    }

    /// The real part of the integral for each d. The values of f may stop where it has died away.
    pub(crate) fn integrate(&self, values: &[Complex64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.weights[0][0].len()];
        scmc_simd::dispatch!(_isa => for (value, [real, imaginary]) in values.iter().zip(&self.weights) {
            for (sum, (real, imaginary)) in sums.iter_mut().zip(real.iter().zip(imaginary)) {
                *sum += value.re * real - value.im * imaginary;
            }
        });
        sums
    }
}
