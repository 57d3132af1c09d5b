#![doc = include_str!("../README.md")]

mod complex;
mod euler;
mod fourier;
mod model;
mod paths;
mod qe;
mod scheme;
mod step;
mod transform;

pub use fourier::Fourier;
pub use model::{Heston, HestonBuilder};
pub use num_complex::Complex64;
pub use paths::HestonPaths;
pub use scheme::Scheme;
pub use scmc_core::{Block, ConditionallyLognormal, Error, PathModel, Result, TimeGrid};
pub use scmc_simd::UniformStream;
