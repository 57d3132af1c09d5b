//! The model against reference tables and identities.

mod cir;
mod exact;
mod fourier;
mod integrated;
mod piecewise;
mod short;
mod stepped;
mod surface;

use proptest::prelude::*;
use scmc_heston::{Heston, Result};
use scmc_testkit::Row;

/// A model with a spot of 100 from v₀, κ, θ, σ and ρ.
fn try_model([v0, kappa, theta, sigma, rho]: [f64; 5]) -> Result<Heston> {
    Heston::builder().spot(100.0).v0(v0).kappa(kappa).theta(theta).sigma(sigma).rho(rho).build()
}

fn model(parameters: [f64; 5]) -> Heston {
    try_model(parameters).unwrap()
}

const CASE_ONE: [f64; 5] = [0.04, 0.5, 0.04, 1.0, -0.9];

fn model_of(row: &Row) -> Heston {
    let base =
        model(["v0", "kappa", "theta", "sigma", "rho"].map(|name| row.get(name))).to_builder();
    base.spot(row.get("spot")).rate(row.get("rate")).dividend(row.get("div")).build().unwrap()
}

/// Log-uniform between two powers of ten, and sometimes 0.
fn scale(low: f64, high: f64) -> impl Strategy<Value = f64> {
    prop_oneof![1 => Just(0.0), 9 => (low..high).prop_map(|e| 10f64.powf(e))]
}

/// Parameters far past any market's, with every boundary, and an expiry.
fn wide_parameters() -> impl Strategy<Value = ([f64; 5], f64)> {
    let rho = prop_oneof![1 => Just(-1.0), 1 => Just(1.0), 1 => Just(0.0), 7 => -1.0..1.0];
    let parameters = (scale(-5.0, 0.5), scale(-4.0, 3.0), scale(-5.0, 0.5), scale(-5.0, 1.0), rho);
    (parameters.prop_map(<[f64; 5]>::from), (-3.5..1.7).prop_map(|e| 10f64.powf(e)))
}

fn try_cir(v0: f64, kappa: f64, theta: f64, sigma: f64) -> scmc_heston::Result<scmc_heston::Cir> {
    scmc_heston::Cir::builder().v0(v0).kappa(kappa).theta(theta).sigma(sigma).build()
}
