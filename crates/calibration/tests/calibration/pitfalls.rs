//! Inputs that broke other libraries, and bad input.

use std::ops::ControlFlow;

use scmc_calibration::{
    Convention, Error, HestonFit, Monitor, SabrFit, Search, Smile, Status, Stop,
};
use scmc_sabr::Sabr;
use scmc_testkit::assert_close;

use crate::dax::{BEST, smiles, squares};
use crate::{HESTON, heston, heston_quotes};

#[test]
fn one_expiry_with_prices_down_to_1e_9_is_fitted_and_flagged() {
    let model = heston([0.04, 1.5, 0.06, 0.6, -0.7]).into();
    let strikes: Vec<_> = (0..=22).map(|k| 30.0 + 5.0 * f64::from(k)).collect();
    // In units of a spot of 5000, the calls run from 3500 to under 1e-9.
    let quotes: Vec<_> = heston_quotes(&model, 0.07, &strikes, Convention::BLACK)
        .iter()
        .map(|q| (50.0 * q.0, q.1))
        .collect();
    let (strike, volatility) = quotes[quotes.len() - 1];
    assert!(Convention::BLACK.time_value(0.07, 5000.0, strike, volatility).unwrap() < 1e-9);

    let solution = HestonFit::default()
        .fit(&[Smile::new(0.07, 5000.0, Convention::BLACK, &quotes).unwrap()])
        .unwrap();
    assert!(solution.rmse < 1e-4, "{solution:?}");
    assert!(solution.parameters.iter().any(|p| p.status == Status::NotDetermined), "{solution:?}");
    let value = |name| solution.value(name, 0).unwrap();
    heston(HESTON.map(value));
}

#[test]
fn starts_at_which_prices_have_no_volatility_reach_the_best_fit() {
    let corners = (0..32).map(|bits: usize| {
        let ends = [[1e-6, 100.0], [1e-3, 1e3], [1e-6, 100.0], [1e-3, 100.0], [-0.999, 0.999]];
        std::array::from_fn(|k| ends[k][bits >> k & 1])
    });
    for start in [[0.14, 1.32, 0.35, 0.2, 0.4]].into_iter().chain(corners) {
        let search = HESTON
            .iter()
            .zip(start)
            .fold(Search::default(), |s, (name, value)| s.start(name, value));
        let solution = HestonFit::default().search(search).fit(&smiles(false)).unwrap();
        assert_close!(squares(&solution), BEST, 1e-4, "{start:?}");
    }
}

#[test]
fn sabr_with_strikes_near_zero_and_a_free_beta_is_stable() {
    let model =
        Sabr::builder().forward(0.01).alpha(0.03).beta(0.5).nu(0.4).rho(-0.2).build().unwrap();
    let strikes = [1e-6, 1e-5, 1e-4, 1e-3, 0.005, 0.01, 0.02, 0.05];
    let quotes = strikes.map(|strike| (strike, model.lognormal_volatility(strike, 2.0).unwrap()));
    let smile = Smile::new(2.0, 0.01, Convention::BLACK, &quotes).unwrap();
    assert_close!(SabrFit::hagan().fit(&smile).unwrap().value("beta", 0).unwrap(), 0.5, 1e-6);

    let bounded =
        SabrFit::hagan().search(Search::default().bound("beta", 0.0, 0.4)).fit(&smile).unwrap();
    assert_eq!(
        (bounded.parameters[1].value, bounded.parameters[1].status),
        (0.4, Status::UpperBound)
    );
}

#[test]
fn a_search_that_stops_early_says_why() {
    let solution = HestonFit::default()
        .search(Search::default().max_iterations(2))
        .fit(&smiles(false))
        .unwrap();
    assert!(solution.stop == Stop::MaxIterations && squares(&solution) > BEST + 1e-3);

    let cancelled =
        Monitor::new(|_| ControlFlow::Break(())).scope(|| HestonFit::default().fit(&smiles(false)));
    assert_eq!(cancelled, Err(Error::Cancelled));
}

#[test]
fn fewer_quotes_than_parameters_determine_none() {
    let smile = Smile::new(1.0, 100.0, Convention::BLACK, &[(90.0, 0.25), (105.0, 0.2)]).unwrap();
    for solution in
        [SabrFit::hagan().fit(&smile), HestonFit::default().fit(std::slice::from_ref(&smile))]
    {
        let solution = solution.unwrap();
        assert!(solution.rmse < 1e-8, "{solution:?}");
        assert!(
            solution.parameters.iter().all(|p| p.status != Status::Fitted && p.error.is_none()),
            "{solution:?}"
        );
    }
}

#[test]
fn bad_settings_are_named() {
    let search = Search::default;
    for (fit, expected) in [
        (HestonFit::default().search(search().fix("nu", 1.0)), "no parameter \"nu\""),
        (HestonFit::default().search(search().fix("rho", 2.0)), "rho is 2"),
        (HestonFit::default().search(search().fix("v0", f64::NAN)), "v0 is NaN"),
        (HestonFit::default().search(search().bound("kappa", 3.0, 1.0)), "upper bound, 1"),
        (
            HestonFit::default().search(search().bound_pieces("kappa", &[(1.0, 2.0); 2])),
            "`kappa` has 2 values",
        ),
        (HestonFit::default().search(search().start("sigma", -1.0)), "start is -1"),
        (HestonFit::default().search(search().max_iterations(0)), "max_iterations is 0"),
        (HestonFit::default().breaks(&[5.0]), "before the last expiry"),
        (HestonFit::default().breaks(&[0.5, 0.25]), "later than 0.5"),
    ] {
        let message = fit.fit(&smiles(false)).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
    assert!(HestonFit::default().fit(&[]).is_err());
}
