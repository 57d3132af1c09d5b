//! Quotes from a known model give its parameters back.

use scmc_calibration::{Convention, HestonFit, SabrFit, Search, Smile, Solution};
use scmc_heston::PiecewiseHeston;
use scmc_sabr::{NormalSabr, Sabr};
use scmc_simd::UniformStream;
use scmc_testkit::{assert_close, assert_relative};

use crate::{draw, heston, heston_smiles, values};

const HESTON_BOX: [(f64, f64); 5] =
    [(0.003, 1.0), (0.1, 20.0), (0.003, 1.0), (0.05, 4.0), (-0.95, 0.8)];

#[track_caller]
fn assert_recovers(solution: &Solution, truth: &[f64], tolerance: f64) {
    for (found, expected) in values(solution).iter().zip(truth) {
        assert_close!(
            *found,
            *expected,
            tolerance * expected.abs().max(0.1),
            "{truth:?}: {solution:?}"
        );
    }
    assert!(solution.stop.is_converged(), "{truth:?}: {solution:?}");
}

fn constant_heston(seeds: u64) {
    for seed in 0..seeds {
        let truth = draw(seed, HESTON_BOX);
        let expiries: &[f64] =
            [&[0.02, 0.1, 0.5, 1.0, 2.0][..], &[0.25, 1.0, 5.0], &[0.005, 0.05, 0.25]]
                [seed as usize % 3];
        let convention = if seed % 5 == 4 { Convention::Normal } else { Convention::BLACK };
        let smiles = heston_smiles(&heston(truth).into(), expiries, convention);
        assert_recovers(&HestonFit::default().fit(&smiles).unwrap(), &truth, 1e-4);
    }
}

fn piecewise_heston(seeds: u64) {
    let sides = [(0.01, 0.3), (0.5, 6.0), (0.01, 0.3), (0.2, 1.5), (-0.9, 0.3)];
    for seed in 0..seeds {
        let (first, second) = (draw(2 * seed, sides), draw(2 * seed + 1, sides));
        let model = PiecewiseHeston::from(heston(first)).with_break(0.5, &heston(second)).unwrap();
        let smiles = heston_smiles(&model, &[0.1, 0.25, 0.5, 1.0, 1.5, 3.0], Convention::BLACK);
        let solution = HestonFit::default().breaks(&[0.5]).fit(&smiles).unwrap();
        assert_recovers(&solution, &[&first[..], &second[1..]].concat(), 1e-4);
    }
}

/// A model with a forward of 0.03, an expiry, and strikes over some three standard deviations.
fn sabr_case(seed: u64) -> (Sabr, f64, [f64; 7]) {
    let [level, beta, noise, rho, expiry] =
        draw(seed, [(0.1, 0.4), (0.0, 1.0), (0.15, 1.0), (-0.8, 0.8), (0.05, 5.0)]);
    let model = Sabr::builder().forward(0.03).alpha(level * 0.03f64.powf(1.0 - beta)).beta(beta);
    let strikes =
        [-1.5, -1.0, -0.5, 0.0, 0.5, 1.0, 1.5].map(|z| 0.03 * (z * level * expiry.sqrt()).exp());
    (model.nu(noise / expiry.sqrt()).rho(rho).build().unwrap(), expiry, strikes)
}

fn sabr_by_hagan(seeds: u64) {
    for seed in 0..seeds {
        let (model, expiry, strikes) = sabr_case(seed);
        let truth = [model.alpha(), model.beta(), model.nu(), model.rho()];
        let lognormal = strikes.map(|k| (k, model.lognormal_volatility(k, expiry).unwrap()));
        let normal = strikes.map(|k| (k, model.normal_volatility(k, expiry).unwrap()));
        for (convention, quotes) in [(Convention::BLACK, lognormal), (Convention::Normal, normal)] {
            let smile = Smile::new(expiry, 0.03, convention, &quotes).unwrap();
            let fixed = SabrFit::hagan().search(Search::default().fix("beta", model.beta()));
            assert_recovers(&fixed.fit(&smile).unwrap(), &truth, 1e-6);
            assert_recovers(&SabrFit::hagan().fit(&smile).unwrap(), &truth, 1e-4);
        }
    }
}

fn sabr_by_its_equation(seeds: u64) {
    for seed in 0..seeds {
        let (model, expiry, strikes) = sabr_case(seed);
        let prices = model.pde_prices(&strikes, expiry, 1e-11).unwrap();
        let quote = |k: usize| {
            let price = prices[k].call.min(prices[k].put);
            (
                strikes[k],
                Convention::BLACK.volatility(expiry, 0.03, strikes[k], price).unwrap().unwrap(),
            )
        };
        let smile =
            Smile::new(expiry, 0.03, Convention::BLACK, &std::array::from_fn::<_, 7, _>(quote))
                .unwrap();
        let fit = SabrFit::pde().search(Search::default().fix("beta", model.beta()));
        assert_recovers(
            &fit.fit(&smile).unwrap(),
            &[model.alpha(), model.beta(), model.nu(), model.rho()],
            1e-3,
        );
    }
}

#[test]
fn each_model_gives_its_parameters_back() {
    constant_heston(30);
    piecewise_heston(2);
    sabr_by_hagan(50);
    sabr_by_its_equation(1);
}

#[test]
#[ignore = "a sweep for `cargo xtask verify`"]
fn many_heston_models_give_their_parameters_back() {
    constant_heston(1000);
    piecewise_heston(100);
}

#[test]
#[ignore = "a sweep for `cargo xtask verify`"]
fn many_sabr_models_give_their_parameters_back() {
    sabr_by_hagan(2000);
    sabr_by_its_equation(40);
}

#[test]
fn normal_sabr_is_fitted_at_negative_rates() {
    let model =
        NormalSabr::builder().forward(-0.002).alpha(0.007).nu(0.4).rho(-0.3).build().unwrap();
    let strikes = [-0.02, -0.01, -0.002, 0.005, 0.02];
    let exact = strikes.map(|strike| {
        let prices = model.prices(&[strike], 10.0).unwrap()[0];
        (
            strike,
            Convention::Normal
                .volatility(10.0, -0.002, strike, prices.call.min(prices.put))
                .unwrap()
                .unwrap(),
        )
    });
    let expanded = strikes.map(|strike| (strike, model.normal_volatility(strike, 10.0).unwrap()));
    for (fit, quotes) in [(SabrFit::pde(), exact), (SabrFit::hagan(), expanded)] {
        let smile = Smile::new(10.0, -0.002, Convention::Normal, &quotes).unwrap();
        assert_recovers(
            &fit.clone().free_boundary().fit(&smile).unwrap(),
            &[0.007, 0.0, 0.4, -0.3],
            1e-4,
        );
        assert!(fit.fit(&smile).unwrap_err().to_string().contains("`boundary` free"));
    }
}

#[test]
fn standard_errors_match_the_spread_of_noisy_fits() {
    const TRIALS: u64 = 400;
    let model =
        Sabr::builder().forward(100.0).alpha(0.2).beta(1.0).nu(0.8).rho(-0.5).build().unwrap();
    let fit = SabrFit::hagan().search(Search::default().fix("beta", 1.0));
    // Every other quote is four times as noisy, and weighted so.
    let weights: Vec<_> = (0..21).map(|k| if k % 2 == 0 { 1.0 } else { 0.25 }).collect();
    let noisy_fit = |seed| {
        let mut noise = [0.0; 21];
        UniformStream::new(seed, 1).fill(&mut noise);
        scmc_simd::normal_quantile(&mut noise);
        let quote = |k: usize| {
            let strike = 70.0 + 3.0 * k as f64;
            (
                strike,
                model.lognormal_volatility(strike, 1.0).unwrap() + 0.001 * noise[k] / weights[k],
            )
        };
        let smile =
            Smile::new(1.0, 100.0, Convention::BLACK, &(0..21).map(quote).collect::<Vec<_>>());
        fit.fit(&smile.unwrap().with_weights(&weights).unwrap()).unwrap()
    };
    let fits: Vec<_> = (0..TRIALS).map(noisy_fit).collect();
    for (k, truth) in [(0, 0.2), (2, 0.8), (3, -0.5)] {
        let missed: f64 = fits.iter().map(|fit| (fit.parameters[k].value - truth).powi(2)).sum();
        let claimed: f64 = fits.iter().map(|fit| fit.parameters[k].error.unwrap().powi(2)).sum();
        // Four standard deviations of a spread from 400 trials: a false alarm in 5000.
        assert_relative!(missed.sqrt(), claimed.sqrt(), 0.145);
    }
}
