#![doc = include_str!("../README.md")]

mod antithetic;
mod bar;
mod brownian;
mod burley;
mod directions;
mod iid;
mod integrator;
mod lattice;
mod rules;
mod run;
mod sampling;
mod sobol;
mod tally;

pub use antithetic::antithetic;
pub use brownian::{BrownianPath, Ordering};
pub use burley::Burley;
pub use iid::Iid;
pub use integrator::{Integrator, Progress};
pub use lattice::Lattice;
pub use rules::StoppingRule;
#[doc(hidden)]
pub use run::SplitRun;
pub use sampling::BLOCK_SAMPLES;
pub use scmc_core::{
    Block, Error, Estimate, Integrand, Monitor, PointSet, Result, Stage, StopReason, Structure,
    Sums, SumsParts, Update, Warning, from_fn, try_from_fn,
};
pub use sobol::Sobol;
pub use tally::Tally;

/// Refuses a block that has too many rows for a point set, or runs past its last point.
fn check_block(set: &impl PointSet, dimension: usize, first: u64, points: &Block) -> Result<()> {
    use scmc_core::check::count;
    count("dimension", points.rows(), 0..=dimension)?;
    let samples = count("samples", points.samples() as u64, 0..=set.max_points())?;
    count("first", first, 0..=set.max_points() - samples).map(drop)
}
