//! The user's start and cells' bounds, matched with the unknowns. Flattened, a transposed array would pass for right.

use super::settings::Settings;
use crate::error::{Result, ensure, same_size};
use crate::instrument::{Data, DataSet, picked, real, stacked};
use crate::io::Values;
use crate::io::image::shape_in_words;
use crate::options::Setting;
use crate::statement::{Bounds, CellBounds};

/// What the user has given for each unknown.
pub(super) struct OfUnknowns {
    pub start: Option<Vec<f64>>,
    pub bounds: CellBounds,
}

impl OfUnknowns {
    pub fn of_data_set(settings: &Settings, set: &DataSet) -> Result<Self> {
        Self::matched(settings, |setting, given| on_the_nodes(setting, given, set))
    }

    /// For an answer that may have any of these shapes, the whole one first.
    pub fn of_image(settings: &Settings, shapes: &[Vec<usize>]) -> Result<Self> {
        let matched = Self::matched(settings, |setting, given| on_the_pixels(setting, given, shapes))?;
        // A later slice must not be the first to show a mistake.
        let entries = matched.bounds.lower.iter().chain(&matched.bounds.upper).map(Vec::len).max().unwrap_or(0);
        let cells = matched.bounds.map(|side| side.repeat(entries / side.len()));
        Bounds { cells, ..settings.assumptions.bounds.clone() }.check_cells(entries)?;
        Ok(matched)
    }

    fn matched(settings: &Settings, values: impl Fn(Setting, &Data) -> Result<Vec<f64>>) -> Result<Self> {
        let of = |setting, given: &Option<Data>| given.as_ref().map(|given| values(setting, given)).transpose();
        let bounds = CellBounds::new(of(Setting::Lower, &settings.lower)?, of(Setting::Upper, &settings.upper)?);
        Ok(Self { start: of(Setting::Start, &settings.start)?, bounds })
    }

    /// Those of the slice or plane at these `places` of the answer. What is given for one slice serves all.
    pub fn at(&self, places: &[usize]) -> Self {
        let part = |all: &[f64]| picked(all, &places.iter().map(|place| place % all.len()).collect::<Vec<_>>());
        Self { start: self.start.as_deref().map(part), bounds: self.bounds.map(part) }
    }
}

/// Real parts, and then any imaginary ones. Values for a model may have the walls' nodes too, as they are saved.
fn on_the_nodes(setting: Setting, given: &Data, set: &DataSet) -> Result<Vec<f64>> {
    let unknowns = set.system.unknowns();
    let with_walls = set.origin.field(&vec![1.0; unknowns])?;
    let axes = set.assumptions.axes.iter().chain(with_walls.iter().map(|field| &field.axes));
    check_axes(setting, given, &axes.map(|axes| axes.iter().map(Vec::len).collect()).collect::<Vec<_>>())?;
    if set.system.is_complex() {
        same_size(&setting.to_string(), unknowns, given.values.len())?;
        return Ok(stacked(Values::Complex(given.values.to_vec())));
    }
    let mut values = real(&format!("{setting} of a real problem"), given.values.clone())?;
    if let Some(marks) = with_walls.filter(|marks| marks.values.len() == values.len()) {
        values = values.into_iter().zip(marks.values).filter(|&(_, mark)| mark == 1.0).map(|(q, _)| q).collect();
    }
    same_size(&setting.to_string(), unknowns, values.len())?;
    Ok(values)
}

fn on_the_pixels(setting: Setting, given: &Data, shapes: &[Vec<usize>]) -> Result<Vec<f64>> {
    check_axes(setting, given, shapes)?;
    if shapes.iter().all(|shape| shape.iter().product::<usize>() != given.values.len()) {
        same_size(&setting.to_string(), shapes[0].iter().product(), given.values.len())?;
    }
    real(&format!("{setting} of a real problem"), given.values.clone())
}

fn check_axes(setting: Setting, given: &Data, grids: &[Vec<usize>]) -> Result<()> {
    let Some(shape) = &given.shape else { return Ok(()) };
    let long = |shape: &[usize]| shape.iter().copied().filter(|&length| length > 1).collect::<Vec<_>>();
    let fits = long(shape).len() <= 1 || grids.iter().any(|grid| long(grid) == long(shape));
    let grid = match grids.first() {
        Some(grid) => format!("the shape {}", shape_in_words(grid)),
        None => format!("no grid: give {}", Setting::Shape),
    };
    ensure(fits, setting, format_args!("has the shape {}, and the unknowns have {grid}", shape_in_words(shape)))
}
