//! The point sets.

use scmc_qmc::*;
use scmc_simd::Level;
use scmc_testkit::assert_uniform;

fn draw(set: &dyn PointSet, replicate: u32, first: u64, rows: usize, samples: usize) -> Block {
    let mut block = Block::new(rows, samples).unwrap();
    set.fill(replicate, first, &mut block).unwrap();
    block
}

fn sets(seed: u64) -> [Box<dyn PointSet>; 4] {
    [
        Box::new(Sobol::new(40, seed).unwrap()),
        Box::new(Burley::new(seed)),
        Box::new(Iid::new(seed)),
        Box::new(Lattice::new(seed)),
    ]
}

/// Whether each box of 2^-x_bits by 2^-y_bits holds one point.
fn is_net(x: &[f64], y: &[f64], x_bits: u32, y_bits: u32) -> bool {
    let cell = |u: f64, bits| (u * f64::from(1 << bits)) as usize;
    let mut cells: Vec<_> =
        x.iter().zip(y).map(|(&x, &y)| cell(x, x_bits) << y_bits | cell(y, y_bits)).collect();
    cells.sort_unstable();
    cells.into_iter().eq(0..x.len())
}

#[test]
fn aligned_runs_are_nets_from_the_first_point_to_the_last() {
    for set in &sets(0)[..2] {
        for first in [0, 3 << 10, set.max_points() - 1024] {
            let points = draw(&**set, 0, first, 2, 1024);
            assert!((0..=10).all(|bits| is_net(points.row(0), points.row(1), bits, 10 - bits)));
        }
    }
    let dimension = Sobol::MAX_DIMENSION;
    let points = draw(&Sobol::new(dimension, 0).unwrap(), 5, 1 << 31, dimension, 64);
    assert!((0..dimension).all(|row| is_net(points.row(row), points.row(row), 6, 0)));
}

#[test]
fn points_depend_on_neither_the_cut_nor_the_level() {
    for set in sets(3) {
        let whole = draw(&*set, 1, 0, 40, 900);
        assert!(whole.values().iter().all(|&u| u > 0.0 && u < 1.0));
        for level in Level::available() {
            let part = level.scope(|| draw(&*set, 1, 201, 35, 613));
            assert!((0..35).all(|row| part.row(row) == &whole.row(row)[201..814]));
        }
    }
}

#[test]
fn the_first_point_is_uniform_over_replicates_and_seeds() {
    for kind in 0..4 {
        let by_replicate = sets(0);
        let point = |k: u32| match k % 16 {
            0 => draw(&*sets(k.into())[kind], 0, 0, 2, 1),
            _ => draw(&*by_replicate[kind], k, 0, 2, 1),
        };
        let cell = |point: Block| ((point.row(0)[0] * 32.0).floor() + point.row(1)[0]) / 32.0;
        assert_uniform(&(0..50_000).map(point).map(cell).collect::<Vec<_>>(), "first point");
    }
}

#[test]
fn sobol_digits_past_the_32nd_are_random() {
    let points = draw(&Sobol::new(1, 0).unwrap(), 0, 0, 1, 1 << 16);
    let low: Vec<_> = points.values().iter().map(|u| (u * 2f64.powi(32)).fract()).collect();
    assert_uniform(&low, "low digits");
}

#[test]
fn limits_are_errors() {
    let mut block = Block::new(2, 4).unwrap();
    for set in sets(0) {
        assert!(set.fill(0, set.max_points() - 4, &mut block).is_ok());
        assert!(set.fill(0, set.max_points() - 3, &mut block).is_err());
        assert!(set.fill(0, u64::MAX, &mut block).is_err());
    }
    assert!(Sobol::new(21_202, 0).is_err());
    assert!(Sobol::new(1, 0).unwrap().fill(0, 0, &mut block).is_err());
    assert!(Burley::new(0).fill(0, 0, &mut Block::new(257, 1).unwrap()).is_err());
}
