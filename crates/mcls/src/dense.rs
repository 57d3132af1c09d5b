//! Dense factorisations, each on the calling thread.
//!
//! faer's convenient methods read its global thread setting. Another crate could then change our
//! bits, or disable the setting and make them panic. So these call its kernels instead.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::evd::{ComputeEigenvectors, self_adjoint_evd, self_adjoint_evd_scratch};
use faer::linalg::qr::no_pivoting::factor::{
    qr_in_place, qr_in_place_scratch, recommended_block_size,
};
use faer::linalg::svd::{ComputeSvdVectors, svd, svd_scratch};
use faer::{Accum, Mat, MatMut, MatRef, Par};
use scmc_core::{Error, Result};

/// Leaves the factor R in the upper triangle, and zeros below it in the top square.
pub(crate) fn triangulate(mut matrix: MatMut<'_, f64>) {
    let (rows, columns) = matrix.shape();
    let block = recommended_block_size::<f64>(rows, columns);
    let mut reflections = Mat::zeros(block, rows.min(columns));
    let scratch = qr_in_place_scratch::<f64>(rows, columns, block, Par::Seq, Default::default());
    let stack = &mut MemBuffer::new(scratch);
    let stack = MemStack::new(stack);
    qr_in_place(matrix.as_mut(), reflections.as_mut(), Par::Seq, stack, Default::default());
    for column in 0..columns {
        (column + 1..rows.min(columns)).for_each(|row| matrix[(row, column)] = 0.0);
    }
}

/// The singular values of a square matrix, largest first. Also writes U and V, if given them.
pub(crate) fn singular_values(
    matrix: MatRef<'_, f64>,
    vectors: Option<(MatMut<'_, f64>, MatMut<'_, f64>)>,
) -> Result<Vec<f64>> {
    let n = matrix.ncols();
    let wanted = if vectors.is_some() { ComputeSvdVectors::Thin } else { ComputeSvdVectors::No };
    let scratch = svd_scratch::<f64>(n, n, wanted, wanted, Par::Seq, Default::default());
    let stack = &mut MemBuffer::new(scratch);
    let (u, v) = vectors.unzip();
    let mut values = Diag::zeros(n);
    svd(matrix, values.as_mut(), u, v, Par::Seq, MemStack::new(stack), Default::default())
        .map_err(|_| Error::no_convergence("the singular value decomposition", "of a factor"))?;
    Ok(values.column_vector().iter().copied().collect())
}

/// The eigenvalues of the symmetric matrix with this lower triangle, smallest first.
pub(crate) fn eigenvalues(matrix: MatRef<'_, f64>) -> Option<Vec<f64>> {
    let n = matrix.ncols();
    let scratch =
        self_adjoint_evd_scratch::<f64>(n, ComputeEigenvectors::No, Par::Seq, Default::default());
    let stack = &mut MemBuffer::new(scratch);
    let stack = MemStack::new(stack);
    let mut values = Diag::zeros(n);
    self_adjoint_evd(matrix, values.as_mut(), None, Par::Seq, stack, Default::default()).ok()?;
    Some(values.column_vector().iter().copied().collect())
}

/// The Cholesky factor, in its lower triangle, of the matrix with this lower triangle.
pub(crate) fn cholesky(mut matrix: Mat<f64>) -> Option<Mat<f64>> {
    let scratch = cholesky_in_place_scratch::<f64>(matrix.ncols(), Par::Seq, Default::default());
    let stack = &mut MemBuffer::new(scratch);
    let stack = MemStack::new(stack);
    cholesky_in_place(matrix.as_mut(), Default::default(), Par::Seq, stack, Default::default())
        .ok()?;
    Some(matrix)
}

pub(crate) fn product(left: MatRef<'_, f64>, right: MatRef<'_, f64>) -> Mat<f64> {
    let mut product = Mat::zeros(left.nrows(), right.ncols());
    faer::linalg::matmul::matmul(&mut product, Accum::Replace, left, right, 1.0, Par::Seq);
    product
}
