//! The forward model that the options describe.

use super::given::Given;
use super::options::Options;
use super::{equations, text};
use crate::error::{Result, ensure};
use crate::inversion::{Columns, Data, Factor, Forward, ImageSource, Scan};
use crate::io::Image;
use crate::noise::Noise;
use crate::options::{Front, Setting};
use crate::statistics::column;
use crate::study::Model;

pub(super) fn build(options: &Options, names: &[&str], front: Front) -> Result<Forward<'static>> {
    if let Some(matrix) = options.get(Setting::Matrix) {
        Ok(Forward::matrix_file(options.table(matrix)?))
    } else if let Some(name) = options.get(Setting::Model) {
        model(name.text()?, options, front)
    } else if let Some(equation) = options.get(Setting::Pde) {
        equations::build(equation.typed()?, options)
    } else if let Some(response) = options.get(Setting::Psf) {
        let blur = Forward::blur(image(response, options)?, image(options.needed(Setting::Data)?, options)?);
        match options.get(Setting::Dark) {
            Some(dark) => blur.with_dark(level_or_image(dark, options)?),
            None => Ok(blur),
        }
    } else if options.has(Setting::Sinogram) || options.has(Setting::Projections) {
        scan(options).map(Forward::tomography)
    } else if options.has(Setting::Kernel2) {
        let first = factor(options, Setting::Kernel, Setting::Grid, Setting::Axis, names)?;
        let second = factor(options, Setting::Kernel2, Setting::Grid2, Setting::Axis2, names)?;
        Ok(Forward::separable(first, second))
    } else {
        let kernel =
            Forward::kernel(options.needed(Setting::Kernel)?.kernel(names)?, options.needed(Setting::Grid)?.typed()?);
        match options.get(Setting::Response) {
            Some(given) => kernel.with_response(response(given, options)?),
            None => Ok(kernel),
        }
    }
}

/// Its first two columns. An array of one column lies at the data's x.
fn response(given: &Given, options: &Options) -> Result<Data> {
    let Some(array) = given.array() else { return Data::read(&options.table(given)?, &Columns::curve()) };
    let values = given.reals(&array.values)?;
    match array.shape[..] {
        [_] => Ok(Data::new(values).at(options.vector(Setting::X)?)),
        [_, 2] => Ok(Data::new(column(&values, 2, 1).collect::<Vec<_>>()).at(column(&values, 2, 0).collect())),
        _ => Err(given.refusal("must be a value for each x of the data, or two columns with its own x first")),
    }
}

fn model(name: &str, options: &Options, front: Front) -> Result<Forward<'static>> {
    let cells = options.list(Setting::Cells, text::shape)?;
    ensure(cells.len() <= 1, Setting::Cells, "is one number for a model, which serves all its axes")?;
    let cells = cells.first().copied();
    // The model's solution has nothing to do with a user's data. Python's programs give it noisy copies of its own.
    let is_a_study = options.has(Setting::AddNoise) || (front == Front::Python && !options.has(Setting::X));
    if options.has(Setting::Data) && !is_a_study {
        return Ok(Forward::described_by(Setting::Model, Model::build(name, cells)?.map));
    }
    let level = options.read(Setting::AddNoise, Given::non_negative)?.unwrap_or(0.0);
    let seed = options.read(Setting::Seed, Given::count)?.unwrap_or(0);
    Forward::noisy_model(name, cells, Noise::RelativeUniform(level), seed)
}

fn factor(options: &Options, kernel: Setting, grid: Setting, axis: Setting, names: &[&str]) -> Result<Factor> {
    Ok(Factor::new(options.needed(kernel)?.kernel(names)?, options.needed(grid)?.typed()?, options.vector(axis)?))
}

fn scan(options: &Options) -> Result<Scan> {
    let mut scan = match options.get(Setting::Sinogram) {
        Some(sinogram) => Scan::new(image(sinogram, options)?, angles(options.needed(Setting::Angles)?, options)?),
        None => Scan::projections(image(options.needed(Setting::Projections)?, options)?),
    };
    for given in options.iter() {
        scan = match given.setting {
            Setting::Angles => scan.angles(angles(given, options)?),
            Setting::Rows => scan.rows(given.parse(text::rows)?),
            Setting::Binning => scan.binning(given.count()?),
            Setting::Cone => {
                let (source, detector) = given.parse(text::pair)?;
                scan.cone(source, detector)
            }
            Setting::Centre => scan.centre(given.number()?),
            Setting::Flat => scan.flat(level_or_image(given, options)?),
            Setting::Dark => scan.dark(level_or_image(given, options)?),
            Setting::Bin => scan.bin(given.number()?),
            Setting::Size => scan.size(given.count()?),
            Setting::Pixel => scan.pixel(given.number()?),
            Setting::Fan => {
                let (source, detector) = given.parse(text::pair)?;
                scan.fan(source, detector)
            }
            _ => scan,
        };
    }
    Ok(scan)
}

fn angles(given: &Given, options: &Options) -> Result<ImageSource> {
    if given.text().is_ok_and(|text| text.starts_with("lin:")) {
        return Ok(given.parse(text::even_angles)?.into());
    }
    image(given, options)
}

fn level_or_image(given: &Given, options: &Options) -> Result<ImageSource> {
    match given.number() {
        Ok(level) if level.is_finite() => Ok(level.into()),
        _ => image(given, options),
    }
}

fn image(given: &Given, options: &Options) -> Result<ImageSource> {
    if let Some(folder) = given.path().filter(|_| given.is_a_folder()) {
        return Ok(ImageSource::folder(folder));
    }
    let Some(array) = given.array() else { return Ok(options.samples(given)?.into()) };
    // A single number is an image of one entry.
    let shape = if array.shape.is_empty() { vec![1] } else { array.shape.clone() };
    Ok(Image::new(shape, given.reals(&array.values)?)?.into())
}
