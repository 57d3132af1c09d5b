//! `scmc price sabr` and `scmc sample cev`.

use scmc_testkit::assert_close;

use crate::{assert_refused, field, json, numbers, with};

const SET_ONE: &str =
    "price sabr --forward 0.5 --alpha 0.5 --beta 0.5 --nu 0.4 --rho 0 --expiry 2 --strike 0.5";
const CEV: &str = "sample cev --forward 0.07 --sigma 0.4 --beta 0.5 --expiry 2 --count 100000";

#[test]
fn every_scheme_prices_the_first_benchmark_set() {
    for (changes, tolerance) in [
        ("--tol 1e-4", 1e-4),
        ("--tol 1e-4 --forward -0.1 --shift 0.6 --strike -0.1", 1e-4),
        ("--tol 1e-4 --scheme choi-hu-kwok", 1e-4),
        ("--tol 1e-4 --scheme islah", 3e-4),
    ] {
        assert_close!(
            field(&json(&with(SET_ONE, changes), 0), "price")[0],
            0.1938367,
            tolerance,
            "{changes}"
        );
    }
}

#[test]
fn hagans_scheme_gives_his_volatility_at_the_money() {
    let report = json(&with(SET_ONE, "--scheme hagan"), 0);
    let expected = 0.5f64.sqrt() * (1.0 + 2.0 * (0.125 / 24.0 + 0.16 / 12.0));
    assert_close!(field(&report, "implied_vol")[0], expected, 1e-12);
    assert!(report["bias"].is_null());
}

#[test]
fn a_correlation_brings_refinement_and_other_payoffs_work() {
    let refined = json(&with(SET_ONE, "--rho -0.5 --tol 1e-3"), 0);
    assert!(refined["steps"].as_u64() > Some(4) && refined["bias"].as_f64() > Some(0.0));
    let price = |payoff| {
        field(
            &json(&with(SET_ONE, &format!("--fixings 4 --paths 2e4 --payoff {payoff}")), 0),
            "price",
        )[0]
    };
    assert!(
        price("asian-put") < price("put") && price("put") < price("american-put --rate 0.05") * 1.1
    );
    assert!((0.05..0.5).contains(&price("double-no-touch --lower 0.2 --upper 1")));
}

#[test]
fn cev_draws_have_the_atom_and_the_mean() {
    for (method, slack) in
        [("exact", 0.0), ("collocation", 0.0), ("chebyshev", 0.0), ("virtual", 0.02)]
    {
        let draws = numbers(&format!("{CEV} --method {method}"));
        let zeros = draws.iter().filter(|&&x| x == 0.0).count() as f64 / 1e5;
        assert_close!(zeros, 0.645_648, 0.006 + slack, "{method}");
        assert_close!(draws.iter().sum::<f64>() / 1e5, 0.07, 0.002, "{method}");
    }
}

#[test]
fn bad_input_names_its_flag() {
    for changes in [
        "--beta 1.5",
        "--nu -1",
        "--rho 2",
        "--alpha 0",
        "--forward -1",
        "--strike -1",
        "--shift nan",
    ] {
        assert_refused(&with(SET_ONE, changes), &[changes.split(' ').next().unwrap()]);
    }
    assert_refused(&with(CEV, "--forward 0"), &["--forward is 0"]);
}
