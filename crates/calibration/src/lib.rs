#![doc = include_str!("../README.md")]

mod descent;
mod heston;
mod race;
mod sabr;
mod search;
mod smile;
mod solution;
mod space;

pub use heston::HestonFit;
pub use sabr::SabrFit;
pub use scmc_core::{Error, Monitor, Result, Stage, Update};
pub use search::Search;
pub use smile::{Convention, Smile};
pub use solution::{Parameter, Solution, Status, Stop};
