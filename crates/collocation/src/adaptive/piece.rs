//! One piece of the inverse cdf: its first probability, 1 over its mass, and six coefficients.

use scmc_simd::vector::Record;

/// A value and the cdf there.
#[derive(Clone, Copy, Debug)]
pub(super) struct Knot {
    pub(super) x: f64,
    pub(super) u: f64,
}

pub(super) fn constant(from: f64, to: f64, x: f64) -> Record {
    line(Knot { x, u: from }, Knot { x, u: to })
}

pub(super) fn line(left: Knot, right: Knot) -> Record {
    let scale = (right.u - left.u).max(1e-300).recip();
    Record([left.u, scale, left.x, right.x - left.x, 0.0, 0.0, 0.0, 0.0])
}

pub(super) fn value(piece: &Record, u: f64) -> f64 {
    let [start, scale, coefficients @ ..] = &piece.0;
    coefficients
        .iter()
        .rev()
        .fold(0.0, |sum, coefficient| sum * ((u - start) * scale) + coefficient)
}

/// The quintic through six knots, if it can be shown to rise all the way.
pub(super) fn quintic(knots: &[Knot; 6]) -> Option<Record> {
    let scale = (knots[5].u - knots[0].u).recip();
    let t = knots.map(|knot| (knot.u - knots[0].u) * scale);
    let mut c = knots.map(|knot| knot.x);
    crate::monomial_coefficients(&t, &mut c);
    // The slope is a convex combination of its Bernstein coefficients.
    let mut slope = [c[1], c[2] / 2.0, c[3] / 2.0, c[4], 5.0 * c[5]];
    for order in 1..5 {
        for k in (order..5).rev() {
            slope[k] += slope[k - 1];
        }
    }
    let rises = slope.iter().all(|&slope| (0.0..f64::INFINITY).contains(&slope));
    rises.then_some(Record([knots[0].u, scale, c[0], c[1], c[2], c[3], c[4], c[5]]))
}
