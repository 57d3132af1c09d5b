use scmc_testkit::assert_close;

use crate::*;

const CASE_ONE: &str = "price heston --spot 100 --v0 0.04 --kappa 0.5 --theta 0.04 --sigma 1 --rho -0.9 --expiry 10 --strike 60,100,140";
/// From `heston_european.csv`.
const CALLS: [f64; 3] = [44.329975070174, 13.084670136992, 0.295774435798];

#[test]
fn the_example_in_the_help_meets_its_tolerance() {
    let help = stdout("price heston --help", 0);
    let example =
        help.split("\n  scmc ").nth(1).unwrap().split("\n\n").next().unwrap().replace('\\', "");
    let tol: f64 = example.rsplit(' ').next().unwrap().parse().unwrap();
    let report = json(&example, 0);
    for ((price, error), truth) in
        field(&report, "price").into_iter().zip(field(&report, "error")).zip(CALLS)
    {
        assert!(error <= tol);
        assert_close!(price, truth, tol);
    }
    assert_close!(field(&report, "implied_vol")[1], 0.1042, 2e-4);
    assert!(stdout(&example, 0).starts_with("strike"));
}

#[test]
fn every_flag_of_the_model_reaches_the_fourier_price() {
    let line = "price heston --spot 100 --rate 1e-2 --div 0.02 --v0 0.04 --kappa 4 --theta 0.25 --sigma 1 --rho -5e-1 --expiry 1 --strike 80 --scheme fourier";
    let price = |payoff| field(&json(&format!("{line} --payoff {payoff}"), 0), "price")[0];
    assert_close!(price("call"), 26.774758743999, 1e-10);
    assert_close!(price("put"), 7.958878113257, 1e-10);
    assert_close!(price("digital-call") + price("digital-put"), (-0.01f64).exp(), 1e-14);
    let simulated = json(&with(line, "--scheme qe --steps 64 --payoff digital-put --tol 2e-4"), 0);
    assert_close!(field(&simulated, "price")[0], price("digital-put"), 5e-4);
    assert!(simulated["results"][0]["implied_vol"].is_null());
}

#[test]
fn a_seed_gives_the_same_bits_on_any_number_of_threads() {
    for points in ["sobol", "iid"] {
        let results = |flags| {
            let report = json(
                &format!("{CASE_ONE} --scheme qe --steps 20 --paths 1e5 --points {points} {flags}"),
                0,
            );
            assert_eq!((&report["paths"], &report["steps"]), (&100_000.into(), &20.into()));
            report["results"].clone()
        };
        assert_eq!(results("--seed 5 --threads 1"), results("--seed 5 --threads 2"));
        assert_ne!(results("--seed 5"), results("--seed 6"));
    }
}

#[test]
fn bad_input_is_one_line_and_status_2() {
    for (flag, value, range) in [
        ("--v0", "-0.04", "from 0 to"),
        ("--rho", "-1.5", "from -1 to 1"),
        ("--sigma", "NaN", "from 0 to"),
        ("--spot", "inf", "from 1e-50"),
        ("--kappa", "fast", "a number"),
        ("--rate", "7", "from -5 to 5"),
        ("--expiry", "-1", "from 1e-12"),
        ("--strike", "-1", "from 1e-80"),
        ("--tol", "0", "above 0"),
        ("--rel-tol", "-1", "above 0"),
        ("--confidence", "99", "between 0 and 1"),
        ("--steps", "1000000000000", "from 1 to 100000"),
        ("--steps", "0", "from 1 to 100000"),
        ("--paths", "2.5", "whole number"),
        ("--threads", "0", "from 1 to"),
        ("--scheme", "milstein", "fourier"),
    ] {
        assert_refused(&with(CASE_ONE, &format!("{flag} {value}")), &[flag, value, range]);
    }
    assert_refused("price heston --spot 100", &["--v0", "--strike"]);
    assert_refused(&with(CASE_ONE, "--tol 1 --paths 10"), &["--tol", "--paths"]);
    assert_refused(&with(CASE_ONE, "--scheme qe --steps 30000"), &["--steps", "--points iid"]);
    let coarse = with(CASE_ONE, "--scheme qe-martingale --kappa 2 --rho 0.9 --sigma 3 --steps 2");
    assert_refused(&coarse, &["--steps is 2", "take more steps"]);
}

#[test]
fn a_tolerance_out_of_reach_prints_the_best_estimate_with_status_3() {
    let report = json(&with(CASE_ONE, "--tol 1e-7 --max-paths 1e5"), 3);
    assert_eq!(report["converged"], false);
    assert_close!(field(&report, "price")[1], CALLS[1], 0.1);
    json(&with(CASE_ONE, "--scheme fourier --tol 1e-20"), 3);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    assert_quiet_on_a_closed_pipe(&with(CASE_ONE, "--scheme fourier"));
    assert_quiet_on_a_closed_pipe("--help");
}

#[test]
fn the_library_gives_the_bits_of_the_command() {
    use scmc_engine::{Accuracy, Market, Method, Model, Payoff, Request, Scheme, Trade};

    let model = Model::Heston { v0: 0.04, kappa: 0.5, theta: 0.04, sigma: 1.0, rho: -0.9 };
    let trade = Trade::new(Payoff::Call, 10.0).strikes(&[60.0, 100.0, 140.0]);
    let request =
        Request::new(model, Market::new(100.0), trade).accuracy(Accuracy::absolute(0.001));
    for (flags, scheme, taken) in
        [("", Scheme::Simulation, "exact"), ("--scheme auto", Scheme::Auto, "fourier")]
    {
        let report = request.clone().method(Method::default().scheme(scheme)).price().unwrap();
        let printed = json(&format!("{CASE_ONE} --tol 0.001 {flags}"), 0);
        assert_eq!(serde_json::from_value::<scmc_engine::Report>(printed).unwrap(), report);
        assert_eq!(report.scheme, taken);
    }
}
