//! `cargo xtask verify`.

use anyhow::Result;

use crate::shell::{cargo, run};

/// Runs the sweeps that are too long for the test suite. They are its ignored tests.
pub(crate) fn sweeps(filter: Option<&str>) -> Result<()> {
    run(cargo(
        "test --release --package scmc-engine --package scmc --package scmc-sabr --package scmc-heston --package scmc-calibration --test heston --test calibration --test engine --test cli --test sabr -- --ignored --nocapture --test-threads 1",
    )
    .args(filter))
}
