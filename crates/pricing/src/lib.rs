#![doc = include_str!("../README.md")]

mod black;
mod conditional;
mod contract;
mod contracts;
mod payoff;
mod plain;
mod pricer;
mod strip;

pub use black::Black;
pub use contract::{Contract, Paths};
pub use contracts::{
    Asian, Barrier, Bermudan, European, ExerciseRule, Lookback, from_fn, try_from_fn,
};
pub use payoff::Payoff;
pub use pricer::{MeanShift, Points, Pricer, Prices};
#[doc(hidden)]
pub use pricer::{Refined, StepLimit, Tuning};
pub use scmc_core::{
    Block, ConditionallyLognormal, Driver, Error, Estimate, Martingale, Monitor, PathLayout,
    PathModel, Result, Stage, StopReason, Sums, SumsParts, TimeGrid, Update, Warning,
};
pub use scmc_qmc::{
    BLOCK_SAMPLES, Iid, Integrand, Integrator, Lattice, Ordering, PointSet, Progress, Sobol,
    StoppingRule, Structure, Tally,
};
