//! The data that the options name.

use super::given::{Array, Given};
use super::options::Options;
use crate::error::{Error, Result};
use crate::inversion::{Columns, Data};
use crate::io::Values;
use crate::options::Setting;

/// One set of data, or one for each curve. There is none if the forward model brings its own.
///
/// If that `takes_an_array`, the data keep their shape, unless some of their columns are chosen.
pub(super) fn read(options: &Options, takes_an_array: bool) -> Result<Vec<Data>> {
    let Some(given) = options.get(Setting::Data).filter(|_| !options.has(Setting::Psf)) else { return Ok(Vec::new()) };
    let chooses =
        [Setting::X, Setting::Y, Setting::SigmaColumn, Setting::Each].iter().any(|&column| options.has(column));
    let is_whole = takes_an_array && !chooses;
    match given.array() {
        Some(array) if is_whole => {
            Ok(vec![Data { shape: Some(array.shape.clone()), ..Data::new(array.values.clone()) }])
        }
        None if is_whole => Ok(vec![Data::read_array(&options.samples(given)?)?]),
        Some(array) => from_array(array, options),
        None => from_file(given, options),
    }
}

fn from_file(given: &Given, options: &Options) -> Result<Vec<Data>> {
    let file = options.samples(given)?;
    if options.has(Setting::Kernel2) {
        return Ok(vec![Data::read_table(&file)?]);
    }
    match options.read(Setting::Each, Given::text)? {
        Some(list) => Data::read_each(&file, &columns(options)?, list),
        None => Ok(vec![Data::read(&file, &columns(options)?)?]),
    }
}

fn columns(options: &Options) -> Result<Columns> {
    let mut columns = if options.has(Setting::Kernel) { Columns::curve() } else { Columns::values() };
    for given in options.iter() {
        columns = match given.setting {
            Setting::X => columns.x(given.text()?),
            Setting::Y => columns.y(given.text()?),
            Setting::SigmaColumn => columns.sigma(given.text()?),
            _ => columns,
        };
    }
    Ok(columns)
}

fn from_array(array: &Array, options: &Options) -> Result<Vec<Data>> {
    let curves = match (options.read(Setting::Each, Given::text)?, &array.shape[..]) {
        (None, _) => vec![array.values.clone()],
        (Some("all"), &[_, width]) => (0..width).map(|place| column(&array.values, place, width)).collect(),
        (Some(_), _) => {
            let why = "solves for all columns of an array with two axes; a list of columns is for data in a file";
            return Err(Error::invalid(Setting::Each, why));
        }
    };
    let curves = curves.into_iter().map(Data::new);
    if !options.has(Setting::X) {
        return Ok(curves.collect());
    }
    let x = options.vector(Setting::X)?;
    Ok(curves.map(|curve| curve.at(x.clone())).collect())
}

/// One column of a table that is stored row by row.
pub(super) fn column(table: &Values, place: usize, width: usize) -> Values {
    match table {
        Values::Real(all) => Values::Real(all.iter().skip(place).step_by(width).copied().collect()),
        Values::Complex(all) => Values::Complex(all.iter().skip(place).step_by(width).copied().collect()),
    }
}
