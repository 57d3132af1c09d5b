//! Memory use, alone in its process so that the peak is its own.
#![cfg(target_os = "linux")]

use scmc_qmc::{Integrator, Sobol, from_fn};

fn peak_kilobytes_after(samples: u64) -> u64 {
    Integrator::samples(samples).run(&from_fn(2, |x| x[0]), &Sobol::new(2, 0).unwrap()).unwrap();
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find(|line| line.starts_with("VmHWM")).unwrap();
    line.split_whitespace().nth(1).unwrap().parse().unwrap()
}

#[test]
fn memory_does_not_grow_with_the_sample_count() {
    // Eight bytes kept for each block would show as 4 MB.
    let (small, large) = (peak_kilobytes_after(1 << 18), peak_kilobytes_after(1 << 27));
    assert!(large < small + 2048, "{small} kB, then {large} kB");
}
