//! Every workload under criterion.

use std::time::Duration;

use criterion::{Criterion, Throughput};

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(2))
        .configure_from_args();
    for (name, setup) in scmc_benches::all() {
        let (group, case) = name.split_once('/').expect("names are group/case");
        let mut job = setup();
        let mut group = criterion.benchmark_group(group);
        group.throughput(Throughput::Elements(job.units));
        group.bench_function(case, |bencher| bencher.iter_custom(|repeats| job.time(repeats)));
    }
    criterion.final_summary();
}
