#![doc = include_str!("../README.md")]

mod block;
pub mod check;
mod error;
mod estimate;
mod exact;
mod grid;
mod integrand;
mod law;
mod lazy;
mod monitor;
mod parameters;
mod path;
mod root;
mod spare;
mod student;
mod sums;

pub use block::Block;
pub use error::{Error, OwnError, Result};
pub use estimate::{Estimate, StopReason, Warning};
pub use grid::TimeGrid;
pub use integrand::{Integrand, PointSet, Structure, from_fn, try_from_fn};
pub use law::{Cdf, Moments, Quantile};
#[doc(hidden)]
pub use lazy::Lazy;
pub use monitor::{Monitor, Stage, Update};
pub use path::{ConditionallyLognormal, Driver, Hedged, Martingale, PathLayout, PathModel};
pub use root::find_root;
pub use sums::{Sums, SumsParts};
