//! The flags that say which model to fit, and which of its parameters to fix or bound.

use scmc_engine::{Boundary, Calibration, Family, Scheme, Search};

use crate::failure::Failure;
use crate::flags::{real, word, word_among};
use crate::market::{Calendar, rate};

pub(crate) trait FamilyFlags: clap::Args {
    fn calibration(&self, calendar: &Calendar) -> Result<Calibration, Failure>;
}

/// The ends of `LOW:HIGH`, either of which may be left out. A single value is both.
pub(super) fn range(
    flag: &str,
    text: Option<&str>,
    parse: impl Fn(&str, &str) -> Result<f64, Failure>,
) -> Result<[Option<f64>; 2], Failure> {
    let text = text.unwrap_or(":");
    let (low, high) = text.split_once(':').unwrap_or((text, text));
    let end = |text: &str| (!text.trim().is_empty()).then(|| parse(flag, text)).transpose();
    Ok([end(low)?, end(high)?])
}

/// From each parameter's name, and its value or range for all pieces or for each.
fn search(parameters: &[(&str, &[String])]) -> Result<Search, Failure> {
    let mut search = Search::default();
    for (name, texts) in parameters.iter().filter(|(_, texts)| !texts.is_empty()) {
        let bounds = |text: &String| {
            let malformed = || {
                Failure::BadInput(format!(
                    "--{name}: {text:?} must be a number, or a range such as 0.1:0.9"
                ))
            };
            let finite = |_: &str, end: &str| {
                real(end).ok().filter(|end| end.is_finite()).ok_or_else(malformed)
            };
            let [low, high] = range(name, Some(text), finite)?;
            Ok((low.unwrap_or(f64::NEG_INFINITY), high.unwrap_or(f64::INFINITY)))
        };
        search = search
            .bound_pieces(name, &texts.iter().map(bounds).collect::<Result<Vec<_>, Failure>>()?);
    }
    Ok(search)
}

#[derive(clap::Args)]
#[command(next_help_heading = "Model")]
pub(crate) struct HestonFlags {
    /// Variance today [default: 1e-6:100]
    #[arg(long, value_name = "X|LOW:HIGH")]
    v0: Option<String>,
    /// Speed at which the variance reverts [default: 0.001:1000]
    #[arg(long, value_name = "X|LOW:HIGH", value_delimiter = ',')]
    kappa: Vec<String>,
    /// Long-run variance [default: 1e-6:100]
    #[arg(long, value_name = "X|LOW:HIGH", value_delimiter = ',')]
    theta: Vec<String>,
    /// Volatility of the variance [default: 0.001:100]
    #[arg(long, value_name = "X|LOW:HIGH", value_delimiter = ',')]
    sigma: Vec<String>,
    /// Correlation of the asset and its variance [default: -0.999:0.999]
    #[arg(long, value_name = "X|LOW:HIGH", value_delimiter = ',')]
    rho: Vec<String>,
    /// Times at which the parameters change. --kappa, --theta, --sigma and --rho then each take one
    /// value or range, or one for each piece
    #[arg(long, value_name = "T,…", value_delimiter = ',')]
    breaks: Vec<String>,
}

impl FamilyFlags for HestonFlags {
    fn calibration(&self, calendar: &Calendar) -> Result<Calibration, Failure> {
        let Self { v0, kappa, theta, sigma, rho, breaks } = self;
        let search = search(&[
            ("v0", v0.as_slice()),
            ("kappa", kappa),
            ("theta", theta),
            ("sigma", sigma),
            ("rho", rho),
        ])?;
        Ok(Calibration::new(Family::Heston { breaks: calendar.times("--breaks", breaks)? })
            .search(search))
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Model")]
pub(crate) struct SabrFlags {
    /// The volatility α today
    #[arg(long, value_name = "X|LOW:HIGH")]
    alpha: Option<String>,
    /// Elasticity. A smile says little about it, so it is usual to fix it [default: 0:1]
    #[arg(long, value_name = "X|LOW:HIGH")]
    beta: Option<String>,
    /// Volatility of the volatility [default: 0:100]
    #[arg(long, value_name = "X|LOW:HIGH")]
    nu: Option<String>,
    /// Correlation of the forward and its volatility [default: -0.999:0.999]
    #[arg(long, value_name = "X|LOW:HIGH")]
    rho: Option<String>,
    /// How far below zero the forward is absorbed; lognormal volatilities are taken as shifted by it
    #[arg(long, value_name = "S", default_value = "0", value_parser = rate)]
    shift: f64,
    /// What becomes of a forward that falls to minus the shift
    #[arg(long, default_value = "absorbing", value_parser = word::<Boundary>())]
    boundary: Boundary,
    /// Which prices to fit. Those of pde are the ones that simulation gives [default: hagan]
    #[arg(long, value_parser = word_among(|scheme| matches!(scheme, Scheme::Hagan | Scheme::Pde)))]
    scheme: Option<Scheme>,
}

impl FamilyFlags for SabrFlags {
    fn calibration(&self, _: &Calendar) -> Result<Calibration, Failure> {
        let Self { alpha, beta, nu, rho, shift, boundary, scheme } = self;
        let search = search(&[
            ("alpha", alpha.as_slice()),
            ("beta", beta.as_slice()),
            ("nu", nu.as_slice()),
            ("rho", rho.as_slice()),
        ])?;
        let family = Family::Sabr {
            scheme: scheme.unwrap_or(Scheme::Auto),
            shift: *shift,
            boundary: *boundary,
        };
        Ok(Calibration::new(family).search(search))
    }
}
