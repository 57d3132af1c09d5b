//! The highest and the lowest spot between two dates.
//!
//! A Brownian bridge from x to x' with variance v peaks at the M for which (M − x)(M − x') = Ev,
//! where 2E is a standard exponential draw. Here the variance also moves with the spot, by γ for
//! each unit, and a path to M spends its time about (2M − x − x')/4 above the chord. Adding that to
//! v gives
//!
//! ```text
//! (M − x − s)(M − x' − s) = Ev + s²,      s = γE/4.
//! ```
//!
//! This removes the largest part of the bias, which is of order h. A trough is the peak of the mirrored path.

use scmc_simd::vector::{Isa, Vector};

/// The shift is halved where the variance is this times γ². Anything from 0.05 to 0.3 does as well.
const FADE: f64 = 0.15;

/// The s and the right-hand side of one step.
#[derive(Clone, Copy)]
pub(crate) struct Excursion<S: Isa> {
    pub(crate) shift: Vector<S>,
    pub(crate) reach: Vector<S>,
}

impl<S: Isa> Excursion<S> {
    /// For a peak if `side` is 1, and for a trough if it is −1. The two take opposite ends of one
    /// uniform, since a path that goes far one way seldom also goes far the other.
    #[inline(always)]
    pub(crate) fn new(
        side: f64,
        uniform: Vector<S>,
        variance: Vector<S>,
        slope: Vector<S>,
    ) -> Self {
        let tail = if side > 0.0 { uniform } else { 1.0 - uniform };
        let draw = tail.max(f64::MIN_POSITIVE).ln_of_normal() * -0.5;
        // The expansion needs γ² ≪ v. If the variance falls towards the extreme, the formula limits
        // itself beyond that. If it rises, the shift must fade, or a still spot would jump.
        let rising = (slope * side).max(0.0);
        let fade = (variance + 1e-300) / rising.mul_add(rising * FADE, variance + 1e-300);
        let shift = draw * slope * fade * (0.25 * side);
        Self { shift, reach: draw.mul_add(variance, shift * shift) }
    }

    /// The peak between two values, or with `side` −1 the trough.
    #[inline(always)]
    pub(crate) fn extreme(self, side: f64, start: Vector<S>, end: Vector<S>) -> Vector<S> {
        let half_move = (end - start) * 0.5;
        let height = half_move.mul_add(half_move, self.reach).sqrt() + self.shift;
        height.max(half_move.abs()).mul_add(side, start + half_move)
    }
}
