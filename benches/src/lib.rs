//! The workloads that criterion and the comparison with peers both time.

mod workloads;

use std::hint::black_box;

/// A piece of work that is ready to be repeated.
pub struct Job {
    /// How many draws, steps or prices one run makes.
    pub units: u64,
    work: Box<dyn FnMut() + Send>,
    threads: usize,
}

impl std::fmt::Debug for Job {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Job").field("units", &self.units).finish_non_exhaustive()
    }
}

impl Job {
    fn new<T>(units: u64, mut work: impl FnMut() -> T + Send + 'static) -> Self {
        Self { units, work: Box::new(move || drop(black_box(work()))), threads: 1 }
    }

    /// Refills one buffer of `len` values.
    fn filling(len: usize, mut fill: impl FnMut(&mut [f64]) + Send + 'static) -> Self {
        let mut buffer = vec![0.0; len];
        Self::new(len as u64, move || fill(black_box(&mut buffer)))
    }

    /// Runs the job `repeats` times on its own pool, and returns how long that took.
    pub fn time(&mut self, repeats: u64) -> std::time::Duration {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads).build().unwrap();
        pool.install(|| {
            let start = std::time::Instant::now();
            (0..repeats).for_each(|_| (self.work)());
            start.elapsed()
        })
    }
}

/// A name, and how to set its job up.
pub type Workload = (String, Box<dyn Fn() -> Job>);

fn workload(name: impl Into<String>, setup: impl Fn() -> Job + 'static) -> Workload {
    (name.into(), Box::new(setup))
}

pub use workloads::{all, case_one};

/// Compiles and runs the manual's snippets. This package already depends on what they use.
#[cfg(doctest)]
#[doc = include_str!("../../docs/extending.md")]
struct Manual;
