//! Every public constructor of every crate, with extreme and non-finite numbers.
//!
//! These tests live here because this package depends on all the others.

mod fits;
mod integration;
mod laws;
mod models;

use std::fmt::Debug;

use proptest::prelude::*;
use proptest::test_runner::TestRunner;
use scmc_core::{Block, PathModel, Result};
use scmc_noncentral::rand::{SeedableRng, rngs::Xoshiro256PlusPlus};
use scmc_testkit::{any_double, seeded};

/// Replaces up to three of some `valid` numbers by any doubles. `work` must then give an error or
/// results without a NaN, and an error if it was given a NaN.
fn drive<const N: usize, E: Debug>(
    cases: u32,
    valid: [f64; N],
    work: impl Fn([f64; N]) -> Result<Vec<f64>, E>,
) {
    assert!(!work(valid).unwrap().is_empty());
    let signed = (any_double(), prop::bool::weighted(0.15));
    let changes = prop::collection::vec((0..N, signed), 1..4).prop_map(|changes| {
        let mut x = valid;
        changes.into_iter().for_each(|(k, (value, flip))| x[k] = if flip { -value } else { value });
        x
    });
    let check = |x: [f64; N]| {
        if let Ok(found) = work(x) {
            prop_assert!(!x.iter().chain(&found).any(|value| value.is_nan()), "{found:?}");
        }
        Ok(())
    };
    let config = ProptestConfig { max_shrink_iters: 0, ..seeded(cases) };
    TestRunner::new(config).run(&changes, check).unwrap();
}

/// A count that is either quick to serve or far past any limit.
fn size(x: f64) -> usize {
    if x.is_nan() {
        usize::MAX
    } else if x.abs() >= 1e15 {
        x.abs() as usize
    } else {
        x.abs().min(12.0) as usize
    }
}

fn rng() -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(0)
}

/// Forty points, with some coordinates at the very ends of the unit interval.
fn uniforms(dimension: usize) -> Result<Block> {
    let mut block = Block::new(dimension, 40)?;
    scmc_simd::UniformStream::new(0, 0).fill(block.values_mut());
    for u in block.values_mut().iter_mut().step_by(7) {
        *u = if *u < 0.5 { 1e-300 } else { 1f64.next_down() };
    }
    Ok(block)
}

/// Everything that a model writes.
fn simulate(model: &dyn PathModel) -> Result<Vec<f64>> {
    let [mut spots, mut factors, mut law] = <[Block; 3]>::default();
    model.simulate_with_factor(&uniforms(model.layout().dimension())?, &mut spots, &mut factors)?;
    if let Some(model) = model.as_conditional() {
        model.conditional_law(&uniforms(model.conditional_dimension())?, &mut law)?;
    }
    Ok([spots.values(), factors.values(), law.values()].concat())
}
