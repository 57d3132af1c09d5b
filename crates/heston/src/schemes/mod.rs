//! The choice of scheme.

use std::sync::Arc;

use scmc_core::{Error, Result, TimeGrid};

use crate::Heston;
use crate::euler::EulerStep;
use crate::qe::QeStep;
use crate::step::Step;

/// How the variance and the spot advance. Each scheme has a bias that falls with the step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scheme {
    /// The quadratic-exponential scheme of Andersen (2008), with the weights and variables of
    /// Zhao (2017). It holds for every σ down to 0.
    Qe,
    /// [`Qe`](Self::Qe), corrected so that the mean of the spot is exactly the forward. For
    /// ρ > 0 the correction exists only if the steps are short enough.
    QeMartingale,
    /// [`Qe`](Self::Qe) with Andersen's original weights of ½. Its drift errs in proportion to
    /// ρ(v₀ − θ)/σ, so it fails at small σ and refuses σ below 1e-12. For comparison only.
    QeAndersen,
    /// [`QeAndersen`](Self::QeAndersen) with the martingale correction, which removes that fault.
    QeAndersenMartingale,
    /// Euler steps with full truncation (Lord, Koekkoek and van Dijk, 2010). It needs far more
    /// steps than QE where the variance reaches zero.
    Euler,
}

impl Scheme {
    /// The step that leads to each date of the grid.
    pub(crate) fn steps(self, model: &Heston, grid: &TimeGrid) -> Result<Vec<Arc<dyn Step>>> {
        let trapezoid = matches!(self, Self::QeAndersen | Self::QeAndersenMartingale);
        let martingale = matches!(self, Self::QeMartingale | Self::QeAndersenMartingale);
        if self == Self::QeAndersen && model.sigma < 1e-12 {
            let expected = "at least 1e-12 for Andersen's weights, which divide by it";
            return Err(Error::invalid("sigma", model.sigma, expected));
        }
        let qe = |length| QeStep::new(model, length, trapezoid, martingale);
        if martingale {
            // Only a first step knows the variance that it starts from.
            let exists = |grid: &TimeGrid| {
                grid.intervals().enumerate().all(|(date, (steps, length))| {
                    qe(length).has_correction((date == 0 && steps == 1).then_some(model.v0))
                })
            };
            require_correction(grid, exists)?;
        }
        let step = |(_, length)| -> Arc<dyn Step> {
            match self {
                Self::Euler => Arc::new(EulerStep { model: *model, length }),
                _ => Arc::new(qe(length)),
            }
        };
        Ok(grid.intervals().map(step).collect())
    }
}

/// Refuses a grid on which a martingale correction does not exist, and finds one on which it does.
fn require_correction(grid: &TimeGrid, exists: impl Fn(&TimeGrid) -> bool) -> Result<()> {
    if exists(grid) {
        return Ok(());
    }
    let finer =
        (1..20).map_while(|doublings| grid.clone().with_steps(grid.steps() << doublings).ok());
    let advice = match finer.into_iter().find(exists) {
        Some(enough) => format!("{} will do", enough.steps()),
        None => "or use another scheme".to_owned(),
    };
    let expected =
        format!("enough for the martingale correction to exist: take more steps ({advice})");
    Err(Error::invalid("steps", grid.steps() as f64, expected))
}
