#![doc = include_str!("../README.md")]

mod burley;
mod closure;
mod directions;
mod iid;
mod integrator;
mod sampling;
mod sobol;
mod tally;

pub use burley::Burley;
pub use closure::from_fn;
pub use iid::Iid;
pub use integrator::{Integrator, Progress};
pub use sampling::BLOCK_SAMPLES;
pub use scmc_core::{Block, Error, Estimate, Integrand, PointSet, Result, StopReason, Sums};
pub use sobol::Sobol;
pub use tally::Tally;

/// Refuses a block that has too many rows for a point set, or runs past its last point.
fn check_block(set: &impl PointSet, dimension: usize, first: u64, points: &Block) -> Result<()> {
    use scmc_core::check::count;
    count("dimension", points.rows(), 0..=dimension)?;
    let samples = count("samples", points.samples() as u64, 0..=set.max_points())?;
    count("first", first, 0..=set.max_points() - samples).map(drop)
}
