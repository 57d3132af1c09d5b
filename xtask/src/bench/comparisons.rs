//! What is compared with what, and the ratio aimed for.

use super::programs::Program::{self, Ours, Python, Rust};

pub(super) struct Comparison {
    pub(super) work: String,
    /// The name of our workload.
    pub(super) ours: String,
    /// The name, program and workload of each peer. The fastest one counts.
    pub(super) peers: Vec<(&'static str, Program, String)>,
    pub(super) goal: Option<f64>,
}

fn row(
    work: &str,
    ours: &str,
    goal: impl Into<Option<f64>>,
    peers: &[(&'static str, Program, &str)],
) -> Comparison {
    let peers = peers.iter().map(|&(name, program, workload)| (name, program, workload.into()));
    Comparison { work: work.into(), ours: ours.into(), peers: peers.collect(), goal: goal.into() }
}

pub(super) fn all() -> Vec<Comparison> {
    let stochastic_rs = [("stochastic-rs", Rust, "stochastic-rs-qe")];
    vec![
        row("Heston QE step", "heston/qe", 4.0, &stochastic_rs),
        row("Heston QE step, held to AVX2", "heston/qe-avx2", 3.0, &stochastic_rs),
        row("Heston QE step", "heston/qe", 30.0, &[("QuantLib", Python, "quantlib-qe")]),
        row(
            "Heston QE step, two threads",
            "heston/qe-two-threads",
            1.8,
            &[("scmc, one thread", Ours, "heston/qe")],
        ),
        row(
            "Sobol coordinate",
            "points/sobol",
            3.0,
            &[("SciPy, one call", Python, "scipy-sobol 1048576")],
        ),
        row(
            "Sobol coordinate",
            "points/sobol",
            3.0,
            &[
                ("SciPy, calls of 1024 points", Python, "scipy-sobol 1024"),
                ("SciPy, calls of 4096 points", Python, "scipy-sobol 4096"),
            ],
        ),
    ]
}
