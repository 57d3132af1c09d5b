//! The transform of the log-spot.

use num_complex::Complex64;
use scmc_core::{Result, check};

use crate::Heston;

impl Heston {
    /// E[exp(iu ln S)], for the spot S at `expiry` and any real `u` up to 1e50 in size.
    ///
    /// It is the form of Albrecher et al. (2007), whose logarithm never crosses its branch cut,
    /// arranged so that nothing is divided by σ or κ.
    pub fn characteristic_function(&self, u: f64, expiry: f64) -> Result<Complex64> {
        let z = Complex64::new(0.0, check::within("u", u, -1e50..=1e50)?);
        let log_forward = self.forward(expiry)?.ln();
        Ok((z * log_forward + self.cumulant(z, expiry)).exp())
    }

    /// κ − ρσz, and its square less σ²z(z − 1), expanded so that z² cancels exactly at ρ = ±1.
    pub(crate) fn riccati(&self, z: Complex64) -> (Complex64, Complex64) {
        let Self { kappa, sigma, rho, .. } = *self;
        let s = sigma * z;
        let square =
            kappa * kappa + s * (sigma - 2.0 * kappa * rho - (1.0 - rho) * (1.0 + rho) * s);
        (kappa - rho * s, square)
    }

    /// ln E[(S/F)^z] at `time`, continued analytically off the real axis.
    pub(crate) fn cumulant(&self, z: Complex64, time: f64) -> Complex64 {
        let (beta, square) = self.riccati(z);
        self.variance_process().affine_exponent(z * (z - 1.0), beta, square, time)
    }

    /// Whether E[S^order] is finite at `time` (Andersen and Piterbarg, 2007).
    pub(crate) fn has_moment(&self, order: f64, time: f64) -> bool {
        if (0.0..=1.0).contains(&order) || self.sigma < 1e-100 {
            return true;
        }
        let (beta, square) = self.riccati(order.into());
        let (beta, d) = (beta.re, square.re.abs().sqrt());
        if square.re < 0.0 {
            d * time < 2.0 * d.atan2(-beta)
        } else {
            // β² − d² is known exactly, where β + d would cancel.
            let product = self.sigma * self.sigma * order * (order - 1.0);
            beta >= 0.0 || -beta * time < 2.0 || d * time < (2.0 * d * (d - beta) / product).ln_1p()
        }
    }
}
