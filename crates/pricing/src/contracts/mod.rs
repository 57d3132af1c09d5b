//! The ready contracts.

/// The methods of [`Contract`](crate::Contract) that follow from a field `strip`.
macro_rules! strip_methods {
    () => {
        fn outputs(&self) -> usize {
            self.strip.strikes.len()
        }

        fn scale(&self, layout: &scmc_core::PathLayout) -> f64 {
            self.strip.scale(layout)
        }
    };
}

/// [`Contract::sharp_levels`](crate::Contract::sharp_levels), for a contract that has none.
macro_rules! no_sharp_levels {
    () => {
        fn sharp_levels(&self, _: &dyn scmc_core::PathModel) -> Result<Option<Vec<f64>>> {
            Ok(Some(Vec::new()))
        }
    };
}

mod asian;
mod autocall;
mod barrier;
mod cliquet;
mod closure;
mod european;
mod forward_start;
mod lookback;
mod variance;

pub use asian::Asian;
pub use autocall::Autocall;
pub use barrier::Barrier;
pub use cliquet::Cliquet;
pub use closure::{from_fn, try_from_fn};
pub use european::European;
pub use forward_start::ForwardStart;
pub use lookback::Lookback;
pub use variance::Variance;

/// Refuses spots that `what` cannot be formed of.
fn require_positive(spots: &[f64], what: &str, allows_zero: bool) -> scmc_core::Result<()> {
    match spots.iter().find(|&&spot| spot < 0.0 || (spot == 0.0 && !allows_zero)) {
        Some(spot) => Err(scmc_core::Error::incompatible(format!(
            "{what} needs positive fixings, but the model's paths reach {spot:.3e}"
        ))),
        None => Ok(()),
    }
}
