//! A folder of numbered TIFF files, as a stack.

use crate::error::Result;
use crate::io::loaded::Loaded;
use crate::io::{in_file, malformed, quoted};
use std::path::{Path, PathBuf};

/// Its TIFF files in the order of their numbers. They must differ in nothing else, or flats could pass for views.
pub(super) fn numbered_files(folder: &Path) -> Result<Loaded<Vec<PathBuf>>> {
    in_file(folder, listed(folder))
}

fn listed(folder: &Path) -> Result<Loaded<Vec<PathBuf>>> {
    let mut files = Vec::new();
    for entry in folder.read_dir()? {
        let path = entry?.path();
        let is_tiff =
            path.extension().is_some_and(|end| end.eq_ignore_ascii_case("tif") || end.eq_ignore_ascii_case("tiff"));
        let stem = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        if is_tiff && !stem.starts_with('.') {
            files.push((split(&stem), stem, path));
        }
    }
    files.sort();
    let (Some(first), Some(last)) = (files.first(), files.last()) else {
        return Err(malformed(None, "the folder holds no TIFF file"));
    };
    if first.0.0 != last.0.0 {
        let names = format_args!("{} and {}", quoted(&first.1), quoted(&last.1));
        return Err(malformed(
            None,
            format_args!("the folder holds several series, such as {names}: give each a folder"),
        ));
    }
    let gap =
        files.windows(2).find(|pair| pair[1].0.1 - pair[0].0.1 != files[1].0.1 - first.0.1 || pair[0].0 == pair[1].0);
    let warnings = gap.map(|pair| {
        format!("its files are not evenly numbered: {} follows {}", quoted(&pair[1].1), quoted(&pair[0].1))
    });
    let summary = format!("{} TIFF files, {} to {}", files.len(), quoted(&first.1), quoted(&last.1));
    Ok(Loaded {
        warnings: Vec::from_iter(warnings),
        ..Loaded::new(files.into_iter().map(|file| file.2).collect(), summary)
    })
}

/// A name without its last number, and that number.
fn split(stem: &str) -> (String, u128) {
    let end = stem.rfind(|letter: char| letter.is_ascii_digit()).map_or(0, |last| last + 1);
    let before = stem[..end].trim_end_matches(|letter: char| letter.is_ascii_digit());
    (format!("{before}#{}", &stem[end..]), stem[before.len()..end].parse().unwrap_or(0))
}
