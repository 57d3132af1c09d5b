//! Prices from the model's equation.

use std::time::Instant;

use scmc_pricing::{Black, Payoff};
use scmc_sabr::{Cev, Sabr, StrikePrices, UniformStream};
use scmc_testkit::{Row, assert_close, table};

use crate::sabr;

fn model_of(row: &Row) -> Sabr {
    sabr(["forward", "alpha", "beta", "nu", "rho"].map(|name| row.get(name))).unwrap()
}

#[test]
fn every_reference_row_is_met_within_the_two_errors() {
    for table in [table!("sabr.csv"), table!("finite-differences.csv")] {
        for row in table.rows() {
            let tolerance = 1e-5 * row.get("forward");
            let found = model_of(row)
                .pde_prices(&[row.get("strike")], row.get("expiry"), tolerance)
                .unwrap()[0];
            assert!(found.error <= tolerance, "{row:?}: {found:?}");
            let miss = (found.call - row.get("call")).abs();
            assert!(miss <= found.error + row.get("error"), "{row:?}: {found:?}");
        }
    }
}

#[test]
fn without_volatility_of_volatility_it_is_the_cev_formula() {
    let strikes = [1e-4, 0.01, 0.03, 0.05, 0.3];
    for beta in [0.0, 1e-3, 0.3, 0.7, 0.99, 1.0] {
        for (local, expiry) in [(0.3, 1.0 / 365.0), (0.01, 1.0), (0.3, 30.0), (3.0, 10.0)] {
            let alpha = local * 0.03f64.powf(1.0 - beta);
            let cev = Cev::builder().spot(0.03).sigma(alpha).beta(beta).build().unwrap();
            let model = sabr([0.03, alpha, beta, 0.0, 0.4]).unwrap();
            for tolerance in [1e-6, 1e-10] {
                let prices = model.pde_prices(&strikes, expiry, tolerance).unwrap();
                for (found, strike) in prices.iter().zip(strikes) {
                    let miss = (found.call - cev.call(strike, expiry).unwrap()).abs();
                    assert!(
                        miss <= found.error + 1e-12,
                        "{model:?} {expiry} {strike}: {found:?} {miss}"
                    );
                    assert!(found.error <= tolerance, "{model:?} {expiry} {strike}: {found:?}");
                }
            }
        }
    }
}

/// At β = 0 and ρ = 1 the forward is α/ν plus a constant. If that is positive it is never absorbed.
#[test]
fn at_full_correlation_it_is_a_displaced_lognormal() {
    for (nu, expiry) in [(0.5, 1.0), (0.5, 30.0), (1.0, 5.0)] {
        let (model, lognormal) = (sabr([1.0, 0.3, 0.0, nu, 1.0]).unwrap(), 0.3 / nu);
        let strikes = [0.75, 1.0, 2.0];
        let calls = model.pde_prices(&strikes, expiry, 1e-6).unwrap();
        let digitals = model.pde_digitals(&strikes, expiry, 1e-4).unwrap();
        for (payoff, prices) in [(Payoff::Call, calls), (Payoff::DigitalCall, digitals)] {
            for (found, strike) in prices.iter().zip(strikes) {
                let black = Black::new(lognormal, expiry).unwrap();
                let truth = black.price(payoff, strike - 1.0 + lognormal, nu).unwrap();
                assert_close!(found.call, truth, found.error);
                assert!(found.error <= 1e-4, "{model:?} {found:?}");
            }
        }
    }
}

#[test]
fn a_shift_and_a_rate_only_move_and_discount() {
    let plain = sabr([0.03, 0.05, 0.5, 0.35, -0.3]).unwrap();
    let moved = plain.to_builder().forward(-0.01).shift(0.04).rate(0.02).build().unwrap();
    let before = plain.pde_prices(&[0.0, 0.02], 5.0, 1e-9).unwrap();
    for (after, before) in moved.pde_prices(&[-0.04, -0.02], 5.0, 1e-9).unwrap().iter().zip(before)
    {
        assert_close!(after.call, (-0.1f64).exp() * before.call, 2e-9);
        assert_close!(after.put, (-0.1f64).exp() * before.put, 2e-9);
    }
    assert!(moved.pde_prices(&[-0.05], 5.0, 1e-9).is_err());
    assert!(moved.pde_prices(&[0.0], 5.0, 0.0).is_err());
}

fn assert_free_of_arbitrage(strikes: &[f64], prices: &[StrikePrices], context: &str) {
    let slope = |k: usize| (prices[k + 1].call - prices[k].call) / (strikes[k + 1] - strikes[k]);
    let rounding = |k: usize| 1e-15 / (strikes[k + 1] - strikes[k]);
    for k in 0..strikes.len() - 1 {
        assert!(slope(k) <= 0.0 && slope(k) >= -1.0 - rounding(k), "{context}");
        assert!(k == 0 || slope(k) >= slope(k - 1) - rounding(k) - rounding(k - 1), "{context}");
    }
    for (strike, found) in strikes.iter().zip(prices) {
        assert!(found.call >= 0.0 && found.put >= 0.0, "{context}");
        assert_close!(found.call - found.put, 1.0 - strike, 1e-14);
    }
}

/// Every strip is free of arbitrage, and within its errors of one that is solved 100 times finer.
fn sweep(cases: usize) {
    let mut uniforms = vec![0.0; 8 * cases];
    UniformStream::new(16, 0).fill(&mut uniforms);
    let (mut worst, mut missed, mut times) = (0.0f64, 0, Vec::new());
    for draws in uniforms.chunks(8) {
        let pick = |edges: &[f64], draw: f64, other: f64| {
            edges.get((draw * 2.0 * edges.len() as f64) as usize).copied().unwrap_or(other)
        };
        let beta = pick(&[0.0, 1e-3, 0.999, 1.0], draws[0], draws[1]);
        let rho = pick(&[-1.0, -0.999, -0.95, 0.95, 0.999, 1.0], draws[2], 2.0 * draws[3] - 1.0);
        let expiry = pick(&[30.0], draws[4], 30.0 * 1e-4f64.powf(2.0 * draws[4] - 1.0));
        let (alpha, nu) = (0.02 * 100f64.powf(draws[5]), 1.5 * draws[6] * draws[6]);
        let model = sabr([1.0, alpha, beta, nu, rho]).unwrap();
        let width = (alpha * expiry.sqrt()).min(0.6);
        let strikes: Vec<_> = (-20..=20).map(|k| (0.2 * width * f64::from(k)).exp()).collect();
        let context = format!("{model:?} at {expiry}");

        let start = Instant::now();
        let prices = model.pde_prices(&strikes, expiry, 1e-5).unwrap();
        times.push(start.elapsed());
        assert_free_of_arbitrage(&strikes, &prices, &context);
        missed += usize::from(prices.iter().any(|found| found.error > 1e-5));
        for (found, fine) in prices.iter().zip(model.pde_prices(&strikes, expiry, 1e-7).unwrap()) {
            worst = worst.max((found.call - fine.call).abs() / (found.error + fine.error));
            assert!(worst <= 1.0, "{context}: {found:?} against {fine:?}");
        }
    }
    times.sort();
    let (median, most) = (times[cases / 2], times[cases - 1]);
    println!("{missed} of {cases} over the tolerance; misses up to {worst:.2} of the error");
    println!("a strip takes {median:.1?} in the median, and {most:.1?} at most");
    assert_eq!(missed, 0);
}

#[test]
fn strips_are_free_of_arbitrage_and_their_errors_hold() {
    sweep(100);
}

#[test]
#[ignore = "a long sweep: cargo xtask verify"]
fn strips_are_free_of_arbitrage_and_their_errors_hold_in_a_long_sweep() {
    sweep(2000);
}

#[test]
fn extreme_parameters_give_finite_prices() {
    for (alpha, nu, expiry) in
        [(1e-20, 0.0, 1e-12), (1e20, 100.0, 1000.0), (1e-20, 100.0, 1000.0), (1e20, 1e-300, 1.0)]
    {
        for (beta, rho) in [(0.0, 1.0), (0.5, -1.0), (1.0, 0.7)] {
            let model = sabr([1.0, alpha, beta, nu, rho]).unwrap();
            let prices = model.pde_prices(&[0.0, 1e-300, 1.0, 1.0, 1e20], expiry, 1e-2).unwrap();
            assert!(prices.iter().all(|found| (found.call + found.put + found.error).is_finite()));
        }
    }
}
