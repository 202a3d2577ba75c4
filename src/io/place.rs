//! Where a path leads, whether or not a file is there yet.

use std::io::{Error, ErrorKind, Result};
use std::path::{Path, PathBuf};

/// As many links as Linux follows.
const LINKS: usize = 40;

/// The path without `..` or links, a dangling one included. Its folder must exist.
pub(super) fn resolve(path: &Path) -> Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..LINKS {
        let (Some(folder), Some(name)) = (path.parent(), path.file_name()) else { return path.canonicalize() };
        let folder = folder.canonicalize()?;
        let place = folder.join(name);
        match place.symlink_metadata() {
            Ok(kind) if kind.is_symlink() => path = folder.join(place.read_link()?),
            // Such as a name that is too long.
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
            _ => return Ok(place),
        }
    }
    Err(Error::other("too many levels of links"))
}

/// Whether two paths lead to one file. A hard link, a bind mount or another case of the name gives it a second path.
pub(super) fn is_same(one: &Path, other: &Path) -> bool {
    #[cfg(unix)]
    if let (Ok(one), Ok(other)) = (one.metadata(), other.metadata()) {
        use std::os::unix::fs::MetadataExt;
        return (one.dev(), one.ino()) == (other.dev(), other.ino());
    }
    let place = |path: &Path| path.canonicalize().or_else(|_| resolve(path)).ok();
    place(one).is_some_and(|one| Some(one) == place(other))
}
