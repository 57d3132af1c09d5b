//! Elementary functions, without the cancellation or overflow of their obvious forms.

use num_complex::{Complex64, ComplexFloat};

/// 1 − (1 − e^(−x))/x, which starts as x/2.
pub(crate) fn decay_deficit<T>(x: T) -> T
where
    T: ComplexFloat<Real = f64> + std::ops::Mul<f64, Output = T>,
{
    if x.l1_norm() > 0.5 {
        return T::one() - (T::one() - (-x).exp()) / x;
    }
    (2..=16).rev().fold(T::zero(), |rest, k| x * f64::from(k).recip() * (T::one() - rest))
}

/// (1 − e^(−x))/x: the mean of e^(−s) over s from 0 to x.
pub(crate) fn mean_decay<T>(x: T) -> T
where
    T: ComplexFloat<Real = f64> + std::ops::Mul<f64, Output = T>,
{
    if x.l1_norm() > 0.5 { (T::one() - (-x).exp()) / x } else { T::one() - decay_deficit(x) }
}

/// 1 − ln(1 + y)/y, which starts as y/2. The caller may know `one_plus_y` better than the sum.
pub(crate) fn log_deficit(y: Complex64, one_plus_y: Complex64) -> Complex64 {
    if y.l1_norm() > 0.25 {
        return 1.0 - one_plus_y.ln() / y;
    }
    // ln(1 + y) = 2 atanh(s), and 2s/y = 1 − s.
    let s = y / (2.0 + y);
    let series =
        (1..=10).rev().fold(Complex64::ZERO, |rest, k| s * s * (1.0 / f64::from(2 * k + 1) + rest));
    s - (1.0 - s) * series
}

/// |z|, by the slow `hypot` only where the square would leave the range of doubles.
pub(crate) fn modulus(z: Complex64) -> f64 {
    Some(z.norm_sqr()).filter(|square| square.is_normal()).map_or_else(|| z.norm(), f64::sqrt)
}

/// a/b, without overflow in the square of b.
pub(crate) fn divide(a: Complex64, b: Complex64) -> Complex64 {
    let scale = b.l1_norm().recip();
    let unit = b * scale;
    a * unit.conj() * (scale / unit.norm_sqr())
}
