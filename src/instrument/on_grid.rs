//! One of our equations, joined with the user's own readings.

use super::forward::Built;
use super::rows::weighted;
use super::system::Operator;
use super::{Data, Origin, Rows, System, numbers, picked, real};
use crate::error::{Error, Result, ensure};
use crate::io::image::shape_in_words;
use crate::machine::dense::minus;
use crate::noise::Sigma;
use crate::options::Setting;
use crate::problem::grid_map::{Axis, GridMap, TIME, WALL};
use crate::space::Space;
use crate::statement::Layout;
use std::sync::Arc;

/// A map on a grid, as an answer needs it.
#[derive(Debug)]
pub(crate) struct OnGrid {
    pub map: GridMap,
    /// A named model's solution. Only the report sees it.
    pub truth: Option<Vec<f64>>,
    /// The x of every sample, unless that is its number.
    pub x: Option<Vec<f64>>,
}

impl OnGrid {
    /// Each coordinate of the samples with these `numbers`, by name.
    pub fn coordinates(&self, numbers: &[usize]) -> Vec<Axis> {
        (0..self.map.samples.len())
            .map(|axis| (self.map.samples[axis].0, picked(&along(&self.map, axis), numbers)))
            .collect()
    }

    /// How the samples that are `kept` lie, so that a pattern in the residual shows along any axis.
    pub fn layout(&self, kept: Vec<usize>) -> Option<Layout> {
        let mut shape = self.map.shape();
        while let [.., _, _, next_to_last, last] = shape[..] {
            shape.splice(shape.len() - 2.., [next_to_last * last]);
        }
        (self.truth.is_none() && shape.len() > 1).then(|| Layout::new(&shape, &[1], true, kept))
    }

    pub fn x_name(&self) -> &'static str {
        if self.x.is_some() { self.map.samples[leading_axis(&self.map)].0 } else { "sample" }
    }

    /// The axes of a picture of the samples, if they make one. The walls' records lie one above the other in it.
    pub fn picture_axes(&self) -> Option<Vec<Axis>> {
        let mut axes = self.map.samples.clone();
        if let [(WALL, walls), (TIME, levels), ..] = &axes[..] {
            let stacked = ("time level, wall after wall", numbers(walls.len() * levels.len()));
            axes.splice(..2, [stacked]);
        }
        axes.retain(|(_, places)| places.len() > 1);
        (2..=3).contains(&axes.len()).then_some(axes)
    }
}

/// The axis that a range and a term speak of: the time, or else the first.
fn leading_axis(map: &GridMap) -> usize {
    map.samples.iter().position(|(name, _)| *name == TIME).unwrap_or(0)
}

/// Every sample's coordinate along one axis.
fn along(map: &GridMap, axis: usize) -> Vec<f64> {
    let (places, stride) = (&map.samples[axis].1, map.shape()[axis + 1..].iter().product::<usize>());
    (0..map.offset.len()).map(|k| places[k / stride % places.len()]).collect()
}

/// The map to these `data`, which get their x. They lie at their own x, at the unknowns, or at every node.
pub(super) fn matched(mut map: GridMap, data: &mut Data) -> Result<GridMap> {
    let count = data.values.len();
    let has_as_many = |shape: &[usize]| shape.iter().product::<usize>() == count;
    let with_walls = map.shape_with_walls();
    if let Some(x) = &data.x {
        ensure(
            map.shape().len() == 1,
            Setting::X,
            format_args!("is for one reading along one axis: give {}", Setting::Sensors),
        )?;
        map = map.sensors(&x.chunks(1).collect::<Vec<_>>()).map_err(|error| Error::invalid(Setting::X, error))?;
    } else if with_walls.as_deref().is_some_and(has_as_many) {
        map = map.with_walls()?;
    }

    let (shape, given) = (map.shape(), data.shape.clone().unwrap_or(vec![count]));
    let axes: Vec<&str> = map.samples.iter().map(|(name, _)| *name).collect();
    let mut wanted = format!("{} ({})", shape_in_words(&shape), axes.join(" × "));
    if let Some(other) = with_walls.filter(|other| *other != shape) {
        wanted += &format!(", or {} with the walls' nodes", shape_in_words(&other));
    }
    if axes.contains(&TIME) {
        wanted += ", with no column for the time itself";
    }
    let why = format_args!("is {}, and the problem's samples are {wanted}", shape_in_words(&given));
    ensure(has_as_many(&shape) && joins_axes_of(&given, &shape), Setting::Data, why)?;
    data.x = Some(along(&map, leading_axis(&map)));
    Ok(map)
}

/// Whether the `given` shape is the other, with perhaps some neighbouring axes as one. A transposed table is not.
fn joins_axes_of(given: &[usize], shape: &[usize]) -> bool {
    let breaks = |shape: &[usize]| (0..=shape.len()).map(|k| shape[..k].iter().product()).collect::<Vec<usize>>();
    breaks(given).iter().all(|place| breaks(shape).contains(place))
}

/// `are_alike` says that all readings have the same noise, unless each has a σ. The equation's own inner product would
/// make that of a thermometer depend on the material.
pub(super) fn build(map: GridMap, data: Option<Data>, sigma: Sigma, are_alike: bool) -> Result<Built<'static>> {
    let samples = map.operator.range().dimension();
    let (values, x) = match data {
        Some(Data { values, x, .. }) => (minus(&real("the data of an equation", values)?, &map.offset), x),
        None => (vec![0.0; samples], None),
    };
    let own: Operator<f64> = Box::new(map.operator.clone());
    let operator = match sigma {
        Sigma::Unknown | Sigma::Uniform(_) if are_alike => weighted(own, &Sigma::PerSample(vec![1.0; samples]), 0)?,
        _ => weighted(own, &sigma, 0)?,
    };
    let offset = Some(map.offset.clone());
    let origin = Origin::Grid(Arc::new(OnGrid { map, truth: None, x }));
    Ok(Built { system: System::Real(Rows { operator, data: values }), origin, sigma, is_paired: false, offset })
}
