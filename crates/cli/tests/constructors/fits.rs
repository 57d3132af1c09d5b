//! Surfaces, smiles and their fits.

use scmc_calibration::{Convention, HestonFit, SabrFit, Search, Smile, Solution};
use scmc_core::Result;
use scmc_heston::{Heston, Surface};

use crate::drive;

#[test]
fn surface() {
    drive(
        300,
        [0.04, 1.5, 0.04, 0.6, -0.7, 1.0, 90.0, 0.5],
        |[v0, kappa, theta, sigma, rho, expiry, strike, time]| -> Result<_> {
            let model = Heston::builder()
                .spot(100.0)
                .v0(v0)
                .kappa(kappa)
                .theta(theta)
                .sigma(sigma)
                .rho(rho)
                .build()?;
            let surface = Surface::new(&[(expiry, strike)])?;
            let prices = surface.prices_with_gradients(&[(0.0, model), (time, model)])?;
            Ok([&[prices.call(0), prices.put(0), prices.error(0)], prices.gradient(0)].concat())
        },
    );
}

fn numbers(solution: Solution) -> Vec<f64> {
    let parameters = solution
        .parameters
        .iter()
        .flat_map(|parameter| [parameter.value, parameter.error.unwrap_or(0.0)]);
    parameters.chain([solution.rmse]).collect()
}

#[test]
fn fits() {
    drive(
        100,
        [1.0, 100.0, 90.0, 0.25, 1.0, -0.5],
        |[expiry, forward, strike, volatility, weight, rho]| -> Result<_> {
            let quotes = [(strike, volatility), (100.0, 0.2), (110.0, 0.18)];
            let smile = Smile::new(expiry, forward, Convention::BLACK, &quotes)?
                .with_weights(&[weight, 1.0, 1.0])?;
            let search = Search::default().fix("rho", rho).max_iterations(10);
            let sabr = SabrFit::hagan().search(search.clone()).fit(&smile)?;
            Ok([numbers(sabr), numbers(HestonFit::default().search(search).fit(&[smile])?)]
                .concat())
        },
    );
}
