//! Getting a file's bytes, within a limit.

use std::{fs::File, io::Read, path::Path};

use crate::{Error, Result};

/// The largest file that is read, and the most that a workbook may unpack to: 64 MiB.
pub const MAX_BYTES: usize = 64 << 20;

pub(crate) fn too_large(what: &str) -> Error {
    Error::file(format!("{what} is larger than the limit of {} MiB", MAX_BYTES >> 20))
}

/// The bytes of a file or a pipe.
///
/// A file larger than [`MAX_BYTES`] is refused unread, and a stream as soon as it passes that
/// size. Errors name the path.
pub fn read_file(path: &Path) -> Result<Vec<u8>> {
    let name = path.display();
    if path.is_dir() {
        return Err(Error::file(format!("{name} is a directory, not a file")));
    }
    let failed = |cause: std::io::Error| Error::file(format!("cannot read {name}: {cause}"));
    let file = File::open(path).map_err(failed)?;
    let size = file.metadata().map_err(failed)?.len();
    if size > MAX_BYTES as u64 {
        return Err(too_large(&name.to_string()));
    }
    let mut bytes = Vec::with_capacity(size as usize);
    // A stream states no size.
    file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(failed)?;
    if bytes.len() > MAX_BYTES {
        return Err(too_large(&name.to_string()));
    }
    Ok(bytes)
}

/// The text in a file's bytes, from any encoding that a table may have. Its lines end in `\n`.
pub fn read_text(bytes: &[u8]) -> Result<String> {
    crate::table::decode::decode(bytes).map(|(text, _)| text)
}
