//! faer's global thread setting belongs to the user. This has a binary of its own, to change it.

use scmc_mcls::{Block, LeastSquares, Orthonormal, Solver};
use scmc_testkit::assert_close;

#[test]
fn no_solver_reads_the_global_parallelism() {
    faer::disable_global_parallelism();
    // The second column of the singular matrix repeats the first.
    for (second, expected) in [([0.0, 1.0, 2.0], [2.0, 0.0]), ([1.0; 3], [1.0, 1.0])] {
        let mut matrix = Block::new(3, 2).unwrap();
        (0..3).for_each(|row| matrix.row_mut(row).copy_from_slice(&[1.0, second[row]]));
        for solver in [Solver::Qr, Solver::ConjugateGradients] {
            let solution = LeastSquares::new(solver).solve(&matrix, &[2.0; 3]).unwrap();
            assert_close!(solution.coefficients[0], expected[0], 1e-9);
            assert_close!(solution.coefficients[1], expected[1], 1e-9);
        }
    }
    Orthonormal::from_moments(1, 3, |powers| Ok(1.0 / f64::from(powers[0] + 1))).unwrap();
}
