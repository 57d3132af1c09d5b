mod collocation;
mod heston;
mod kernels;
mod noncentral;
mod pricing;

use crate::Workload;

/// Every workload.
pub fn all() -> Vec<Workload> {
    [
        kernels::workloads(),
        heston::workloads(),
        noncentral::workloads(),
        collocation::workloads(),
        pricing::workloads(),
    ]
    .into_iter()
    .flatten()
    .collect()
}
