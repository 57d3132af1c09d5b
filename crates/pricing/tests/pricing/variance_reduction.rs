//! Zhao's tables, and what each kind of variance reduction gains.

use scmc_heston::Scheme;
use scmc_pricing::*;
use scmc_testkit::{assert_miss_rate, assert_relative};

use crate::{black_scholes, paths, zhao};

/// The strikes and calls of the `zhao-4.3` rows of the Heston crate's `heston_european.csv`.
const CALLS: [(f64, f64); 3] =
    [(20.0, 42.773710327778), (60.0, 23.470192318214), (100.0, 14.211692647357)];

/// Prices the thesis's calls, puts and American puts, which at a rate of 0 are worth the same.
fn check_table(pricer: &Pricer, scheme: Scheme, steps: usize, tolerance: f64, american: bool) {
    let model = paths(zhao(), scheme, 5.0, if american { steps } else { 1 }, steps);
    for (strike, call) in CALLS {
        let check = |contract: &dyn Contract, truth: f64| {
            let found = pricer.price(&model, contract).unwrap().estimates[0];
            println!(
                "{strike} {found} {} {:.3}%",
                found.samples,
                100.0 * (found.value / truth - 1.0)
            );
            assert!(found.converged());
            assert_relative!(found.value, truth, tolerance, "{scheme:?} at {strike}");
        };
        let put = call - 60.0 + strike;
        if american {
            let contract = Bermudan::new(Payoff::Put, &[strike]).unwrap().fit_paths(1 << 15);
            check(&contract.fit(&model, 0).unwrap(), put);
        } else {
            check(&European::new(Payoff::Call, &[strike]).unwrap(), call);
            check(&European::new(Payoff::Put, &[strike]).unwrap(), put);
        }
    }
}

#[test]
#[ignore = "a sweep for `cargo xtask verify`"]
fn zhao_tables_4_4_and_4_6_by_the_two_stage_rule() {
    let integrator = Integrator::relative(0.01).rule(StoppingRule::Kurtosis(100.0));
    let pricer = Pricer::new(integrator).points(Points::Iid).plain(true).control_variates(false);
    check_table(&pricer, Scheme::QeMartingale, 25, 0.01, false);
    for shift in [MeanShift::None, MeanShift::Automatic] {
        for american in [false, true] {
            check_table(&pricer.clone().mean_shift(shift), Scheme::Qe, 25, 0.01, american);
        }
    }
}

/// The thesis's QE steps of half a year are biased by more than this table's tolerance.
#[test]
fn zhao_table_4_7_by_the_walsh_rule() {
    let pricer = Pricer::new(Integrator::relative(0.001).rule(StoppingRule::Walsh(40.0)));
    for shift in [MeanShift::None, MeanShift::Automatic] {
        for american in [false, true] {
            check_table(&pricer.clone().mean_shift(shift), Scheme::Exact, 10, 0.001, american);
        }
    }
}

#[test]
fn the_automatic_shift_saves_more_samples_than_the_thesis() {
    let model = paths(zhao(), Scheme::Qe, 5.0, 1, 25);
    let call = European::new(Payoff::Call, &[100.0]).unwrap();
    let pricer = Pricer::new(Integrator::relative(0.005)).points(Points::Iid).plain(true);
    let [without, with] = [MeanShift::None, MeanShift::Automatic].map(|shift| {
        let pricer = pricer.clone().control_variates(false).mean_shift(shift);
        pricer.price(&model, &call).unwrap().estimates[0].samples
    });
    println!("{without} samples, and {with} with the shift");
    assert!(without >= 6 * with);
}

#[test]
fn the_automatic_shift_finds_a_payoff_that_no_pilot_path_reaches() {
    let contract = European::new(Payoff::DigitalPut, &[15.0]).unwrap();
    let pricer = Pricer::new(Integrator::relative(0.01));
    let truth = pricer.price(&black_scholes(1), &contract).unwrap().estimates[0].value;
    let pricer = pricer.plain(true).mean_shift(MeanShift::Automatic);
    let found = pricer.price(&black_scholes(4), &contract).unwrap().estimates[0];
    assert!(truth < 1e-9 && found.converged() && found.covers(truth), "{found:?}, not {truth}");
}

#[test]
fn each_method_narrows_the_bar_and_keeps_its_coverage() {
    let (model, call) = (black_scholes(4), European::new(Payoff::Call, &[100.0]).unwrap());
    let base = Pricer::new(Integrator::absolute(0.3).confidence(0.95));
    let truth = base.price(&model, &call).unwrap().estimates[0].value;
    let base = base.plain(true).control_variates(false).points(Points::Iid);
    let variance = |found: Estimate| found.error.powi(2) * found.samples as f64;
    let plain = variance(base.price(&model, &call).unwrap().estimates[0]);
    for (pricer, gain) in [
        (base.clone().antithetic(true), 3.0),
        (base.clone().control_variates(true), 5.0),
        (base.clone().mean_shift(MeanShift::Fixed(1.0)), 5.0),
        (base.clone().mean_shift(MeanShift::Automatic), 5.0),
        (
            base.clone().mean_shift(MeanShift::Automatic).antithetic(true).control_variates(true),
            10.0,
        ),
        (base.clone().points(Points::Sobol), 20.0),
        (base.clone().points(Points::Sobol).ordering(Ordering::PrincipalComponents), 10.0),
        (base.clone().points(Points::Lattice), 10.0),
    ] {
        let run = |seed| pricer.clone().seed(seed).price(&model, &call).unwrap().estimates[0];
        let runs: Vec<_> = (0..100).map(run).collect();
        let misses = runs.iter().filter(|found| !found.covers(truth)).count();
        assert_miss_rate(misses, 100, 0.05, &format!("{pricer:?}"));
        let reached = 100.0 * plain / runs.into_iter().map(variance).sum::<f64>();
        assert!(reached > gain, "{reached} from {pricer:?}");
    }
}

#[test]
fn a_callback_sees_the_run_and_can_cancel_it() {
    let call = Asian::arithmetic(Payoff::Call, &[100.0]).unwrap();
    let stop = |state: Progress<'_>| match state.estimates[0].samples > 20_000 {
        true => std::ops::ControlFlow::Break(()),
        false => std::ops::ControlFlow::Continue(()),
    };
    let pricer = Pricer::new(Integrator::absolute(1e-9));
    let found = pricer.price_with_progress(&black_scholes(4), &call, stop).unwrap().estimates[0];
    assert!(found.stop == StopReason::Cancelled && found.samples < 1 << 20, "{found:?}");
}
