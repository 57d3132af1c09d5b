use scmc_noncentral::NoncentralChiSquared;
use scmc_testkit::{assert_moments_fit, assert_relative};

use crate::*;

#[test]
fn functions_print_all_their_digits() {
    let at = |function, x| numbers(&format!("ncx2 {function} --df 2 --nc 1000 {x}"))[0];
    assert_relative!(at("pdf", 1500.0), 6.1339270138431839e-14, 1e-13);
    assert_relative!(at("ln-pdf", 1500.0), 6.1339270138431839e-14f64.ln(), 1e-14);
    assert_relative!(at("sf", 1500.0), 6.5716366569220135e-13, 1e-13);
    assert_relative!(at("isf", 6.5716366569220135e-13), 1500.0, 1e-14);
    assert_relative!(at("quantile", at("cdf", 900.0)), 900.0, 1e-14);
    assert_eq!(numbers("ncx2 cdf --df 1 --nc 1e9 -1 1e4 inf"), [0.0, 0.0, 1.0]);
}

#[test]
fn every_method_draws_from_the_law() {
    let law = NoncentralChiSquared::new(0.9035, 2.0).unwrap();
    let methods = ["marsaglia", "inversion", "collocation", "ahrens-dieter", "marsaglia-tsang"];
    for method in methods.map(|name| format!("--method {name}")).into_iter().chain([String::new()])
    {
        let draws = numbers(&format!("sample ncx2 --df 0.9035 --nc 2 --count 100001 {method}"));
        assert_eq!(draws.len(), 100_001);
        assert_moments_fit(&draws, |order| law.raw_moment(order).unwrap(), &method);
    }
    let seeded = |seed| numbers(&format!("sample ncx2 --df 1 --nc 1 --count 3 --seed {seed}"));
    assert!(seeded(1) == seeded(1) && seeded(1) != seeded(2));
}

#[test]
fn bad_input_is_refused_before_any_output() {
    assert_refused("ncx2 cdf --df 0 --nc 1 1", &["--df is 0", "above 0"]);
    assert_refused("ncx2 cdf --df 1 --nc -1 1", &["--nc is -1", "at least 0"]);
    assert_refused("ncx2 quantile --df 1 --nc 1 0.5 1.5", &["1.5", "from 0 to 1"]);
    assert_refused("ncx2 pdf --df 1 --nc 1 NaN", &["NaN"]);
    assert_refused("sample ncx2 --df 1 --nc 1e306 --count 1", &["--nc is 1e306", "1e24"]);
    assert_refused("sample ncx2 --df 1 --nc 1 --count -5", &["--count", "-5"]);
    assert_quiet_on_a_closed_pipe("sample ncx2 --df 1 --nc 1 --count 1e12");
}
