//! SABR steps on a ten-year case with a strong correlation.

use scmc_pricing::{Contract, European, Iid, Integrator, Payoff};
use scmc_sabr::{Sabr, Scheme, TimeGrid};

use crate::{Job, Workload, workload};

/// The plain estimator of a call, by the step: draws, forward and payoff included.
fn step(scheme: Scheme) -> Job {
    let (samples, steps) = (1 << 17, 20);
    let model =
        Sabr::builder().forward(1.0).alpha(0.25).beta(0.3).nu(0.3).rho(-0.8).build().unwrap();
    let paths =
        model.paths(scheme, TimeGrid::new(&[10.0]).unwrap().with_steps(steps).unwrap()).unwrap();
    let call = European::new(Payoff::Call, &[1.0]).unwrap();
    Job::new(samples * steps as u64, move || {
        Integrator::samples(samples).run(&call.plain(&paths), &Iid::new(0)).unwrap()
    })
}

pub(super) fn workloads() -> Vec<Workload> {
    vec![
        workload("sabr/default", || step(Scheme::Martingale)),
        workload("sabr/choi-hu-kwok", || step(Scheme::ChoiHuKwok)),
    ]
}
