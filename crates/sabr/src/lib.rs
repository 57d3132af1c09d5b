#![doc = include_str!("../README.md")]

mod bessel;
mod bump;
mod cev;
mod hagan;
mod hedge;
mod integrated;
mod living;
mod lognormal;
mod model;
mod normal;
mod paths;
mod pde;
mod schemes;

pub use bessel::SquaredBessel;
pub use cev::{Cev, CevBuilder, CevSampler, CevTransition};
pub use integrated::IntegratedVariance;
pub use model::{Sabr, SabrBuilder};
pub use normal::{NormalSabr, NormalSabrBuilder, NormalSabrPaths};
pub use paths::SabrPaths;
pub use pde::StrikePrices;
pub use rand;
pub use schemes::Scheme;
pub use scmc_collocation::{ConditionalSampler, Distribution, Sampler};
pub use scmc_core::{
    Block, Cdf, ConditionallyGaussian, ConditionallyLognormal, Diffusive, Driver, Error,
    GaussianLaw, Martingale, Moments, PathLayout, PathModel, Quantile, Result, TimeGrid,
};
pub use scmc_simd::UniformStream;

/// A β closer to 1 than this is treated as 1. The power 1/(1 − β) would magnify rounding by more
/// than the two laws differ.
const LOGNORMAL: f64 = 1e-8;

/// sinh(x)/x.
fn sinhc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { x.sinh() / x }
}
