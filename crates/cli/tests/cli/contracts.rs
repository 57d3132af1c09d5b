//! Payoffs, sampling methods and step refinement.

use scmc_testkit::assert_close;

use crate::{assert_refused, field, json, stdout, with};

const MODEL: &str = "price heston --spot 100 --v0 0.04 --kappa 1.5 --theta 0.04 --sigma 0.6 \
                     --rho -0.7 --rate 0.05 --expiry 1 --strike 100";

fn price(changes: &str) -> f64 {
    field(&json(&with(MODEL, changes), 0), "price")[0]
}

#[test]
fn payoffs_keep_their_order_and_their_identities() {
    for side in ["call", "put"] {
        let of = |payoff: &str, more: &str| {
            price(&format!(
                "--scheme qe --steps 8 --fixings 8 --paths 4096 --plain --payoff {payoff}{side} {more}"
            ))
        };
        let [knock_in, knock_out] = ["knock-in-", "knock-out-"].map(|kind| of(kind, "--lower 90"));
        let [european, asian, geometric, fixed, floating] =
            ["", "asian-", "geometric-asian-", "lookback-", "floating-lookback-"]
                .map(|kind| of(kind, ""));
        assert_close!(knock_in + knock_out, european, 1e-10);
        assert_eq!(knock_in < knock_out, side == "call");
        assert_eq!(geometric < asian, side == "call");
        assert!(asian < european && european < fixed && asian < floating);
    }
}

#[test]
fn a_no_touch_needs_no_strike() {
    let line = "price heston --spot 100 --v0 0.04 --kappa 0.5 --theta 0.04 --sigma 1 --rho 0 --expiry 1 \
                --payoff double-no-touch --lower 90 --upper 110 --scheme qe --steps 250 --tol 0.005";
    let report = json(line, 0);
    assert_close!(field(&report, "price")[0], 0.5277, 0.006);
    assert!(report["results"][0]["strike"].is_null() && report["bias"].is_null());
}

#[test]
fn an_american_put_is_called_a_lower_bound() {
    let line = with(MODEL, "--payoff american-put --fixings 12 --tol 0.03 --fit-paths 32768");
    let report = json(&line, 0);
    assert_close!(field(&report, "price")[0], 5.46088, 0.05);
    assert!(report["lower_bound"] == true && stdout(&line, 0).contains("lower bound"));
}

#[test]
fn a_stepped_scheme_refines_itself_and_reports_its_bias() {
    let report = json(&with(MODEL, "--scheme euler --tol 0.02"), 0);
    assert_close!(field(&report, "price")[0], price("--scheme fourier"), 0.02);
    assert!(report["steps"].as_u64() > Some(16) && report["bias"] == report["results"][0]["bias"]);
    assert!((1e-9..=0.02).contains(&field(&report, "bias")[0]));
}

#[test]
fn every_method_meets_its_tolerance_by_its_own_route() {
    let (truth, mut seen) = (price("--scheme fourier"), Vec::new());
    for method in [
        "--points sobol",
        "--points lattice",
        "--points iid",
        "--points iid --no-controls",
        "--points sobol --rule guaranteed",
        "--points lattice --rule guaranteed",
        "--points iid --rule guaranteed --kurtosis 20",
        "--ordering pca",
        "--ordering sequential",
        "--antithetic",
        "--plain",
        "--mean-shift auto",
        "--mean-shift 0.5",
    ] {
        let found = price(&format!("--scheme qe --steps 32 --tol 0.03 {method}"));
        assert_close!(found, truth, 0.03, "{method}");
        assert!(!seen.contains(&found), "{method} changed nothing");
        seen.push(found);
    }
}

#[test]
fn flags_that_do_not_suit_the_payoff_are_refused() {
    for (changes, piece) in [
        ("--payoff double-no-touch --lower 90", "--upper"),
        ("--payoff double-no-touch --lower 110 --upper 90", "--upper is 90"),
        ("--payoff knock-in-call", "--lower or --upper"),
        ("--upper 120", "neither"),
        ("--payoff asian-call --scheme fourier", "asian-call"),
        ("--payoff asian-call --fixings 0", "--fixings"),
        ("--payoff american-put --fit-paths 6e7", "--fit-paths"),
        ("--mean-shift 7", "--mean-shift is 7"),
        ("--rule guaranteed --inflation nan", "--inflation"),
        ("--rule guaranteed --points iid --kurtosis 1", "--kurtosis"),
        ("--scheme qe --steps 2000 --ordering pca", "1024"),
    ] {
        assert_refused(&with(MODEL, changes), &[piece]);
    }
    assert_refused(MODEL.trim_end_matches("--strike 100"), &["--strike"]);
}
