//! `cargo xtask doc`.

use crate::shell::{cargo, run};

pub(crate) fn build() -> anyhow::Result<()> {
    run(cargo("doc --workspace --no-deps --all-features").env("RUSTDOCFLAGS", "-D warnings"))
}
