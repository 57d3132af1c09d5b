//! The flags that describe a contract.

use std::ops::RangeInclusive;

use scmc_core::{PathModel, Result, TimeGrid, check};
use scmc_pricing::{Asian, Barrier, Bermudan, European, Lookback, Payoff};

use crate::failure::Failure;
use crate::flags::{name, real, whole};

#[derive(clap::Args)]
#[command(next_help_heading = "Contract")]
pub(crate) struct Contract {
    /// Time to expiry, in years
    #[arg(long, value_name = "T", value_parser = real)]
    pub(crate) expiry: f64,
    /// Strikes, separated by commas; they share one set of paths. A double no-touch and a floating
    /// lookback need none
    #[arg(long, value_name = "K,…", required_unless_present = "payoff", value_delimiter = ',', value_parser = real)]
    pub(crate) strike: Vec<f64>,
    /// What the contract pays
    #[arg(long, value_enum, default_value = "call")]
    payoff: Kind,
    /// Equally spaced observation or exercise dates: the last at expiry, and none today
    /// [default: 12 for an Asian, 50 for an American, 250 for a barrier or a lookback]
    #[arg(long, value_name = "N", value_parser = whole(1..=TimeGrid::MAX_STEPS as u64))]
    fixings: Option<u64>,
    /// The lower barrier
    #[arg(long, value_name = "L", value_parser = real)]
    lower: Option<f64>,
    /// The upper barrier
    #[arg(long, value_name = "U", value_parser = real)]
    upper: Option<f64>,
    /// Paths for fitting an American's exercise rule [default: 131072, or what fits in 1 GiB]
    #[arg(long, value_name = "N", value_parser = whole(256..=Bermudan::MAX_POINTS as u64))]
    fit_paths: Option<u64>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    /// The spot less the strike at expiry, if positive
    Call,
    /// The strike less the spot at expiry, if positive
    Put,
    /// 1 if the spot ends above the strike
    DigitalCall,
    /// 1 if the spot ends at or below the strike
    DigitalPut,
    /// A call on the arithmetic mean of the fixings
    AsianCall,
    /// A put on the same
    AsianPut,
    /// A call on the geometric mean of the fixings
    GeometricAsianCall,
    /// A put on the same
    GeometricAsianPut,
    /// 1 if every fixing is strictly between --lower and --upper
    DoubleNoTouch,
    /// A call, void if a fixing reaches --lower or --upper
    KnockOutCall,
    /// A put, likewise
    KnockOutPut,
    /// A call, void unless a fixing reaches --lower or --upper
    KnockInCall,
    /// A put, likewise
    KnockInPut,
    /// A call on the highest fixing
    LookbackCall,
    /// A put on the lowest fixing
    LookbackPut,
    /// The last fixing less the lowest
    FloatingLookbackCall,
    /// The highest fixing less the last
    FloatingLookbackPut,
    /// A call that may be exercised at any fixing; the price is a lower bound
    AmericanCall,
    /// A put, likewise
    AmericanPut,
}

#[derive(Clone, Copy, PartialEq)]
enum Style {
    European,
    Asian,
    Geometric,
    NoTouch,
    KnockOut,
    KnockIn,
    Lookback,
    Floating,
    American,
}

impl Kind {
    fn parts(self) -> (Style, Payoff) {
        match self {
            Self::Call => (Style::European, Payoff::Call),
            Self::Put => (Style::European, Payoff::Put),
            Self::DigitalCall => (Style::European, Payoff::DigitalCall),
            Self::DigitalPut => (Style::European, Payoff::DigitalPut),
            Self::AsianCall => (Style::Asian, Payoff::Call),
            Self::AsianPut => (Style::Asian, Payoff::Put),
            Self::GeometricAsianCall => (Style::Geometric, Payoff::Call),
            Self::GeometricAsianPut => (Style::Geometric, Payoff::Put),
            Self::DoubleNoTouch => (Style::NoTouch, Payoff::DigitalCall),
            Self::KnockOutCall => (Style::KnockOut, Payoff::Call),
            Self::KnockOutPut => (Style::KnockOut, Payoff::Put),
            Self::KnockInCall => (Style::KnockIn, Payoff::Call),
            Self::KnockInPut => (Style::KnockIn, Payoff::Put),
            Self::LookbackCall => (Style::Lookback, Payoff::Call),
            Self::LookbackPut => (Style::Lookback, Payoff::Put),
            Self::FloatingLookbackCall => (Style::Floating, Payoff::Call),
            Self::FloatingLookbackPut => (Style::Floating, Payoff::Put),
            Self::AmericanCall => (Style::American, Payoff::Call),
            Self::AmericanPut => (Style::American, Payoff::Put),
        }
    }
}

impl Contract {
    /// The payoff, if it depends on the last spot alone.
    pub(crate) fn european(&self) -> Option<Payoff> {
        let (style, payoff) = self.payoff.parts();
        (style == Style::European).then_some(payoff)
    }

    /// The payoff for a `scheme` that is a formula.
    pub(crate) fn european_for(&self, scheme: &str) -> Result<Payoff, Failure> {
        self.european().ok_or_else(|| {
            Failure::BadInput(format!(
                "--payoff is {}, but --scheme {scheme} prices only payoffs on the last spot",
                name(self.payoff)
            ))
        })
    }

    /// The size against which a price is large or small, for an asset worth `level`.
    pub(crate) fn scale(&self, level: f64) -> f64 {
        if matches!(self.payoff.parts().1, Payoff::Call | Payoff::Put) { level } else { 1.0 }
    }

    /// The tolerance when none is given. A no-touch has a jump at every fixing, and is slow.
    pub(crate) fn default_tol(&self, level: f64) -> f64 {
        if self.payoff.parts().0 == Style::NoTouch { 1e-3 } else { 1e-4 * self.scale(level) }
    }

    /// Checks the strikes against the model's range, and that the flags suit the payoff.
    pub(crate) fn check(&self, strikes: RangeInclusive<f64>) -> Result<(), Failure> {
        for &strike in &self.strike {
            check::within("strike", strike, strikes.clone())?;
        }
        let style = self.payoff.parts().0;
        let has_barrier = matches!(style, Style::NoTouch | Style::KnockOut | Style::KnockIn);
        let barriers = self.lower.iter().chain(&self.upper).count();
        let fault = match style {
            Style::NoTouch if barriers < 2 => "needs --lower and --upper",
            _ if has_barrier && barriers == 0 => "needs --lower or --upper",
            _ if !has_barrier && barriers > 0 => "takes neither --lower nor --upper",
            Style::NoTouch | Style::Floating => return Ok(()),
            _ if self.strike.is_empty() => "needs --strike",
            _ => return Ok(()),
        };
        Err(Failure::BadInput(format!("--payoff {} {fault}", name(self.payoff))))
    }

    /// One step to each fixing.
    pub(crate) fn grid(&self) -> Result<TimeGrid> {
        let default = match self.payoff.parts().0 {
            Style::European => 1,
            Style::Asian | Style::Geometric => 12,
            Style::American => 50,
            _ => 250,
        };
        TimeGrid::uniform(self.expiry, self.fixings.unwrap_or(default) as usize)
    }

    /// The contract itself. Only an exercise rule calls on `model`, to be fitted.
    pub(crate) fn build<M: PathModel>(
        &self,
        model: impl FnOnce() -> Result<M>,
        seed: u64,
    ) -> Result<Box<dyn scmc_pricing::Contract>> {
        let ((style, payoff), strikes) = (self.payoff.parts(), &self.strike);
        let lower = self.lower.unwrap_or(f64::NEG_INFINITY);
        let upper = self.upper.unwrap_or(f64::INFINITY);
        Ok(match style {
            Style::European => Box::new(European::new(payoff, strikes)?),
            Style::Asian => Box::new(Asian::arithmetic(payoff, strikes)?),
            Style::Geometric => Box::new(Asian::geometric(payoff, strikes)?),
            Style::NoTouch => Box::new(Barrier::double_no_touch(lower, upper)?),
            Style::KnockOut => Box::new(Barrier::knock_out(payoff, strikes, lower, upper)?),
            Style::KnockIn => Box::new(Barrier::knock_in(payoff, strikes, lower, upper)?),
            Style::Lookback => Box::new(Lookback::fixed(payoff, strikes)?),
            Style::Floating => Box::new(Lookback::floating(payoff)),
            Style::American => {
                let mut contract = Bermudan::new(payoff, strikes)?;
                if let Some(paths) = self.fit_paths {
                    contract = contract.fit_paths(paths as usize);
                }
                Box::new(contract.fit(&model()?, seed)?)
            }
        })
    }
}
