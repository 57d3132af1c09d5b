//! European prices by a contour integral.

use std::f64::consts::{FRAC_PI_2, PI};

use num_complex::Complex64;
use scmc_core::{Error, Result, check};

use crate::Heston;

/// Angles from the vertical to try, positive towards the side on which the integrand decays.
/// Under π/4, so that the Gaussian core of the transform decays along them too.
const TILTS: [f64; 4] = [PI / 8.0, PI / 32.0, 0.0, -PI / 32.0];
/// The quadrature starts with a step of ½ and halves it at most this often.
const HALVINGS: u32 = 13;

/// European prices under a [`Heston`] model at one expiry, without simulation.
///
/// Each price is an integral of the transform, after Andersen and Lake (2018). The contour
/// leaves the real axis at the integrand's saddle point, so prices far out of the money keep
/// their relative accuracy. It is tilted towards the side on which oscillation turns into decay,
/// and a double-exponential rule covers it to infinity, so there is no cut-off to choose.
///
/// Strikes may be from 1e-80 to 1e80. Prices are discounted, and accurate to
/// [`ACCURACY`](Self::ACCURACY); an integral that does not reach that is an error.
#[derive(Clone, Copy, Debug)]
pub struct Fourier {
    model: Heston,
    expiry: f64,
}

impl Heston {
    /// The Fourier pricer for this expiry, in years.
    pub fn fourier(&self, expiry: f64) -> Result<Fourier> {
        Ok(Fourier { model: *self, expiry: self.check_expiry(expiry)? })
    }
}

impl Fourier {
    /// The bound on the estimated error, as a fraction of the discounted forward for calls and
    /// puts, or of the discounted payout for digitals. Rounding of the price itself is extra.
    pub const ACCURACY: f64 = 1e-12;

    /// The price of max(S − strike, 0).
    pub fn call(&self, strike: f64) -> Result<f64> {
        self.vanilla(strike, 1.0)
    }

    /// The price of max(strike − S, 0).
    pub fn put(&self, strike: f64) -> Result<f64> {
        self.vanilla(strike, -1.0)
    }

    /// The price of 1 paid if S > strike.
    pub fn digital_call(&self, strike: f64) -> Result<f64> {
        self.digital(strike).map(|(above, _)| above)
    }

    /// The price of 1 paid if S ≤ strike.
    pub fn digital_put(&self, strike: f64) -> Result<f64> {
        self.digital(strike).map(|(_, below)| below)
    }

    /// The price of whichever of the call and the put is out of the money, and an estimate of its
    /// error. Far from the money that is relative to the price, and far below
    /// [`ACCURACY`](Self::ACCURACY), so an implied volatility is best found from this.
    pub fn time_value(&self, strike: f64) -> Result<(f64, f64)> {
        let (value, error) = self.undiscounted_time_value(strike)?;
        let discount = self.model.discount_at(self.expiry);
        Ok((discount * value, discount * error))
    }

    fn undiscounted_time_value(&self, strike: f64) -> Result<(f64, f64)> {
        let forward = self.model.forward_at(self.expiry);
        let Some(Integral { start, value, error }) = self.contour(strike, false)?.integrate()?
        else {
            return Ok((0.0, 0.0));
        };
        // The integral is the call to the right of both poles and the put to their left.
        let residues = match start {
            1.0.. => (strike - forward).min(0.0),
            0.0.. => forward.min(strike),
            _ => (forward - strike).min(0.0),
        };
        let time_value = (forward * value + residues).clamp(0.0, forward.min(strike));
        Ok((time_value, forward * error + 4.0 * f64::EPSILON * residues.abs()))
    }

    fn vanilla(&self, strike: f64, side: f64) -> Result<f64> {
        let (time_value, _) = self.undiscounted_time_value(strike)?;
        let intrinsic = (side * (self.model.forward_at(self.expiry) - strike)).max(0.0);
        Ok(self.model.discount_at(self.expiry) * (time_value + intrinsic))
    }

    fn digital(&self, strike: f64) -> Result<(f64, f64)> {
        let contour = self.contour(strike, true)?;
        let (above, below) = match contour.integrate()? {
            Some(Integral { start: 0.0.., value, .. }) => (value, 1.0 - value),
            Some(Integral { value, .. }) => (1.0 + value, -value),
            None => (f64::from(contour.log_strike < 0.0), f64::from(contour.log_strike >= 0.0)),
        };
        let discount = self.model.discount_at(self.expiry);
        Ok((discount * above.clamp(0.0, 1.0), discount * below.clamp(0.0, 1.0)))
    }

    fn contour(&self, strike: f64, digital: bool) -> Result<Contour> {
        let ratio =
            check::within("strike", strike, 1e-80..=1e80)? / self.model.forward_at(self.expiry);
        Ok(Contour { model: self.model, expiry: self.expiry, log_strike: ratio.ln(), digital })
    }
}

/// The integral over an upward contour of E[(S/F)^z] (K/F)^(1−z) / (2πi z(z − 1)), or for a
/// digital of E[(S/F)^z] (K/F)^(−z) / (2πi z).
struct Contour {
    model: Heston,
    expiry: f64,
    log_strike: f64,
    digital: bool,
}

/// The integral along a contour that leaves the real axis at `start`.
struct Integral {
    start: f64,
    value: f64,
    error: f64,
}

impl Contour {
    /// The integrand as an exponent and a divisor.
    fn integrand(&self, z: Complex64) -> (Complex64, Complex64) {
        let (power, divisor) = if self.digital { (-z, z) } else { (1.0 - z, z * (z - 1.0)) };
        (self.model.cumulant(z, self.expiry) + self.log_strike * power, divisor)
    }

    /// The logarithm of the integrand's size on the real axis; infinite near a moment explosion.
    fn height(&self, x: f64) -> f64 {
        let beyond = x + 0.02 * (x - x.clamp(0.0, 1.0));
        if !self.model.has_moment(beyond, self.expiry) {
            return f64::INFINITY;
        }
        let (exponent, divisor) = self.integrand(x.into());
        let height = exponent.re - divisor.re.abs().ln();
        if height.is_nan() { f64::INFINITY } else { height }
    }

    /// The lowest point on the real axis. The height is convex between poles.
    fn saddle(&self) -> f64 {
        let strips: [fn(f64) -> f64; 3] =
            [|s| -s.exp(), |s| 1.0 / (1.0 + (-s.min(25.0)).exp()), |s| 1.0 + s.exp()];
        let lowest = strips.map(|strip| {
            let (mut low, mut high) = (-25.0, 110.0);
            for _ in 0..24 {
                let third = (high - low) / 3.0;
                if self.height(strip(low + third)) <= self.height(strip(high - third)) {
                    high -= third;
                } else {
                    low += third;
                }
            }
            (self.height(strip(low)), strip(low))
        });
        lowest.into_iter().fold((f64::INFINITY, 0.5), |a, b| if b.0 < a.0 { b } else { a }).1
    }

    /// The integral, unless the spot is not random.
    fn integrate(&self) -> Result<Option<Integral>> {
        let Heston { v0, kappa, theta, sigma, rho, .. } = self.model;
        let variance = self.model.variance_process().mean_integral(self.expiry);
        if variance < 1e-80 {
            return Ok(None);
        }
        let start = self.saddle();
        // Far out, the exponent falls with Re z at this rate over σ.
        let slope = sigma * self.log_strike + rho * (v0 + kappa * theta * self.expiry);
        // The distance to a pole, or the width of the Gaussian core if that is nearer.
        let pole = if self.digital { start.abs() } else { start.abs().min((start - 1.0).abs()) };
        let scale = pole.min(variance.sqrt().recip());
        let along = |tilt: &f64| {
            self.along(start, Complex64::from_polar(scale, FRAC_PI_2 - tilt * slope.signum()))
        };
        let integral = TILTS.iter().find_map(along).ok_or_else(|| {
            let detail = format!("at a log-moneyness of {:e}", self.log_strike);
            Error::no_convergence("the Fourier integral", detail)
        })?;
        Ok(Some(integral))
    }

    /// The exp-sinh rule on the ray `start + t·direction` and its mirror image.
    fn along(&self, start: f64, direction: Complex64) -> Option<Integral> {
        let term = |s: f64| {
            let offset = direction * s.sinh().exp();
            let (exponent, divisor) = self.integrand(start + offset);
            if exponent.re < -750.0 {
                return Complex64::ZERO;
            }
            exponent.exp() * offset.fdiv(divisor) * (s.cosh() / PI)
        };
        // The terms fall doubly exponentially once they are negligible.
        let floor = 1e-18 * term(0.0).norm().max(term(-1.0).norm());
        let end = (2..=11).map(|k| 0.5 * f64::from(k)).find(|&s| term(s).norm() <= floor)?;
        let (first, mut intervals) = (-4.5, (2.0 * (end + 4.5)) as u32);
        let (mut sum, mut size, mut previous) = (0.0, 0.0, f64::NAN);
        for halving in 0..=HALVINGS {
            let step = (end - first) / f64::from(intervals);
            for k in (1..intervals).step_by(if halving == 0 { 1 } else { 2 }) {
                let term = term(first + step * f64::from(k));
                sum += term.im;
                size += term.l1_norm();
            }
            let (value, size) = (sum * step, size * step);
            if size.is_nan() || (halving >= 3 && size > 100.0) {
                return None;
            }
            // The error squares with each halving, so the last change overstates it.
            let change = (value - previous).abs();
            let settled = change <= 1e-11 * size || halving >= 7;
            if halving >= 3 && settled && change <= 0.1 * Fourier::ACCURACY {
                return Some(Integral { start, value, error: change.max(1e-12 * size) });
            }
            (previous, intervals) = (value, 2 * intervals);
        }
        None
    }
}
