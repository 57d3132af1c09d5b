use proptest::prelude::*;
use scmc_heston::{Complex64, Error, Heston};
use scmc_pricing::{Black, Payoff};
use scmc_testkit::{any_double, assert_close, seeded, table};

use crate::{model, model_of, try_model, wide_parameters};

#[test]
fn prices_match_the_reference_table() {
    for row in table!("heston_european.csv").rows() {
        let (pricer, strike) =
            (model_of(row).fourier(row.get("expiry")).unwrap(), row.get("strike"));
        // The table is good to 1e-11.
        assert_close!(pricer.call(strike).unwrap(), row.get("call"), 2e-11, "{row:?}");
        assert_close!(pricer.put(strike).unwrap(), row.get("put"), 2e-11, "{row:?}");
    }
}

#[test]
fn digitals_are_the_slope_of_the_put() {
    for row in table!("heston_european.csv").rows() {
        let (model, expiry, strike) = (model_of(row), row.get("expiry"), row.get("strike"));
        let pricer = model.fourier(expiry).unwrap();
        let step = 1e-5 * strike;
        let slope = (pricer.put(strike + step).unwrap() - pricer.put(strike - step).unwrap())
            / (2.0 * step);
        let (above, below) =
            (pricer.digital_call(strike).unwrap(), pricer.digital_put(strike).unwrap());
        assert_close!(below, slope, 1e-8, "{row:?}");
        assert_close!(above + below, model.discount(expiry).unwrap(), 1e-15);
    }
}

#[test]
fn the_limit_of_small_sigma_is_black_with_the_mean_variance() {
    for (kappa, mean) in [(0.0, 0.04), (1e-200, 0.04), (0.5, 0.09 + 0.05 * (-1f64).exp_m1())] {
        for (sigma, rho) in [(0.0, -0.5), (1e-300, 1.0), (1e-50, -1.0), (1e-14, 0.3)] {
            let price = model([0.04, kappa, 0.09, sigma, rho]).fourier(2.0).unwrap().call(120.0);
            let black = Black::new(100.0, 2.0).unwrap().price(Payoff::Call, 120.0, f64::sqrt(mean));
            assert_close!(price.unwrap(), black.unwrap(), 1e-12, "{kappa} {sigma}");
        }
    }
    let dead = model([0.0, 1.0, 0.0, 1.0, 0.5]).fourier(1.0).unwrap();
    assert_eq!((dead.call(90.0), dead.digital_put(100.0)), (Ok(10.0), Ok(1.0)));
}

#[test]
fn the_characteristic_function_solves_its_riccati_equations() {
    for [v0, kappa, theta, sigma, rho] in [[0.16, 1.0, 0.16, 2.0, -0.8], [0.1, 0.1, 0.2, 1.5, 1.0]]
    {
        for u in [0.0, 0.3, -2.0, 15.0] {
            let z = Complex64::new(0.0, u);
            let slope = |b: Complex64| {
                0.5 * z * (z - 1.0) + (rho * sigma * z - kappa + 0.5 * sigma * sigma * b) * b
            };
            let (mut a, mut b, h) = (Complex64::ZERO, Complex64::ZERO, 1e-4);
            for _ in 0..100_000 {
                let b1 = b + 0.5 * h * slope(b);
                let b2 = b + 0.5 * h * slope(b1);
                let b3 = b + h * slope(b2);
                a += kappa * theta * h / 6.0 * (b + 2.0 * (b1 + b2) + b3);
                b += h / 6.0 * (slope(b) + 2.0 * (slope(b1) + slope(b2)) + slope(b3));
            }
            let value =
                model([v0, kappa, theta, sigma, rho]).characteristic_function(u, 10.0).unwrap();
            assert_close!((value - (a + b * v0 + z * 100f64.ln()).exp()).norm(), 0.0, 1e-11, "{u}");
        }
    }
}

#[test]
fn bad_parameters_are_named() {
    let message = |parameters| try_model(parameters).unwrap_err().to_string();
    assert_eq!(message([-0.04, 1.0, 0.04, 1.0, 0.0]), "v0 is -0.04, but must be from 0 to 10000");
    assert_eq!(message([0.04, 1.0, 0.04, 1.0, f64::NAN]), "rho is NaN, but must be from -1 to 1");
    assert_eq!(Heston::builder().spot(1.0).build(), Err(Error::missing("v0")));
}

proptest! {
    #![proptest_config(seeded(10_000))]

    /// Under the share measure 1/S is Heston too, with other parameters and another contour.
    #[test]
    fn a_call_is_a_put_in_the_dual_model((parameters, expiry) in wide_parameters(), scores in -6.0..6.0f64) {
        let [v0, kappa, theta, sigma, rho] = parameters;
        let strike = 100.0 * (scores * ((v0 + theta) * expiry).sqrt().min(1.0)).exp();
        let pricer = model(parameters).fourier(expiry).unwrap();
        let call = pricer.call(strike).unwrap();
        let (above, step) = (pricer.digital_call(strike).unwrap(), 1e-4 * strike);
        // By convexity, the digital lies between the two one-sided slopes.
        prop_assert!(above * step <= pricer.call(strike - step).unwrap() - call + 1e-11);
        prop_assert!(above * step >= call - pricer.call(strike + step).unwrap() - 1e-11);

        let dual_kappa = kappa - rho * sigma;
        if let Ok(dual) = try_model([v0, dual_kappa, kappa * theta / dual_kappa, sigma, -rho]) {
            let put = dual.fourier(expiry).unwrap().put(1e4 / strike).unwrap();
            assert_close!(call, put * strike / 100.0, 1e-10);
        }
    }

    #[test]
    fn any_input_gives_a_price_or_an_error(x in prop::array::uniform7(any_double()), rho in -1.0..=1.0f64) {
        let fold = |x: f64| if x > 1e3 { x.recip() } else { x };
        let rho = if x[6] > 1.0 { rho } else { x[6] };
        if let Ok(model) = try_model([fold(x[0]), fold(x[1]), fold(x[2]), fold(x[3]), rho]) {
            prop_assert!(model.characteristic_function(x[5], x[4]).map_or(true, |value| value.norm() <= 1.0 + 1e-9));
            if let Ok(pricer) = model.fourier(x[4]) {
                prop_assert!(pricer.call(x[5]).map_or(true, |price| (0.0..=100.0001).contains(&price)));
                prop_assert!(pricer.digital_put(x[5]).map_or(true, |price| (0.0..=1.0).contains(&price)));
            }
        }
    }
}
