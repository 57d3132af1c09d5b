//! Fits to published quotes, to synthetic ones, and to those that broke other libraries.

mod dax;
mod pitfalls;
mod synthetic;

use scmc_calibration::{Convention, Smile, Solution};
use scmc_heston::{Heston, PiecewiseHeston};
use scmc_simd::UniformStream;

const HESTON: [&str; 5] = ["v0", "kappa", "theta", "sigma", "rho"];

fn values(solution: &Solution) -> Vec<f64> {
    solution.parameters.iter().map(|parameter| parameter.value).collect()
}

fn heston([v0, kappa, theta, sigma, rho]: [f64; 5]) -> Heston {
    Heston::builder()
        .spot(100.0)
        .v0(v0)
        .kappa(kappa)
        .theta(theta)
        .sigma(sigma)
        .rho(rho)
        .build()
        .unwrap()
}

/// Strikes and volatilities from the pricer of one strike, which the fit does not use.
fn heston_quotes(
    model: &PiecewiseHeston,
    expiry: f64,
    strikes: &[f64],
    convention: Convention,
) -> Vec<(f64, f64)> {
    let quote = |&strike: &f64| {
        let (price, _) = model.fourier(expiry).unwrap().time_value(strike).unwrap();
        (strike, convention.volatility(expiry, 100.0, strike, price).unwrap().unwrap())
    };
    strikes.iter().map(quote).collect()
}

/// Seven strikes over four standard deviations, at each expiry.
fn heston_smiles(model: &PiecewiseHeston, expiries: &[f64], convention: Convention) -> Vec<Smile> {
    let smile = |&expiry: &f64| {
        let deviation = model.mean_integrated_variance(expiry).unwrap().sqrt();
        let strikes =
            [-2.0, -1.2, -0.5, 0.0, 0.5, 1.2, 2.0].map(|z: f64| 100.0 * (z * deviation).exp());
        Smile::new(expiry, 100.0, convention, &heston_quotes(model, expiry, &strikes, convention))
            .unwrap()
    };
    expiries.iter().map(smile).collect()
}

/// A point of a box: log-uniform along each side that is positive, and uniform along the others.
fn draw<const N: usize>(seed: u64, sides: [(f64, f64); N]) -> [f64; N] {
    let mut point = [0.0; N];
    UniformStream::new(seed, 0).fill(&mut point);
    for (u, (low, high)) in point.iter_mut().zip(sides) {
        *u = if low > 0.0 { low * (high / low).powf(*u) } else { low + (high - low) * *u };
    }
    point
}
