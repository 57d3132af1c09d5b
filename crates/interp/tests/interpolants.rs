//! Each interpolant against the function it came from, at every level.

use std::f64::consts::PI;

use proptest::prelude::*;
use scmc_interp::*;
use scmc_simd::{Level, UniformStream};
use scmc_testkit::{any_double, assert_close, seeded};

/// Points in (−1, 1), as many as leave a vector partly filled.
fn points(block: u64) -> Vec<f64> {
    let mut points = vec![0.0; 301];
    UniformStream::new(0, block).fill(&mut points);
    points.iter().map(|u| 2.0 * u - 1.0).collect()
}

fn chebyshev(n: usize) -> Vec<f64> {
    (0..n).map(|k| (PI / 2.0 * (2.0 * k as f64 + 1.0 - n as f64) / (n - 1) as f64).sin()).collect()
}

fn map(points: &[f64], function: impl Fn(f64) -> f64) -> Vec<f64> {
    points.iter().map(|&x| function(x)).collect()
}

fn in_place(points: &[f64], evaluate: impl Fn(&mut [f64]) -> Result<()>) -> Vec<Vec<f64>> {
    let at = |level: Level| {
        let mut values = points.to_vec();
        level.scope(|| evaluate(&mut values)).unwrap();
        values
    };
    Level::available().into_iter().map(at).collect()
}

fn assert_matches(
    dimension: u64,
    evaluate: impl Fn(&[&[f64]], &mut [f64]) -> Result<()>,
    function: impl Fn(&[f64]) -> f64,
    tolerance: f64,
) {
    let columns: Vec<_> = (0..dimension).map(points).collect();
    let slices: Vec<_> = columns.iter().map(Vec::as_slice).collect();
    for values in in_place(&columns[0], |out| evaluate(&slices, out)) {
        for (k, value) in values.into_iter().enumerate() {
            assert_close!(
                value,
                function(&columns.iter().map(|column| column[k]).collect::<Vec<_>>()),
                tolerance
            );
        }
    }
}

#[test]
fn two_thousand_chebyshev_nodes_on_and_off_them() {
    let runge = |x: f64| 1.0 / (1.0 + 25.0 * x * x);
    for n in [2000, 2001] {
        let nodes = chebyshev(n);
        let values = map(&nodes, runge);
        let polynomial = Lagrange::new(&nodes, &values).unwrap();
        let block = |columns: &[&[f64]], out: &mut [f64]| {
            out.copy_from_slice(columns[0]);
            polynomial.evaluate_block(out)
        };
        assert_matches(1, block, |x| runge(x[0]), 1e-13);
        for near in [nodes.clone(), map(&nodes, |x| x + 1e-320)] {
            assert!(
                in_place(&near, |x| polynomial.evaluate_block(x))
                    .iter()
                    .all(|found| *found == values)
            );
            assert_eq!(map(&near, |x| polynomial.evaluate(x).unwrap()), values);
        }
    }
}

#[test]
fn a_polynomial_is_reproduced_far_beyond_unsorted_nodes() {
    let cubic = |x: f64| (x - 1e6).powi(3) - 2.0;
    let nodes = [1e6 + 2.0, 1e6 - 1.0, 1e6, 1e6 + 0.5];
    let polynomial = Lagrange::new(&nodes, &map(&nodes, cubic)).unwrap();
    assert_close!(polynomial.evaluate(0.0).unwrap(), cubic(0.0), 1e4);
    assert_eq!(Lagrange::new(&[3.0], &[7.0]).unwrap().evaluate(-5.0), Ok(7.0));
}

#[test]
fn a_tensor_grid_reproduces_its_polynomials() {
    let function = |x: &[f64]| x[0].powi(4) * x[2] + x[2] * x[3] * x[3] - x[0];
    let axes: [&[f64]; 4] = [&chebyshev(5), &[9.0], &[1.0, -0.5], &[0.0, 0.7, -1.0]];
    let point = |k: usize| [axes[0][k / 6], 9.0, axes[2][k / 3 % 2], axes[3][k % 3]];
    let tensor =
        Tensor::new(&axes, &(0..30).map(|k| function(&point(k))).collect::<Vec<_>>()).unwrap();
    assert_matches(4, |columns, out| tensor.evaluate_block(columns, out), function, 1e-14);
    assert_close!(tensor.evaluate(&point(17)).unwrap(), function(&point(17)), 1e-15);
}

fn sparse(dimension: usize, level: usize, function: impl Fn(&[f64]) -> f64) -> Sparse {
    let grid = SparseGrid::new(&vec![(-1.0, 1.5); dimension], level).unwrap();
    let values: Vec<_> = grid.points().map(|point| function(&point)).collect();
    grid.interpolate(&values).unwrap()
}

#[test]
fn a_sparse_grid_is_exact_to_its_level_and_converges() {
    let sizes = [(2, 0), (2, 4), (5, 4), (100, 2)]
        .map(|(d, level)| SparseGrid::new(&vec![(0.0, 1.0); d], level).unwrap().points().len());
    assert_eq!(sizes, [1, 65, 801, 20_201]);
    let quartic = |x: &[f64]| (1.0 + x.iter().sum::<f64>() / 6.0).powi(4);
    let exact = sparse(6, 4, quartic);
    assert_matches(6, |columns, out| exact.evaluate_block(columns, out), quartic, 1e-13);
    let smooth = |x: &[f64]| (0.5 * x[0] - 0.3 * x[1] + 0.4 * x[2]).exp();
    for (level, tolerance) in [(4, 1e-3), (7, 1e-9)] {
        let close = sparse(3, level, smooth);
        assert_matches(3, |columns, out| close.evaluate_block(columns, out), smooth, tolerance);
    }
}

#[test]
fn a_chebyshev_series_meets_its_tolerance_or_says_so() {
    let function = |x: &[f64]| (x[1] * x[2]).cos() / (1.0 + 4.0 * x[0] * x[0] + 0.3 * x[1]);
    for tolerance in [1e-3, 1e-11] {
        let series =
            Chebyshev::fit(&[(-1.0, 1.0); 3], &[4; 3], tolerance, |x| Result::<_>::Ok(function(x)))
                .unwrap();
        assert_matches(3, |columns, out| series.evaluate_block(columns, out), function, tolerance);
    }
    let kinked = Chebyshev::fit(&[(-1.0, 1.0)], &[3], 1e-9, |x| Result::<_>::Ok(x[0].abs()));
    assert!(kinked.unwrap_err().to_string().starts_with("tolerance is 1e-9, but must be over"));
}

#[test]
fn the_monotone_cubic_matches_scipy_and_keeps_order() {
    let curve =
        MonotoneCubic::new(&[0.0, 1.0, 1.5, 4.0, 5.0, 9.0], &[0.0, 3.0, 3.1, 3.2, -1.0, 8.0])
            .unwrap();
    // From SciPy's PchipInterpolator.
    let expected =
        [1.3418683544303796, 3.0560510731975787, 3.183582608695652, 1.0999999999999999, 2.796875];
    for values in in_place(&[0.3, 1.2, 3.0, 4.5, 8.0], |x| curve.evaluate_block(x)) {
        values
            .iter()
            .zip(expected)
            .for_each(|(&value, expected)| assert_close!(value, expected, 1e-14));
    }
    let rising: Vec<_> = (-500..4000).map(|k| f64::from(k) / 1000.0).collect();
    assert!(in_place(&rising, |x| curve.evaluate_block(x)).iter().all(|values| values.is_sorted()));
    assert_eq!(MonotoneCubic::new(&[0.0, 2.0], &[1.0, 5.0]).unwrap().evaluate(3.0), Ok(7.0));
}

#[test]
fn bad_input_is_named() {
    assert!(
        Lagrange::new(&[1.0, 2.0, 1.0], &[0.0; 3])
            .unwrap_err()
            .to_string()
            .starts_with("a node is 1.0")
    );
    assert!(MonotoneCubic::new(&[1.0, 0.0], &[0.0; 2]).is_err());
    assert!(
        Tensor::new(&[&[0.0, 1.0][..]; 70], &[])
            .unwrap_err()
            .to_string()
            .starts_with("number of grid points")
    );
    assert!(
        SparseGrid::new(&[(0.0, 1.0); 1000], 8)
            .unwrap_err()
            .to_string()
            .starts_with("number of grid points")
    );
    assert!(sparse(2, 1, |x| x[0]).evaluate(&[0.0]).is_err());
}

proptest! {
    #![proptest_config(seeded(20_000))]

    #[test]
    fn any_input_gives_a_finite_value_or_an_error(nodes in prop::array::uniform3(any_double()), values in prop::array::uniform3(any_double()), x in any_double()) {
        let block = |evaluate: &dyn Fn(&mut [f64]) -> Result<()>| {
            let mut point = [x];
            evaluate(&mut point).map(|()| point[0])
        };
        let results = [
            Lagrange::new(&nodes, &values).and_then(|f| f.evaluate(x)),
            Lagrange::new(&nodes, &values).and_then(|f| block(&|x| f.evaluate_block(x))),
            MonotoneCubic::new(&nodes, &values).and_then(|f| f.evaluate(x)),
            MonotoneCubic::new(&nodes, &values).and_then(|f| block(&|x| f.evaluate_block(x))),
            Tensor::new(&[&nodes], &values).and_then(|f| f.evaluate(&[x])),
            SparseGrid::new(&[(nodes[0], nodes[1])], 1).and_then(|grid| grid.interpolate(&values)?.evaluate(&[x])),
        ];
        prop_assert!(results.into_iter().flatten().all(|value| value.is_finite() && x.is_finite()));
    }
}
