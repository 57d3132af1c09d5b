//! The time values of one expiry: choosing contours, and refining them until each strike is served.

use std::f64::consts::PI;

use super::cumulant::Cumulant;
use super::ladder::{Ladder, Rung};
use super::rule::{Rule, Sum};
use crate::fourier::Transform;

/// Angles from the vertical to try, positive towards the side on which the integrand decays far
/// out. It may have died away long before, and then another angle serves.
const TILTS: [f64; 5] = [PI / 8.0, -PI / 8.0, PI / 32.0, -PI / 32.0, 0.0];
const FIRST_STEP: f64 = 1.0 / 16.0;
/// The most times that the step is halved on one contour.
const HALVINGS: i32 = 5;
/// A strike is served once the estimated error is this share of its time value,
const RELATIVE_ERROR: f64 = 1e-10;
/// or is the rounding of terms that are no larger than the ladder expected, to within this factor.
const GROWTH: f64 = 100.0;
/// The rounding of a term, as a share of its size, for each unit of its exponent.
const ROUNDING: f64 = 4e-15;
/// A time value whose logarithm is below this is taken as 0.
const UNDERFLOW: f64 = -660.0;

/// The results for one expiry, in units of the discounted forward.
pub(super) struct Smile<'a> {
    /// In increasing order.
    pub(super) log_strikes: &'a [f64],
    pub(super) values: &'a mut [f64],
    pub(super) errors: &'a mut [f64],
    /// A row of `stride` derivatives for each strike.
    pub(super) gradients: &'a mut [f64],
    pub(super) stride: usize,
    /// The apparent error of the sum that each gradient is from. It starts infinite.
    pub(super) closest: Vec<f64>,
}

impl Smile<'_> {
    /// A strike whose sums never converge keeps an infinite error, and the gradient that looked best.
    pub(super) fn fill(&mut self, law: &impl Transform, cumulant: &Cumulant, rule: &mut Rule) {
        if law.variance() < 1e-40 {
            return;
        }
        self.errors.fill(f64::INFINITY);
        let ladder = Ladder::new(law, cumulant);
        // Far out, the integrand decays to the left for strikes below this one, and to the right above.
        let divide = self.log_strikes.partition_point(|&k| k + law.drift_far_out() < 0.0);
        for (side, mut rest) in [(-1.0, 0..divide), (1.0, divide..self.log_strikes.len())] {
            while let Some((rung, count)) = ladder.share(&self.log_strikes[rest.clone()]) {
                let mut waiting: Vec<usize> = rest.by_ref().take(count).collect();
                waiting.retain(|&strike| {
                    let underflows = rung.height(self.log_strikes[strike]) < UNDERFLOW;
                    if underflows {
                        self.errors[strike] = UNDERFLOW.exp();
                    }
                    !underflows
                });
                for tilt in TILTS {
                    self.refine(cumulant, rule, (&rung, side * tilt), &mut waiting);
                }
            }
        }
    }

    /// Halves the step on one contour, and takes the strikes that it serves out of `waiting`.
    fn refine(
        &mut self,
        cumulant: &Cumulant,
        rule: &mut Rule,
        (rung, tilt): (&Rung, f64),
        waiting: &mut Vec<usize>,
    ) {
        if waiting.is_empty() {
            return;
        }
        let parameters = if self.stride == 0 { 0 } else { cumulant.parameters() };
        let mut gradient = vec![0.0; parameters];
        let mut for_another_contour = Vec::new();
        for halving in 0..=HALVINGS {
            let (Some(&first), Some(&last)) = (waiting.first(), waiting.last()) else { break };
            let ends = [self.log_strikes[first], self.log_strikes[last]];
            let step = FIRST_STEP * 0.5f64.powi(halving);
            if !rule.lay(cumulant, parameters, (rung, tilt, step), ends) {
                break;
            }
            waiting.retain(|&strike| {
                let log_strike = self.log_strikes[strike];
                let sum = rule.sum(log_strike, &mut gradient);
                let height = rung.height(log_strike);
                let value = time_value(rung, log_strike, &sum);
                let rounding = ROUNDING * (sum.size * (4.0 + height.abs()) + value);
                // The change is the error of twice the step, and that of this one is about its square,
                // as a share of the value: that may be far below the terms' size.
                // But a strike that needs many halvings is not converging so fast, and unlike pieces
                // can leave a faint, slow part behind a fast one.
                let is_regular = halving < 2 && cumulant.stretches.len() == 1;
                let gain = if is_regular { (sum.change / value).sqrt().min(1.0) } else { 1.0 };
                let truncation = gain * sum.change;
                let has_grown = sum.size.is_nan() || sum.size > GROWTH * height.exp();
                let has_converged = truncation <= rounding.max(RELATIVE_ERROR * value);
                // Among many sums that have not converged one may look close by chance, so only
                // their gradient is kept, for want of a better.
                let error = truncation + rounding;
                let is_best = match has_converged {
                    true => error < self.errors[strike],
                    false => self.errors[strike].is_infinite() && error < self.closest[strike],
                };
                if is_best {
                    self.values[strike] = value;
                    self.errors[strike] = if has_converged { error } else { f64::INFINITY };
                    self.closest[strike] = error;
                    self.gradients[strike * self.stride..][..parameters].copy_from_slice(&gradient);
                }
                if has_grown {
                    for_another_contour.push(strike);
                }
                !has_grown && !has_converged
            });
        }
        waiting.append(&mut for_another_contour);
        waiting.sort_unstable();
    }
}

/// The integral is the call to the right of both poles, and the put to their left.
fn time_value(rung: &Rung, log_strike: f64, sum: &Sum) -> f64 {
    let strike_less_forward = log_strike.exp_m1();
    let ceiling = log_strike.min(0.0).exp();
    let residues = match rung.start {
        1.0.. => strike_less_forward.min(0.0),
        0.0.. => ceiling,
        _ => (-strike_less_forward).min(0.0),
    };
    (sum.value + residues).clamp(0.0, ceiling)
}
