//! Early exercise.

use scmc_heston::Scheme;
use scmc_pricing::*;
use scmc_testkit::{assert_close, table};

use crate::{black_scholes, heston, heston_of, paths};

#[test]
fn bermudan_puts_are_just_below_the_finite_difference_prices() {
    for row in table!("heston_bermudan_put.csv").rows() {
        let (dates, truth) = (row.get("dates") as usize, row.get("price"));
        let model = heston_of(row, row.get("rate"));
        let model = paths(model, Scheme::Exact, row.get("expiry"), dates, dates);
        let contract = Bermudan::new(Payoff::Put, &[row.get("strike")]).unwrap().loss(0.0, 2e-4);
        let rule = contract.fit(&model, 0).unwrap();
        let prices = Pricer::new(Integrator::relative(2e-4)).price(&model, &rule).unwrap();
        let (found, loss) = (prices.estimates[0], rule.bias()[0]);
        println!("{found}: {:+.3}%, and a loss of {loss:.1e}", 100.0 * (found.value / truth - 1.0));
        assert!(prices.lower_bound && found.converged() && loss < 3e-4 * truth);
        assert_close!(found.value, truth, found.error + loss + row.get("error"));
        assert!(found.value - truth <= found.error + row.get("error"), "{found} over {truth}");
    }
}

/// A rule's control is the European price of the model that it was fitted under, so it must not be
/// used under another.
#[test]
fn a_rule_keeps_its_own_price_under_another_model() {
    let model = |v0| {
        paths(
            heston([100.0, v0, 1.5, 0.04, 0.6, -0.7, 0.05, 0.0]),
            Scheme::Short(1e-5),
            1.0,
            12,
            24,
        )
    };
    let rule =
        Bermudan::new(Payoff::Put, &[100.0]).unwrap().fit_paths(4096).fit(&model(0.04), 0).unwrap();
    for v0 in [0.04, 0.09] {
        let [controlled, plain] = [true, false].map(|controls| {
            let pricer = Pricer::new(Integrator::absolute(0.03)).control_variates(controls);
            pricer.price(&model(v0), &rule).unwrap().estimates[0]
        });
        assert_close!(controlled.value, plain.value, controlled.error + plain.error, "{v0}");
    }
}

/// Priced on its own paths, a rule from so few would beat the best one.
#[test]
fn a_rule_from_few_paths_is_still_a_lower_bound() {
    let model = heston([100.0, 0.04, 1.5, 0.04, 0.6, -0.7, 0.05, 0.0]);
    let model = paths(model, Scheme::Qe, 1.0, 12, 24);
    let contract = Bermudan::new(Payoff::Put, &[100.0]).unwrap().fit_paths(256);
    let price = |seed| {
        let pricer = Pricer::new(Integrator::samples(256)).seed(seed);
        pricer.price(&model, &contract.fit(&model, seed).unwrap()).unwrap().estimates[0].value
    };
    let mean = (0..400).map(price).sum::<f64>() / 400.0;
    assert!(4.9 < mean && mean < 5.46088, "{mean}");
}

#[test]
fn a_call_without_dividends_is_never_exercised_early() {
    let model = black_scholes(10);
    let rule =
        Bermudan::new(Payoff::Call, &[90.0]).unwrap().fit_paths(4096).fit(&model, 0).unwrap();
    let european = European::new(Payoff::Call, &[90.0]).unwrap();
    let pricer = Pricer::new(Integrator::samples(4096)).plain(true).control_variates(false);
    let [early, late] = [&rule as &dyn Contract, &european]
        .map(|contract| pricer.price(&model, contract).unwrap().estimates[0].value);
    assert_close!(early, late, 1e-12);
}

#[test]
fn a_fit_past_the_memory_limit_and_a_rule_for_other_dates_are_refused() {
    let contract = Bermudan::new(Payoff::Put, &[100.0]).unwrap();
    let error = contract.clone().fit_paths(Bermudan::MAX_POINTS).fit(&black_scholes(2), 0);
    assert!(matches!(error, Err(Error::InvalidParameter { name: "fit_paths", .. })));
    let rule = contract.fit_paths(256).fit(&black_scholes(2), 0).unwrap();
    assert!(Pricer::new(Integrator::samples(64)).price(&black_scholes(3), &rule).is_err());
    assert!(Bermudan::new(Payoff::DigitalPut, &[100.0]).is_err());
}

#[test]
fn a_rule_for_as_many_dates_over_another_expiry_is_refused() {
    let model = |expiry| paths(crate::zhao(), Scheme::Qe, expiry, 4, 4);
    let rule =
        Bermudan::new(Payoff::Put, &[60.0]).unwrap().fit_paths(256).fit(&model(0.1), 0).unwrap();
    let price = |expiry| Pricer::new(Integrator::samples(64)).price(&model(expiry), &rule);
    assert!(price(0.1).is_ok());
    assert!(matches!(price(5.0), Err(Error::InvalidParameter { name: "date", .. })));
}
