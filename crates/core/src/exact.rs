//! A fixed-point accumulator that spans every double, after Kulisch.

/// 2098 bits span the doubles; the rest is room for carries.
const LIMBS: usize = 34;

/// A sum of finite doubles without rounding, so the order of the terms cannot matter.
///
/// Limb `i` counts units of 2^(64i − 1074). Limbs are twice as wide as their digits, so carries
/// can wait until the sum is read.
#[derive(Clone, Debug)]
pub(crate) struct ExactSum([i128; LIMBS]);

impl ExactSum {
    pub(crate) const ZERO: Self = Self([0; LIMBS]);

    pub(crate) fn add(&mut self, term: f64) {
        let exponent = (term.to_bits() >> 52 & 0x7ff) as usize;
        let mantissa = term.to_bits() & ((1 << 52) - 1) | u64::from(exponent > 0) << 52;
        let position = exponent.max(1) - 1;
        let shifted = i128::from(mantissa) << (position % 64);
        let shifted = if term < 0.0 { -shifted } else { shifted };
        self.0[position / 64] += i128::from(shifted as u64);
        self.0[position / 64 + 1] += shifted >> 64;
    }

    /// Adds `a × b`, exactly unless it underflows.
    pub(crate) fn add_product(&mut self, a: f64, b: f64) {
        let product = a * b;
        self.add(product);
        self.add(a.mul_add(b, -product));
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        for (limb, other) in self.0.iter_mut().zip(&other.0) {
            *limb += other;
        }
    }

    /// The digits of `sign` times the sum, and whether that product is negative.
    fn digits(&self, sign: i128) -> ([u64; LIMBS], bool) {
        let mut carry = 0;
        let digits = self.0.map(|limb| {
            let total = sign * limb + carry;
            carry = total >> 64;
            total as u64
        });
        (digits, carry < 0)
    }

    /// Doubles of one sign, smallest first, that add up to the sum. Equal sums have equal parts.
    pub(crate) fn parts(&self) -> Vec<f64> {
        let sign = if self.digits(1).1 { -1 } else { 1 };
        let mut unit = f64::from_bits(1).copysign(sign as f64);
        let mut parts = Vec::new();
        for digit in self.digits(sign).0.into_iter().flat_map(|d| [d as u32, (d >> 32) as u32]) {
            if digit != 0 {
                parts.push(f64::from(digit) * unit);
            }
            unit *= 4_294_967_296.0;
        }
        parts
    }

    pub(crate) fn value(&self) -> f64 {
        self.parts().iter().fold(0.0, |sum, part| sum + part)
    }
}
