//! SABR for rates: `--scheme pde`, `--boundary free` and normal volatilities.

use scmc_testkit::{assert_close, table};

use crate::{assert_refused, field, json, stdout, with};

const SWAPTIONS: [&str; 4] = [
    "price sabr --forward 0.03 --alpha 0.05 --beta 0.5 --nu 0.35 --rho -0.3 --expiry 5 --strike 0.03",
    "price sabr --forward 0.03 --alpha 0.04 --beta 0.5 --nu 0.25 --rho -0.2 --expiry 30 --strike 0.03",
    "price sabr --forward 0.02 --alpha 0.025 --beta 0.3 --nu 0.35 --rho 0.2 --expiry 10 --strike 0.02",
    "price sabr --forward 0.005 --alpha 0.005 --beta 0 --nu 0.6 --rho 0.2 --expiry 2 --strike 0.005",
];
const FREE: &str = "price sabr --forward -0.002 --alpha 0.007 --beta 0 --nu 0.3 --rho -0.5 \
                    --boundary free --expiry 10 --strike 0.001";
/// From the SABR crate's `normal.csv`.
const FREE_CALL: f64 = 0.007_583_272_362_8;

fn first(line: &str, name: &str) -> f64 {
    field(&json(line, 0), name)[0]
}

#[test]
fn auto_takes_the_equation_and_meets_the_tolerance() {
    // From the SABR crate's finite differences, whose error is 4e-9.
    let line = "price sabr --forward 0.05 --alpha 0.1 --beta 0.4 --nu 0.6 --rho 0.5 --expiry 5 --strike 0.05";
    for accuracy in ["--tol 1e-8", "--rel-tol 1e-7"] {
        let report = json(&format!("{line} --scheme auto --rate 0.02 {accuracy}"), 0);
        assert_eq!(report["scheme"], "pde");
        assert_close!(field(&report, "price")[0], (-0.1f64).exp() * 0.025_536_48, 2e-8);
    }
    assert_eq!(json(&format!("{line} --scheme pde --tol 1e-18"), 3)["converged"], false);
    assert_refused(&format!("{line} --scheme pde --payoff asian-call"), &["--scheme pde"]);
}

#[test]
fn a_digital_is_the_slope_of_the_calls() {
    let line = with(SWAPTIONS[0], "--scheme pde --tol 1e-11 --strike 0.02999,0.03001");
    let calls = field(&json(&line, 0), "price");
    let digital = first(&with(SWAPTIONS[0], "--scheme auto --payoff digital-call"), "price");
    assert_close!(digital, (calls[0] - calls[1]) / 2e-5, 2e-5);
}

fn check_simulation(line: &str) {
    let report = json(line, 0);
    let [price, tolerance] = ["price", "tolerance"].map(|name| field(&report, name)[0]);
    let truth = first(&with(line, "--scheme pde --tol 1e-10"), "price");
    println!("{:+.2} tolerances in {} s: {line}", (price - truth) / tolerance, report["seconds"]);
    assert_close!(price, truth, tolerance, "{line}");
}

#[test]
fn simulation_agrees_with_the_equation() {
    check_simulation(&with(SWAPTIONS[0], "--tol 2e-5"));
    check_simulation(&with(SWAPTIONS[3], "--tol 4e-6"));
}

#[test]
#[ignore = "takes a minute: cargo xtask verify"]
fn simulation_agrees_with_the_equation_at_the_default_tolerance() {
    for line in SWAPTIONS {
        (0..4).for_each(|seed| check_simulation(&format!("{line} --seed {seed}")));
    }
}

#[test]
fn the_equation_is_a_control_for_other_contracts() {
    let line = with(
        SWAPTIONS[0],
        "--payoff knock-in-put --lower 0.015 --fixings 5 --steps 20 --paths 131072",
    );
    let [controlled, plain] =
        [line.clone(), format!("{line} --no-controls")].map(|line| json(&line, 0));
    let [error, plain_error] = [&controlled, &plain].map(|report| field(report, "error")[0]);
    assert!(error < 0.8 * plain_error, "{error} and {plain_error}");
    assert_close!(field(&controlled, "price")[0], field(&plain, "price")[0], error + plain_error);
}

#[test]
fn a_free_boundary_without_noise_is_bacheliers_model() {
    let table = table!("trades.csv");
    let row = table.rows().iter().find(|row| row.text("topic") == "normal").unwrap();
    for scheme in ["simulation", "auto", "pde", "hagan"] {
        let report = json(&format!("price {} --scheme {scheme}", row.text("flags")), 0);
        let [price, error, volatility, its_error] =
            ["price", "error", "normal_vol", "normal_vol_error"]
                .map(|name| field(&report, name)[0]);
        // The row's price has ten decimals.
        assert_close!(price, row.get("value"), error + 5e-11, "{scheme}");
        assert_close!(volatility, 0.007, its_error, "{scheme}");
    }
}

#[test]
fn a_free_boundary_is_exact_in_one_step_and_takes_any_sign() {
    assert_close!(first(&with(FREE, "--scheme auto"), "price"), FREE_CALL, 1e-12);
    let report = json(&with(FREE, "--tol 1e-5"), 0);
    assert!(report["steps"] == 1 && report["bias"] == 0.0, "{report}");
    assert_close!(field(&report, "price")[0], FREE_CALL, 1e-5);
    assert!(stdout(&with(FREE, "--scheme pde"), 0).contains("normal vol"));

    // Nothing depends on where zero is.
    for payoff in ["asian-put", "knock-out-call --lower L", "lookback-put", "american-put"] {
        let price = |forward: f64| {
            let payoff = payoff.replace('L', &(forward - 0.01).to_string());
            let terms = format!("--forward {forward} --strike {forward} --fixings 4 --paths 1e5");
            first(&with(FREE, &format!("{terms} --payoff {payoff}")), "price")
        };
        let far = price(0.25);
        [0.0, -0.01]
            .into_iter()
            .for_each(|forward| assert_close!(price(forward), far, 0.01 * far, "{payoff}"));
    }
    assert!(
        json(&with(FREE, "--nu 1 --payoff put --paths 1e4"), 0)["results"][0]["warning"]
            .is_string()
    );
}

#[test]
fn closed_forms_given_the_volatility_keep_the_price_and_cut_the_error() {
    let lognormal =
        "price sabr --forward 0.02 --alpha 0.25 --beta 1 --nu 0.3 --rho -0.5 --expiry 4";
    let normal = with(FREE, "--forward 0.02 --expiry 4");
    for model in [lognormal, &normal] {
        for payoff in
            ["digital-put", "asian-put", "knock-out-put --lower 0.008", "one-touch --upper 0.03"]
        {
            let terms = format!("--strike 0.021 --fixings 8 --paths 32768 --payoff {payoff}");
            let [smooth, plain] =
                ["", "--plain"].map(|flag| json(&format!("{} {flag}", with(model, &terms)), 0));
            let [error, plain_error] = [&smooth, &plain].map(|report| field(report, "error")[0]);
            assert!(error < 0.8 * plain_error, "{model} {payoff}: {error} and {plain_error}");
            let prices = [&smooth, &plain].map(|report| field(report, "price")[0]);
            assert_close!(prices[0], prices[1], error + plain_error, "{model} {payoff}");
        }
    }
}

#[test]
fn a_negative_level_is_offered_both_remedies() {
    for changes in ["--forward -0.002", "--forward 0", "--strike 0.01,-0.01"] {
        let flag = changes.split(' ').next().unwrap();
        assert_refused(&with(SWAPTIONS[0], changes), &[flag, "--shift", "--boundary free"]);
    }
    for changes in ["--beta 0.5", "--shift 0.01", "--scheme cev", "--payoff variance-swap"] {
        assert_refused(
            &with(FREE, changes),
            &[changes.split(' ').next().unwrap(), "--boundary free"],
        );
    }
}
