//! What a pricer needs of a contract.

use scmc_core::{Block, Integrand, PathLayout, PathModel, Result};

use crate::sampled::Sampled;
use crate::strip::asset_scale;
use crate::{European, ExerciseRule, Lines, Paths};

/// A payoff on a model's paths, with one output or several.
///
/// The model's dates are the contract's: its fixings, monitoring dates or exercise dates. Time 0
/// is not among them.
pub trait Contract: Sync {
    /// Writes the discounted payoff of each path, a row of `values` for each output.
    fn pay(&self, paths: &Paths<'_>, values: &mut Block) -> Result<()>;

    /// The number of outputs, such as strikes.
    fn outputs(&self) -> usize {
        1
    }

    /// The size of the payoff: see [`Integrand::scale`]. The default is the discounted forward.
    fn scale(&self, layout: &PathLayout) -> f64 {
        asset_scale(layout)
    }

    /// Whether the payoff reads [`Paths::factors`].
    fn uses_factor(&self) -> bool {
        false
    }

    /// Whether the payoff reads [`Paths::highs`], and so watches the spot continuously. The model
    /// must then be [`Diffusive`](crate::Diffusive).
    ///
    /// Each high is drawn from a Brownian bridge between two dates. That is exact for a constant
    /// volatility, and otherwise has a bias that falls as the gap between the dates.
    fn uses_highs(&self) -> bool {
        false
    }

    /// The same for [`Paths::lows`].
    fn uses_lows(&self) -> bool {
        false
    }

    /// Whether the payoff reads [`Paths::variances`]. The model must then be
    /// [`ConditionallyGaussian`](crate::ConditionallyGaussian).
    fn uses_variances(&self) -> bool {
        false
    }

    /// Whether the mean payoff only bounds the contract's price from below.
    fn is_lower_bound(&self) -> bool {
        false
    }

    /// Whether what [`pay`](Self::pay) writes on this layout grows without bound with the spot.
    /// If the model's tail is heavy, the prices then carry a [`Warning`](crate::Warning).
    fn is_unbounded(&self, _layout: &PathLayout) -> bool {
        false
    }

    /// The contract itself, if it is [`European`] and so may be priced by Black's formula.
    fn as_european(&self) -> Option<&European> {
        None
    }

    /// The contract itself, if it is [`Preintegrable`] on this layout.
    fn as_preintegrable(&self, _layout: &PathLayout) -> Option<&dyn Preintegrable> {
        None
    }

    /// The contract itself, if it is an [`ExerciseRule`].
    #[doc(hidden)]
    fn as_exercise_rule(&self) -> Option<&ExerciseRule> {
        None
    }

    /// The levels of the last spot at which the payoff has a kink, and those at which it jumps.
    /// European options struck there serve as controls. With none, some near the forward do.
    fn kinks_and_jumps(&self) -> (Vec<f64>, Vec<f64>) {
        Default::default()
    }

    /// The levels of the mean spot, less its offsets, at which the payoff has a kink. Options on the
    /// geometric mean that are struck there serve as controls, and take the place of the Europeans.
    fn mean_strikes(&self, _layout: &PathLayout) -> Vec<f64> {
        Vec::new()
    }

    /// The levels of today's spot near which the price bends far more sharply than the last spot's law
    /// does, such as a barrier with an early fixing. The default is that they may be anywhere, so that
    /// the bumps of a Greek are as small as the first date needs.
    #[doc(hidden)]
    fn sharp_levels(&self, _model: &dyn PathModel) -> Result<Option<Vec<f64>>> {
        Ok(None)
    }

    /// The contract under a bumped model, whose spot is this much higher, if it holds any of the model.
    #[doc(hidden)]
    fn bumped(&self, _model: &dyn PathModel, _rise: f64) -> Result<Option<Box<dyn Contract>>> {
        Ok(None)
    }

    /// The plain estimator, for an [`Integrator`](crate::Integrator): the payoff of each path.
    fn plain<'a>(&'a self, model: &'a dyn PathModel) -> impl Integrand
    where
        Self: Sized,
    {
        Sampled::plain(model, self)
    }
}

/// A contract whose mean over one normal variable has a closed form.
///
/// Under a [`ConditionallyGaussian`](crate::ConditionallyGaussian) model, every log-spot of a path
/// is a rising line in one score z. A barrier or a digital is then an interval of z, and an Asian's
/// exercise is one root. Integrating z out removes the payoff's jumps and kinks, which quasi-random
/// points need to do well (Griebel, Kuo and Sloan, 2013; Achtsis, Cools and Nuyens, 2013).
///
/// ```
/// use scmc_pricing::{Block, Contract, Lines, PathLayout, Paths, Preintegrable, Result};
///
/// /// Pays 1 if the spot never fixes at or below 90.
/// struct Above;
///
/// impl Contract for Above {
///     fn pay(&self, paths: &Paths<'_>, values: &mut Block) -> Result<()> {
///         let paid = paths.fold(paths.layout.discount(), |paid, spot| if spot > 90.0 { paid } else { 0.0 });
///         values.row_mut(0).copy_from_slice(&paid);
///         Ok(())
///     }
///
///     fn as_preintegrable(&self, _: &PathLayout) -> Option<&dyn Preintegrable> {
///         Some(self)
///     }
/// }
///
/// impl Preintegrable for Above {
///     fn mean_payoff(&self, lines: &Lines<'_>, values: &mut Block) -> Result<()> {
///         let (mut chances, _) = lines.untouched(90.0, f64::INFINITY);
///         scmc_simd::normal_sf(&mut chances); // that z is above the start of the interval
///         for (value, chance) in values.row_mut(0).iter_mut().zip(chances) {
///             *value = lines.layout.discount() * chance;
///         }
///         Ok(())
///     }
/// }
/// ```
pub trait Preintegrable: Contract {
    /// Writes each path's discounted payoff, averaged over a standard normal z. There is a row of
    /// `values` for each output.
    fn mean_payoff(&self, lines: &Lines<'_>, values: &mut Block) -> Result<()>;

    /// The same for one block of lines and its bumps, if it can do that faster than one by one.
    #[doc(hidden)]
    fn mean_payoffs(&self, _family: &[Lines<'_>], _values: &mut [Block]) -> bool {
        false
    }
}
