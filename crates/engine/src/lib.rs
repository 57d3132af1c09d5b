#![doc = include_str!("../README.md")]

mod asset;
mod basket;
mod formula;
mod greeks;
mod implied;
mod job;
mod notice;
mod prepared;
mod report;
mod request;
mod sabr;
mod simulation;
mod tally;
mod verdict;

pub use notice::{Cause, Notice};
pub use prepared::Prepared;
pub use report::{Quote, Report, Sensitivity};
pub use request::{
    Accuracy, Basis, Boundary, Greek, Market, MeanShift, Method, Model, Monitoring, Ordering,
    Payoff, Points, Rates, Request, Rule, Scheme, Solver, Trade, Word,
};
pub use scmc_core::{Block, Error, Monitor, PathLayout, Result, Stage, Update};
pub use scmc_pricing::{Contract, Paths, from_fn, try_from_fn};
pub use simulation::PathSampler;
pub use tally::Tally;
