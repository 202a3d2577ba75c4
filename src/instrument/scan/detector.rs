//! A scan's arrays, row by row of the detector, however their files are ordered.

use super::dead_bins::{stuck_bins, unlit_bins};
use super::turns::SLAB_SHARE;
use super::{Scan, mistakes};
use crate::error::{Error, Result, ensure};
use crate::instrument::Log;
use crate::instrument::source::{ImageSource, is_line};
use crate::io::hdf5::scan::{Recorded, Series};
use crate::io::image::{Pages, shape_in_words};
use crate::machine::dense::minus;
use crate::machine::memory::{fits, room};
use crate::options::Setting;
use crate::statistics::{column, mean};
use std::ops::Range;

/// The rows that are used, and how they and their bins are merged.
#[derive(Clone)]
pub(crate) struct Window {
    pub rows: Range<usize>,
    pub binning: usize,
    /// The rows and the bins in the file.
    pub whole: [usize; 2],
}

pub(super) struct Detector<'a> {
    pub window: Window,
    pub views: Frames<'a>,
    pub flats: Option<Frames<'a>>,
    pub darks: Option<Frames<'a>>,
    pub angles: Vec<f64>,
    /// Whether the data have an axis of rows.
    pub is_stack: bool,
}

/// Those of one slice: views × bins, and the mean flat and dark of each bin.
pub(super) struct Readings {
    pub views: Vec<f64>,
    pub flat: Option<Vec<f64>>,
    pub dark: Vec<f64>,
}

pub(super) enum Frames<'a> {
    /// Frames × bins, for every row.
    Alike(Vec<f64>),
    /// A page for each row.
    ByRows(Pages<'a>),
    /// These pages are frames, of which the rows `held` are in the `slab`.
    InSlabs { pages: Pages<'a>, frames: Vec<usize>, held: Range<usize>, slab: Vec<f64> },
}

impl Window {
    fn new(scan: &Scan, whole: [usize; 2]) -> Result<Self> {
        let rows = scan.rows.clone().map_or(0..whole[0], |rows| rows.start..rows.end.min(whole[0]));
        ensure(
            !rows.is_empty(),
            Setting::Rows,
            format_args!("names none of the detector's rows 0 to {}; the second end is left out", whole[0] - 1),
        )?;
        let why = format_args!("must be at least 1, and leave {} of the {} bins", mistakes::FEWEST_BINS, whole[1]);
        ensure(scan.binning > 0 && whole[1] / scan.binning >= mistakes::FEWEST_BINS, Setting::Binning, why)?;
        Ok(Self { rows, binning: scan.binning, whole })
    }

    /// Rows and bins that are left over at the end are dropped, unless there are no others.
    pub fn slices(&self) -> usize {
        (self.rows.len() / self.binning).max(1)
    }

    pub fn bins(&self) -> usize {
        self.whole[1] / self.binning
    }

    /// A place that is counted in the file's bins, in merged ones.
    pub fn merged(&self, place: f64) -> f64 {
        if self.binning == 1 { place } else { (place + 0.5) / self.binning as f64 - 0.5 }
    }

    /// The file's middle row, counted in slices.
    pub fn middle_row(&self) -> f64 {
        self.merged((self.whole[0] as f64 - 1.0) / 2.0 - self.rows.start as f64)
    }

    pub fn in_the_file(&self, place: f64) -> f64 {
        if self.binning == 1 { place } else { (place + 0.5) * self.binning as f64 - 0.5 }
    }
}

impl<'a> Detector<'a> {
    pub fn open(scan: &'a Scan, log: &mut Log) -> Result<Self> {
        let role = if scan.is_by_angles { "scan" } else { "sinogram" };
        let recorded = if scan.is_by_angles { scan.data.recorded_scan(role, log)? } else { None };
        let Recorded { projections, flats, darks, angles } = match recorded {
            Some(recorded) => recorded,
            None => {
                let projections =
                    Series { pages: scan.data.pages(role, log)?, frames: None, is_by_rows: !scan.is_by_angles };
                Recorded { projections, flats: None, darks: None, angles: None }
            }
        };
        let angles = match (&scan.angles, angles) {
            (Some(given), _) => given.whole("angles", log)?,
            (None, Some(own)) => own.and_then(|own| crate::io::Image::new(vec![own.len()], own))?,
            (None, None) => {
                return Err(Error::invalid(
                    Setting::Projections,
                    format_args!("needs {}, since its file has none", Setting::Angles),
                ));
            }
        };
        let angles = mistakes::angles(angles, scan.angles.is_some())?;
        let mut shape = projections.pages.shape().to_vec();
        shape[0] = projections.frames.as_ref().map_or(shape[0], Vec::len);
        let [rows, _, bins] = match projections.is_by_rows {
            true => mistakes::sinogram_shape(&shape, angles.len())?,
            false => mistakes::projections_shape(&shape, angles.len())?,
        };
        fits("a slice of the scan", 64.0 * angles.len() as f64 * bins as f64 + 8.0 * rows as f64)?;
        let window = Window::new(scan, [rows, bins])?;
        let is_stack = shape.len() == 3 || scan.is_by_angles;

        let mut others = |setting: Setting, given: &'a Option<ImageSource>, own: Option<Series<'a>>| {
            let role = setting.flag().unwrap_or_default();
            let read = |given: &'a ImageSource| {
                Ok(Series { pages: given.pages(role, log)?, frames: None, is_by_rows: !scan.is_by_angles })
            };
            let series = given.as_ref().map(read).or(own.map(Ok::<_, Error>)).transpose()?;
            series.map(|series| Frames::without_the_object(setting, series, window.whole, is_stack)).transpose()
        };
        let (flats, darks) = (others(Setting::Flat, &scan.flat, flats)?, others(Setting::Dark, &scan.dark, darks)?);
        ensure(
            flats.is_some() || scan.dark.is_none(),
            Setting::Dark,
            format_args!("needs {}: only counts have a dark level", Setting::Flat),
        )?;
        Ok(Self { views: Frames::new(projections)?, window, flats, darks, angles, is_stack })
    }
}

impl Detector<'_> {
    /// Those of the first of some `slices`. The others will be asked for next, and so may be read with it.
    pub fn readings(&mut self, slices: Range<usize>, warnings: &mut Vec<String>) -> Result<Readings> {
        let (window, slice) = (&self.window, slices.start);
        let end = window.rows.end.min(window.rows.start + slices.end * window.binning);
        let (first, bins) = (window.rows.start + slice * window.binning, window.whole[1]);
        let mut rows = Vec::new();
        for row in first..window.rows.end.min(first + window.binning) {
            let flat = self.flats.as_mut().map(|flats| flats.mean(row..end, bins, warnings)).transpose()?;
            let dark = self.darks.as_mut().map_or(Ok(vec![0.0; bins]), |darks| darks.mean(row..end, bins, warnings))?;
            rows.push(Readings { views: self.views.row(row..end, bins, warnings)?, flat, dark });
        }
        if window.binning == 1 {
            return Ok(rows.remove(0));
        }
        // In a mean, a dead bin could no longer be told.
        let dead: Vec<Vec<bool>> = rows.iter().map(|row| row.dead_bins(bins)).collect();
        let words = "dead bins were left out of the merged ones".to_string();
        warnings.extend((dead.iter().flatten().any(|&is_dead| is_dead) && !warnings.contains(&words)).then_some(words));
        let merged = |of: &dyn Fn(&Readings) -> &[f64]| -> Vec<f64> {
            let at = |place: usize| {
                let (frame, start) = (place / window.bins(), place % window.bins() * window.binning);
                let places = (0..rows.len()).flat_map(|row| (start..start + window.binning).map(move |bin| (row, bin)));
                mean(places.filter(|&(row, bin)| !dead[row][bin]).map(|(row, bin)| of(&rows[row])[frame * bins + bin]))
            };
            (0..of(&rows[0]).len() / bins * window.bins()).map(at).collect()
        };
        let flat = self.flats.is_some().then(|| merged(&|row| row.flat.as_deref().unwrap_or_default()));
        Ok(Readings { views: merged(&|row| &row.views), flat, dark: merged(&|row| &row.dark) })
    }
}

impl Readings {
    fn dead_bins(&self, bins: usize) -> Vec<bool> {
        let unlit = self.flat.as_ref().map_or(vec![false; bins], |flat| unlit_bins(&minus(flat, &self.dark)));
        stuck_bins(&self.views, bins).into_iter().zip(unlit).map(|(is_stuck, is_unlit)| is_stuck || is_unlit).collect()
    }
}

impl<'a> Frames<'a> {
    fn new(Series { mut pages, frames, is_by_rows }: Series<'a>) -> Result<Self> {
        Ok(match (pages.shape().len(), is_by_rows) {
            (3, true) => Self::ByRows(pages),
            (3, false) => {
                let frames = frames.unwrap_or_else(|| (0..pages.shape()[0]).collect());
                Self::InSlabs { pages, frames, held: 0..0, slab: Vec::new() }
            }
            _ => {
                let frames = frames.unwrap_or_else(|| (0..pages.shape()[0]).collect());
                Self::Alike(
                    frames
                        .into_iter()
                        .map(|frame| pages.page(frame, &mut Vec::new()))
                        .collect::<Result<Vec<_>>>()?
                        .concat(),
                )
            }
        })
    }

    /// Flats or darks: a level, one row, one frame, or several.
    fn without_the_object(
        setting: Setting,
        mut series: Series<'a>,
        [rows, bins]: [usize; 2],
        is_stack: bool,
    ) -> Result<Self> {
        let shape = series.pages.shape().to_vec();
        let entries: usize = shape.iter().product();
        let rows_axis = usize::from(shape.len() == 3 && !series.is_by_rows);
        let has_rows = is_stack && (2..=3).contains(&shape.len()) && shape[rows_axis] == rows;
        match shape.last() == Some(&bins) {
            true if has_rows && shape.len() == 3 => Self::new(series),
            true if has_rows && series.frames.is_none() => Ok(Self::ByRows(series.pages)),
            true if series.frames.is_some() => Self::new(series),
            true if is_line(&shape[..shape.len() - 1]) && (rows == 1 || series.is_by_rows) => {
                series.pages.all(&mut Vec::new()).map(Self::Alike)
            }
            _ if is_line(&shape) && (entries == 1 || entries == bins) => {
                Ok(Self::Alike(series.pages.all(&mut Vec::new())?.repeat(bins / entries)))
            }
            _ => {
                let wanted = match (is_stack, series.is_by_rows) {
                    (true, true) => format!("{rows} × frames × {bins}"),
                    (true, false) => format!("frames × {rows} × {bins}"),
                    (false, _) => format!("frames × {bins}"),
                };
                Err(Error::invalid(setting, format_args!("is {}, and the scan needs {wanted}", shape_in_words(&shape))))
            }
        }
    }

    /// The mean frame of the first of these `rows`.
    fn mean(&mut self, rows: Range<usize>, bins: usize, warnings: &mut Vec<String>) -> Result<Vec<f64>> {
        let frames = self.row(rows, bins, warnings)?;
        Ok((0..bins).map(|bin| mean(column(&frames, bins, bin))).collect())
    }

    /// The first of these `rows`, in every frame.
    fn row(&mut self, rows: Range<usize>, bins: usize, warnings: &mut Vec<String>) -> Result<Vec<f64>> {
        let row = rows.start;
        match self {
            Self::Alike(frames) => Ok(frames.clone()),
            Self::ByRows(pages) => pages.page(row, warnings),
            Self::InSlabs { pages, frames, held, slab } => {
                if !held.contains(&row) {
                    *slab = Vec::new();
                    let height = (SLAB_SHARE * room() / (8 * frames.len() * bins) as f64).max(1.0) as usize;
                    *held = row..rows.end.min(row.saturating_add(height));
                    *slab = pages.slab(frames, held.clone(), warnings).inspect_err(|_| *held = 0..0)?;
                }
                Ok(slab.chunks(bins).skip(row - held.start).step_by(held.len()).flatten().copied().collect())
            }
        }
    }
}
