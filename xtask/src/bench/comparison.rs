//! What is compared with what, and the ratio aimed for.

use super::programs::Program;

pub(super) struct Comparison {
    pub(super) work: String,
    /// Our program, and its arguments.
    pub(super) ours: (Program, String),
    /// The name, program and arguments of each peer. The fastest one counts.
    pub(super) peers: Vec<(&'static str, Program, String)>,
    pub(super) goal: Option<f64>,
}

/// A row for one of our named workloads.
pub(super) fn row(
    work: &str,
    ours: &str,
    goal: impl Into<Option<f64>>,
    peers: &[(&'static str, Program, &str)],
) -> Comparison {
    let peers = peers.iter().map(|&(name, program, workload)| (name, program, workload.into()));
    let ours = (Program::Ours, ours.into());
    Comparison { work: work.into(), ours, peers: peers.collect(), goal: goal.into() }
}

/// A row for a line of `scmc price`.
pub(super) fn command_row(
    work: &str,
    line: &str,
    goal: impl Into<Option<f64>>,
    peers: &[(&'static str, Program, &str)],
) -> Comparison {
    Comparison { ours: (Program::Command, line.into()), ..row(work, "", goal, peers) }
}
