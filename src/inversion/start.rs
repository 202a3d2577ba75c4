//! The user's start, matched with the unknowns. Flattened, a transposed one would pass for right.

use super::settings::Settings;
use crate::error::{Result, ensure, same_size};
use crate::instrument::{Data, DataSet, real, stacked};
use crate::io::Values;
use crate::io::image::shape_in_words;
use crate::options::Setting;

/// Its real parts, and then any imaginary ones. That of a model may have the walls' nodes too, as they are saved.
pub(super) fn of_data_set(start: &Data, set: &DataSet) -> Result<Vec<f64>> {
    let unknowns = set.system.unknowns();
    let with_walls = set.origin.field(&vec![1.0; unknowns])?;
    let axes = set.assumptions.axes.iter().chain(with_walls.iter().map(|field| &field.axes));
    check_axes(start, &axes.map(|axes| axes.iter().map(Vec::len).collect()).collect::<Vec<_>>())?;
    if set.system.is_complex() {
        same_size(&Setting::Start.to_string(), unknowns, start.values.len())?;
        return Ok(stacked(Values::Complex(start.values.to_vec())));
    }
    let mut values = real(&format!("{} of a real problem", Setting::Start), start.values.clone())?;
    if let Some(marks) = with_walls.filter(|marks| marks.values.len() == values.len()) {
        values = values.into_iter().zip(marks.values).filter(|&(_, mark)| mark == 1.0).map(|(q, _)| q).collect();
    }
    same_size(&Setting::Start.to_string(), unknowns, values.len())?;
    Ok(values)
}

/// Its values, if there is one, for an answer that may have any of these shapes.
pub(super) fn of_image(settings: &Settings, shapes: &[Vec<usize>]) -> Result<Option<Vec<f64>>> {
    let Some(start) = &settings.start else { return Ok(None) };
    check_axes(start, shapes)?;
    if shapes.iter().all(|shape| shape.iter().product::<usize>() != start.values.len()) {
        same_size(&Setting::Start.to_string(), shapes[0].iter().product(), start.values.len())?;
    }
    real(&format!("{} of a real problem", Setting::Start), start.values.clone()).map(Some)
}

fn check_axes(start: &Data, grids: &[Vec<usize>]) -> Result<()> {
    let Some(shape) = &start.shape else { return Ok(()) };
    let long = |shape: &[usize]| shape.iter().copied().filter(|&length| length > 1).collect::<Vec<_>>();
    let fits = long(shape).len() <= 1 || grids.iter().any(|grid| long(grid) == long(shape));
    let grid = match grids.first() {
        Some(grid) => format!("the shape {}", shape_in_words(grid)),
        None => format!("no grid: give {}", Setting::Shape),
    };
    ensure(fits, Setting::Start, format_args!("has the shape {}, and the unknowns have {grid}", shape_in_words(shape)))
}
