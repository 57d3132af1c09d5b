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

mod asian;
mod barrier;
mod closure;
mod european;
mod lookback;

pub use asian::Asian;
pub use barrier::Barrier;
pub use closure::{from_fn, try_from_fn};
pub use european::European;
pub use lookback::Lookback;
