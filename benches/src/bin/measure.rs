//! Prints the nanoseconds per unit of every workload whose name is an argument, or starts with
//! an argument that ends in `/`.

fn main() {
    for wanted in std::env::args().skip(1) {
        let matches =
            |name: &str| name == wanted || (wanted.ends_with('/') && name.starts_with(&wanted));
        for (name, setup) in scmc_benches::all().into_iter().filter(|(name, _)| matches(name)) {
            let mut job = setup();
            // As for the peers: the best of five runs, each long enough to time.
            let repeats = (0.05 / job.time(1).as_secs_f64()).ceil() as u64;
            let best = (0..5).map(|_| job.time(repeats)).min().unwrap_or_default();
            println!("{name} {:.3}", best.as_secs_f64() * 1e9 / (repeats * job.units) as f64);
        }
    }
}
