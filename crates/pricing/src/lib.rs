#![doc = include_str!("../README.md")]

mod black;
mod conditional;
mod european;
mod payoff;

pub use black::Black;
pub use european::European;
pub use payoff::Payoff;
pub use scmc_core::{ConditionallyLognormal, Error, Estimate, PathModel, Result, TimeGrid};
pub use scmc_qmc::{Iid, Integrand, Integrator, PointSet, Sobol};
