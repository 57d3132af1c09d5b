//! The DAX options of 5 July 2002. The optima were found with QuantLib's prices.

use scmc_calibration::{Convention, HestonFit, SabrFit, Search, Smile, Solution, Status};
use scmc_testkit::{assert_close, assert_relative};

use crate::{HESTON, draw, values};

pub(crate) const BEST: f64 = 181.5147;

/// With `in_weeks`, the expiries are rounded as in QuantLib's test, and the zero rates interpolated.
pub(crate) fn smiles(in_weeks: bool) -> Vec<Smile> {
    let lines = include_str!("../../../../examples/dax_2002-07-05.csv").lines();
    let numbers =
        |line: &str| line.split(',').map(|cell| cell.parse().ok()).collect::<Option<Vec<f64>>>();
    let rows: Vec<_> = lines.filter_map(numbers).collect();
    let expiries: Vec<_> = rows.chunk_by(|a, b| a[0] == b[0]).collect();
    let rate_at = |days: f64| {
        let next = expiries.partition_point(|rows| rows[0][0] < days).clamp(1, expiries.len() - 1);
        let (a, b) = (&expiries[next - 1][0], &expiries[next][0]);
        a[3] + (b[3] - a[3]) * (days - a[0]) / (b[0] - a[0])
    };
    let smile = |rows: &&[Vec<f64>]| {
        let days = if in_weeks { 7.0 * (rows[0][0] / 7.0).round() } else { rows[0][0] };
        let forward = 4468.17 * (rate_at(days) * days / 365.0).exp();
        let quotes: Vec<_> = rows.iter().map(|row| (row[1], row[2])).collect();
        Smile::new(days / 365.0, forward, Convention::BLACK, &quotes).unwrap()
    };
    expiries.iter().map(smile).collect()
}

/// The sum of the squared errors, in volatility points.
pub(crate) fn squares(solution: &Solution) -> f64 {
    (100.0 * solution.rmse).powi(2) * solution.volatilities.len() as f64
}

fn sabr_squares(search: &Search) -> f64 {
    let fit = SabrFit::hagan().search(search.clone().fix("beta", 1.0));
    smiles(false).iter().map(|smile| squares(&fit.fit(smile).unwrap())).sum()
}

#[test]
fn the_optima_are_reached_with_no_start() {
    let solution = HestonFit::default().fit(&smiles(false)).unwrap();
    assert_close!(squares(&solution), BEST, 1e-4);
    for (found, expected) in
        values(&solution).iter().zip([0.191222, 15.5619, 0.074587, 3.29523, -0.512017])
    {
        assert_relative!(*found, expected, 2e-5);
    }
    assert!(
        solution.stop.is_converged()
            && solution.parameters.iter().all(|p| p.status == Status::Fitted)
    );

    assert_close!(squares(&HestonFit::default().fit(&smiles(true)).unwrap()), 177.2333, 1e-4);
    assert!(squares(&HestonFit::default().breaks(&[0.25]).fit(&smiles(true)).unwrap()) < 65.315);
    assert_close!(sabr_squares(&Search::default()), 18.672, 1e-3);
}

fn starting_at(names: &[&str], values: &[f64]) -> Search {
    names
        .iter()
        .zip(values)
        .fold(Search::default(), |search, (name, &value)| search.start(name, value))
}

fn heston_start(seed: u64) -> Search {
    starting_at(
        &HESTON,
        &draw(seed, [(0.001, 1.0), (0.05, 30.0), (0.001, 1.0), (0.05, 5.0), (-0.95, 0.95)]),
    )
}

fn assert_99_of_100(reaches: impl Fn(u64) -> bool) {
    let reached = (0..100).filter(|&seed| reaches(seed)).count();
    println!("{reached} of 100 starts reach the optimum");
    assert!(reached >= 99, "{reached}");
}

#[test]
fn random_starts_reach_the_constant_and_the_sabr_optimum() {
    let smiles = smiles(false);
    assert_99_of_100(|seed| {
        squares(&HestonFit::default().search(heston_start(seed)).fit(&smiles).unwrap())
            < BEST + 1e-4
    });
    let start = |seed| {
        starting_at(&["alpha", "nu", "rho"], &draw(seed, [(0.02, 2.0), (0.05, 8.0), (-0.95, 0.95)]))
    };
    assert_99_of_100(|seed| sabr_squares(&start(seed)) < 18.673);
}

#[test]
#[ignore = "a sweep for `cargo xtask verify`"]
fn random_starts_reach_the_optima_in_weeks() {
    let smiles = smiles(true);
    for (breaks, best) in [(&[][..], 177.2334), (&[0.25], 65.315)] {
        let fit = HestonFit::default().breaks(breaks);
        assert_99_of_100(|seed| {
            squares(&fit.clone().search(heston_start(seed)).fit(&smiles).unwrap()) < best
        });
    }
}

#[test]
fn fixed_and_bounded_parameters_hold_and_are_reported() {
    let search = Search::default().fix("kappa", 2.0).bound("rho", -0.4, f64::INFINITY);
    let solution = HestonFit::default().search(search).fit(&smiles(false)).unwrap();
    let (kappa, rho) = (&solution.parameters[1], &solution.parameters[4]);
    assert_eq!((kappa.value, kappa.status, kappa.error), (2.0, Status::Fixed, None));
    assert_eq!((rho.value, rho.status, rho.error), (-0.4, Status::LowerBound, None));
    // The bound is as good as fixing the parameter there.
    let fixed = HestonFit::default().search(Search::default().fix("kappa", 2.0).fix("rho", -0.4));
    assert_relative!(solution.rmse, fixed.fit(&smiles(false)).unwrap().rmse, 1e-9);
}
