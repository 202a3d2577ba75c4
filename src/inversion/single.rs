//! The data set of a kernel, a matrix, an operator or a model, with the user's shape and start.

use super::settings::Settings;
use super::unknowns::OfUnknowns;
use crate::error::{Result, ensure};
use crate::instrument::{Data, DataSet, Forward, Log, Origin};
use crate::options::Setting;

pub(super) fn build<'a>(
    forward: Forward<'a>,
    data: Option<Data>,
    settings: &Settings,
    log: &mut Log,
) -> Result<DataSet<'a>> {
    let mut set = settings.host.agree(settings.builder().build(forward, data, log))?;
    if let Some(shape) = &settings.shape {
        ensure((1..=3).contains(&shape.len()), Setting::Shape, "needs 1 to 3 axes")?;
        let nodes = shape.iter().fold(1, |nodes: usize, &length| nodes.saturating_mul(length));
        let unknowns = set.system.unknowns();
        let why = format_args!("has {nodes} nodes, and the problem {unknowns} unknowns");
        ensure(nodes == unknowns, Setting::Shape, why)?;
        set.assumptions.axes = Some(shape.iter().map(|&length| (0..length).map(|j| j as f64).collect()).collect());
    }
    if let Some((grids, names)) = &settings.grids {
        ensure((1..=3).contains(&grids.len()), Setting::Grid, "needs 1 to 3 axes")?;
        ensure(
            settings.shape.is_none(),
            Setting::Shape,
            format_args!("does not go with {}, which has a shape", Setting::Grid),
        )?;
        let nodes = grids.iter().fold(1, |nodes: usize, grid| nodes.saturating_mul(grid.rule.nodes().len()));
        let unknowns = set.system.unknowns();
        ensure(
            nodes == unknowns,
            Setting::Grid,
            format_args!("has {nodes} nodes, and the problem {unknowns} unknowns"),
        )?;
        ensure(!set.system.is_complex(), Setting::Grid, format_args!("needs a real unknown: give {}", Setting::Shape))?;
        set.origin = Origin::Placed(grids.clone(), names);
        set.assumptions.axes = set.origin.axes();
    }
    let OfUnknowns { start, bounds } = settings.host.agree(OfUnknowns::of_data_set(settings, &set))?;
    set.assumptions.bounds.cells = bounds;
    let reference = if let Origin::Grid(on_grid) = &set.origin { on_grid.map.reference.clone() } else { None };
    Ok(DataSet { start: start.or(reference), ..set })
}
