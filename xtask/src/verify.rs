//! `cargo xtask verify`.

use anyhow::Result;

use crate::shell::{cargo, run};

/// Runs the sweeps that are too long for the test suite. They are its ignored tests.
pub(crate) fn sweeps(filter: Option<&str>) -> Result<()> {
    run(cargo("test --release --workspace --tests -- --ignored --nocapture --test-threads 1")
        .args(filter))
}
