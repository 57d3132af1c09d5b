//! Inputs on which an error bar, a verdict or a message could mislead.

use scmc_testkit::{assert_close, assert_miss_rate, assert_relative};
use serde_json::Value;

use crate::{assert_refused, field, json, numbers, run, stdout, with};

const USUAL: &str = "price heston --spot 100 --v0 0.04 --kappa 1.5 --theta 0.04 --sigma 0.6 --rho -0.7 \
                     --expiry 1 --strike 100";
const HEAVY: &str = "price heston --spot 100 --v0 0.3 --kappa 2 --theta 0.3 --sigma 1.5 --rho 0.5 \
                     --rate 0.03 --div 0.05 --expiry 3 --strike 120";
const ONE_WEEK: &str = "price heston --spot 1 --v0 0.1 --kappa 1 --theta 0.1 --sigma 1 --rho -0.5 \
                        --expiry 0.01923";

fn first(report: &Value, name: &str) -> f64 {
    field(report, name)[0]
}

fn warning(report: &Value) -> &str {
    report["results"][0]["warning"].as_str().unwrap_or_default()
}

fn covers(report: &Value, truth: f64) -> bool {
    (first(report, "price") - truth).abs() <= first(report, "error")
}

#[test]
fn a_control_that_cancels_the_payoff_does_not_hide_the_rare_rest() {
    let line = with(
        USUAL,
        "--sigma 0.1 --rho -0.5 --strike 55 --payoff asian-call --scheme qe --steps 12",
    );
    let misses =
        (0..100).filter(|seed| !covers(&json(&format!("{line} --seed {seed}"), 0), 45.000_010_8));
    assert_miss_rate(misses.count(), 100, 0.01, "a deep Asian call");
}

#[test]
fn a_heavy_barrier_call_is_valued_from_something_bounded() {
    let vanilla = first(&json(&with(HEAVY, "--scheme fourier"), 0), "price");
    assert_close!(vanilla, 26.479, 1e-3);
    let line = with(HEAVY, "--payoff knock-out-call --lower 1e-9 --fixings 4 --tol 0.5");
    let reports: Vec<_> = (0..8).map(|seed| json(&format!("{line} --seed {seed}"), 0)).collect();
    let misses = reports.iter().filter(|report| !covers(report, vanilla));
    assert_miss_rate(misses.count(), 8, 0.01, "a barrier out of reach");
    assert_eq!(warning(&reports[0]), "");
    let lookback = json(&with(HEAVY, "--payoff lookback-call --fixings 4 --paths 1e4"), 0);
    assert!(warning(&lookback).contains("heavy"));
}

#[test]
fn converged_means_that_error_plus_bias_is_within_the_tolerance() {
    for (changes, tol, status) in [
        ("--sigma 0", 1e-9, 0),
        ("--scheme euler", 0.01, 0),
        ("--scheme qe --payoff asian-put", 0.003, 0),
        ("--max-paths 1e5", 1e-8, 3),
    ] {
        let line = with(USUAL, &format!("{changes} --tol {tol}"));
        let report = json(&line, status);
        let total = first(&report, "error") + first(&report, "bias");
        assert_eq!((total <= tol, &report["converged"]), (status == 0, &(status == 0).into()));

        let table = stdout(&line, status);
        let [titles, cells] = [0, 1].map(|row| table.lines().nth(row).unwrap().split_whitespace());
        let printed = titles.zip(cells).filter(|(title, _)| ["error", "bias"].contains(title));
        let total: f64 = printed.map(|(_, cell)| cell.parse::<f64>().unwrap()).sum();
        assert_eq!(total <= tol, status == 0, "{table}");
    }
}

#[test]
fn every_call_on_a_strict_local_martingale_keeps_one_convention_and_warns() {
    let line = "price sabr --forward 100 --alpha 0.3 --beta 1 --nu 1 --rho 0.5 --expiry 3 --strike 100 --tol 0.1";
    for changes in [
        "",
        "--plain",
        "--mean-shift 0.2",
        "--payoff knock-out-call --lower 1e-30 --fixings 3",
        "--payoff knock-out-call --upper 1e30 --fixings 3",
        "--payoff asian-call --fixings 1",
        "--payoff geometric-asian-call --fixings 1",
        "--payoff lookback-call --fixings 1",
        "--payoff american-call --fixings 3",
    ] {
        let report = json(&format!("{line} {changes}"), 0);
        assert_close!(first(&report, "price"), 24.29, 0.11, "{changes}");
        assert!(warning(&report).contains("local martingale"), "{changes}");
    }
}

#[test]
fn a_tiny_importance_sampled_price_has_its_own_error_bar() {
    let line = with(USUAL, "--sigma 0 --payoff put --strike 19.5");
    let truth = first(&json(&with(&line, "--scheme fourier"), 0), "price");
    let report = json(&with(&line, "--plain --mean-shift auto --rel-tol 0.05"), 0);
    assert!((1e-17..1e-14).contains(&truth) && covers(&report, truth), "{report}, not {truth}");
    assert_eq!(warning(&report), "");
}

#[test]
fn an_implied_volatility_has_only_the_digits_that_the_error_supports() {
    let simulated = json(&format!("{ONE_WEEK} --payoff put --strike 0.3,0.5,1"), 0);
    for (quote, truth) in simulated["results"].as_array().unwrap().iter().zip([0.653, 0.541]) {
        let [volatility, error] =
            ["implied_vol", "implied_vol_error"].map(|name| quote[name].as_f64());
        assert!(volatility.is_none_or(|found| (found - truth).abs() <= error.unwrap()), "{quote}");
    }
    let error = simulated["results"][2]["implied_vol_error"].as_f64().unwrap();
    let table = stdout(&format!("{ONE_WEEK} --payoff put --strike 1"), 0);
    let decimals = table.lines().nth(1).unwrap().rsplit('.').next().unwrap().len();
    assert!((1.0..10.0).contains(&(error * 10f64.powi(decimals as i32))), "{table}");
}

#[test]
fn a_formula_takes_the_volatility_from_the_side_that_is_out_of_the_money() {
    for payoff in ["call", "put"] {
        let report =
            json(&format!("{ONE_WEEK} --payoff {payoff} --strike 0.3,0.5,0.6 --scheme fourier"), 0);
        for (found, truth) in field(&report, "implied_vol").into_iter().zip([0.653, 0.541, 0.493]) {
            assert_close!(found, truth, 5e-4);
        }
    }
}

#[test]
fn a_spot_past_the_barrier_is_warned_of() {
    let line = with(USUAL, "--sigma 0 --rho 0 --payoff knock-out-call --lower 105 --fixings 12");
    assert!(warning(&json(&line, 0)).contains("already at or past the barrier --lower"));
    assert!(stdout(&line, 0).contains("Warning: the spot is already"));
    assert_eq!(warning(&json(&with(&line, "--lower 95"), 0)), "");
}

#[test]
fn an_expired_contract_is_worth_its_payoff() {
    for (changes, payoff) in [
        ("--payoff call", 10.0),
        ("--payoff put", 0.0),
        ("--payoff digital-call --scheme fourier", 1.0),
        ("--payoff asian-call", 10.0),
        ("--payoff american-call", 10.0),
        ("--payoff knock-out-call --upper 100", 0.0),
        ("--payoff knock-in-call --upper 100", 10.0),
        ("--payoff double-no-touch --lower 99 --upper 101", 1.0),
    ] {
        let report = json(&with(USUAL, &format!("--expiry 0 --strike 90 {changes}")), 0);
        assert_eq!((first(&report, "price"), first(&report, "error")), (payoff, 0.0), "{changes}");
    }
    let basket = json("price basket --spot 1,3 --vol 0.2 --expiry 0 --strike 1.5", 0);
    assert_eq!(first(&basket, "price"), 0.5);
}

#[test]
fn a_long_path_gets_a_price_or_the_real_cause() {
    let line = with(USUAL, "--scheme qe --payoff asian-call --tol 1");
    assert_close!(first(&json(&with(&line, "--fixings 4000"), 0), "price"), 4.1, 1.0);
    let output = run(&with(&line, "--fixings 7100 --no-controls"));
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(3));
    assert!(
        message.contains("--points sobol has") && !message.contains("--max-paths"),
        "{message}"
    );
}

#[test]
fn no_flag_is_silently_ignored() {
    for (changes, flag) in [
        ("--rule guaranteed --paths 1000", "--rule"),
        ("--kurtosis 5 --paths 1000", "--kurtosis"),
        ("--inflation 5 --paths 1000", "--inflation"),
        ("--points iid --ordering pca --paths 1000", "--ordering"),
        ("--fit-paths 1000 --paths 1000", "--fit-paths"),
        ("--payoff floating-lookback-put --fixings 2 --paths 1000", "--strike"),
        ("--scheme fourier --paths 1000", "--paths"),
        ("--scheme fourier --antithetic", "--antithetic"),
        ("--scheme fourier --fixings 3", "--fixings"),
    ] {
        let line = with(USUAL, changes);
        let said = format!("{flag} has no effect");
        assert!(stdout(&line, 0).contains(&said), "{changes}");
        assert!(json(&line, 0)["warnings"].to_string().contains(&said), "{changes}");
    }
    let draws = run("sample cev --forward 1 --sigma 1 --beta 0.5 --expiry 1 --count 1 --nodes 3");
    assert!(String::from_utf8(draws.stderr).unwrap().contains("--nodes has no effect"));
}

#[test]
fn a_geometric_mean_of_negative_fixings_is_explained() {
    let line = "price sabr --forward 0.002 --shift 0.03 --alpha 0.05 --beta 0.5 --nu 0.3 --rho 0 \
                --expiry 2 --strike 0.002 --payoff geometric-asian-call";
    assert_refused(line, &["geometric mean needs positive fixings"]);
}

#[test]
fn a_broken_expansion_warns_and_has_an_error() {
    let line = "price sabr --forward 0.002 --alpha 0.007 --beta 0 --nu 0 --rho 0 --expiry 5 --strike 0.002";
    let hagan = json(&format!("{line} --scheme hagan"), 0);
    assert!(warning(&hagan).contains("broken down") && covers(&hagan, 0.001_797_2), "{hagan}");
    json(&format!("{line} --scheme hagan --tol 1e-5"), 3);
    assert_relative!(first(&json(&format!("{line} --scheme auto"), 0), "price"), 0.001_797_2, 5e-5);
}

#[test]
fn a_negative_argument_in_any_spelling_is_a_number() {
    assert_eq!(numbers("ncx2 cdf --df 1 --nc 1 -1e-3 -inf -.5"), [0.0; 3]);
    assert_refused("ncx2 cdf --df -1e-3 --nc 1 1", &["--df is -0.001"]);
}

#[test]
fn a_basket_takes_a_tolerance() {
    let report = json("price basket --spot 100,90 --vol 0.2 --expiry 1 --strike 100 --tol 0.01", 0);
    assert!(first(&report, "error") <= 0.01 && report["converged"] == true);
}
