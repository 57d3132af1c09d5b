//! The exponential and the logarithm of a vector.

use std::f64::consts::{FRAC_1_SQRT_2, LOG2_E};

use crate::coefficients::{EXP, LOG};
use crate::vector::{Isa, Vector};

// ln 2 in two parts. The first has 32 bits, so its product with an exponent is exact.
const LN_2_HIGH: f64 = 0.693_147_180_369_123_816_49;
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
const TWO_TO_52: f64 = (1u64 << 52) as f64;
// Adding this rounds to an integer and leaves that integer in the low bits.
const ROUNDER: f64 = 1.5 * TWO_TO_52;

/// The power 2^k, with k + [`ROUNDER`] and whether 2^k is a normal double in every lane.
struct Scale<S: Isa> {
    rounded: Vector<S>,
    ordinary: bool,
}

impl<S: Isa> Scale<S> {
    #[cfg_attr(optimised, inline(always))]
    fn apply(self, mantissa: Vector<S>) -> Vector<S> {
        if self.ordinary {
            return (mantissa.to_bits() + (self.rounded.to_bits() << 52)).to_floats();
        }
        // 2^k itself may be out of range where the result is not.
        let k = self.rounded - ROUNDER;
        let half = k.mul_add(0.5, ROUNDER) - ROUNDER;
        mantissa * half.power_of_two() * (k - half).power_of_two()
    }
}

impl<S: Isa> Vector<S> {
    /// The exponential; see [`exp`](crate::exp).
    #[cfg_attr(optimised, inline(always))]
    pub fn exp(self) -> Self {
        self.exp_of_sum(None)
    }

    /// The exponential, and the same less 1 without the cancellation near 0.
    #[cfg_attr(optimised, inline(always))]
    pub fn exp_and_exp_m1(self) -> (Self, Self) {
        let (rest, scale) = self.reduce(None);
        let exp = scale.apply(rest + 1.0);
        (exp, self.abs().lt(0.34).select(rest, exp - 1.0))
    }

    /// exp(`self` + `small`), without rounding the sum. `small` must be under about 1e-4.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn exp_of_sum(self, small: Option<Self>) -> Self {
        let (rest, scale) = self.reduce(small);
        scale.apply(rest + 1.0)
    }

    /// The exponential as a power of two times 1 + rest.
    #[cfg_attr(optimised, inline(always))]
    fn reduce(self, small: Option<Self>) -> (Self, Scale<S>) {
        let ordinary = self.abs().lt(708.0).all();
        let mut x = self;
        if !ordinary {
            // Selects, unlike `min` and `max`, keep a NaN.
            x = x.lt(-750.0).select(-750.0, x.gt(710.0).select(710.0, x));
        }
        let rounded = x.mul_add(LOG2_E, ROUNDER);
        let k = rounded - ROUNDER;
        let mut r = k.mul_add(-LN_2_LOW, k.mul_add(-LN_2_HIGH, x));
        if let Some(small) = small {
            r = r + small;
        }
        ((r * r).mul_add(r.polynomial(&EXP), r), Scale { rounded, ordinary })
    }

    #[cfg_attr(optimised, inline(always))]
    fn power_of_two(self) -> Self {
        ((self + (ROUNDER + 1023.0)).to_bits() << 52).to_floats()
    }

    /// The natural logarithm; see [`ln`](crate::ln).
    #[cfg_attr(optimised, inline(always))]
    pub fn ln(self) -> Self {
        let ordinary = (self.ge(f64::MIN_POSITIVE) & self.le(f64::MAX)).all();
        if ordinary {
            return self.ln_of_normal();
        }
        let subnormal = self.lt(f64::MIN_POSITIVE);
        let log = subnormal.select(self * TWO_TO_52, self).ln_of_normal()
            - subnormal.select(52.0 * std::f64::consts::LN_2, 0.0);
        let log = self.le(f64::MAX).select(log, self);
        let at_most_zero = self.eq(0.0).select(f64::NEG_INFINITY, f64::NAN);
        self.gt(0.0).select(log, at_most_zero)
    }

    /// The natural logarithm, for lanes known to lie in `f64::MIN_POSITIVE..=f64::MAX`. Other
    /// lanes get an unspecified finite value. It saves the range check of [`ln`](Self::ln).
    #[cfg_attr(optimised, inline(always))]
    pub fn ln_of_normal(self) -> Self {
        // Splits off the exponent so that the mantissa lies in [√½, √2).
        let base = FRAC_1_SQRT_2.to_bits();
        let shifted = self.to_bits() + (1f64.to_bits() - base);
        let k = ((shifted >> 52) | TWO_TO_52.to_bits()).to_floats() - (TWO_TO_52 + 1023.0);
        let f = ((shifted & ((1 << 52) - 1)) + base).to_floats() - 1.0;
        // ln(1 + f) = 2 atanh(s) = f − s(f − s²R(s²)), whose leading term is exact.
        let s = f / (f + 2.0);
        let z = s * s;
        let log = s.mul_add(z.mul_add(z.polynomial(&LOG), -f), f);
        k.mul_add(LN_2_HIGH, k.mul_add(LN_2_LOW, log))
    }
}
