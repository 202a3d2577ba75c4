//! The drafts that are being written, so that a process which must end at once leaves none behind.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};
use tempfile::NamedTempFile;

static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn drafts() -> MutexGuard<'static, Vec<PathBuf>> {
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A draft is on the list until this is dropped.
pub(super) struct Listed(PathBuf);

pub(super) fn listed(
    make: impl FnOnce() -> std::io::Result<NamedTempFile>,
) -> std::io::Result<(NamedTempFile, Listed)> {
    let mut drafts = drafts();
    let draft = make()?;
    let listed = Listed(draft.path().into());
    drafts.push(listed.0.clone());
    Ok((draft, listed))
}

impl Drop for Listed {
    fn drop(&mut self) {
        drafts().retain(|path| *path != self.0);
    }
}

/// No further draft is begun while the process comes to its `end`.
#[cfg(feature = "cli")]
pub(crate) fn remove_all_and(end: impl FnOnce()) {
    let drafts = drafts();
    for path in drafts.iter() {
        std::fs::remove_file(path).ok();
    }
    end();
}
