//! The interpolating polynomial on a tensor grid.

use scmc_simd::{dispatch, vector::Isa};

use crate::axis::Axis;
use crate::error::{Result, check_columns, check_count, check_results, check_sizes};

/// The polynomial through given values on every combination of some axes' nodes.
///
/// A point costs one multiply-add for each grid value, and no division.
///
/// ```
/// // x·y on the grid {0, 1} × {0, 2, 5}.
/// let tensor = scmc_interp::Tensor::new(&[&[0.0, 1.0], &[0.0, 2.0, 5.0]], &[0.0, 0.0, 0.0, 0.0, 2.0, 5.0])?;
/// assert!((tensor.evaluate(&[0.5, 3.0])? - 1.5).abs() < 1e-15);
/// # Ok::<(), scmc_interp::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Tensor {
    axes: Vec<Axis>,
    values: Vec<f64>,
}

impl Tensor {
    /// The most values on a grid.
    pub const MAX_VALUES: usize = 1 << 26;

    /// The number of values on a grid with these axes, if it is within the limit.
    pub fn size(axes: &[&[f64]]) -> Result<usize> {
        check_count("dimension", axes.len(), 1, 1000)?;
        let size = axes.iter().fold(1usize, |size, axis| size.saturating_mul(axis.len()));
        check_count("number of grid points", size, 1, Self::MAX_VALUES).map(|()| size)
    }

    /// The polynomial with these values, listed with the last axis running fastest.
    pub fn new(axes: &[&[f64]], values: &[f64]) -> Result<Self> {
        let size = Self::size(axes)?;
        check_count("number of values", values.len(), size, size)?;
        check_sizes("a value", values)?;
        Ok(Self {
            axes: axes.iter().map(|nodes| Axis::new(nodes)).collect::<Result<_>>()?,
            values: values.to_vec(),
        })
    }

    /// The value at one point. For many points, a block is far faster.
    pub fn evaluate(&self, point: &[f64]) -> Result<f64> {
        let mut value = [0.0];
        self.evaluate_block(&point.chunks(1).collect::<Vec<_>>(), &mut value).map(|()| value[0])
    }

    /// Writes the value at each point. `columns[j][i]` is coordinate `j` of point `i`.
    pub fn evaluate_block(&self, columns: &[&[f64]], out: &mut [f64]) -> Result<()> {
        check_columns(columns, self.axes.len(), out.len())?;
        dispatch!(isa => self.kernel(isa, columns, out));
        check_results(columns, out)
    }

    #[inline(always)]
    fn kernel<S: Isa>(&self, isa: S, columns: &[&[f64]], out: &mut [f64]) {
        let zero = isa.splat(0.0);
        let mut bases: Vec<_> = self.axes.iter().map(|axis| vec![zero; axis.nodes.len()]).collect();
        // For each outer axis, the sum so far and the node that comes next.
        let mut partial = vec![(zero, 0); bases.len() - 1];
        for at in isa.groups(out.len()) {
            for ((axis, column), basis) in self.axes.iter().zip(columns).zip(&mut bases) {
                axis.basis(isa.load(&column[at..]), basis);
            }
            let (outer, inner) = (&bases[..partial.len()], &bases[partial.len()]);
            let mut sum = zero;
            for line in self.values.chunks_exact(inner.len()) {
                sum = zero;
                for (basis, &value) in inner.iter().zip(line) {
                    sum = basis.mul_add(value, sum);
                }
                // A finished sum carries into the next axis out, like an odometer.
                for ((total, next), basis) in partial.iter_mut().zip(outer).rev() {
                    sum = sum.mul_add(basis[*next], *total);
                    if *next + 1 < basis.len() {
                        (*total, *next) = (sum, *next + 1);
                        break;
                    }
                    (*total, *next) = (zero, 0);
                }
            }
            sum.store(&mut out[at..]);
        }
    }
}
