#![doc = include_str!("../README.md")]

mod abilities;
mod block;
#[doc(hidden)]
pub mod bump;
pub mod check;
mod error;
mod estimate;
mod exact;
mod grid;
mod integrand;
mod law;
mod layout;
mod lazy;
mod monitor;
mod parameters;
mod path;
mod root;
mod spare;
mod student;
mod sums;

pub use abilities::{ConditionallyGaussian, Diffusive, EuropeanPuts, GaussianLaw, GeometricPuts};
pub use block::Block;
pub use error::{Error, OwnError, Result};
pub use estimate::{Estimate, StopReason, Warning};
pub use grid::TimeGrid;
pub use integrand::{Integrand, PointSet, Structure, from_fn, try_from_fn};
pub use law::{Cdf, Moments, Quantile};
pub use layout::{Driver, Martingale, PathLayout};
#[doc(hidden)]
pub use lazy::Lazy;
pub use monitor::{Monitor, Stage, Update};
pub use path::{ConditionallyLognormal, Hedged, PathModel};
pub use root::find_root;
pub use sums::{Sums, SumsParts};
