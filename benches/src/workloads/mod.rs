mod heston;
mod kernels;

use crate::Workload;

/// Every workload.
pub fn all() -> Vec<Workload> {
    [kernels::workloads(), heston::workloads()].into_iter().flatten().collect()
}
