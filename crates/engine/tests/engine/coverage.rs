//! Do 99% bars cover an independent truth 99 times in 100?
//!
//! The table crosses every payoff with strikes deep in, at and deep out of the money, under a model
//! with ρ < 0, one with ρ > 0, and one with a heavy tail. Each row runs with controls and without.

use std::collections::BTreeMap;

use scmc_engine::*;
use scmc_testkit::{Row, assert_miss_rate, table};

pub(crate) fn request_of(row: &Row) -> Request {
    let [v0, kappa, theta, sigma, rho] =
        ["v0", "kappa", "theta", "sigma", "rho"].map(|name| row.get(name));
    let given = |name| row.text(name).parse::<f64>().ok();
    let mut trade = Trade::new(row.text("payoff").parse().unwrap(), row.get("expiry"));
    trade.strike.extend(given("strike"));
    trade.fixings = given("fixings").map(|fixings| fixings as usize);
    let is_watched =
        row.text("monitoring") == "continuous" && !row.text("payoff").starts_with("american");
    trade.monitoring = is_watched.then_some(Monitoring::Continuous);
    (trade.lower, trade.upper) = (given("lower"), given("upper"));
    let market = Market::new(100.0).rate(row.get("rate")).div(row.get("div"));
    Request::new(Model::Heston { v0, kappa, theta, sigma, rho }, market, trade)
}

#[derive(Clone, Copy, Default)]
struct Count {
    runs: usize,
    warned: usize,
    /// Of the runs with no warning.
    missed: usize,
    /// Of the runs with one.
    missed_warned: usize,
}

impl Count {
    fn add(&mut self, report: &Report, truth: f64, truth_error: f64) {
        let quote = &report.results[0];
        let uncertainty = quote.error + quote.bias.unwrap_or(0.0);
        assert!(
            !report.converged || quote.tolerance.is_none_or(|tol| uncertainty <= tol),
            "{report:?}"
        );
        let miss = (quote.price - truth).abs();
        let (is_missed, is_warned) = (miss > uncertainty + truth_error, quote.warning.is_some());
        self.runs += 1;
        self.warned += usize::from(is_warned);
        self.missed += usize::from(is_missed && !is_warned);
        self.missed_warned += usize::from(is_missed && is_warned);
    }
}

/// Runs each row with this many seeds, and checks each group of runs that share a trait.
fn sweep(seeds: u64, accuracy: impl Fn(&Request) -> Accuracy) {
    let mut groups = BTreeMap::<String, Count>::new();
    let table = table!("heston_contracts.csv");
    for (place, row) in (0..).zip(table.rows()) {
        let (request, start) = (request_of(row), std::time::Instant::now());
        let [model, payoff, moneyness] =
            ["model", "payoff", "moneyness"].map(|name| row.text(name));
        for (controls, seed) in
            [true, false].into_iter().flat_map(|on| (0..seeds).map(move |k| (on, k)))
        {
            // Every run has its own seed, so that misses are independent.
            let seed = 2 * (place * seeds + seed) + u64::from(controls);
            let method =
                Method::default().scheme(Scheme::Simulation).no_controls(!controls).seed(seed);
            let report =
                request.clone().accuracy(accuracy(&request)).method(method).price().unwrap();
            // Even at the money, a put that needs the spot to rise first is a rare event.
            let is_ordinary = (model, moneyness) == ("skewed", "at") && row.get("price") > 0.1;
            for group in [
                "all".to_owned(),
                format!("ordinary {is_ordinary}, controls {controls}"),
                format!("{payoff}, {}", row.text("monitoring")),
                format!("{model} model, {moneyness} the money, controls {controls}"),
                format!("~ row {place}: {model} {payoff} {moneyness}"),
            ] {
                groups.entry(group).or_default().add(&report, row.get("price"), row.get("error"));
            }
        }
        println!("row {place}, {model} {payoff} {moneyness}: {:.2?}", start.elapsed());
    }
    for (group, Count { runs, warned, missed, missed_warned }) in &groups {
        if !group.starts_with('~') || *missed > 1 || (*warned > 0 && group.ends_with(" at")) {
            println!(
                "{group}: {missed} of {} missed; {missed_warned} of {warned} with a warning",
                runs - warned
            );
        }
    }
    // Single rows are so many that one of them would fail at the usual false-alarm rate.
    for (group, count) in &groups {
        let rate = if group.starts_with('~') { 0.02 } else { 0.01 };
        assert_miss_rate(count.missed, count.runs - count.warned, rate, group);
    }
    // A warning on every run would pass too, so ordinary contracts must have none.
    for controls in [true, false] {
        let count = groups[&format!("ordinary true, controls {controls}")];
        assert!(50 * count.warned <= count.runs, "{} warnings in {}", count.warned, count.runs);
    }
}

/// An ordinary tolerance for the payoff, times a factor.
fn loosened(request: &Request, factor: f64) -> Accuracy {
    let is_digital =
        ["digital", "touch"].iter().any(|kind| request.trade.payoff.word().contains(kind));
    // The heavy model's payoffs are several times as large. Some never settle, and need the budget.
    let factor = if request.trade.expiry > 2.0 { 5.0 * factor } else { factor };
    Accuracy::absolute(factor * if is_digital { 1e-3 } else { 1e-2 }).max_paths(1 << 17)
}

#[test]
fn bars_cover_in_a_quick_sweep() {
    sweep(1, |request| loosened(request, 10.0));
}

#[test]
#[ignore = "takes minutes: cargo xtask verify"]
fn bars_cover_at_a_tolerance() {
    sweep(5, |request| loosened(request, 1.0));
}

#[test]
#[ignore = "takes minutes: cargo xtask verify"]
fn bars_cover_with_few_paths() {
    sweep(10, |_| Accuracy::paths(4096));
}
