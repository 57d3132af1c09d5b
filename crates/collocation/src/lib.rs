#![doc = include_str!("../README.md")]

mod adaptive;
mod cheap;
mod collocation;
mod conditional;
mod fit_tests;
mod partial;
mod sampler;
mod table;
mod target;

pub use adaptive::AdaptiveSampler;
pub use cheap::Cheap;
pub use collocation::Collocation;
pub use conditional::ConditionalSampler;
pub use fit_tests::{FitTest, chi_squared_test, kolmogorov_smirnov_test};
pub use num_complex::Complex64;
pub use partial::PartialStatistics;
pub use rand;
pub use rand_distr::Distribution;
pub use sampler::Sampler;
pub use scmc_core::{Cdf, Error, Moments, Monitor, Quantile, Result, Stage, Update};
pub use table::QuantileTable;
pub use target::{
    FromCdf, FromCharacteristicFunction, FromLaplaceTransform, FromQuantile, VirtualNodes,
    from_cdf, from_characteristic_function, from_laplace_transform, from_quantile,
};

/// Draws are made this many at a time, which keeps them in the L1 cache.
const BATCH: usize = 512;

/// `scmc-interp` stands alone and so has an error type of its own.
fn interp<T>(result: scmc_interp::Result<T>) -> Result<T> {
    result.map_err(|error| match error {
        scmc_interp::Error::InvalidParameter { name, value, expected, .. } => {
            Error::invalid(name, value, expected)
        }
        other => Error::ill_conditioned("the interpolation", other.to_string()),
    })
}

/// A fast stream of uniforms, keyed by 128 bits from the caller's generator.
fn stream<R: rand::Rng + ?Sized>(rng: &mut R) -> scmc_simd::UniformStream {
    scmc_simd::UniformStream::new(rng.next_u64(), rng.next_u64())
}

/// Fills `out` with uniforms keyed by `rng`, and has `map` turn each batch into draws.
fn fill_by<R: rand::Rng + ?Sized>(rng: &mut R, out: &mut [f64], mut map: impl FnMut(&mut [f64])) {
    let mut stream = stream(rng);
    for batch in out.chunks_mut(BATCH) {
        stream.fill(batch);
        map(batch);
    }
}

/// Replaces the values at a few nodes by the coefficients of the polynomial through them: divided
/// differences, then the Newton form multiplied out.
fn monomial_coefficients<const N: usize>(nodes: &[f64; N], c: &mut [f64; N]) {
    for order in 1..N {
        for k in (order..N).rev() {
            c[k] = (c[k] - c[k - 1]) / (nodes[k] - nodes[k - order]);
        }
    }
    for order in (0..N - 1).rev() {
        for k in order..N - 1 {
            c[k] -= nodes[order] * c[k + 1];
        }
    }
}
