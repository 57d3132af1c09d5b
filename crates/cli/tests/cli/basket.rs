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
        ("--spot 1,1,1,1,nan", "--spot"),
        ("--confidence 1", "--confidence"),
    ] {
        assert_refused(&with(PUT, changes), &[piece]);
    }
}
