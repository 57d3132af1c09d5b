//! Complex numbers in vector lanes.
//!
//! The functions are accurate to a few units in the last place of the modulus. The squares of
//! their arguments must be within the range of doubles.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI, SQRT_2, TAU};
use std::ops::{Add, Mul, Sub};

use scmc_simd::vector::{Isa, MAX_LANES, Mask, Vector};

/// Taylor's series of cos x and of (sin x)/x in x², for |x| up to π/4.
const COSINE: [f64; 9] = alternating_factorials(0);
const SINE: [f64; 9] = alternating_factorials(1);
/// That of (atan x)/x, for |x| up to tan(π/8).
const ARCTANGENT: [f64; 20] = {
    let mut series = [1.0; 20];
    let mut k = 1;
    while k < series.len() {
        series[k] = if k % 2 == 0 { 1.0 } else { -1.0 } / (2 * k + 1) as f64;
        k += 1;
    }
    series
};

/// (−1)^k / (2k + offset)!, for an offset of 0 or 1.
const fn alternating_factorials(offset: usize) -> [f64; 9] {
    let mut series = [1.0; 9];
    let mut k = 1;
    while k < series.len() {
        series[k] = -series[k - 1] / ((2 * k + offset) * (2 * k + offset - 1)) as f64;
        k += 1;
    }
    series
}

/// Complex numbers in memory, as many as the widest vector has lanes.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(super) struct Batch {
    pub(super) re: [f64; MAX_LANES],
    pub(super) im: [f64; MAX_LANES],
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Complex<S: Isa> {
    pub(super) re: Vector<S>,
    pub(super) im: Vector<S>,
}

impl<S: Isa> Complex<S> {
    #[inline(always)]
    pub(super) fn real(isa: S, value: f64) -> Self {
        Self { re: isa.splat(value), im: isa.splat(0.0) }
    }

    #[inline(always)]
    pub(super) fn load(isa: S, batch: &Batch, at: usize) -> Self {
        Self { re: isa.load(&batch.re[at..]), im: isa.load(&batch.im[at..]) }
    }

    #[inline(always)]
    pub(super) fn store(self, batch: &mut Batch, at: usize) {
        self.re.store(&mut batch.re[at..]);
        self.im.store(&mut batch.im[at..]);
    }

    #[inline(always)]
    pub(super) fn select(mask: Mask<S>, yes: Self, no: Self) -> Self {
        Self { re: mask.select(yes.re, no.re), im: mask.select(yes.im, no.im) }
    }

    #[inline(always)]
    pub(super) fn norm_sqr(self) -> Vector<S> {
        self.re.mul_add(self.re, self.im * self.im)
    }

    #[inline(always)]
    pub(super) fn recip(self) -> Self {
        let scale = 1.0 / self.norm_sqr();
        Self { re: self.re * scale, im: -self.im * scale }
    }

    /// The root whose real part is not negative.
    #[inline(always)]
    pub(super) fn sqrt(self) -> Self {
        let larger = ((self.norm_sqr().sqrt() + self.re.abs()) * 0.5).sqrt().max(1e-75);
        let smaller = self.im.abs() * 0.5 / larger;
        let is_right = self.re.ge(0.0);
        Self {
            re: is_right.select(larger, smaller),
            im: is_right.select(smaller, larger).copysign(self.im),
        }
    }

    #[inline(always)]
    pub(super) fn exp(self) -> Self {
        // Counting in whole turns loses no more than the rounding that the angle has already.
        let turns = self.im * TAU.recip();
        let quarter = (turns - (turns + 0.5).floor()) * FRAC_PI_2;
        let square = quarter * quarter;
        let root = Self { re: square.polynomial(&COSINE), im: quarter * square.polynomial(&SINE) };
        // The floor keeps the exponential on its fast path, and subnormal numbers out of sums.
        let size = self.re.lt(-690.0).select(0.0, self.re.max(-690.0).exp());
        let unit = root.unit_squared().unit_squared();
        Self { re: unit.re * size, im: unit.im * size }
    }

    /// The square of a number whose modulus is 1.
    #[inline(always)]
    fn unit_squared(self) -> Self {
        let twice = self.im + self.im;
        Self { re: (-twice).mul_add(self.im, 1.0), im: twice * self.re }
    }

    /// The principal logarithm.
    #[inline(always)]
    pub(super) fn ln(self) -> Self {
        let (x, y) = (self.re.abs(), self.im.abs());
        let (smaller, larger) = (x.min(y), x.max(y));
        // Past π/8, the angle is measured from the diagonal.
        let is_diagonal = smaller.gt(larger * (SQRT_2 - 1.0));
        let tangent = is_diagonal.select(smaller - larger, smaller)
            / is_diagonal.select(smaller + larger, larger);
        let in_octant = tangent.mul_add(
            (tangent * tangent).polynomial(&ARCTANGENT),
            is_diagonal.select(FRAC_PI_4, 0.0),
        );
        let in_quadrant = y.gt(x).select(FRAC_PI_2 - in_octant, in_octant);
        let angle = self.re.lt(0.0).select(PI - in_quadrant, in_quadrant);
        Self { re: self.norm_sqr().ln() * 0.5, im: angle.copysign(self.im) }
    }

    /// The polynomial with these real coefficients, lowest degree first.
    #[inline(always)]
    pub(super) fn polynomial(self, coefficients: &[f64]) -> Self {
        let mut sum = Self::real(self.re.isa(), 0.0);
        for &coefficient in coefficients.iter().rev() {
            sum = sum * self + coefficient;
        }
        sum
    }
}

impl<S: Isa> Add for Complex<S> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl<S: Isa> Add<f64> for Complex<S> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: f64) -> Self {
        Self { re: self.re + other, im: self.im }
    }
}

impl<S: Isa> Sub for Complex<S> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}

impl<S: Isa> Sub<Complex<S>> for f64 {
    type Output = Complex<S>;
    #[inline(always)]
    fn sub(self, other: Complex<S>) -> Complex<S> {
        Complex { re: self - other.re, im: -other.im }
    }
}

impl<S: Isa> Mul for Complex<S> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self {
            re: self.re.mul_add(other.re, -(self.im * other.im)),
            im: self.re.mul_add(other.im, self.im * other.re),
        }
    }
}

impl<S: Isa> Mul<f64> for Complex<S> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: f64) -> Self {
        Self { re: self.re * other, im: self.im * other }
    }
}
