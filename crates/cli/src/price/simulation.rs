//! The flags that say how accurately to price, and the run itself.

use std::ops::ControlFlow;

use scmc_core::{Estimate, Integrand, PointSet, TimeGrid, check};
use scmc_qmc::{Iid, Integrator, Progress, Sobol};

use crate::failure::Failure;
use crate::flags::{real, whole};

/// The default budget, in uniforms: a few minutes' work for one thread.
const BUDGET: u64 = 1 << 35;
const MAX_PATHS: u64 = 1 << 37;

#[derive(clap::Args)]
#[command(next_help_heading = "Accuracy")]
pub(crate) struct Simulation {
    /// Run until every price's error is at most this [default: 1e-4 of the spot, or of a
    /// digital's payout]
    #[arg(long, value_name = "X", group = "goal", value_parser = real)]
    tol: Option<f64>,
    /// Run until every error is at most this fraction of its price
    #[arg(long, value_name = "X", group = "goal", value_parser = real)]
    rel_tol: Option<f64>,
    /// Run exactly this many paths, with no tolerance
    #[arg(long, value_name = "N", group = "goal", value_parser = whole(2..=MAX_PATHS))]
    paths: Option<u64>,
    /// Give up on a tolerance at this many paths [default: a few minutes' work, or
    /// seconds if the tolerance is clearly out of reach]
    #[arg(long, value_name = "N", conflicts_with = "paths", value_parser = whole(2..=MAX_PATHS))]
    max_paths: Option<u64>,
    /// How often price ± error should hold the true value
    #[arg(long, value_name = "P", default_value = "0.99", value_parser = real)]
    pub(crate) confidence: f64,
    /// Time steps over the whole expiry; more steps, less bias [default: 1 for the exact scheme;
    /// otherwise 32 a year, or 8 for each 1/κ if that is more, from 32 to 8192]
    #[arg(long, value_name = "N", value_parser = whole(1..=TimeGrid::MAX_STEPS as u64))]
    pub(crate) steps: Option<u64>,
    /// Where the paths' uniforms come from
    #[arg(long, value_enum, default_value = "sobol")]
    points: Points,
    /// The same seed gives the same prices, on any number of threads
    #[arg(long, value_name = "N", default_value = "0", value_parser = whole(0..=u64::MAX))]
    seed: u64,
    /// Threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = whole(1..=1024))]
    threads: Option<u64>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Points {
    /// Scrambled Sobol points: far fewer paths for the same error
    Sobol,
    /// Independent pseudo-random points
    Iid,
}

impl Simulation {
    pub(crate) fn check(&self) -> scmc_core::Result<()> {
        self.tol.map(|tol| check::positive("tol", tol)).transpose()?;
        self.rel_tol.map(|tol| check::positive("rel_tol", tol)).transpose()?;
        check::open_unit("confidence", self.confidence).map(drop)
    }

    /// Whether a price found without simulation meets the tolerance, if one was given.
    pub(crate) fn accepts(&self, price: f64, error: f64) -> bool {
        self.tol.or(self.rel_tol.map(|tol| tol * price)).is_none_or(|allowed| error <= allowed)
    }

    /// The accuracy to build tables to, as a fraction of `scale`: a tenth of the tolerance.
    pub(crate) fn table_accuracy(&self, scale: f64) -> f64 {
        let allowed = self.tol.map(|tol| 0.1 * tol / scale).or(self.rel_tol.map(|tol| 1e-3 * tol));
        allowed.unwrap_or(if self.paths.is_some() { 1e-6 } else { 1e-5 }).clamp(1e-9, 1e-5)
    }

    /// Integrates prices of size `scale`. Their errors include the `accuracy` of any tables.
    pub(crate) fn run(
        &self,
        integrand: &dyn Integrand,
        scale: f64,
        accuracy: f64,
    ) -> Result<Vec<Estimate>, Failure> {
        let dimension = integrand.dimension();
        let budget =
            self.max_paths.unwrap_or(BUDGET / (dimension + integrand.outputs()).max(32) as u64);
        let tol = self.tol.unwrap_or(1e-4 * scale);
        let integrator = match (self.paths, self.rel_tol) {
            (Some(paths), _) => Integrator::samples(paths),
            (_, Some(tol)) => {
                Integrator::relative((tol - 100.0 * accuracy).max(0.5 * tol)).max_samples(budget)
            }
            _ => Integrator::absolute((tol - accuracy * scale).max(0.5 * tol)).max_samples(budget),
        };
        let points: Box<dyn PointSet> = match self.points {
            Points::Iid => Box::new(Iid::new(self.seed)),
            Points::Sobol => Box::new(Sobol::new(dimension, self.seed).map_err(|_| {
                Failure::BadInput(format!(
                    "--steps asks for {dimension} uniforms a path, but Sobol points have from 1 to {}: \
                     take fewer steps, or add --points iid",
                    Sobol::MAX_DIMENSION
                ))
            })?),
        };
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0) as usize).build();
        let pool =
            pool.map_err(|error| Failure::Computation(format!("cannot start threads: {error}")))?;
        let (integrator, points) = (integrator.confidence(self.confidence), &*points);
        let mut draw = crate::progress::bar();
        let watch = |progress: Progress<'_>| {
            draw(&progress);
            // The rest of a default budget is not spent if even an error of order 1/n would miss.
            let left = budget as f64 / progress.estimates[0].samples as f64;
            let hopeless = self.max_paths.is_none() && left <= 32.0 && progress.excess > left;
            if hopeless { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let mut estimates =
            pool.install(|| integrator.run_with_progress(integrand, points, watch))?;
        for estimate in &mut estimates {
            // A small price moves in proportion to itself.
            let size = if self.paths.is_none() && self.rel_tol.is_none() {
                scale
            } else {
                scale.min(100.0 * estimate.value.abs())
            };
            estimate.error += accuracy * size;
        }
        Ok(estimates)
    }
}
