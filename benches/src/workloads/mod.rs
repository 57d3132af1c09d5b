mod collocation;
mod heston;
mod kernels;
mod noncentral;
mod pricing;
mod sabr;

use crate::Workload;

/// Every workload.
pub fn all() -> Vec<Workload> {
    [
        kernels::workloads(),
        heston::workloads(),
        noncentral::workloads(),
        collocation::workloads(),
        pricing::workloads(),
        sabr::workloads(),
    ]
    .into_iter()
    .flatten()
    .collect()
}
