//! The choice of point set.

use std::sync::Arc;

use scmc_core::{PointSet, Result, check};
use scmc_qmc::{Iid, Lattice, Sobol};

type Build = dyn Fn(usize, u64) -> Result<Box<dyn PointSet>> + Send + Sync;

/// Where the paths' uniforms come from.
#[derive(Clone, Default)]
#[non_exhaustive]
pub enum Points {
    /// [`Sobol`] points.
    #[default]
    Sobol,
    /// A [`Lattice`].
    Lattice,
    /// [`Iid`] points.
    Iid,
    /// See [`Points::own`].
    #[non_exhaustive]
    Own(Arc<Build>),
}

impl std::fmt::Debug for Points {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Sobol => "Sobol",
            Self::Lattice => "Lattice",
            Self::Iid => "Iid",
            Self::Own(_) => "Own(..)",
        })
    }
}

impl Points {
    /// A point set of your own, from its dimension and a seed. A pilot run has another seed, and
    /// its points must be independent of the main run's.
    pub fn own<P: PointSet + 'static>(
        build: impl Fn(usize, u64) -> Result<P> + Send + Sync + 'static,
    ) -> Self {
        Self::Own(Arc::new(move |dimension, seed| Ok(Box::new(build(dimension, seed)?))))
    }

    /// Sobol points, if they have this many coordinates.
    pub(crate) fn best_for(dimension: usize) -> Self {
        if dimension <= Sobol::MAX_DIMENSION { Self::Sobol } else { Self::Iid }
    }

    pub(super) fn max_dimension(&self) -> usize {
        match self {
            Self::Sobol => Sobol::MAX_DIMENSION,
            Self::Lattice => Lattice::MAX_DIMENSION,
            _ => usize::MAX,
        }
    }

    pub(crate) fn build(&self, dimension: usize, seed: u64) -> Result<Box<dyn PointSet>> {
        check::count("dimension", dimension, 0..=self.max_dimension())?;
        Ok(match self {
            Self::Sobol => Box::new(Sobol::new(dimension, seed)?),
            Self::Lattice => Box::new(Lattice::new(seed)),
            Self::Iid => Box::new(Iid::new(seed)),
            Self::Own(build) => build(dimension, seed)?,
        })
    }
}
