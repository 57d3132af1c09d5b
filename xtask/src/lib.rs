//! What the development commands share.

mod plot;

use std::path::{Path, PathBuf};

pub use plot::{Axis, Plot};

/// A path from the workspace's root.
pub fn path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name(relative)
}
