//! Heston schemes on Andersen's case I.

use scmc_heston::{Heston, Scheme, TimeGrid};
use scmc_pricing::{European, Iid, Integrator, Payoff};
use scmc_simd::Level;

use crate::{Job, Workload, workload};

fn case_one() -> Heston {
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

pub(super) fn workloads() -> Vec<Workload> {
    let widest = Level::current();
    vec![
        workload("heston/qe", move || step(Scheme::Qe, widest)),
        workload("heston/qe-two-threads", move || Job { threads: 2, ..step(Scheme::Qe, widest) }),
        workload("heston/qe-avx2", || step(Scheme::Qe, Level::Avx2)),
        workload("heston/qe-portable", || step(Scheme::Qe, Level::Portable)),
        workload("heston/qe-martingale", move || step(Scheme::QeMartingale, widest)),
        workload("heston/euler", move || step(Scheme::Euler, widest)),
        workload("heston/fourier", || {
            Job::new(1, || case_one().fourier(10.0).unwrap().call(140.0))
        }),
    ]
}
