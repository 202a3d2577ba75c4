//! Where a scan's frames and angles lie in the Data Exchange and NXtomo layouts.

use super::{File, Listing, Table};
use crate::error::Result;
use crate::io::format::Format;
use crate::io::guard::guarded;
use crate::io::image::Pages;
use crate::io::loaded::Loaded;
use crate::io::{Input, in_file, malformed, part, quoted};

// NXtomo's keys. Any other marks a frame that is not part of the scan.
const PROJECTION: f64 = 0.0;
const FLAT: f64 = 1.0;
const DARK: f64 = 2.0;

/// All that a file says of a scan.
pub(crate) struct Recorded<'a> {
    pub projections: Series<'a>,
    pub flats: Option<Series<'a>>,
    pub darks: Option<Series<'a>>,
    /// In degrees, unless the file does not say. A fault in them matters only if they are used.
    pub angles: Option<Result<Vec<f64>>>,
}

/// Some of the frames of an array.
pub(crate) struct Series<'a> {
    pub pages: Pages<'a>,
    /// None for all.
    pub frames: Option<Vec<usize>>,
    /// Whether the detector's rows are the first axis, and not the frames.
    pub is_by_rows: bool,
}

impl Input {
    /// None unless the file is HDF5 in one of these layouts, and no other array in it is named.
    pub(crate) fn recorded_scan(&self) -> Result<Option<Loaded<Recorded<'_>>>> {
        if !matches!(Format::of(self.source()), Ok(Format::Hdf5)) {
            return Ok(None);
        }
        in_file(
            self.path(),
            guarded(|| Layouts { input: self, file: File::open(self.source(), self.path())? }.scan()).flatten(),
        )
    }
}

struct Layouts<'a> {
    input: &'a Input,
    file: File,
}

impl<'a> Layouts<'a> {
    fn scan(&self) -> Result<Option<Loaded<Recorded<'a>>>> {
        let named = self.input.part().map(|name| format!("/{}", name.trim_matches('/')));
        let Listing { paths, fault } = self.file.listing()?;
        let is_meant = |group: &&str| {
            let data = format!("{group}/data");
            named.as_ref().is_none_or(|name| data == *name || data.starts_with(&format!("{name}/")))
        };
        let groups_with =
            |name: &str| paths.iter().filter_map(|path| path.strip_suffix(name)).filter(is_meant).collect::<Vec<_>>();
        let mut detectors = groups_with("/image_key");
        detectors.retain(|group| !matches!(self.file.table(&format!("{group}/data")), Ok(None)));
        if let Some(last) = detectors.last() {
            let mut entries: Vec<&str> = detectors.iter().map(|group| entry(group)).collect();
            entries.sort_unstable();
            entries.dedup();
            part::choose(&entries, None, "entry")?;
            // The deepest is the detector itself, and any other links to it.
            return self.nx_tomo(last, &paths).map(Some);
        }
        let mut exchanges = groups_with("/data");
        exchanges.retain(|group| group.starts_with("/exchange"));
        if exchanges.is_empty() {
            return fault.filter(|_| named.is_none()).map_or(Ok(None), Err);
        }
        // By the standard, those with a number hold what was computed from the first.
        let first = exchanges.iter().position(|group| *group == "/exchange");
        self.data_exchange(exchanges[first.map_or_else(|| part::choose(&exchanges, None, "group"), Ok)?]).map(Some)
    }

    fn data_exchange(&self, group: &str) -> Result<Loaded<Recorded<'a>>> {
        let table = |name: &str| self.file.table(&format!("{group}/{name}"));
        let data = self.needed(&format!("{group}/data"))?;
        let summary = format!("Data Exchange, {}", data.shape_in_words());
        let series = |table: Table| self.series(table, None);
        let frames = |name: &str| table(name)?.filter(|table| !table.shape.contains(&0)).map(series).transpose();
        let recorded = Recorded {
            projections: series(data)?,
            flats: frames("data_white")?,
            darks: frames("data_dark")?,
            angles: table("theta")?.map(|angles| in_file(self.input.path(), degrees(&angles))),
        };
        Ok(Loaded::new(recorded, summary))
    }

    fn nx_tomo(&self, detector: &str, paths: &[String]) -> Result<Loaded<Recorded<'a>>> {
        let data = || self.needed(&format!("{detector}/data"));
        let mut keys = self.needed(&format!("{detector}/image_key"))?.block(&[])?;
        // It marks the views that were taken again to check the alignment.
        if let Some(finer) = self.file.table(&format!("{detector}/image_key_control"))? {
            keys = finer.block(&[])?;
        }
        let count = data()?.shape.first().copied().unwrap_or(0);
        if keys.len() != count {
            return Err(malformed(None, format_args!("`image_key` has {} entries for {count} frames", keys.len())));
        }
        let frames = |key: f64| {
            Some((0..count).filter(|&k| keys[k] == key).collect::<Vec<_>>()).filter(|frames| !frames.is_empty())
        };
        let series = |key: f64| frames(key).map(|frames| self.series(data()?, Some(frames))).transpose();
        let projections =
            series(PROJECTION)?.ok_or_else(|| malformed(None, "`image_key` marks no frame as a projection"))?;

        let is_rotation = |path: &&String| entry(path) == entry(detector) && path.ends_with("/rotation_angle");
        let rotation = paths.iter().filter(is_rotation).min_by_key(|path| !path.contains("/sample/"));
        let mut angles =
            rotation.map(|path| in_file(self.input.path(), self.needed(path).and_then(|angles| degrees(&angles))));
        if let Some(Ok(angles)) = &mut angles
            && angles.len() == count
        {
            *angles = (0..count).filter(|&k| keys[k] == PROJECTION).map(|k| angles[k]).collect();
        }
        let counts = [PROJECTION, FLAT, DARK].map(|key| frames(key).map_or(0, |frames| frames.len()));
        let [views, flats, darks] = counts;
        let summary =
            format!("NXtomo, {}: {views} projections, {flats} flats and {darks} darks", data()?.shape_in_words());
        Ok(Loaded::new(Recorded { projections, flats: series(FLAT)?, darks: series(DARK)?, angles }, summary))
    }

    fn needed(&self, path: &str) -> Result<Table> {
        self.file.table(path)?.ok_or_else(|| malformed(None, format_args!("{} holds no numbers", quoted(path))))
    }

    fn series(&self, table: Table, frames: Option<Vec<usize>>) -> Result<Series<'a>> {
        let axes = table.text("axes").unwrap_or_default();
        let is_by_rows = table.shape.len() == 3 && axes.starts_with("y:") && frames.is_none();
        if frames.is_none()
            && table.shape.len() == 3
            && axes.contains(':')
            && axes.split(':').take(2).any(|axis| axis == "x")
        {
            return Err(malformed(None, format_args!("the axes are {}, and x must be the last", quoted(&axes))));
        }
        Ok(Series { pages: Pages::of_table(table, Some(self.input))?, frames, is_by_rows })
    }
}

/// The group under the root that a path lies in.
fn entry(path: &str) -> &str {
    path.match_indices('/').nth(1).map_or(path, |(end, _)| &path[..end])
}

fn degrees(angles: &Table) -> Result<Vec<f64>> {
    let unit = angles.text("units").or_else(|| angles.text("unit")).unwrap_or_default().trim().to_lowercase();
    let factor = match unit.as_str() {
        "" | "deg" | "degree" | "degrees" | "°" => 1.0,
        "rad" | "radian" | "radians" => 1f64.to_degrees(),
        "mrad" => 1e-3f64.to_degrees(),
        _ => return Err(malformed(None, format_args!("the angles are in {}, which is no known unit", quoted(&unit)))),
    };
    Ok(angles.block(&[])?.into_iter().map(|angle| factor * angle).collect())
}
