//! The integrated variance, and Hagan's formulas.

use scmc_quadrature::Rule;
use scmc_sabr::*;
use scmc_testkit::{assert_close, assert_relative};

use crate::sabr;

#[test]
fn quantiles_of_the_integrated_variance_have_its_exact_moments() {
    let rule = Rule::normal(16, 0.0, 1.0).unwrap();
    for (nu, last) in [
        (1e-5, 0.300_001),
        (1e-3, 0.3),
        (0.02, 0.31),
        (0.02, 0.5),
        (0.3, 0.2),
        (0.8, 0.3),
        (0.8, 2.0),
    ] {
        let law = sabr([1.0, 0.3, 0.5, nu, 0.0]).unwrap().integrated_variance(1.0, last).unwrap();
        let mut tails: Vec<_> = rule.nodes().iter().map(|z| -z).collect();
        scmc_simd::normal_cdf(&mut tails);
        let values: Vec<_> = tails.iter().map(|&p| law.isf(p).unwrap()).collect();
        for order in 0..=3 {
            let moment: f64 =
                values.iter().zip(rule.weights()).map(|(x, w)| w * x.powi(order as i32)).sum();
            assert_relative!(
                moment,
                law.raw_moment(order).unwrap(),
                1e-6,
                "ν = {nu}, order {order}"
            );
        }
        assert_close!(law.sf(values[8]).unwrap(), tails[8], 1e-7);
    }
}

/// Averaged over the last α, the mean is that of an integral of lognormals.
#[test]
fn conditional_means_average_to_the_unconditional_one() {
    let rule = Rule::normal(60, 0.0, 1.0).unwrap();
    for nu in [0.1f64, 1.0, 2.0] {
        let model = sabr([1.0, 0.3, 0.5, nu, 0.0]).unwrap();
        let given =
            |z: f64| model.integrated_variance(1.0, 0.3 * (nu * z - 0.5 * nu * nu).exp()).unwrap();
        let mean: f64 = rule
            .nodes()
            .iter()
            .zip(rule.weights())
            .map(|(&z, w)| w * given(z).raw_moment(1).unwrap())
            .sum();
        assert_relative!(mean, 0.09 * (nu * nu).exp_m1() / (nu * nu), 1e-11);
    }
}

#[test]
fn hagans_lognormal_volatility_matches_quantlib() {
    // From `sabrVolatility` in QuantLib 1.44.
    for (parameters, strike, expiry, expected) in [
        ([0.04, 0.05, 0.5, 0.4, -0.3], 0.03, 2.0, 0.296_323_683_224_924_75),
        ([0.04, 0.05, 0.5, 0.4, -0.3], 0.04, 2.0, 0.254_217_187_5),
        ([100.0, 0.2, 1.0, 0.9, 0.6], 130.0, 1.0, 0.294_916_797_490_496_1),
        ([1.0, 0.2, 0.0, 0.3, -0.9], 0.5, 5.0, 0.366_891_942_156_574_95),
    ] {
        assert_relative!(
            sabr(parameters).unwrap().lognormal_volatility(strike, expiry).unwrap(),
            expected,
            1e-13
        );
    }
}

/// As the expiry shrinks, the two volatilities differ by the logarithmic mean of forward and strike.
#[test]
fn hagans_two_volatilities_agree() {
    for beta in [0.0, 0.4, 1.0] {
        let model = sabr([1.0, 0.2, beta, 0.5, -0.4]).unwrap();
        let ratio = |strike, expiry| {
            model.normal_volatility(strike, expiry).unwrap()
                / model.lognormal_volatility(strike, expiry).unwrap()
        };
        for strike in [0.8f64, 1.1] {
            assert_relative!(ratio(strike, 1e-4), (strike - 1.0) / strike.ln(), 5e-4);
        }
        assert_relative!(ratio(1.0, 1.0), 1.0 - 0.04 / 24.0, 5e-5);
    }
}

#[test]
fn hagans_limits_are_smooth_or_clear_errors() {
    for formula in [Sabr::lognormal_volatility, Sabr::normal_volatility] {
        let at =
            |beta, nu, rho, strike| formula(&sabr([1.0, 0.2, beta, nu, rho]).unwrap(), strike, 1.0);
        for (beta, side) in [(0.0, 1.0), (0.5, -1.0), (1.0, 1.0), (1.0, -1.0)] {
            let near =
                |a: Result<f64>, b: Result<f64>| assert_relative!(a.unwrap(), b.unwrap(), 1e-11);
            near(at(beta, 0.5, 0.7 * side, 1.0 + 1e-13), at(beta, 0.5, 0.7 * side, 1.0));
            near(at(beta, 0.5, side * (1.0 - 1e-13), 0.9), at(beta, 0.5, side, 0.9));
            near(at(beta, 1e-14, side, 1.3), at(beta, 0.0, side, 1.3));
            near(at((beta - 1e-13f64).abs(), 0.5, 0.2, 1.3), at(beta, 0.5, 0.2, 1.3));
        }
        assert!(matches!(
            at(0.5, 2.0, -1.0, 3.0),
            Err(Error::InvalidParameter { name: "rho", .. })
        ));
        assert!(matches!(
            at(0.5, 9.0, -0.99, 1.0),
            Err(Error::InvalidParameter { name: "expiry", .. })
        ));
    }
}
