//! The choice of method, and the refusal of bad requests.

use proptest::prelude::*;
use proptest::sample::select;
use scmc_engine::*;
use scmc_testkit::{any_double, assert_close, seeded};

use crate::usual;

#[test]
fn auto_takes_a_formula_unless_paths_are_asked_for() {
    let call = usual(Trade::new(Payoff::Call, 1.0).strike(100.0));
    let formula = call.price().unwrap();
    assert_eq!((formula.scheme.as_str(), formula.paths), ("fourier", 0));
    for request in [
        call.clone().accuracy(Accuracy::paths(1 << 16)),
        call.method(Method::default().plain(true)),
    ] {
        let report = request.price().unwrap();
        assert!(report.paths > 0 && report.warnings.is_empty());
        assert_close!(report.results[0].price, formula.results[0].price, report.results[0].error);
    }
}

#[test]
fn a_seed_gives_the_same_bits_on_any_number_of_threads() {
    let request = usual(Trade::new(Payoff::AmericanPut, 1.0).strike(100.0).fixings(8));
    let [one, two] = [1, 2].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| request.clone().accuracy(Accuracy::absolute(0.03)).price().unwrap())
    });
    assert_eq!(one, two);
}

#[test]
fn terms_that_do_not_go_together_are_named() {
    let call = || usual(Trade::new(Payoff::Call, 1.0).strike(100.0));
    let mut two_goals = Accuracy::absolute(0.1);
    two_goals.paths = Some(100);
    for (request, piece) in [
        (call().accuracy(two_goals), "`paths`"),
        (call().method(Method::default().scheme(Scheme::Hagan)), "`scheme` hagan"),
        (usual(Trade::new(Payoff::Call, 1.0)), "`strike`"),
        (usual(Trade::new(Payoff::MinPut, 1.0).strike(1.0)), "a basket"),
        (usual(Trade::new(Payoff::Custom, 1.0)), "contract of your own"),
        (usual(Trade::new(Payoff::Put, 1.0).strike(1.0).weights(&[1.0])), "`weights`"),
    ] {
        let message = request.price().unwrap_err().to_string();
        assert!(message.contains(piece), "{message}");
    }
    let misspelt = serde_json::to_string(&call()).unwrap().replace("fixings", "fixing");
    assert!(serde_json::from_str::<Request>(&misspelt).is_err());
}

#[test]
fn hagans_error_covers_finite_differences_or_warns() {
    for row in scmc_testkit::table!("sabr_calls.csv").rows() {
        let [alpha, beta, nu, rho] = ["alpha", "beta", "nu", "rho"].map(|name| row.get(name));
        let model = Model::Sabr {
            alpha,
            beta,
            nu,
            rho,
            shift: 0.0,
            boundary: scmc_engine::Boundary::Absorbing,
        };
        let trade = Trade::new(Payoff::Call, row.get("expiry")).strike(row.get("strike"));
        let request = Request::new(model, Market::new(row.get("forward")), trade);
        let quote =
            &request.method(Method::default().scheme(Scheme::Hagan)).price().unwrap().results[0];
        let covers = (quote.price - row.get("call")).abs() <= quote.error + row.get("error");
        assert!(covers || quote.warning.is_some(), "{quote:?} for {row:?}");
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn any_numbers_give_a_report_or_an_error(
        payoff in select(Payoff::ALL),
        changes in prop::collection::vec((0..11usize, any_double()), 1..3),
    ) {
        let mut numbers = [0.04, 1.5, 0.04, 0.6, -0.7, 100.0, 0.03, 0.01, 1.0, 100.0, 80.0];
        changes.into_iter().for_each(|(place, value)| numbers[place] = value);
        let [v0, kappa, theta, sigma, rho, spot, rate, div, expiry, strike, lower] = numbers;
        let mut trade = Trade::new(payoff, expiry).strike(strike).fixings(2);
        if ["knock", "touch"].iter().any(|kind| payoff.word().contains(kind)) {
            trade = trade.lower(lower).upper(130.0);
        }
        let model = Model::Heston { v0, kappa, theta, sigma, rho };
        let request = Request::new(model, Market::new(spot).rate(rate).div(div), trade);
        let request = request.accuracy(Accuracy::paths(64)).method(Method::default().fit_paths(256));
        for quote in request.price().iter().flat_map(|report| &report.results) {
            prop_assert!(quote.price >= 0.0 || payoff == Payoff::VarianceSwap);
            prop_assert!((quote.price + quote.error).is_finite());
        }
    }
}
