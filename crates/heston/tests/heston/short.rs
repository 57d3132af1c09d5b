//! The short step, its known error, and the European prices along a path.

use scmc_heston::*;
use scmc_pricing::{Asian, European, Integrator, Payoff, Pricer};
use scmc_testkit::assert_close;

/// From v₀, κ, θ, σ and ρ. The Feller ratio runs from 0 to 18.
const MODELS: [[f64; 5]; 6] = [
    [0.04, 1.5, 0.04, 0.6, -0.7],
    [0.04, 0.5, 0.04, 1.0, -0.9],
    [0.19, 15.6, 0.075, 3.3, -0.5],
    [0.01, 2.0, 0.18, 0.2, 0.6],
    [0.09, 0.0, 0.0, 0.5, -0.3],
    [0.04, 1.0, 0.09, 1e-7, -1.0],
];

fn model([v0, kappa, theta, sigma, rho]: [f64; 5]) -> Heston {
    let model = Heston::builder().spot(100.0).rate(0.03).dividend(0.01);
    model.v0(v0).kappa(kappa).theta(theta).sigma(sigma).rho(rho).build().unwrap()
}

/// The gaps are all different, and share one table.
#[test]
fn the_variance_has_its_exact_moments_on_uneven_dates() {
    let dates: Vec<_> = (1..=40).map(|k| (f64::from(k) / 40.0).powf(1.5)).collect();
    for parameters in MODELS {
        let paths =
            model(parameters).paths(Scheme::Short(1e-6), TimeGrid::new(&dates).unwrap()).unwrap();
        let mut uniforms = Block::new(paths.layout().dimension(), 100_000).unwrap();
        UniformStream::new(3, 0).fill(uniforms.values_mut());
        let [mut spots, mut variances, mut integrals] = Default::default();
        paths.simulate_all(&uniforms, &mut spots, &mut variances, &mut integrals).unwrap();
        let process = model(parameters).variance_process();
        let (mean, variance) = (process.mean(1.0).unwrap(), process.variance(1.0).unwrap());
        for (order, truth) in [(1, 0.0), (2, variance)] {
            let mut sums = scmc_pricing::Sums::new();
            sums.add(&variances.row(39).iter().map(|v| (v - mean).powi(order)).collect::<Vec<_>>())
                .unwrap();
            let found = sums.estimate(0.99999).unwrap();
            assert!(found.covers(truth), "{parameters:?}, moment {order}: {found}, not {truth}");
        }
    }
}

/// The stated error must hold the true one, and must not be a useless bound.
#[test]
fn the_stated_error_is_the_simulated_bias() {
    for parameters in MODELS {
        let model = model(parameters);
        let mut errors = Vec::new();
        for steps in [16, 64] {
            let grid = TimeGrid::new(&[1.0]).unwrap().with_steps(steps).unwrap();
            let stated = PiecewiseHeston::from(model)
                .short_step_error(&grid, Observed::Spot(0), &[102.0])
                .unwrap()
                .unwrap()[0]
                .option;
            // With an atom at zero the quantiles have a kink, and no table is as fine.
            let accuracy = if model.kappa() == 0.0 { 1e-5 } else { 1e-7 };
            let paths = model.paths(Scheme::Short(accuracy), grid).unwrap();
            let pricer = Pricer::new(Integrator::samples(1 << 18).confidence(0.9999));
            let found = pricer
                .price(&paths, &European::new(Payoff::Put, &[102.0]).unwrap())
                .unwrap()
                .estimates[0];
            let miss = (found.value - model.fourier(1.0).unwrap().put(102.0).unwrap()).abs();
            let context = format!(
                "{parameters:?} in {steps} steps: {miss:e} ± {:e}, stated {stated:e}",
                found.error
            );
            assert!(
                miss <= stated + found.error && stated <= 5.0 * (miss + found.error),
                "{context}"
            );
            errors.push(stated);
        }
        assert!(errors[1] <= errors[0] / 8.0 + 1e-9, "{parameters:?}: {errors:?}");
    }
}

#[test]
fn later_puts_match_the_fourier_price() {
    for parameters in MODELS {
        let grid = TimeGrid::uniform(2.0, 40).unwrap();
        let puts =
            model(parameters).paths(Scheme::Short(1e-6), grid).unwrap().european_puts().unwrap();
        assert!(puts.later_error().unwrap() < 3e-5, "{parameters:?}: {:?}", puts.later_error());
        for (date, spot, volatility) in
            [(0, 100.0, 0.2), (17, 80.0, 0.28), (30, 107.0, 0.12), (38, 98.5, 0.05)]
        {
            let time = 0.05 * (date + 1) as f64;
            let then = model(parameters)
                .to_builder()
                .spot(spot)
                .v0(volatility * volatility)
                .build()
                .unwrap();
            let truth =
                (-0.03 * time).exp() * then.fourier(2.0 - time).unwrap().put(100.0).unwrap();
            let mut found = [0.0];
            puts.later_puts(date, 100.0, (&[spot], &[volatility]), &mut found).unwrap();
            assert_close!(found[0], truth, 0.006, "{parameters:?} at date {date}");
        }
    }
}

#[test]
fn geometric_puts_match_exact_paths() {
    let grid = TimeGrid::new(&[0.1, 0.6, 1.1, 1.6]).unwrap();
    for parameters in [MODELS[0], MODELS[3]] {
        let strikes = [70.0, 100.0, 120.0];
        let puts =
            PiecewiseHeston::from(model(parameters)).geometric_puts(&grid, &strikes).unwrap();
        let paths = model(parameters).paths(Scheme::ExactTo(1e-5), grid.clone()).unwrap();
        let pricer = Pricer::new(Integrator::samples(1 << 17).confidence(0.9999));
        let found =
            pricer.price(&paths, &Asian::geometric(Payoff::Put, &strikes).unwrap()).unwrap();
        for (k, estimate) in found.estimates.iter().enumerate() {
            assert!(puts.errors[k] < 1e-4);
            assert_close!(puts.prices[k], estimate.value, estimate.error + 1e-3, "{parameters:?}");
        }
    }
}
