//! `FILE:NAME`, for one of the variables, arrays or sheets in a file.

use super::{malformed, quoted};
use crate::error::Result;
use std::path::{Path, PathBuf};

/// A message lists no more names than this.
const NAMES_SHOWN: usize = 20;

/// The file that `path` means, and the name of a part of it. A file whose own name has a colon comes first.
pub(super) fn split(path: &Path) -> (PathBuf, Option<String>) {
    match path.to_str().and_then(|text| text.rsplit_once(':')) {
        Some((file, name)) if !path.exists() && Path::new(file).exists() => (file.into(), Some(name.into())),
        _ => (path.into(), None),
    }
}

/// The place among `names` of the one `wanted`, or else of the only one.
pub(super) fn choose(names: &[&str], wanted: Option<&str>, noun: &str) -> Result<usize> {
    let mut list: Vec<String> = names.iter().take(NAMES_SHOWN).map(|name| quoted(name)).collect();
    list.extend((names.len() > NAMES_SHOWN).then(|| "…".into()));
    let list = list.join(", ");
    let why = match (wanted, names.len()) {
        (_, 0) => format!("the file holds no {noun}"),
        (None, 1) => return Ok(0),
        (None, _) => format!("say which {noun} to read, as FILE:NAME. The file holds {list}"),
        (Some(wanted), _) => match names.iter().position(|&name| name == wanted) {
            Some(place) => return Ok(place),
            None => format!("no {noun} is named {}. The file holds {list}", quoted(wanted)),
        },
    };
    Err(malformed(None, why))
}
