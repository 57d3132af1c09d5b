//! Times one workload of a Rust peer and prints its nanoseconds per unit of work.

use std::hint::black_box;
use std::time::Instant;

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

/// Andersen's case I with 80 QE steps.
fn qe_step() -> f64 {
    let (paths, steps) = (50_000, 80);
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
        Deterministic::new(1),
    )
    .qe();
    best_time(paths * steps, || {
        black_box(model.sample_map(paths, |[spot, _]| (spot[steps] - 100.0).max(0.0)));
    })
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let time = match arguments.first().map(String::as_str) {
        Some("stochastic-rs-qe") => qe_step(),
        other => panic!("unknown workload {other:?}"),
    };
    println!("{time}");
}
