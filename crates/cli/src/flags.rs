//! Parsing that every command shares.

use std::ops::RangeInclusive;

use clap::{Command, ValueEnum};

use crate::failure::Failure;

/// Lets values such as `-0.9`, `-1e-3` and `-inf` through, to be judged as numbers.
pub(crate) fn accept_negative_values(command: Command) -> Command {
    command.mut_subcommands(accept_negative_values).mut_args(|arg| {
        let is_valued_flag = arg.get_action().takes_values() && !arg.is_positional();
        if is_valued_flag { arg.allow_hyphen_values(true) } else { arg }
    })
}

/// A parser of whole numbers in a range, which also reads `1e6`.
pub(crate) fn whole(range: RangeInclusive<u64>) -> impl Fn(&str) -> Result<u64, String> + Clone {
    move |text| {
        let is_exact = |x: &f64| x.fract() == 0.0 && (0.0..=9e15).contains(x);
        let scientific = || text.parse().ok().filter(is_exact).map(|x| x as u64);
        let value = text.parse().ok().or_else(scientific).filter(|value| range.contains(value));
        value.ok_or(format!("must be a whole number from {} to {}", range.start(), range.end()))
    }
}

/// Parses a real number. Its range is for the library to judge.
pub(crate) fn real(text: &str) -> Result<f64, &'static str> {
    text.trim().parse().map_err(|_| "must be a number, such as 0.04 or 1e-3")
}

/// The word that selects `value` on the command line.
pub(crate) fn name(value: impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

#[derive(clap::Args)]
pub(crate) struct Threads {
    /// Threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = whole(1..=1024))]
    threads: Option<u64>,
}

impl Threads {
    pub(crate) fn pool(&self) -> Result<rayon::ThreadPool, Failure> {
        let builder =
            rayon::ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0) as usize);
        builder
            .build()
            .map_err(|error| Failure::Computation(format!("cannot start threads: {error}")))
    }
}
