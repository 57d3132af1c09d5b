//! The equation's prices, as control variates for paths.

use scmc_core::{Error, EuropeanPuts, Lazy, Result, check};

use super::equation::Equation;
use super::transform::{Claim, Transform};
use crate::Sabr;

/// The error of a digital, and that of a put over the forward's standard deviation, at the money.
const ACCURACY: f64 = 1e-7;
/// A price whose error is more than this many times that is refused.
const SLACK: f64 = 10.0;

/// The puts at one expiry. Each kind takes one solve, when it is first asked for.
#[derive(Debug)]
pub(crate) struct Puts {
    model: Sabr,
    expiry: f64,
    lesser: Lazy<Transform>,
    digital: Lazy<Transform>,
}

impl Puts {
    pub(crate) fn new(model: Sabr, expiry: f64) -> Self {
        Self { model, expiry, lesser: Lazy::default(), digital: Lazy::default() }
    }

    /// The shifted strike over the shifted forward, and the claim's mean there.
    fn value(&self, claim: Claim, strike: f64) -> Result<(f64, f64)> {
        let Self { model, expiry, .. } = self;
        let strike = check::within("strike", strike, (1e-20 - model.shift).next_up()..=1e20)?;
        let equation = Equation::new(model, *expiry);
        let (transform, tolerance) = match claim {
            Claim::Lesser => (&self.lesser, ACCURACY * equation.start.min(1.0)),
            Claim::Digital => (&self.digital, ACCURACY),
        };
        let ratio = (strike + model.shift) / model.shifted();
        let transform = transform.get_or_build(|| Transform::new(&equation, claim, tolerance))?;
        match transform.value(ratio) {
            (value, error) if error <= SLACK * tolerance => Ok((ratio, value)),
            _ => Err(Error::no_convergence("the SABR equation", format!("at the strike {strike}"))),
        }
    }
}

pub(crate) fn only_today() -> Error {
    Error::incompatible("SABR puts are priced today, and not at later dates")
}

impl EuropeanPuts for Puts {
    fn put(&self, strike: f64) -> Result<f64> {
        let (ratio, lesser) = self.value(Claim::Lesser, strike)?;
        Ok(self.model.discount(self.expiry)? * self.model.shifted() * (ratio - lesser))
    }

    fn digital_put(&self, strike: f64) -> Result<f64> {
        Ok(self.model.discount(self.expiry)? * (1.0 - self.value(Claim::Digital, strike)?.1))
    }

    fn later_puts(&self, _: usize, _: f64, _: (&[f64], &[f64]), _: &mut [f64]) -> Result<()> {
        Err(only_today())
    }

    fn later_error(&self) -> Result<f64> {
        Err(only_today())
    }

    fn parameters(&self) -> Vec<f64> {
        let Sabr { forward, alpha, beta, nu, rho, shift, rate } = self.model;
        vec![forward, alpha, beta, nu, rho, shift, rate, self.expiry]
    }
}
