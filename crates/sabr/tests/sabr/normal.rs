//! Normal SABR, and normal volatilities.

use scmc_pricing::{Bachelier, Black, European, Integrator, Payoff, Pricer};
use scmc_sabr::{NormalSabr, TimeGrid};
use scmc_testkit::{assert_close, assert_relative, table};

fn model([forward, alpha, nu, rho]: [f64; 4]) -> NormalSabr {
    NormalSabr::builder().forward(forward).alpha(alpha).nu(nu).rho(rho).build().unwrap()
}

#[test]
fn prices_meet_an_independent_quadrature() {
    for row in table!("normal.csv").rows() {
        let model = model(["forward", "alpha", "nu", "rho"].map(|name| row.get(name)));
        let found = model.prices(&[row.get("strike")], row.get("expiry")).unwrap()[0];
        assert_close!(found.call, row.get("call"), found.error + row.get("error"), "{row:?}");
        assert!(found.error < 1e-13);
    }
}

#[test]
fn the_limits_are_bachelier_and_a_displaced_black() {
    let strikes = [-0.05, -0.002, 0.001, 0.04];
    let (still, bachelier) =
        (model([-0.002, 0.007, 0.0, 0.5]), Bachelier::new(-0.002, 5.0).unwrap());
    let (tied, black) = (model([-0.002, 0.007, 0.35, 1.0]), Black::new(0.02, 5.0).unwrap());
    for payoff in [Payoff::Call, Payoff::DigitalCall] {
        let solve = if payoff == Payoff::Call { NormalSabr::prices } else { NormalSabr::digitals };
        for strike in strikes {
            let found = solve(&still, &[strike], 5.0).unwrap()[0];
            assert_close!(found.call, bachelier.price(payoff, strike, 0.007).unwrap(), found.error);
            assert!(found.error < 1e-9, "{found:?}");

            // The forward stays above −0.022.
            let found = solve(&tied, &[strike], 5.0).unwrap()[0];
            let truth = match strike + 0.022 {
                ..=0.0 if payoff == Payoff::Call => -0.002 - strike,
                ..=0.0 => 1.0,
                displaced => black.price(payoff, displaced, 0.35).unwrap(),
            };
            assert_close!(found.call, truth, found.error + 1e-15);
        }
    }
}

#[test]
fn one_step_is_exact() {
    let (model, strikes) = (model([0.005, 0.005, 0.6, -0.6]), [-0.01, 0.005, 0.02]);
    for steps in [1, 3] {
        let grid = TimeGrid::new(&[2.0]).unwrap().with_steps(steps).unwrap();
        let paths = model.paths(1e-6, grid).unwrap();
        let pricer = Pricer::new(Integrator::samples(1 << 20).confidence(0.9999));
        for (payoff, truths) in [
            (Payoff::Put, model.prices(&strikes, 2.0).unwrap()),
            (Payoff::DigitalPut, model.digitals(&strikes, 2.0).unwrap()),
        ] {
            let found = pricer.price(&paths, &European::new(payoff, &strikes).unwrap()).unwrap();
            for (found, truth) in found.estimates.iter().zip(truths) {
                assert_close!(found.value, truth.put, found.error);
            }
        }
    }
}

#[test]
fn hagans_error_covers_the_exact_volatility() {
    for (nu, rho, expiry) in [(0.3, 0.0, 1.0), (0.6, -0.9, 0.5), (0.3, 0.7, 5.0)] {
        let (model, bachelier) =
            (model([0.0, 0.01, nu, rho]), Bachelier::new(0.0, expiry).unwrap());
        for strike in [-0.02, 0.0, 0.003, 0.01] {
            let call = model.prices(&[strike], expiry).unwrap()[0].call;
            let exact = bachelier.implied_volatility(Payoff::Call, strike, call).unwrap().unwrap();
            let error = model.expansion_error(strike, expiry).unwrap();
            assert_relative!(model.normal_volatility(strike, expiry).unwrap(), exact, error);
        }
    }
}

#[test]
fn normal_volatilities_invert_to_twelve_digits() {
    let mut worst = 0.0f64;
    for (forward, volatility, expiry) in
        [(-0.002, 0.007, 5.0), (0.0, 1e-6, 1e-3), (100.0, 20.0, 30.0f64)]
    {
        let model = Bachelier::new(forward, expiry).unwrap().with_discount(0.9).unwrap();
        let near = (1..40).map(|power| 0.3f64.powi(power));
        for distance in (0..3600).map(|k| 0.01 * f64::from(k)).chain(near) {
            for (payoff, side) in [(Payoff::Call, 1.0), (Payoff::Put, -1.0)] {
                // In the money the time value is soon lost in the price's rounding.
                for distance in [distance, -distance.min(2.0)] {
                    let strike = forward + side * distance * volatility * expiry.sqrt();
                    let price = model.price(payoff, strike, volatility).unwrap();
                    let found = model.implied_volatility(payoff, strike, price).unwrap().unwrap();
                    worst = worst.max((found / volatility - 1.0).abs());
                }
            }
        }
        assert_eq!(model.implied_volatility(Payoff::Call, forward - 1.0, 0.9), Ok(None));
    }
    println!("volatilities come back to {worst:.1e}");
    assert!(worst < 1e-12);
}
