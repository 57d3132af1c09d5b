//! The solvers on their own.

use proptest::prelude::*;
use scmc_mcls::*;
use scmc_testkit::{any_double, assert_close, assert_relative, seeded};

use crate::{SOLVERS, uniforms};

fn matrix(columns: usize, entries: &[f64]) -> Block {
    let mut block = Block::new(entries.len() / columns, columns).unwrap();
    block.values_mut().copy_from_slice(entries);
    block
}

fn assert_all_solve(matrix: &Block, rhs: &[f64], expected: &[f64]) {
    for solver in SOLVERS {
        let found = LeastSquares::new(solver).solve(matrix, rhs).unwrap();
        assert_eq!(found.solver, solver);
        found
            .coefficients
            .iter()
            .zip(expected)
            .for_each(|(&a, &b)| assert_close!(a, b, 1e-9, "{solver:?}"));
    }
}

#[test]
fn the_solvers_agree() {
    let (matrix, rhs) = (uniforms(2500, 6, 0), uniforms(1, 2500, 1));
    let [by_qr, by_cg] =
        [0, 1].map(|k| LeastSquares::new(SOLVERS[k]).solve(&matrix, rhs.values()).unwrap());
    assert_relative!(by_cg.condition.unwrap(), by_qr.condition.unwrap(), 0.01);
    assert_all_solve(&matrix, rhs.values(), &by_qr.coefficients);
}

#[test]
fn an_inconsistent_deficient_system_gets_the_solution_of_least_norm() {
    // The line through (0, 0), (1, 2) and (2, 1) is ½ + ½t. Two columns share the slope.
    let rows = [1.0, 0.0, 0.0, 0.0, 1.0, 1.0, 2.0, 0.0, 1.0, 2.0, 4.0, 0.0];
    assert_all_solve(&matrix(4, &rows), &[0.0, 2.0, 1.0], &[0.5, 0.1, 0.2, 0.0]);
    assert_all_solve(&matrix(1, &[0.1, 0.2, 0.3]), &[1.0, 1.0, -1.0], &[0.0]);
    assert_all_solve(&matrix(2, &[0.0; 4]), &[1.0, 1.0], &[0.0, 0.0]);
}

#[test]
fn the_automatic_choice_follows_the_budget_and_the_condition_number() {
    let (good, mut bad, rhs) =
        (uniforms(50_000, 4, 0), uniforms(50_000, 4, 0), uniforms(1, 50_000, 1));
    bad.values_mut().iter_mut().for_each(|entry| *entry += 1e3);
    let choice = |solver, matrix: &Block, memory| {
        LeastSquares::new(solver)
            .tolerance(1e-8)
            .memory(memory)
            .solve(matrix, rhs.values())
            .map(|found| found.solver)
    };
    assert_eq!(choice(Solver::Published, &good, 1 << 30), Ok(Solver::ConjugateGradients));
    assert_eq!(choice(Solver::Published, &bad, 1 << 30), Ok(Solver::Qr));
    assert_eq!(choice(Solver::Published, &good, 1 << 20), Ok(Solver::Kaczmarz));
    assert_eq!(choice(Solver::Automatic, &good, 1 << 20), Ok(Solver::ConjugateGradients));
    assert_eq!(choice(Solver::Automatic, &bad, 1 << 20), Ok(Solver::Qr));
    assert_eq!(choice(Solver::Automatic, &bad, 100), Ok(Solver::ConjugateGradients));
    assert!(choice(Solver::Qr, &good, 100).is_err());
}

#[test]
fn kaczmarz_says_when_it_stalls() {
    let found = LeastSquares::new(Solver::Kaczmarz)
        .solve(&matrix(2, &[1.0, 1.0, 1.0, 1.0001]), &[0.0, 1.0]);
    assert!(matches!(found, Err(Error::NoConvergence { .. })));
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn any_entries_give_a_solution_or_an_error(entries in prop::array::uniform9(any_double())) {
        for solver in SOLVERS {
            if let Ok(found) = LeastSquares::new(solver).solve(&matrix(2, &entries[..6]), &entries[6..]) {
                prop_assert!(found.coefficients.iter().all(|x| x.is_finite()));
                prop_assert!(found.condition.is_none_or(|condition| condition >= 1.0 - 1e-12), "{found:?}");
            }
        }
    }
}
