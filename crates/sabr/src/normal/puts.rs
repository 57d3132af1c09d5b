//! Normal SABR's prices, as control variates for paths.

use scmc_core::{EuropeanPuts, Result};

use super::NormalSabr;
use crate::pde::only_today;

/// The puts at one expiry.
pub(super) struct Puts {
    pub(super) model: NormalSabr,
    pub(super) expiry: f64,
}

impl EuropeanPuts for Puts {
    fn put(&self, strike: f64) -> Result<f64> {
        Ok(self.model.prices(&[strike], self.expiry)?[0].put)
    }

    fn digital_put(&self, strike: f64) -> Result<f64> {
        Ok(self.model.digitals(&[strike], self.expiry)?[0].put)
    }

    fn later_puts(&self, _: usize, _: f64, _: (&[f64], &[f64]), _: &mut [f64]) -> Result<()> {
        Err(only_today())
    }

    fn later_error(&self) -> Result<f64> {
        Err(only_today())
    }

    fn parameters(&self) -> Vec<f64> {
        let NormalSabr { forward, alpha, nu, rho, rate } = self.model;
        vec![forward, alpha, nu, rho, rate, self.expiry]
    }
}
