//! Path-dependent contracts, against reference values, closed forms and identities.

use proptest::prelude::*;
use scmc_heston::Scheme;
use scmc_pricing::*;
use scmc_testkit::{any_double, assert_close, seeded, table};

use crate::{black_scholes, heston, heston_of, paths};

/// The confidence at which a bar is one standard error.
const ONE_SIGMA: f64 = 0.682_689;

fn price(model: &dyn PathModel, contract: &dyn Contract) -> Estimate {
    let pricer = Pricer::new(Integrator::samples(1 << 19).confidence(0.9999));
    pricer.price(model, contract).unwrap().estimates[0]
}

#[test]
fn three_schemes_match_the_path_dependent_table() {
    for row in table!("heston_path_dependent.csv").rows() {
        let dates = row.get("fixings") as usize;
        let (contract, steps): (Box<dyn Contract>, _) = match row.text("payoff") {
            "asian-call" => {
                (Box::new(Asian::arithmetic(Payoff::Call, &[row.get("strike")]).unwrap()), 128)
            }
            _ => (
                Box::new(Barrier::double_no_touch(row.get("lower"), row.get("upper")).unwrap()),
                dates,
            ),
        };
        let integrator = Integrator::samples(1 << 17).confidence(ONE_SIGMA);
        for (scheme, steps) in
            [(Scheme::Exact, dates), (Scheme::Qe, steps), (Scheme::ChiSquared, steps)]
        {
            let model = paths(heston_of(row, 0.0), scheme, row.get("expiry"), dates, steps);
            let found =
                Pricer::new(integrator.clone()).price(&model, &*contract).unwrap().estimates[0];
            let errors = (found.value - row.get("price")) / found.error.hypot(row.get("std_error"));
            println!("{} {scheme:?}: {errors:.2} standard errors", row.text("payoff"));
            assert!(found.converged() && errors.abs() < 4.0, "{scheme:?}: {found}");
        }
    }
}

#[test]
fn a_geometric_asian_matches_its_closed_form() {
    let n = 12.0;
    let variance = 0.09 * (n + 1.0) * (2.0 * n + 1.0) / (6.0 * n * n);
    let forward = 100.0 * f64::exp(0.005 * (n + 1.0) / (2.0 * n) + 0.5 * variance);
    let market = Black::new(forward, 1.0).unwrap().with_discount(f64::exp(-0.05)).unwrap();
    for payoff in [Payoff::Call, Payoff::Put, Payoff::DigitalCall] {
        let found = price(&black_scholes(12), &Asian::geometric(payoff, &[103.0]).unwrap());
        let truth = market.price(payoff, 103.0, variance.sqrt()).unwrap();
        assert!(found.covers(truth) && found.error < 0.01, "{payoff:?}: {found}, not {truth}");
    }
}

#[test]
fn arithmetic_asians_keep_parity_under_light_and_heavy_tails() {
    let heavy = heston([100.0, 0.09, 0.5, 0.09, 1.5, 0.8, 0.05, 0.0]);
    for model in [black_scholes(6), paths(heavy, Scheme::QeMartingale, 3.0, 6, 24)] {
        let [call, put] = [Payoff::Call, Payoff::Put]
            .map(|payoff| price(&model, &Asian::arithmetic(payoff, &[110.0]).unwrap()));
        let mean = model.layout().forwards().iter().sum::<f64>() / 6.0;
        let forward = model.layout().discount() * (mean - 110.0);
        assert_close!(call.value - put.value, forward, call.error + put.error);
        assert!(call.error < 0.2);
    }
}

#[test]
fn knock_in_and_knock_out_add_up_to_the_european() {
    let model = black_scholes(16);
    let [knock_in, knock_out] = [Barrier::knock_in, Barrier::knock_out]
        .map(|barrier| price(&model, &barrier(Payoff::Put, &[100.0], 80.0, 130.0).unwrap()));
    let european = price(&model, &European::new(Payoff::Put, &[100.0]).unwrap());
    assert_close!(knock_in.value + knock_out.value, european.value, 0.02);
    assert!(knock_out.value > 0.5 && knock_in.value > 0.5);
}

#[test]
fn a_no_touch_with_one_date_is_a_spread_of_digitals() {
    let model = black_scholes(1);
    let digital = |strike| price(&model, &European::new(Payoff::DigitalCall, &[strike]).unwrap());
    let found = price(&model, &Barrier::double_no_touch(90.0, 120.0).unwrap());
    assert!(found.covers(digital(90.0).value - digital(120.0).value), "{found}");
}

#[test]
fn lookbacks_and_barriers_agree_with_closures() {
    let model = black_scholes(8);
    let high = |path: &[f64]| path.iter().copied().fold(0.0, f64::max);
    let low = |path: &[f64]| path.iter().copied().fold(1e9, f64::min);
    let same = |ready: &dyn Contract, own: &dyn Contract| {
        let plain = Pricer::new(Integrator::samples(4096)).plain(true);
        let [on_paths, as_closure] =
            [ready, own].map(|contract| plain.price(&model, contract).unwrap().estimates[0]);
        assert_close!(on_paths.value, as_closure.value, 1e-10);
        // By default the ready contract is preintegrated, and the closure only bridged.
        let [integrated, bridged] = [ready, own].map(|contract| price(&model, contract));
        assert_close!(integrated.value, bridged.value, integrated.error + bridged.error);
    };
    let fixed = |payoff| Lookback::fixed(payoff, &[105.0]).unwrap();
    same(&fixed(Payoff::Call), &from_fn(|path| (high(path) - 105.0).max(0.0)));
    same(&fixed(Payoff::Put), &from_fn(|path| (105.0 - low(path)).max(0.0)));
    same(&Lookback::floating(Payoff::Call), &from_fn(|path| path[7] - low(path)));
    same(&Lookback::floating(Payoff::Put), &from_fn(|path| high(path) - path[7]));
    same(
        &Barrier::knock_out(Payoff::Call, &[100.0], 85.0, f64::INFINITY).unwrap(),
        &from_fn(|path| f64::from(low(path) > 85.0) * (path[7] - 100.0).max(0.0)),
    );
}

#[test]
fn a_payoff_that_no_path_reaches_is_not_reported_as_exact() {
    let contract = Asian::arithmetic(Payoff::Call, &[1000.0]).unwrap();
    for (plain, warning) in [(true, Warning::NoVariation), (false, Warning::RareEvent)] {
        let pricer = Pricer::new(Integrator::absolute(0.01)).plain(plain);
        let found = pricer.price(&black_scholes(4), &contract).unwrap().estimates[0];
        assert!(found.value < 1e-12 && found.error > 1e-3, "{found}");
        assert_eq!(found.warning, Some(warning));
    }
}

#[test]
fn a_payoff_that_is_not_a_number_is_an_error() {
    let contract = from_fn(|path| (path[0] - 100.0).sqrt());
    assert!(Pricer::new(Integrator::samples(1 << 16)).price(&black_scholes(2), &contract).is_err());
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn any_numbers_give_a_price_or_an_error(
        strike in any_double(), lower in any_double(), upper in any_double(), shift in any_double(),
    ) {
        fn boxed(contract: Result<impl Contract + 'static>) -> Option<Box<dyn Contract>> {
            Some(Box::new(contract.ok()?))
        }
        let model = black_scholes(3);
        let bermudan = Bermudan::new(Payoff::Put, &[strike]);
        let contracts = [
            boxed(Asian::arithmetic(Payoff::Call, &[strike])),
            boxed(Asian::geometric(Payoff::Put, &[strike])),
            boxed(Barrier::knock_in(Payoff::Call, &[strike], lower, upper)),
            boxed(Lookback::fixed(Payoff::Put, &[strike])),
            boxed(bermudan.and_then(|contract| contract.fit_paths(256).fit(&model, 0))),
        ];
        for contract in contracts.iter().flatten() {
            for shift in [MeanShift::None, MeanShift::Fixed(shift)] {
                let pricer = Pricer::new(Integrator::samples(64)).mean_shift(shift);
                if let Ok(prices) = pricer.price(&model, &**contract) {
                    prop_assert!((prices.estimates[0].value + prices.estimates[0].error).is_finite());
                }
            }
        }
    }
}

/// The spread of Sobol points on a weekly knock-out, by three routes.
#[test]
fn the_variance_clock_helps_a_closure_and_preintegration_helps_more() {
    let model = paths(
        heston([100.0, 0.04, 1.5, 0.04, 0.6, -0.7, 0.03, 0.0]),
        Scheme::Short(1e-5),
        1.0,
        52,
        52,
    );
    let closure = from_fn(|path| {
        f64::from(path.iter().all(|&spot| spot < 130.0)) * (path[51] - 100.0).max(0.0)
    });
    let ready = Barrier::knock_out(Payoff::Call, &[100.0], f64::NEG_INFINITY, 130.0).unwrap();
    let pricer = Pricer::new(Integrator::samples(1 << 18).replicates(256)).control_variates(false);
    let run = |pricer: &Pricer, contract: &dyn Contract| {
        pricer.price(&model, contract).unwrap().estimates[0]
    };
    let [calendar, clock, integrated] =
        [run(&pricer.clone().plain(true), &closure), run(&pricer, &closure), run(&pricer, &ready)];
    assert!(
        1.2 * clock.error < calendar.error && 3.0 * integrated.error < clock.error,
        "{calendar} {clock} {integrated}"
    );
    assert_close!(integrated.value, calendar.value, calendar.error + integrated.error);
}

/// With ρ = ±1 the spot has no noise of its own, and every interval of z is all or nothing.
#[test]
fn preintegration_agrees_with_plain_paths_at_the_edges_of_the_domain() {
    for [v0, theta, sigma, rho] in [
        [0.04, 0.04, 0.5, -1.0],
        [0.04, 0.04, 0.2, 1.0],
        [0.0, 0.04, 1.0, 0.0],
        [0.0, 0.0, 0.5, 0.3],
    ] {
        let model = paths(
            heston([100.0, v0, 1.0, theta, sigma, rho, 0.03, 0.0]),
            Scheme::QeMartingale,
            1.0,
            6,
            12,
        );
        let contracts: [&dyn Contract; 5] = [
            &Barrier::knock_in(Payoff::Put, &[105.0], 90.0, 102.0)
                .unwrap()
                .with_rebate(1.0)
                .unwrap(),
            &Barrier::knock_out(Payoff::DigitalPut, &[105.0], 90.0, 120.0).unwrap(),
            &Asian::arithmetic(Payoff::Call, &[101.0]).unwrap(),
            &Asian::arithmetic(Payoff::DigitalCall, &[101.0]).unwrap(),
            &Lookback::fixed(Payoff::Put, &[101.0]).unwrap(),
        ];
        for (k, contract) in contracts.into_iter().enumerate() {
            let [smooth, plain] = [false, true].map(|plain| {
                let pricer =
                    Pricer::new(Integrator::samples(1 << 16).confidence(0.9999)).plain(plain);
                pricer.price(&model, contract).unwrap().estimates[0]
            });
            assert_close!(
                smooth.value,
                plain.value,
                smooth.error + plain.error,
                "contract {k} at ρ = {rho}"
            );
        }
    }
}
