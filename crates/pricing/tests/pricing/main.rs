//! The crate's tests, in one binary.

mod contracts;
mod european;
mod exercise;
mod refinement;
mod variance_reduction;

use scmc_heston::{Heston, HestonPaths, Scheme};
use scmc_pricing::TimeGrid;
use scmc_testkit::Row;

/// From spot, v₀, κ, θ, σ, ρ, the rate and the dividend yield.
fn heston([spot, v0, kappa, theta, sigma, rho, rate, dividend]: [f64; 8]) -> Heston {
    let model = Heston::builder().spot(spot).v0(v0).kappa(kappa).theta(theta).sigma(sigma);
    model.rho(rho).rate(rate).dividend(dividend).build().unwrap()
}

fn heston_of(row: &Row, rate: f64) -> Heston {
    let [spot, v0, kappa, theta, sigma, rho] =
        ["spot", "v0", "kappa", "theta", "sigma", "rho"].map(|name| row.get(name));
    heston([spot, v0, kappa, theta, sigma, rho, rate, 0.0])
}

fn paths(model: Heston, scheme: Scheme, expiry: f64, dates: usize, steps: usize) -> HestonPaths {
    let grid = TimeGrid::uniform(expiry, dates).unwrap().with_steps(steps).unwrap();
    model.paths(scheme, grid).unwrap()
}

/// Black–Scholes paths over a year from 100, with a volatility of 0.3 and a rate of 0.05.
fn black_scholes(dates: usize) -> HestonPaths {
    paths(heston([100.0, 0.09, 1.0, 0.09, 0.0, 0.0, 0.05, 0.0]), Scheme::Qe, 1.0, dates, dates)
}

/// The model of Zhao's section 4.3.
fn zhao() -> Heston {
    heston([60.0, 0.5, 1.0, 0.16, 0.4, -0.3, 0.0, 0.0])
}
