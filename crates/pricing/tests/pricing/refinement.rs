//! Steps refined until their bias is within the tolerance.

use scmc_heston::{Heston, Scheme};
use scmc_pricing::*;

use crate::{heston, zhao};

fn refined(
    integrator: Integrator,
    model: Heston,
    scheme: Scheme,
    expiry: f64,
    strike: f64,
) -> Prices {
    let grid = TimeGrid::new(&[expiry]).unwrap().with_steps(4).unwrap();
    let (build, call) = (|grid| model.paths(scheme, grid), European::new(Payoff::Call, &[strike]));
    Pricer::new(integrator).price_refined(&grid, build, &call.unwrap()).unwrap()
}

#[test]
fn refined_prices_are_within_the_tolerance_of_the_true_ones() {
    check_refined(&[
        (zhao(), Scheme::Qe, 5.0, 100.0, 0.003),
        (zhao(), Scheme::Euler, 5.0, 60.0, 0.05),
    ]);
}

#[test]
#[ignore = "a sweep for `cargo xtask verify`"]
fn refined_prices_of_wild_models_are_within_the_tolerance() {
    let case_one = heston([100.0, 0.04, 0.5, 0.04, 1.0, -0.9, 0.0, 0.0]);
    let positive = heston([100.0, 0.04, 1.0, 0.09, 1.0, 0.7, 0.03, 0.01]);
    check_refined(&[
        (case_one, Scheme::Qe, 10.0, 100.0, 0.02),
        (case_one, Scheme::ChiSquared, 10.0, 100.0, 0.02),
        (case_one, Scheme::Euler, 2.0, 100.0, 0.05),
        (positive, Scheme::QeMartingale, 10.0, 120.0, 0.02),
    ]);
}

/// Each case is a model, a scheme, an expiry, a strike and a tolerance.
fn check_refined(cases: &[(scmc_heston::Heston, Scheme, f64, f64, f64)]) {
    for &(model, scheme, expiry, strike, tol) in cases {
        let truth = model.fourier(expiry).unwrap().call(strike).unwrap();
        let prices = refined(Integrator::absolute(tol), model, scheme, expiry, strike);
        let (found, bias) = (prices.estimates[0], prices.bias.as_ref().unwrap()[0]);
        let context = format!("{scheme:?}: {prices:?}, not {truth}");
        println!("{context}");
        assert!(found.converged() && bias <= tol && prices.steps > 8, "{context}");
        assert!((found.value - truth).abs() <= tol.min(found.error + bias), "{context}");
    }
}

#[test]
fn a_bias_that_cannot_be_shown_small_is_not_called_converged() {
    let integrator = Integrator::absolute(1e-4).max_samples(1 << 12);
    assert!(!refined(integrator, zhao(), Scheme::Euler, 5.0, 60.0).estimates[0].converged());
}

#[test]
fn a_fixed_number_of_paths_is_not_refined() {
    let prices = refined(Integrator::samples(1000), zhao(), Scheme::Qe, 5.0, 60.0);
    assert_eq!((prices.steps, prices.bias), (4, None));
}

#[test]
fn a_boxed_model_and_a_point_set_of_your_own_give_the_same_prices() {
    let (grid, call) =
        (TimeGrid::uniform(5.0, 4).unwrap(), European::new(Payoff::Call, &[90.0]).unwrap());
    let (pricer, build) =
        (Pricer::new(Integrator::absolute(0.05)), |grid| zhao().paths(Scheme::Qe, grid));
    let boxed = |grid| build(grid).map(|paths| Box::new(paths) as Box<dyn PathModel>);
    let usual = pricer.price_refined(&grid, build, &call).unwrap();
    assert_eq!(
        pricer.points(Points::own(Sobol::new)).price_refined(&grid, boxed, &call),
        Ok(usual)
    );
}
