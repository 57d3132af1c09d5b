//! `cargo xtask doc` and `cargo xtask reproduce`.

use anyhow::Result;

use crate::shell::{cargo, release, run};

/// Writes the page of the papers' results or, with `check`, fails if its tables are out of date.
pub(crate) fn reproduce(check: bool) -> Result<()> {
    run(release("papers")?.args(check.then_some("--check")))
}

pub(crate) fn build(check: bool) -> Result<()> {
    run(cargo("doc --workspace --no-deps --all-features").env("RUSTDOCFLAGS", "-D warnings"))?;
    reproduce(check)
}
