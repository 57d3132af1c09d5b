//! Progress, cancellation, and errors from the caller's own code.

use std::ops::ControlFlow;

use scmc_engine::*;

use crate::usual;

fn cancelled_at(stage: Stage, request: &Request) -> Result<Report> {
    let stop = move |update: &Update| match update.stage == stage {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    };
    Monitor::new(stop).scope(|| request.price())
}

/// The spot is one that no other test has, so that no table is ready.
#[test]
fn tables_pilots_and_fits_can_be_cancelled_and_run_again() {
    let with = |payoff, scheme| {
        let mut request = usual(Trade::new(payoff, 0.7).strike(100.0).fixings(3));
        request.market = Market::new(100.123).rate(0.03);
        request.accuracy(Accuracy::absolute(0.1)).method(Method::default().scheme(scheme))
    };
    let basket = Request::new(
        Model::Basket { vol: vec![0.2], corr: vec![0.0] },
        Market::basket(&[1.0, 1.0]),
        Trade::new(Payoff::MinPut, 1.0).strike(1.0),
    );
    for (stage, request) in [
        (Stage::Tables, with(Payoff::AsianCall, Scheme::Exact)),
        (Stage::Pilot, with(Payoff::LookbackCall, Scheme::Exact)),
        (Stage::Pilot, with(Payoff::AsianCall, Scheme::Euler)),
        (Stage::Fit, with(Payoff::AmericanPut, Scheme::Exact)),
        (Stage::Fit, basket.accuracy(Accuracy::paths(5000)).method(Method::default().degree(2))),
    ] {
        assert_eq!(cancelled_at(stage, &request), Err(Error::Cancelled), "{stage:?}");
        assert!(request.price().unwrap().converged);
    }
}

#[test]
fn a_cancelled_run_keeps_what_it_has() {
    let request =
        usual(Trade::new(Payoff::AsianCall, 1.0).strike(100.0)).accuracy(Accuracy::absolute(1e-4));
    let report = cancelled_at(Stage::Sampling, &request).unwrap();
    assert_eq!(report.shortfall.unwrap().cause, Cause::Unfinished);
    assert!(!report.converged && (report.results[0].price - 5.276).abs() < 0.1);
}

#[test]
fn a_closure_gets_its_own_error_back() {
    let payoff = try_from_fn(|spots| match spots[1] > 150.0 {
        true => Err(Error::own(std::io::Error::other("no quote so high"))),
        false => Ok(spots[1]),
    });
    let error =
        usual(Trade::new(Payoff::Custom, 1.0).fixings(2)).price_contract(&payoff).unwrap_err();
    assert_eq!(error.downcast_ref::<std::io::Error>().unwrap().to_string(), "no quote so high");
}
