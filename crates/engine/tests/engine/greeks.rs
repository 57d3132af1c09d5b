//! Greeks, against independent values, closed forms and identities.

use scmc_engine::Greek::{All, Delta, Gamma, Rho, Theta, Vega};
use scmc_engine::*;
use scmc_testkit::{Row, assert_close, assert_miss_rate, table};

use crate::coverage::request_of;
use crate::usual;

const MAIN: [Greek; 3] = [Delta, Gamma, Vega];

fn quote(request: &Request) -> Quote {
    request.price().unwrap().results.swap_remove(0)
}

fn by_paths(request: &Request, paths: u64, seed: u64) -> Quote {
    let method = request.method.clone().scheme(Scheme::Simulation).seed(seed);
    quote(&request.clone().accuracy(Accuracy::paths(paths)).method(method))
}

#[track_caller]
fn assert_agree(found: &Quote, truth: &Quote, context: &dyn std::fmt::Debug) {
    assert!(!found.greeks.is_empty());
    for (name, greek) in &found.greeks {
        let Sensitivity { value, error, .. } = truth.greeks[name];
        // There are hundreds of these 99% bars, so each gets half as much again.
        assert_close!(greek.value, value, 1.5 * (greek.error + error), "{name} of {context:?}");
    }
}

/// Whether each of the main Greeks misses the row's.
fn misses(row: &Row, quote: &Quote) -> [bool; 3] {
    MAIN.map(|name| {
        let (greek, error) = (quote.greeks[&name], row.get(&format!("{name}_error")));
        (greek.value - row.get(name.word())).abs() > greek.error + error
    })
}

#[test]
fn the_table_is_covered() {
    let (table, mut missed) = (table!("heston_greeks.csv"), 0);
    for (seed, row) in (0..).zip(table.rows()) {
        let quote = by_paths(&request_of(row).greeks(&MAIN), 1 << 13, seed);
        missed += misses(row, &quote).into_iter().filter(|missed| *missed).count();
        // A bar that says nothing would cover too.
        let delta = quote.greeks[&Delta];
        assert!(delta.error < 0.01 + 0.05 * delta.value.abs(), "row {seed}: {delta:?}");
    }
    assert_miss_rate(missed, 3 * table.rows().len(), 0.01, "the table");
}

#[test]
#[ignore = "takes minutes: cargo xtask verify"]
fn bars_of_greeks_cover_over_many_seeds() {
    let table = table!("heston_greeks.csv");
    let mut counts = Vec::new();
    for (place, row) in (0..).zip(table.rows()) {
        // The first five rows get the most seeds. The budget leaves room for the pilot of the controls.
        let (seeds, accuracy) =
            (if place < 5 { 200 } else { 20 }, Accuracy::default().max_paths(1 << 16));
        let (mut missed, mut warned) = ([0; 3], 0);
        for seed in 0..seeds {
            let method =
                Method::default().scheme(Scheme::Simulation).seed(1000 * place + seed as u64);
            let quote =
                quote(&request_of(row).greeks(&MAIN).accuracy(accuracy.clone()).method(method));
            warned += usize::from(quote.warning.is_some());
            missed
                .iter_mut()
                .zip(misses(row, &quote))
                .for_each(|(count, miss)| *count += usize::from(miss));
        }
        let name = format!("row {place}, {} {}", row.text("model"), row.text("payoff"));
        println!("{name}: {missed:?} of {seeds} missed, {warned} warned");
        counts.push((name, missed, seeds));
    }
    for (name, missed, seeds) in &counts {
        missed.iter().for_each(|&missed| assert_miss_rate(missed, *seeds, 0.01, name));
    }
    let missed = counts.iter().flat_map(|count| count.1).sum();
    assert_miss_rate(missed, counts.iter().map(|count| 3 * count.2).sum(), 0.01, "all");
}

/// A trade under two pieces, on curves and with cash dividends, as it stands after this much time and
/// with every rate this much higher.
fn on_curves(payoff: Payoff, elapsed: f64, shift: f64) -> Request {
    let (kappa, theta, sigma, rho) = (vec![3.0, 1.0], vec![0.05], vec![0.9, 0.5], vec![-0.6]);
    let model =
        Model::PiecewiseHeston { v0: 0.03, breaks: vec![0.4 - elapsed], kappa, theta, sigma, rho };
    // The forward rate is 2% for half a year, and then 5%.
    let pillar = |time: f64, integral: f64| {
        (time - elapsed, (integral - 0.02 * elapsed) / (time - elapsed) + shift)
    };
    let mut market = Market::new(100.0).rate([pillar(0.5, 0.01), pillar(2.0, 0.085)]).div(0.01);
    let mut trade = Trade::new(payoff, 1.0 - elapsed).strike(102.0);
    match payoff {
        Payoff::GeometricAsianPut => {
            trade.dates = [0.2, 0.5, 0.9].map(|date| date - elapsed).into()
        }
        Payoff::ForwardStartCall => trade = trade.start(0.3 - elapsed).strike(1.0),
        _ => market.dividends = vec![(0.25 - elapsed, 1.5), (1.25 - elapsed, 2.0)],
    }
    Request::new(model, market, trade)
}

const WITH_FORMULAS: [Payoff; 4] =
    [Payoff::Call, Payoff::DigitalPut, Payoff::GeometricAsianPut, Payoff::ForwardStartCall];

#[test]
fn theta_and_rho_are_the_slopes_of_the_moved_request() {
    for payoff in WITH_FORMULAS {
        let found = quote(&on_curves(payoff, 0.0, 0.0).greeks(&[Theta, Rho]));
        let price = |elapsed, shift| quote(&on_curves(payoff, elapsed, shift)).price;
        let theta = (price(1e-3, 0.0) - price(-1e-3, 0.0)) / 2e-3;
        let rho = (price(0.0, 1e-4) - price(0.0, -1e-4)) / 2e-4;
        assert_close!(found.greeks[&Theta].value, theta, 1e-4 * theta.abs(), "{payoff}");
        assert_close!(found.greeks[&Rho].value, rho, 1e-4 * rho.abs(), "{payoff}");
    }
}

#[test]
fn paths_agree_with_the_formulas_on_every_greek() {
    let constant = |v0, sigma, rho| {
        let model = Model::Heston { v0, kappa: 1.5, theta: 0.04, sigma, rho };
        Request::new(
            model,
            Market::new(100.0).rate(0.03),
            Trade::new(Payoff::Put, 1.0).strike(95.0),
        )
    };
    let on_bounds =
        [constant(0.0, 0.6, -0.7), constant(0.04, 0.0, -0.7), constant(0.04, 0.6, -1.0)];
    let swap = usual(Trade::new(Payoff::VarianceSwap, 0.5).strike(0.03).fixings(6));
    let starts_today = usual(Trade::new(Payoff::ForwardStartPut, 1.0).start(0.0).strike(1.0));
    let dated = WITH_FORMULAS.map(|payoff| on_curves(payoff, 0.0, 0.0));
    for request in dated.into_iter().chain(on_bounds).chain([swap, starts_today]) {
        let request = request.greeks(&[All]);
        assert_agree(&by_paths(&request, 1 << 16, 0), &quote(&request), &request);
    }
}

#[test]
fn every_way_to_sample_gives_the_same_greeks() {
    let request =
        usual(Trade::new(Payoff::Call, 1.0).strike(110.0)).greeks(&[Delta, Gamma, Vega, Theta]);
    let (truth, by_paths) = (quote(&request), Method::default().scheme(Scheme::Simulation));
    for method in [
        by_paths.clone().plain(true),
        by_paths.clone().points(Points::Iid).antithetic(true),
        by_paths.clone().mean_shift(MeanShift::Auto),
        by_paths.clone().scheme(Scheme::Exact),
    ] {
        let found =
            quote(&request.clone().method(method.clone()).accuracy(Accuracy::paths(20_001)));
        assert_agree(&found, &truth, &method);
    }
}

#[test]
fn theta_delta_and_gamma_keep_the_equation_of_black_and_scholes() {
    let model = Model::Heston { v0: 0.04, kappa: 1.0, theta: 0.04, sigma: 0.0, rho: 0.0 };
    let trade = |payoff| Trade::new(payoff, 1.0).strike(100.0).fixings(4);
    for trade in [
        trade(Payoff::KnockOutCall).upper(125.0),
        trade(Payoff::AsianPut).past(&[97.0]),
        trade(Payoff::LookbackCall),
        trade(Payoff::AmericanPut),
        trade(Payoff::Autocall).lower(75.0).upper(104.0).coupon(0.02),
    ] {
        let request = Request::new(model.clone(), Market::new(100.0).rate(0.05), trade);
        let Quote { price, error, greeks, .. } =
            by_paths(&request.clone().greeks(&[Delta, Gamma, Theta]), 1 << 16, 0);
        // Theta, the drift times delta and half the variance times gamma add up to the interest.
        let terms = [(Theta, 1.0), (Delta, 5.0), (Gamma, 200.0)];
        let sum: f64 = terms.iter().map(|(name, weight)| weight * greeks[name].value).sum();
        let allowed: f64 = terms.iter().map(|(name, weight)| weight * greeks[name].error).sum();
        assert_close!(sum, 0.05 * price, allowed + 0.05 * error, "{request:?}");
        assert!(allowed < 0.2 * greeks[&Theta].value.abs(), "{greeks:?}");
    }
}

#[test]
fn sabr_paths_agree_with_its_equation() {
    for (alpha, beta, rho, boundary) in [
        (0.05, 0.5, -0.3, Boundary::Absorbing),
        (0.25, 1.0, -0.3, Boundary::Absorbing),
        (0.008, 0.0, 0.2, Boundary::Free),
    ] {
        let model = Model::Sabr { alpha, beta, nu: 0.35, rho, shift: 0.0, boundary };
        let trade = Trade::new(Payoff::Call, 2.0).strike(0.032);
        let request = Request::new(model, Market::new(0.03).rate(0.02), trade).greeks(&[All]);
        assert_agree(&by_paths(&request, 1 << 13, 0), &quote(&request), &request);
    }
}

#[test]
fn scaling_the_levels_scales_each_greek() {
    let at = |payoff: Payoff, factor: f64| {
        let mut trade = Trade::new(payoff, 1.0).strike(100.0 * factor).fixings(6);
        trade.upper = (payoff == Payoff::KnockOutCall).then_some(125.0 * factor);
        let mut request = usual(trade);
        request.market.spot[0] *= factor;
        by_paths(&request.greeks(&[All]), 1 << 11, 0)
    };
    for payoff in [Payoff::KnockOutCall, Payoff::DigitalPut, Payoff::AsianCall, Payoff::AmericanPut]
    {
        let unscaled = at(payoff, 1.0);
        for factor in [1e-6, 0.37, 1e6] {
            for (name, greek) in at(payoff, factor).greeks {
                let by_spot =
                    [Delta, Gamma].iter().position(|&own| own == name).map_or(0, |k| k as i32 + 1);
                let unit = factor.powi(i32::from(payoff != Payoff::DigitalPut) - by_spot);
                let Sensitivity { value, error, .. } = unscaled.greeks[&name];
                assert_close!(
                    greek.value / unit,
                    value,
                    1e-3 * error,
                    "{name} of {payoff} at {factor}"
                );
                assert_close!(
                    greek.error / unit,
                    error,
                    1e-3 * error,
                    "{name} of {payoff} at {factor}"
                );
            }
        }
    }
}

#[test]
fn a_spot_within_a_bump_of_a_watched_barrier_has_the_true_slope() {
    // With no rates and a constant volatility, reflection prices a down-and-out call from two calls.
    let model = Model::Heston { v0: 0.04, kappa: 1.0, theta: 0.04, sigma: 0.0, rho: 0.0 };
    let call = |spot| {
        quote(&Request::new(
            model.clone(),
            Market::new(spot),
            Trade::new(Payoff::Call, 1.0).strike(105.0),
        ))
        .price
    };
    for lower in [99.999, 99.5, 97.0] {
        let price = |spot: f64| call(spot) - spot / lower * call(lower * lower / spot);
        let trade = Trade::new(Payoff::KnockOutCall, 1.0).strike(105.0).lower(lower);
        let request = Request::new(
            model.clone(),
            Market::new(100.0),
            trade.monitoring(Monitoring::Continuous),
        );
        let greeks = by_paths(&request.greeks(&[Delta, Gamma]), 1 << 16, 0).greeks;
        let [below, here, above] = [99.99, 100.0, 100.01].map(price);
        assert_close!(greeks[&Delta].value, (above - below) / 0.02, greeks[&Delta].error);
        assert_close!(
            greeks[&Gamma].value,
            (above - 2.0 * here + below) / 1e-4,
            greeks[&Gamma].error
        );
        assert!(greeks[&Delta].error < 0.05, "{greeks:?}");
    }
}

#[test]
fn a_strike_at_the_forward_has_the_true_gamma() {
    for payoff in [Payoff::Call, Payoff::AsianPut] {
        let trade = Trade::new(payoff, 1.0).strike(100.0 * 0.03f64.exp());
        let truth =
            quote(&usual(Trade::new(Payoff::Call, 1.0).strikes(&trade.strike)).greeks(&[Gamma]));
        for scheme in [Scheme::Exact, Scheme::Qe] {
            let request = usual(trade.clone().fixings(1))
                .greeks(&[Gamma])
                .method(Method::default().scheme(scheme));
            let found = quote(&request.accuracy(Accuracy::paths(1 << 14)));
            assert_agree(&found, &truth, &(payoff, scheme));
            assert!(found.greeks[&Gamma].error < 0.01 * truth.greeks[&Gamma].value, "{found:?}");
        }
    }
}

#[test]
fn a_bermudans_gamma_holds_as_the_bump_shrinks() {
    let table = table!("heston_greeks.csv");
    let row = table.rows().iter().find(|row| row.text("payoff") == "american-put").unwrap();
    // The bump goes as the root of the tolerance, which these few paths will not meet.
    for (tolerance, most_error) in [(0.015, 0.001), (0.004, 0.002), (0.001, 0.006)] {
        let accuracy = Accuracy::default().greek_tol(tolerance).max_paths(1 << 15);
        let request = request_of(row).greeks(&[Gamma]).method(Method::default().fit_paths(1 << 14));
        let gamma = quote(&request.accuracy(accuracy)).greeks[&Gamma];
        assert!(gamma.error < most_error, "{tolerance}: {gamma:?}");
        assert_close!(gamma.value, row.get("gamma"), gamma.error);
    }
}

#[test]
fn a_digital_at_or_near_expiry_has_a_value_or_a_clear_error() {
    let digital = |expiry, strike| {
        usual(Trade::new(Payoff::DigitalCall, expiry).strike(strike)).greeks(&[All])
    };
    for expiry in [1e-12, 1e-8, 1e-4] {
        // So soon, the spot is Gaussian.
        let density = 1.0 / (100.0 * (std::f64::consts::TAU * 0.04 * expiry).sqrt());
        for found in [quote(&digital(expiry, 100.0)), by_paths(&digital(expiry, 100.0), 1 << 12, 0)]
        {
            assert_close!(found.greeks[&Delta].value, density, 0.01 * density, "{expiry}");
        }
    }
    assert!(quote(&digital(0.0, 99.0)).greeks.values().all(|greek| greek.value == 0.0));
    let message = digital(0.0, 100.0).price().unwrap_err().to_string();
    assert!(message.contains("jump") && message.contains("`expiry` 0"), "{message}");
}

#[test]
fn an_american_that_is_exercised_today_has_the_greeks_of_its_payoff() {
    let put = |strike| {
        usual(Trade::new(Payoff::AmericanPut, 0.5).strike(strike)).greeks(&[Delta, Gamma, Theta])
    };
    let deep = by_paths(&put(140.0), 1 << 12, 0);
    assert_eq!(deep.greeks.values().map(|greek| greek.value).collect::<Vec<_>>(), [-1.0, 0.0, 0.0]);
    let near = put(114.0).accuracy(Accuracy::paths(1 << 12)).price().unwrap();
    assert!(near.warnings.iter().any(|notice| notice.cause == Cause::NearBoundary), "{near:?}");
}

#[test]
fn a_closure_gets_paired_differences() {
    let digital = from_fn(|spots| f64::from(spots[0] > 100.0));
    let own =
        usual(Trade::new(Payoff::Custom, 1.0)).greeks(&[All]).accuracy(Accuracy::paths(1 << 16));
    let found = own.price_contract(&digital).unwrap().results.swap_remove(0);
    let truth = quote(&usual(Trade::new(Payoff::DigitalCall, 1.0).strike(100.0)).greeks(&[All]));
    assert_agree(&found, &truth, &"a closure");
    assert!(found.greeks[&Delta].error < 0.05 * truth.greeks[&Delta].value, "{found:?}");
}

#[test]
fn greeks_leave_the_price_alone_and_can_be_tallied_apart() {
    let request = usual(
        Trade::new(Payoff::KnockOutCall, 1.0).strikes(&[95.0, 105.0]).upper(130.0).fixings(120),
    );
    let (plain, request) = (request.price().unwrap(), request.greeks(&[All]));
    let whole = request.price().unwrap();
    assert_eq!((plain.paths, plain.results[1].price), (whole.paths, whole.results[1].price));

    let (prepared, mut tally) = (request.prepare().unwrap(), Tally::default());
    while let Some(blocks) = prepared.next_blocks(&tally).unwrap() {
        blocks
            .rev()
            .for_each(|block| tally.merge(&prepared.tally(block..block + 1).unwrap()).unwrap());
    }
    assert_eq!(prepared.report(&tally).unwrap(), whole);
}

#[test]
fn a_tolerance_on_the_greeks_is_met_or_named() {
    let request =
        usual(Trade::new(Payoff::KnockOutCall, 1.0).strike(100.0).upper(130.0).fixings(12));
    let to = |accuracy: Accuracy| {
        request.clone().greeks(&[Delta, Gamma, Greek::ByRho]).accuracy(accuracy).price().unwrap()
    };
    let met = to(Accuracy::default().greek_tol(0.004));
    assert!(met.converged && met.paths > to(Accuracy::default()).paths);
    assert!(
        met.results[0].greeks.values().all(|greek| greek.error <= 0.004 * greek.value.abs()),
        "{met:?}"
    );
    let missed = to(Accuracy::absolute(0.1).greek_tol(1e-4).max_paths(1 << 15));
    assert!(missed.shortfall.is_some_and(|notice| notice.message.contains("gamma")));
    // A Greek of 0 could never meet a tolerance relative to itself.
    let cliquet =
        usual(Trade::new(Payoff::Cliquet, 1.0).strike(0.0).cap(0.05).fixings(4)).greeks(&[Delta]);
    assert!(cliquet.accuracy(Accuracy::absolute(1e-3).greek_tol(0.05)).price().unwrap().converged);
}
