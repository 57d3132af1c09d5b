//! `scmc price basket`.

use scmc_testkit::assert_close;

use crate::{assert_refused, field, json, with};

const PUT: &str = "price basket --spot 1,1,1,1,1 --vol 0.2,0.2,0.2,0.2,0.2 --rate 0.01 --expiry 1 --strike 1 \
                   --payoff min-put --degree 3 --paths 10000";

fn quote(changes: &str) -> (f64, f64) {
    let report = json(&with(PUT, changes), 0);
    (field(&report, "price")[0], field(&report, "error")[0])
}

#[test]
fn every_basis_and_solver_prices_the_put_on_the_minimum() {
    for changes in ["--degree 0", "--basis hermite", "--basis legendre", "--basis spots"] {
        let (price, error) = quote(changes);
        assert_close!(price, 0.207_469_857_166_1, error, "{changes}");
    }
    let (price, error) = quote("--solver qr");
    assert!(2.0 * error < quote("--degree 0").1);
    for solver in ["--solver cg", "--solver rek --threads 1"] {
        assert_close!(quote(solver).0, price, 1e-8);
    }
}

#[test]
fn a_basket_of_perfectly_correlated_assets_is_one_asset() {
    for basis in ["hermite", "spots"] {
        let (price, error) =
            quote(&format!("--payoff basket-call --corr 1 --vol 0.2 --basis {basis}"));
        assert_close!(price, 0.084_333_186_9, error, "{basis}");
    }
}

#[test]
fn bad_input_names_its_flag() {
    for (changes, piece) in [
        ("--paths 56", "--paths is 56"),
        ("--corr -0.3", "positive semi-definite"),
        ("--degree 100", "--degree is 100"),
        ("--vol 0.2,0.3", "--vol"),
        ("--corr 1,0,0,1", "--corr"),
        ("--weights 1,2", "--weights"),
        ("--div 0,0", "--div"),
        ("--spot 1,1,1,1,nan", "--spot"),
        ("--confidence 1", "--confidence"),
    ] {
        assert_refused(&with(PUT, changes), &[piece]);
    }
}

/// Margrabe's (1978) option to exchange one asset for another, beside a third that has no weight.
#[test]
fn weights_dividends_and_a_matrix_price_an_exchange_to_a_tolerance() {
    let line = "price basket --spot 100,70,45 --weights 1,0,-2 --vol 0.2,0.5,0.3 --div 0.01,0.1,0.04 \
                --corr 1,0.1,0.4,0.1,1,-0.3,0.4,-0.3,1 --rate 0.05 --expiry 2 --strike 0";
    let (long, short) = (100.0 * (-0.02f64).exp(), 90.0 * (-0.08f64).exp());
    let volatility = (0.04 + 0.09 - 2.0 * 0.4 * 0.06f64).sqrt();
    let black = scmc_pricing::Black::new(long, 2.0).unwrap();
    let truth = black.price(scmc_pricing::Payoff::Call, short, volatility).unwrap();
    for (more, tol) in [("", 0.002), ("--basis hermite", 0.02), ("--basis spots --degree 2", 0.05)]
    {
        let report = json(&format!("{line} --tol {tol} {more}"), 0);
        let error = field(&report, "error")[0];
        assert!(error <= tol);
        assert_close!(field(&report, "price")[0], truth, error, "{more}");
    }
}

#[test]
fn the_put_on_the_minimum_meets_a_tolerance() {
    let line = PUT.replace("--degree 3 --paths 10000", "--tol 5e-5");
    assert_close!(field(&json(&line, 0), "price")[0], 0.207_469_857_166_1, 5e-5);
}
