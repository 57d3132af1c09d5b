//! Every kernel at every level that the machine has.

use scmc_simd::*;
use scmc_testkit::{assert_relative, table};

fn apply(level: Level, kernel: fn(&mut [f64]), inputs: &[f64]) -> Vec<f64> {
    let mut values = inputs.to_vec();
    level.scope(|| kernel(&mut values));
    values
}

fn check(kernel: fn(&mut [f64]), inputs: &[f64], expected: &[f64], tolerance: f64) {
    for level in Level::available() {
        let values = apply(level, kernel, inputs);
        for ((x, &value), &expected) in inputs.iter().zip(&values).zip(expected) {
            if expected.is_nan() {
                assert!(value.is_nan(), "{level:?} at {x:e}");
            } else {
                assert_relative!(value, expected, tolerance, "{level:?} at {x:e}");
            }
        }
    }
}

fn uniforms(count: usize) -> Vec<f64> {
    let mut values = vec![0.0; count];
    UniformStream::new(1, 0).fill(&mut values);
    values
}

fn map(values: &[f64], function: impl Fn(f64) -> f64) -> Vec<f64> {
    values.iter().map(|&x| function(x)).collect()
}

#[test]
fn exp_and_ln_match_the_standard_library() {
    let u = uniforms(200_001);
    for width in [1e-8, 1.0, 30.0, 708.3] {
        let x = map(&u, |u| (2.0 * u - 1.0) * width);
        let y = map(&x, f64::exp);
        check(exp, &x, &y, 3e-16);
        check(ln, &y, &map(&y, f64::ln), 3e-16);
    }
}

#[test]
fn edge_values_follow_ieee() {
    let (inf, nan) = (f64::INFINITY, f64::NAN);
    let x = [-inf, -1e300, -746.0, -745.0, -720.0, -0.0, 709.7, 709.8, 1e300, inf, nan];
    check(exp, &x, &map(&x, f64::exp), 3e-16);
    let x = [-inf, -1.0, -0.0, 0.0, 5e-324, 1e-310, 1.0, f64::MAX, inf, nan];
    check(ln, &x, &map(&x, f64::ln), 3e-16);
    check(normal_cdf, &[-inf, -1e300, -40.0, 40.0, inf, nan], &[0.0, 0.0, 0.0, 1.0, 1.0, nan], 0.0);
    let p = [0.0, 0.5, 1.0, -1e-300, 1.5, inf, nan];
    check(normal_quantile, &p, &[-inf, 0.0, inf, nan, nan, nan, nan], 0.0);
}

#[test]
fn normal_cdf_matches_the_table_in_both_tails() {
    let rows = table!("normal_cdf.csv");
    let (x, cdf) = (rows.column("x"), rows.column("cdf"));
    check(normal_cdf, &x, &cdf, 2e-15);
    check(normal_sf, &map(&x, |x| -x), &cdf, 2e-15);
}

#[test]
fn normal_quantile_matches_the_table_in_both_tails() {
    let rows = table!("normal_quantile.csv");
    let (p, x) = (rows.column("p"), rows.column("x"));
    check(normal_quantile, &p, &x, 2e-15);
    check(normal_isf, &p, &map(&x, |x| -x), 2e-15);
}

#[test]
fn normal_quantile_inverts_erfc_between_the_table_rows() {
    use special::Error;
    let p = map(&uniforms(200_000), |u| 0.3 * (-690.0 * u.powi(4)).exp());
    for level in Level::available() {
        for (p, x) in p.iter().zip(apply(level, normal_quantile, &p)) {
            let cdf = 0.5 * (-x / 2f64.sqrt()).compl_error();
            let density = (-0.5 * x * x).exp() / std::f64::consts::TAU.sqrt();
            assert_relative!(x - (cdf - p) / density, x, 2e-15, "{level:?} at {p:e}");
        }
    }
}

#[test]
fn polynomial_matches_the_binomial_theorem() {
    let x = uniforms(77);
    let expected = map(&x, |x| (2.0 + x).powi(3));
    check(|x| polynomial(&[8.0, 12.0, 6.0, 1.0], x), &x, &expected, 1e-15);
    check(|x| polynomial(&[], x), &x, &[0.0; 77], 0.0);
}

#[test]
fn results_depend_on_neither_neighbours_nor_fused_level() {
    let mut x = uniforms(100);
    (x[3], x[40], x[70]) = (1e-310, 0.0, -800.0);
    let bits = |values: &[f64]| -> Vec<_> {
        let canonical = |x: &f64| (!x.is_nan()).then_some(x.to_bits());
        values.iter().map(canonical).collect()
    };
    for kernel in [exp, ln, normal_cdf, normal_quantile] {
        for level in Level::available() {
            let reference = if level == Level::Portable { level } else { Level::current() };
            let alone: Vec<_> = x.iter().map(|&x| apply(level, kernel, &[x])[0]).collect();
            assert_eq!(bits(&alone), bits(&apply(reference, kernel, &x)));
        }
    }
}

#[test]
fn streams_and_points_are_the_same_at_every_level_and_cut() {
    let whole = uniforms(32 * 5);
    let mut points = vec![0.0; 100 * 3];
    uniform_points(1, 2, 0, 100, &mut points);
    for level in Level::available() {
        level.scope(|| {
            assert_eq!(Level::current(), level);
            let (mut stream, mut head, mut rest) = (UniformStream::new(1, 0), [0.0; 35], [0.0; 96]);
            stream.fill(&mut head);
            stream.fill(&mut rest);
            assert_eq!((&head[..], &rest[..]), (&whole[..35], &whole[64..]));

            let mut part = [0.0; 37 * 2];
            uniform_points(1, 2, 11, 37, &mut part);
            assert_eq!((&part[..37], &part[37..]), (&points[11..48], &points[111..148]));
        });
    }
}

#[test]
fn neighbouring_seeds_blocks_points_and_coordinates_are_independent() {
    let n = 1 << 18;
    let points = |seed, block, first| {
        let mut values = vec![0.0; 2 * n];
        uniform_points(seed, block, first, n, &mut values);
        values
    };
    let base = points(0, 0, 0);
    for other in [&base[n..], &points(1, 0, 0), &points(0, 1, 0), &points(0, 0, 1)] {
        let cell = |(x, y): (&f64, &f64)| ((x * 32.0).floor() + y) / 32.0;
        let joint: Vec<_> = base[..n].iter().zip(other).map(cell).collect();
        scmc_testkit::assert_uniform(&joint, "pairs");
    }
}
