//! The interpolating polynomial on a Smolyak grid.

use std::collections::HashMap;
use std::f64::consts::FRAC_PI_2;

use scmc_simd::dispatch;
use scmc_simd::vector::{Isa, Vector};

use crate::axis::Axis;
use crate::error::{Result, check_columns, check_count, check_ranges, check_results, check_sizes};

/// The variables in which a grid point is off the centre, each with the rank of its node.
/// Nodes are ranked by the level that brings them: 0, then ±1, then the points between.
type Offsets = Vec<(usize, usize)>;

/// The number of nodes up to a level.
fn nodes_through(level: usize) -> usize {
    if level == 0 { 1 } else { (1 << level) + 1 }
}

fn ranks_of(level: usize) -> std::ops::Range<usize> {
    nodes_through(level - 1)..nodes_through(level)
}

/// A Smolyak (1963) grid on a box, made of nested Chebyshev extrema.
///
/// At level ℓ it has 2^ℓ + 1 nodes along each axis, and interpolates every polynomial of total
/// degree ℓ exactly, with far fewer points than a tensor grid: 1581 at level 3 in ten variables.
///
/// ```
/// let grid = scmc_interp::SparseGrid::new(&[(0.0, 1.0); 10], 3)?;
/// let values: Vec<f64> = grid.points().map(|x| x[0] * x[4] * x[9]).collect();
/// assert_eq!(values.len(), 1581);
/// assert!((grid.interpolate(&values)?.evaluate(&[0.3; 10])? - 0.027).abs() < 1e-14);
/// # Ok::<(), scmc_interp::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct SparseGrid {
    ranges: Vec<(f64, f64)>,
    /// The nodes on [−1, 1], by rank.
    nodes: Vec<f64>,
    /// The basis of each level from 1.
    levels: Vec<Axis>,
    /// Every point comes after those with a lower rank in one variable.
    points: Vec<Offsets>,
}

/// The polynomial through given values on a [`SparseGrid`].
#[derive(Clone, Debug)]
pub struct Sparse {
    grid: SparseGrid,
    /// What each point adds to the polynomial of the coarser ones.
    surpluses: Vec<f64>,
}

impl SparseGrid {
    /// The most points in a grid.
    pub const MAX_POINTS: usize = 1 << 20;

    /// The grid of a level from 0 to 8, on the box with these ends, in up to 1000 variables.
    pub fn new(ranges: &[(f64, f64)], level: usize) -> Result<Self> {
        check_ranges(ranges, 1000)?;
        check_count("level", level, 0, 8)?;
        // The count by the levels used, before anything is allocated.
        let mut counts = vec![0usize; level + 1];
        counts[0] = 1;
        for used in ranges.iter().flat_map(|_| (1..=level).rev()) {
            let more = (1..=used).map(|own| counts[used - own].saturating_mul(ranks_of(own).len()));
            counts[used] = more.fold(counts[used], usize::saturating_add);
        }
        check_count(
            "number of grid points",
            counts.into_iter().fold(0, usize::saturating_add),
            1,
            Self::MAX_POINTS,
        )?;

        let between = |level: usize| {
            let parts = f64::from(1 << (level - 1));
            (0..ranks_of(level).len())
                .map(move |k| (FRAC_PI_2 * ((2 * k + 1) as f64 - parts) / parts).sin())
        };
        let nodes: Vec<_> =
            [0.0, -1.0, 1.0].into_iter().chain((2..=level).flat_map(between)).collect();
        let levels = (1..=level)
            .map(|level| Axis::new(&nodes[..nodes_through(level)]))
            .collect::<Result<_>>()?;

        let mut points = vec![(Offsets::new(), 0)];
        let mut open = vec![0];
        for variable in 0..ranges.len() {
            let first = points.len();
            for own in 1..=level {
                for (rank, &parent) in
                    ranks_of(own).flat_map(|rank| open.iter().map(move |parent| (rank, parent)))
                {
                    if points[parent].1 + own <= level {
                        points.push((
                            [&points[parent].0[..], &[(variable, rank)]].concat(),
                            points[parent].1 + own,
                        ));
                    }
                }
            }
            open.extend((first..points.len()).filter(|&point| points[point].1 < level));
        }
        Ok(Self {
            ranges: ranges.to_vec(),
            nodes,
            levels,
            points: points.into_iter().map(|point| point.0).collect(),
        })
    }

    /// The points at which [`interpolate`](Self::interpolate) needs values.
    pub fn points(&self) -> impl ExactSizeIterator<Item = Vec<f64>> {
        self.points.iter().map(|offsets| {
            let mut point: Vec<_> =
                self.ranges.iter().map(|(low, high)| low.midpoint(*high)).collect();
            for &(variable, rank) in offsets {
                let ((low, high), x) = (self.ranges[variable], self.nodes[rank]);
                point[variable] = (0.5 * (1.0 - x) * low + 0.5 * (1.0 + x) * high).clamp(low, high);
            }
            point
        })
    }

    /// Writes each rank's basis polynomial at `x` in [−1, 1], on the level that brings it.
    #[inline(always)]
    fn basis<S: Isa>(&self, x: Vector<S>, basis: &mut [Vector<S>]) {
        // Each level overwrites the ranks of the finer ones that are not their own.
        for axis in self.levels.iter().rev() {
            axis.basis(x, basis);
        }
        basis[0] = x.isa().splat(1.0);
    }

    /// The polynomial with these values at the [`points`](Self::points).
    pub fn interpolate(self, values: &[f64]) -> Result<Sparse> {
        check_count("number of values", values.len(), self.points.len(), self.points.len())?;
        check_sizes("a value", values)?;
        let n = self.nodes.len();
        let mut table = vec![0.0; n * n];
        dispatch!(isa => for at in isa.groups(n) {
            let mut basis = vec![isa.splat(0.0); n];
            self.basis(isa.load(&self.nodes[at..]), &mut basis);
            for (row, basis) in table.chunks_exact_mut(n).zip(basis) {
                basis.store(&mut row[at..]);
            }
        });
        // A triangular solve along every line of the grid, one variable after another.
        let index: HashMap<_, _> = self.points.iter().zip(0..).collect();
        let mut lines: Vec<_> = self
            .points
            .iter()
            .enumerate()
            .flat_map(|(point, offsets)| {
                offsets.iter().enumerate().map(move |(slot, &offset)| (offset, point, slot))
            })
            .collect();
        lines.sort_unstable();
        let mut surpluses = values.to_vec();
        for ((_, rank), point, slot) in lines {
            let coarser = (0..=self.levels.len())
                .map(nodes_through)
                .take_while(|&count| count <= rank)
                .last();
            let mut other = self.points[point].clone();
            for lower in (0..coarser.unwrap_or(1)).rev() {
                other[slot].1 = lower;
                other.retain(|offset| offset.1 > 0);
                let surplus: f64 = surpluses[index[&other]];
                surpluses[point] -= table[lower * n + rank] * surplus;
            }
        }
        Ok(Sparse { grid: self, surpluses })
    }
}

impl Sparse {
    /// The value at one point. For many points, a block is far faster.
    pub fn evaluate(&self, point: &[f64]) -> Result<f64> {
        let mut value = [0.0];
        self.evaluate_block(&point.chunks(1).collect::<Vec<_>>(), &mut value).map(|()| value[0])
    }

    /// Writes the value at each point. `columns[j][i]` is coordinate `j` of point `i`.
    pub fn evaluate_block(&self, columns: &[&[f64]], out: &mut [f64]) -> Result<()> {
        check_columns(columns, self.grid.ranges.len(), out.len())?;
        dispatch!(isa => self.kernel(isa, columns, out));
        check_results(columns, out)
    }

    #[inline(always)]
    fn kernel<S: Isa>(&self, isa: S, columns: &[&[f64]], out: &mut [f64]) {
        let n = self.grid.nodes.len();
        let mut bases = vec![isa.splat(0.0); n * columns.len()];
        for at in isa.groups(out.len()) {
            for ((column, (low, high)), basis) in
                columns.iter().zip(&self.grid.ranges).zip(bases.chunks_exact_mut(n))
            {
                self.grid.basis(
                    (isa.load(&column[at..]) - low.midpoint(*high)) * (2.0 / (high - low)),
                    basis,
                );
            }
            let mut sum = isa.splat(0.0);
            for (offsets, &surplus) in self.grid.points.iter().zip(&self.surpluses) {
                let mut term = isa.splat(surplus);
                for &(variable, rank) in offsets {
                    term = term * bases[variable * n + rank];
                }
                sum = sum + term;
            }
            sum.store(&mut out[at..]);
        }
    }
}
