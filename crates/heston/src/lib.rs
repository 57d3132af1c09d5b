#![doc = include_str!("../README.md")]

mod bicubic;
mod cir;
mod complex;
mod filon;
mod fourier;
mod geometric;
mod integrated;
mod lewis;
mod model;
mod paths;
mod piecewise;
mod puts;
mod returns;
mod schemes;
mod surface;
mod transform;

pub use cir::{Cir, CirBuilder, CirPaths, CirTransition};
pub use fourier::{Fourier, PiecewiseFourier};
pub use integrated::IntegratedVariance;
pub use model::{Heston, HestonBuilder};
pub use num_complex::Complex64;
pub use paths::HestonPaths;
pub use piecewise::PiecewiseHeston;
pub use rand;
pub use schemes::Scheme;
pub use schemes::short::{LawError, Observed};
pub use scmc_core::{
    Block, Cdf, ConditionallyGaussian, ConditionallyLognormal, Diffusive, Driver, Error,
    EuropeanPuts, GaussianLaw, GeometricPuts, Martingale, Moments, PathLayout, PathModel, Quantile,
    Result, TimeGrid,
};
pub use scmc_noncentral::{CentralMethod, Construction, NoncentralChiSquared, NoncentralSampler};
pub use scmc_simd::UniformStream;
pub use surface::{Surface, SurfacePrices};
