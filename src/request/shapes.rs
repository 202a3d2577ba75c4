//! Tables of the same things must have the same axes. The library gets them flattened, and there a transposed one would
//! pass for right.

use super::given::{Given, Value};
use super::options::Options;
use super::text;
use crate::error::{Result, ensure};
use crate::inversion::Nodes;
use crate::io::image::shape_in_words;
use crate::options::Setting;

/// What a message calls a table, and its axes.
type Named = (String, Vec<usize>);

pub(super) fn check_data_and_unknowns(options: &Options) -> Result<()> {
    if let Some(data) = options.get(Setting::Data).and_then(Given::array) {
        if let Some(axes) = separable_axes(options)? {
            let why =
                format_args!("must be a table of {}, with a row for each of {}", shape_in_words(&axes), Setting::Axis);
            ensure(data.shape == axes, Setting::Data, format_args!("{why}, and is {}", shape_in_words(&data.shape)))?;
        }
        same_axes(samples(options)?)?;
    }
    same_axes(unknowns(options)?)
}

/// `of_data` is the shape that the data were read with, if they have kept one.
pub(super) fn check_sigma(shape: &[usize], options: &Options, of_data: Option<Vec<usize>>) -> Result<()> {
    let mut tables = samples(options)?;
    if tables.is_empty() {
        tables.extend(of_data.map(|shape| (Setting::Data.to_string(), shape)));
    }
    tables.push((Setting::Sigma.to_string(), shape.to_vec()));
    same_axes(tables)
}

/// All that the options tell of the axes of the samples.
fn samples(options: &Options) -> Result<Vec<Named>> {
    let mut tables = Vec::new();
    if let Some(Value::Operator { samples, .. }) = options.get(Setting::Matrix).map(|given| &given.value) {
        tables.push(("the operator's dimsd".into(), samples.clone()));
    }
    if let Some(sinogram) = options.get(Setting::Sinogram).filter(|given| !given.is_a_folder()) {
        tables.push(image_axes(sinogram, options)?);
    } else if options.has(Setting::Psf) && !options.needed(Setting::Data)?.is_a_folder() {
        tables.push(image_axes(options.needed(Setting::Data)?, options)?);
    } else if let Some(axes) = separable_axes(options)? {
        tables.push((Setting::Data.to_string(), axes));
    } else if let Some(data) = options.get(Setting::Data).and_then(Given::array)
        && !options.has(Setting::Each)
    {
        tables.push((Setting::Data.to_string(), data.shape.clone()));
    }
    Ok(tables)
}

/// The same for the unknowns. An array in a file keeps its shape, so the library checks that one.
fn unknowns(options: &Options) -> Result<Vec<Named>> {
    let mut tables = Vec::new();
    if let Some(Value::Operator { unknowns, .. }) = options.get(Setting::Matrix).map(|given| &given.value) {
        tables.push(("the operator's dims".into(), unknowns.clone()));
    }
    tables.push((Setting::Shape.to_string(), options.list(Setting::Shape, text::shape)?));
    let named = |setting: Setting| Some((setting.to_string(), options.get(setting)?.array()?.shape.clone()));
    let arrays: Vec<Named> = [Setting::Start, Setting::Lower, Setting::Upper].into_iter().filter_map(named).collect();
    if arrays.is_empty() {
        return Ok(tables);
    }
    if options.has(Setting::Psf) {
        tables.push(image_axes(options.needed(Setting::Data)?, options)?);
    } else if options.has(Setting::Kernel2) {
        let nodes = |grid| options.needed(grid)?.typed().map(|nodes: Nodes| nodes.quadrature().nodes().len());
        tables.push(("the grid".into(), vec![nodes(Setting::Grid)?, nodes(Setting::Grid2)?]));
    }
    Ok([tables, arrays].concat())
}

fn separable_axes(options: &Options) -> Result<Option<Vec<usize>>> {
    if !options.has(Setting::Kernel2) {
        return Ok(None);
    }
    Ok(Some(vec![options.vector(Setting::Axis)?.len(), options.vector(Setting::Axis2)?.len()]))
}

fn image_axes(given: &Given, options: &Options) -> Result<Named> {
    let shape = match given.array() {
        Some(array) => array.shape.clone(),
        None => options.samples(given)?.pages()?.content.shape().to_vec(),
    };
    Ok((given.setting.to_string(), shape))
}

/// A vector has no axes to mix up, and an axis of length 1 does not count.
fn same_axes(mut tables: Vec<Named>) -> Result<()> {
    for (_, shape) in &mut tables {
        shape.retain(|&size| size != 1);
    }
    tables.retain(|(_, shape)| shape.len() > 1);
    for ((name, shape), (other, other_shape)) in tables.iter().zip(tables.iter().skip(1)) {
        let why = format!("{other} is {}, and {name} is {}", shape_in_words(other_shape), shape_in_words(shape));
        ensure(shape == other_shape, "the axes do not match", why)?;
    }
    Ok(())
}
