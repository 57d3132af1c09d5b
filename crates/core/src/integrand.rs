//! The two sides of an integral over the unit cube.

use crate::{Block, Result};

/// A randomised sequence of points in the open unit cube.
///
/// Points are addressed by index, so blocks can be made in any order, on any thread or machine.
pub trait PointSet: Sync {
    /// Fills `points` with points `first`, `first + 1`, …, one coordinate to a row. The block's
    /// shape gives the dimension and the count.
    ///
    /// Each `replicate` is an independent randomisation, in which every single point is uniform
    /// and strictly inside the cube. A dimension or an index past the set's limit is an error.
    fn fill(&self, replicate: u32, first: u64, points: &mut Block) -> Result<()>;

    /// How many points one replicate has.
    fn max_points(&self) -> u64 {
        u64::MAX
    }

    /// Whether the points of one replicate are independent of each other. Only then may an
    /// error bar come from their sample variance.
    fn is_independent(&self) -> bool {
        false
    }
}

/// A function on the unit cube, with one output or several.
pub trait Integrand: Sync {
    /// The number of coordinates.
    fn dimension(&self) -> usize;

    /// The number of outputs.
    fn outputs(&self) -> usize {
        1
    }

    /// Writes every output at every point. `points` has a row for each coordinate and `values`
    /// one for each output; their sample counts are equal.
    fn evaluate(&self, points: &Block, values: &mut Block) -> Result<()>;
}
