//! The jackknife's error bar, from the exact effect of leaving out each sample.
//!
//! Plain draws of an unbounded basis leave a few samples with most of the leverage. Their residuals
//! are small because the fit follows them, so the asymptotic interval is too short.

use scmc_core::Result;

use crate::solve::qr::{is_regular, triangle};
use crate::{Matrix, dot};

/// The standard error of the integral and its degrees of freedom, unless the matrix is singular.
pub(crate) fn jackknife(
    matrix: &dyn Matrix,
    integrals: &[f64],
    residuals: &[f64],
) -> Result<Option<(f64, usize)>> {
    let ((samples, n), factor) = (matrix.shape(), triangle(matrix, residuals)?);
    if !is_regular(factor.submatrix(0, 0, n, n)) {
        return Ok(None);
    }
    // In these coordinates the matrix has orthonormal columns.
    let whiten = |row: &[f64], out: &mut [f64]| {
        for k in 0..n {
            let column = factor.col_as_slice(k);
            out[k] = (row[k] - column[..k].iter().zip(&*out).map(|(a, b)| a * b).sum::<f64>())
                / column[k];
        }
    };
    let (mut target, mut white, mut changes) =
        (vec![0.0; n], vec![0.0; n], Vec::with_capacity(samples));
    whiten(integrals, &mut target);
    matrix.for_each_row(&mut |index, row| {
        whiten(row, &mut white);
        changes
            .push(dot(&white, &target) * residuals[index] / (1.0 - dot(&white, &white)).max(1e-8));
        Ok(())
    })?;
    let square = dot(&changes, &changes);
    // A sum that a few terms carry is itself uncertain (Satterthwaite, 1946).
    let df = 2.0 / changes.iter().map(|change| (change * change / square).powi(2)).sum::<f64>();
    Ok(df.is_finite().then(|| (square.sqrt(), (df as usize).clamp(2, (samples - n).max(2)))))
}
