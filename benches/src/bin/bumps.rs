//! Prints the nanoseconds that same-seed bumps of the plain estimator need for the daily knock-out's
//! gamma to 1%. The argument is the bump, as a share of the spot.

use std::time::Instant;

use scmc_engine::{Accuracy, Market, Method, Model, Payoff, Request, Result, Trade};

const SEEDS: u64 = 24;
const PATHS: u64 = 1 << 15;
/// One per cent of gamma, and the normal score of a confidence of 99%.
const TOLERANCE: f64 = 2.73e-4;
const SCORE: f64 = 2.576;

fn gamma(bump: f64, seed: u64) -> Result<f64> {
    let model = Model::Heston { v0: 0.04, kappa: 1.5, theta: 0.04, sigma: 0.6, rho: -0.7 };
    let trade = Trade::new(Payoff::KnockOutCall, 1.0).strike(100.0).upper(130.0);
    let price = |spot: f64| -> Result<f64> {
        let request = Request::new(model.clone(), Market::new(spot).rate(0.03), trade.clone());
        let method = Method::default().plain(true).no_controls(true).seed(seed);
        Ok(request.accuracy(Accuracy::paths(PATHS)).method(method).price()?.results[0].price)
    };
    let step = 100.0 * bump;
    Ok((price(100.0 + step)? - 2.0 * price(100.0)? + price(100.0 - step)?) / (step * step))
}

fn main() -> Result<()> {
    let bump = std::env::args().nth(1).and_then(|word| word.parse().ok()).unwrap_or(0.01);
    let start = Instant::now();
    let gammas = (0..SEEDS).map(|seed| gamma(bump, seed)).collect::<Result<Vec<_>>>()?;
    let seconds = start.elapsed().as_secs_f64() / SEEDS as f64;
    let mean = gammas.iter().sum::<f64>() / SEEDS as f64;
    let variance =
        gammas.iter().map(|gamma| (gamma - mean).powi(2)).sum::<f64>() / (SEEDS - 1) as f64;
    // A payoff that jumps gains almost nothing from Sobol points, so its variance falls as the paths.
    println!("{:.0}", 1e9 * seconds * variance * (SCORE / TOLERANCE).powi(2));
    Ok(())
}
