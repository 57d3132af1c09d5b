mod collocation;
mod heston;
mod kernels;
mod noncentral;

use crate::Workload;

/// Every workload.
pub fn all() -> Vec<Workload> {
    [kernels::workloads(), heston::workloads(), noncentral::workloads(), collocation::workloads()]
        .into_iter()
        .flatten()
        .collect()
}
