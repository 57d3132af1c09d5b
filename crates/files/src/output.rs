//! Writing a file whole, or not at all.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use crate::{Error, Result};

/// Writes a file atomically: a reader, or a crash, finds either the old contents or all the new.
///
/// The bytes go to a temporary file beside it, which is then renamed. An existing file keeps its
/// permissions, and a symbolic link its target. A pipe or a device is written directly.
pub fn write_file(path: &Path, bytes: &[u8]) -> Result<()> {
    replace(path, bytes)
        .map_err(|cause| Error::file(format!("cannot write {}: {cause}", path.display())))
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return fs::write(path, bytes);
    }
    let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = target.parent().ok_or(io::ErrorKind::IsADirectory)?;
    // Opened as any new file is, and not for its owner alone.
    let mut temporary =
        tempfile::Builder::new().make_in(folder, |name| fs::File::create_new(name))?;
    temporary.write_all(bytes)?;
    if let Some(existing) = existing {
        temporary.as_file().set_permissions(existing.permissions())?;
    }
    temporary.as_file().sync_all()?;
    temporary.persist(&target).map(drop).map_err(|failure| failure.error)
}
