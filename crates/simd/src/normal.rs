//! The standard normal law on a vector.

use crate::coefficients::{CDF, CDF_DIVISOR, CENTRAL, CENTRAL_DIVISOR, TAIL, TAIL_DIVISOR};
use crate::vector::{Isa, Vector};

/// The central fit holds for p(1 − p) above this: 99.9% of the law.
const CENTRAL_LIMIT: f64 = 4.8e-4;

impl<S: Isa> Vector<S> {
    /// The standard normal cdf; see [`normal_cdf`](crate::normal_cdf).
    #[cfg_attr(optimised, inline(always))]
    pub fn normal_cdf(self) -> Self {
        let x = self.abs();
        // The tail is 0 past 39, and the fit would overflow.
        let x = x.gt(39.0).select(39.0, x);
        // Rounding x² would cost x²/2 units in the last place. A 26-bit head squares exactly.
        let head = (x.to_bits() & (u64::MAX << 27)).to_floats();
        let gaussian = (head * head * -0.5).exp_of_sum(Some((head - x) * (head + x) * 0.5));
        let tail = gaussian * (x.polynomial(&CDF) / x.polynomial(&CDF_DIVISOR));
        self.gt(0.0).select(1.0 - tail, tail)
    }

    /// The standard normal quantile; see [`normal_quantile`](crate::normal_quantile).
    #[cfg_attr(optimised, inline(always))]
    pub fn normal_quantile(self) -> Self {
        let (offset, upper) = (self - 0.5, 1.0 - self);
        let r = self * upper;
        let central = offset * r.polynomial(&CENTRAL) / r.polynomial(&CENTRAL_DIVISOR);
        let is_central = r.ge(CENTRAL_LIMIT);
        if is_central.all() {
            return central;
        }
        let p = self.lt(0.5).select(self, upper);
        let t = (-p.ln()).sqrt() - 2.5;
        let tail = t.polynomial(&TAIL) / t.polynomial(&TAIL_DIVISOR);
        let tail = p.eq(0.0).select(f64::INFINITY, tail).copysign(offset);
        is_central.select(central, tail)
    }
}
