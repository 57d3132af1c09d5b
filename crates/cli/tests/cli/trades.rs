//! Whole commands, against independent prices.

use scmc_testkit::{assert_close, table};

use crate::{assert_refused, field, json, stdout, with};

const MODEL: &str = "price heston --spot 100 --v0 0.04 --kappa 1.5 --theta 0.04 --sigma 0.6 --rho -0.7 \
                     --rate 0.03 --expiry 1";

/// The command, the true price and that price's own error, for each row on a topic.
fn rows(topic: &str) -> Vec<(String, f64, f64)> {
    let table = table!("trades.csv");
    let rows = table.rows().iter().filter(|row| row.text("topic") == topic);
    let rows: Vec<_> = rows
        .map(|row| (format!("price {}", row.text("flags")), row.get("value"), row.get("error")))
        .collect();
    assert!(!rows.is_empty());
    rows
}

fn price(line: &str) -> f64 {
    field(&json(line, 0), "price")[0]
}

fn check_topic(topic: &str, tol: f64) {
    for (line, truth, error) in rows(topic) {
        let report = json(&format!("{line} --tol {tol}"), 0);
        let found = field(&report, "price")[0];
        println!("{:+.4} in {:.2} s: {line}", found - truth, report["seconds"].as_f64().unwrap());
        assert_close!(found, truth, tol + error, "{line}");
    }
}

#[test]
fn early_exercise_and_continuous_barriers_meet_their_references() {
    check_topic("exercise", 0.02);
    check_topic("continuous", 0.02);
}

#[test]
fn dated_trades_and_markets_meet_their_references_by_each_scheme() {
    for (line, truth, error) in [rows("market"), rows("trades")].concat() {
        let tol = 2e-3 * truth + 2e-5;
        for scheme in ["auto", "exact", "short-step", "qe", "qe-martingale"] {
            let found = price(&format!("{line} --scheme {scheme} --tol {tol}"));
            assert_close!(found, truth, tol + error, "{scheme}: {line}");
        }
    }
}

#[test]
fn formulas_meet_the_references_to_their_last_digit() {
    for (line, truth, error) in [rows("market"), rows("trades")[..2].to_vec()].concat() {
        assert_close!(price(&format!("{line} --scheme fourier")), truth, error, "{line}");
    }
}

#[test]
#[ignore = "takes a minute: cargo xtask verify"]
fn the_references_are_met_at_a_tight_tolerance() {
    check_topic("exercise", 0.005);
    check_topic("continuous", 0.005);
}

#[test]
fn the_upper_bound_is_above_the_truth_and_close_to_the_price() {
    let line = "price heston --spot 100 --v0 0.04 --kappa 1.5 --theta 0.04 --sigma 0.6 --rho -0.7 --rate 0.05 \
                --expiry 1 --strike 100 --payoff american-put --fixings 12 --tol 0.005 --upper-bound";
    let report = json(line, 0);
    let [lower, upper, error] =
        ["price", "upper_bound", "upper_bound_error"].map(|name| field(&report, name)[0]);
    assert!(lower <= upper && upper < 1.003 * lower && upper + error > 5.46088 - 1e-3, "{report}");
    // A poor rule loses value, and the bound must show it.
    let poor = json(&with(line, "--fit-paths 256 --tol 0.2"), 0);
    assert!(
        field(&poor, "upper_bound")[0] - field(&poor, "price")[0] > 2.0 * (upper - lower),
        "{poor}"
    );
}

#[test]
fn an_american_is_worth_its_european_and_its_payoff_today_at_least() {
    let today = "price heston --spot 100 --v0 0.0009 --kappa 1 --theta 0.0009 --sigma 0 --rho 0 --rate -0.05 \
                 --expiry 3 --strike 80 --payoff american-call";
    assert_close!(price(today), 20.0, 0.01);
    assert!(
        price(today) >= 20.0 && price(&with(MODEL, "--strike 140 --payoff american-put")) >= 40.0
    );
    for (side, strike) in [("call", 100), ("put", 40), ("put", 100)] {
        let [american, european] = ["american-", ""].map(|style| {
            price(&with(MODEL, &format!("--strike {strike} --payoff {style}{side} --scheme auto")))
        });
        assert!(american >= european, "{side} at {strike}");
    }
}

/// Black–Scholes prices, by the formulas of Reiner and Rubinstein (1991) and of Goldman, Sosin and
/// Gatto (1979). With a constant volatility, any number of steps is exact.
#[test]
fn continuous_monitoring_is_exact_for_a_constant_volatility() {
    let model = with(MODEL, "--sigma 0 --rate 0.05 --monitoring continuous --tol 0.004");
    for (contract, truth) in [
        ("--payoff knock-out-call --strike 100 --upper 130", 3.33286),
        ("--payoff knock-in-put --strike 100 --lower 99", 5.57351),
        ("--payoff floating-lookback-call", 17.21680),
    ] {
        for method in ["", "--steps 3", "--steps 16 --plain --tol 0.05"] {
            let report = json(&with(&model, format!("{contract} {method}").trim()), 0);
            assert_close!(
                field(&report, "price")[0],
                truth,
                1.5 * field(&report, "error")[0],
                "{contract} {method}"
            );
        }
    }
    // The same model as SABR, whose extremes are bridged in the forward itself.
    let sabr = "price sabr --forward 100 --alpha 0.2 --beta 1 --nu 0 --rho 0 --expiry 1 --monitoring continuous \
                --payoff one-touch --upper 120";
    assert_close!(price(sabr), 0.32962, 1e-3);
}

#[test]
fn touches_and_rebates_add_up() {
    let discount = (-0.03f64).exp();
    for monitoring in ["--fixings 12", "--monitoring continuous"] {
        let of = |more: &str| price(&with(MODEL, &format!("{monitoring} --lower 85 {more}")));
        let touched = of("--payoff one-touch");
        assert_close!(touched + of("--payoff no-touch"), discount, 2e-3);
        for (kind, refunded) in [("out", touched), ("in", discount - touched)] {
            let call = format!("--strike 100 --payoff knock-{kind}-call");
            assert_close!(
                of(&format!("{call} --rebate 10")) - of(&call),
                10.0 * refunded,
                0.03,
                "{kind}"
            );
        }
    }
}

#[test]
fn a_continuous_barrier_that_is_passed_gives_the_rebate_or_the_vanilla() {
    let line = with(
        MODEL,
        "--strike 100 --upper 95 --monitoring continuous --rebate 2 --payoff knock-out-call",
    );
    assert_close!(price(&line), 2.0 * (-0.03f64).exp(), 1e-14);
    let started = with(&line, "--payoff knock-in-call --scheme auto");
    assert_eq!(price(&started), price(&with(MODEL, "--strike 100 --scheme fourier")));
    assert!(stdout(&started, 0).contains("it has been touched"));
}

#[test]
fn terms_that_do_not_suit_the_payoff_are_refused() {
    for (changes, piece) in [
        ("--payoff asian-call --monitoring continuous", "--monitoring"),
        ("--payoff call --rebate 1", "--rebate"),
        ("--payoff knock-in-put --lower 80 --rebate -1", "--rebate is -1"),
        ("--payoff one-touch", "--lower or --upper"),
        ("--payoff american-put --fixings 600 --upper-bound", "--fixings is 600"),
    ] {
        assert_refused(&with(MODEL, &format!("--strike 100 {changes}")), &[piece]);
    }
}
