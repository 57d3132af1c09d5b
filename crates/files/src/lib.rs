#![doc = include_str!("../README.md")]

mod curve;
mod date;
mod error;
mod input;
mod number;
mod table;
mod time;

pub use curve::{CurveFile, read_curve};
pub use date::parse_date;
pub use error::{Error, Result};
pub use input::{MAX_BYTES, read_file};
pub use jiff::civil::Date;
pub use number::parse_rate;
pub use time::parse_time;
