//! Times and rates as people write them, and the flags that describe a market.

use std::path::Path;

use scmc_engine::Rates;
use scmc_files::Date;

use crate::failure::Failure;
use crate::flags::{name_flags, real};

#[derive(clap::Args)]
pub(crate) struct Calendar {
    /// Today's date. A time may then be a date, besides years (0.25) or a tenor (10d, 3m, 2y); days
    /// count over 365
    #[arg(long, value_name = "DATE", value_parser = scmc_files::parse_date)]
    today: Option<Date>,
}

fn refusal(flag: &str, cause: impl std::fmt::Display) -> Failure {
    Failure::BadInput(format!("{flag}: {}", name_flags(&cause.to_string())))
}

impl Calendar {
    pub(crate) fn today(&self) -> Option<Date> {
        self.today
    }

    /// This calendar or, if it has no date, one with a file's.
    pub(crate) fn or(&self, today: Option<Date>) -> Self {
        Self { today: self.today.or(today) }
    }

    /// The years until a time that was given to `flag`.
    pub(crate) fn time(&self, flag: &str, text: &str) -> Result<f64, Failure> {
        scmc_files::parse_time(text, self.today).map_err(|error| refusal(flag, error))
    }

    pub(crate) fn times(&self, flag: &str, texts: &[String]) -> Result<Vec<f64>, Failure> {
        texts.iter().map(|text| self.time(flag, text)).collect()
    }

    /// Pairs such as `3m:1.5,9m:1.5`.
    pub(crate) fn schedule(
        &self,
        flag: &str,
        text: &str,
        parse: impl Fn(&str) -> Result<f64, String>,
    ) -> Result<Vec<(f64, f64)>, Failure> {
        let pair = |pair: &str| {
            let malformed =
                || refusal(flag, format!("{pair:?} must be a time and a value, such as 6m:0.02"));
            let (time, value) = pair.rsplit_once(':').ok_or_else(malformed)?;
            Ok((self.time(flag, time)?, parse(value).map_err(|cause| refusal(flag, cause))?))
        };
        text.split(',').map(pair).collect()
    }

    pub(crate) fn dividends(&self, text: Option<&str>) -> Result<Vec<(f64, f64)>, Failure> {
        let amount =
            |text: &str| real(text).map_err(|cause| format!("the amount {text:?} {cause}"));
        text.map_or(Ok(Vec::new()), |text| self.schedule("--dividends", text, amount))
    }

    /// A number, a list of zero rates, or the name of a file of them.
    pub(crate) fn rates(&self, flag: &str, text: &str) -> Result<Rates, Failure> {
        if let Ok(rate) = scmc_files::parse_rate(text) {
            return Ok(Rates::Flat(rate));
        }
        let path = Path::new(text);
        if path.exists() {
            let in_file = |error| refusal(flag, format!("{text}: {error}"));
            let bytes = scmc_files::read_file(path).map_err(|error| refusal(flag, error))?;
            let curve = scmc_files::read_curve(&bytes, self.today).map_err(in_file)?;
            crate::note(&format!("{flag}: {}", curve.reading));
            return Ok(Rates::Curve(curve.pillars));
        } else if !text.contains(':') {
            let forms =
                "a number such as 0.03 or 3%, zero rates such as 6m:2%,1y:3%, or a file of them";
            return Err(refusal(flag, format!("{text:?} must be {forms}")));
        }
        self.schedule(flag, text, rate).map(Rates::Curve)
    }
}

/// Parses a number that may end in `%`.
pub(crate) fn rate(text: &str) -> Result<f64, String> {
    scmc_files::parse_rate(text).map_err(|error| error.to_string())
}
