//! Heston schemes on Andersen's case I.

use scmc_heston::{Block, ConditionallyLognormal, Heston, Scheme, TimeGrid};
use scmc_pricing::{Contract, European, Iid, Integrand, Integrator, Payoff, PointSet, Sobol};
use scmc_simd::Level;

use crate::{Job, Workload, workload};

/// Andersen's (2008) case I.
pub fn case_one() -> Heston {
    Heston::builder()
        .spot(100.0)
        .v0(0.04)
        .kappa(0.5)
        .theta(0.04)
        .sigma(1.0)
        .rho(-0.9)
        .build()
        .unwrap()
}

/// The plain estimator of a call, by the step: draws, spot and payoff included.
fn step(scheme: Scheme, level: Level) -> Job {
    let (samples, steps) = (1 << 18, 80);
    let grid = TimeGrid::new(&[10.0]).unwrap().with_steps(steps).unwrap();
    let paths = case_one().paths(scheme, grid).unwrap();
    let call = European::new(Payoff::Call, &[100.0]).unwrap();
    Job::new(samples * steps as u64, move || {
        level.scope(|| Integrator::samples(samples).run(&call.plain(&paths), &Iid::new(0)).unwrap())
    })
}

/// The exact scheme, by the step: draws included, up to the law of the spot given the variance.
fn exact_step(steps: usize) -> Job {
    let grid = TimeGrid::new(&[10.0]).unwrap().with_steps(steps).unwrap();
    let paths = case_one().paths(Scheme::Exact, grid).unwrap();
    let (mut uniforms, mut law) =
        (Block::new(paths.conditional_dimension(), 256).unwrap(), Block::default());
    let samples = (1 << 20) / steps as u64;
    Job::new(1 << 20, move || {
        for first in (0..samples).step_by(256) {
            Iid::new(0).fill(0, first, &mut uniforms).unwrap();
            paths.conditional_law(&uniforms, std::hint::black_box(&mut law)).unwrap();
        }
    })
}

/// Three calls to ±0.001 as the command prices them, tables and all.
fn exact_price() {
    let paths = case_one().paths(Scheme::Exact, TimeGrid::new(&[10.0]).unwrap()).unwrap();
    let calls = European::new(Payoff::Call, &[60.0, 100.0, 140.0]).unwrap().conditional(&paths);
    let prices =
        Integrator::absolute(9e-4).run(&calls, &Sobol::new(calls.dimension(), 0).unwrap()).unwrap();
    assert!(prices[0].converged());
}

pub(super) fn workloads() -> Vec<Workload> {
    let widest = Level::current();
    vec![
        workload("heston/qe", move || step(Scheme::Qe, widest)),
        workload("heston/qe-two-threads", move || Job { threads: 2, ..step(Scheme::Qe, widest) }),
        workload("heston/qe-avx2", || step(Scheme::Qe, Level::Avx2)),
        workload("heston/qe-portable", || step(Scheme::Qe, Level::Portable)),
        workload("heston/qe-martingale", move || step(Scheme::QeMartingale, widest)),
        workload("heston/chi-squared", move || step(Scheme::ChiSquared, widest)),
        workload("heston/exact", || exact_step(1)),
        workload("heston/exact-64-steps", || exact_step(64)),
        workload("heston/exact-price", || Job::new(1, exact_price)),
        workload("heston/euler", move || step(Scheme::Euler, widest)),
        workload("heston/fourier", || {
            Job::new(1, || case_one().fourier(10.0).unwrap().call(140.0))
        }),
    ]
}
