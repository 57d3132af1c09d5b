#![doc = include_str!("../README.md")]

mod chebyshev;
mod data;
mod eigen;
mod laws;
mod moments;
mod recurrence;
mod rule;

pub use recurrence::Recurrence;
pub use rule::Rule;
pub use scmc_core::{Error, Moments, Result};

fn check_nodes(nodes: usize) -> Result<usize> {
    scmc_core::check::count("nodes", nodes, 1..=Rule::MAX_NODES)
}
