//! Heston prices and fits, on the DAX options of 5 July 2002.

use super::comparison::{Comparison, row};
use super::programs::Program::Calibration;

pub(super) fn all() -> Vec<Comparison> {
    let quantlib = |workload| [("QuantLib, fastest accurate engine", Calibration, workload)];
    vec![
        row("104 prices, to 1e-10 of the spot", "calibration/prices", 10.0, &quantlib("prices")),
        row("The fit, from QuantLib's start", "calibration/from-start", 20.0, &quantlib("fit")),
        row("The fit, with no start", "calibration/search", 4.0, &quantlib("fit")),
    ]
}
