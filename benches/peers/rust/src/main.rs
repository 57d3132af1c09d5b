//! Times one workload of a Rust peer and prints its nanoseconds per unit of work.

use std::hint::black_box;
use std::time::Instant;

use rand::{SeedableRng, rngs::Xoshiro256PlusPlus};
use rand_distr::{Distribution, Gamma, Poisson};
use stochastic_rs::distributions::non_central_chi_squared::SimdNonCentralChiSquared;
use stochastic_rs::simd_rng::Deterministic;
use stochastic_rs::stochastic::volatility::HestonPow;
use stochastic_rs::stochastic::volatility::heston::Heston;
use stochastic_rs::traits::ProcessExt;

/// The shortest of five runs of `work`, in nanoseconds per unit.
fn best_time(units: usize, mut work: impl FnMut()) -> f64 {
    let run = |_| {
        let start = Instant::now();
        work();
        start.elapsed().as_secs_f64()
    };
    (0..5).map(run).fold(f64::INFINITY, f64::min) * 1e9 / units as f64
}

/// The call at the money in Andersen's case I, by 80 QE steps.
fn qe_price(paths: usize, seed: u64) -> f64 {
    let steps = 80;
    let model = Heston::<f64, _>::new(
        Some(100.0),
        Some(0.04),
        0.5,
        0.04,
        1.0,
        -0.9,
        0.0,
        steps + 1,
        Some(10.0),
        HestonPow::Sqrt,
        Some(false),
        Deterministic::new(seed),
    )
    .qe();
    let payoffs = model.sample_map(paths, |[spot, _]| (spot[steps] - 100.0).max(0.0));
    payoffs.iter().sum::<f64>() / paths as f64
}

fn qe_step() -> f64 {
    best_time(50_000 * 80, || {
        black_box(qe_price(50_000, 1));
    })
}

/// Prints the paths, the seconds and the price of each run.
fn qe_curve() {
    for paths in [1000, 8000, 64_000, 256_000] {
        for seed in 1..=8 {
            let start = Instant::now();
            let price = qe_price(paths, seed);
            println!("{paths} {} {price}", start.elapsed().as_secs_f64());
        }
    }
}

fn draw_time(mut draw: impl FnMut() -> f64) -> f64 {
    let mut draws = vec![0.0; 1 << 20];
    best_time(draws.len(), || black_box(&mut draws).fill_with(&mut draw))
}

fn stochastic_rs_ncx2(df: f64, nc: f64) -> f64 {
    let sampler = SimdNonCentralChiSquared::<f64>::new(df, &Deterministic::new(1));
    draw_time(|| sampler.sample_ncp(nc))
}

/// A gamma draw whose shape has a Poisson part.
fn rand_distr_ncx2(df: f64, nc: f64) -> f64 {
    let (mut rng, count) = (Xoshiro256PlusPlus::seed_from_u64(1), Poisson::new(nc / 2.0).unwrap());
    draw_time(|| Gamma::new(df / 2.0 + count.sample(&mut rng), 2.0).unwrap().sample(&mut rng))
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let number = |index: usize| arguments[index].parse().expect("a number");
    let time = match arguments.first().map(String::as_str) {
        Some("curve-stochastic-rs") => return qe_curve(),
        Some("stochastic-rs-qe") => qe_step(),
        Some("stochastic-rs-ncx2") => stochastic_rs_ncx2(number(1), number(2)),
        Some("rand-distr-ncx2") => rand_distr_ncx2(number(1), number(2)),
        other => panic!("unknown workload {other:?}"),
    };
    println!("{time}");
}
