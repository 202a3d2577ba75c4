//! What the names in the formulas stand for: parameters, and the other columns of the data's file.

use super::given::Given;
use super::options::Options;
use super::text::Parsed;
use crate::error::Result;
use crate::instrument::real;
use crate::inversion::search::parameter::{Declared, Value};
use crate::inversion::{Data, Inversion};
use crate::io::Pick;
use crate::io::expression::names::free_names;
use crate::options::Setting;

pub(super) struct Names {
    pub parameters: Vec<String>,
    columns: Vec<(String, Vec<f64>)>,
}

impl Names {
    /// A name that is neither is left for the formula's own error.
    pub fn of(options: &Options) -> Result<Self> {
        let mut parameters: Vec<String> = declared(options)?.into_iter().map(|declared| declared.name).collect();
        if options.has(Setting::Response) {
            parameters.push(crate::instrument::kernel::pulse::SHIFT.into());
        }
        let mut columns: Vec<(String, Vec<f64>)> = Vec::new();
        let has_columns =
            |file: &&Given| file.path().is_some() && !options.has(Setting::Kernel2) && !options.has(Setting::Psf);
        let Some(file) = options.get(Setting::Data).filter(has_columns) else {
            return Ok(Self { parameters, columns });
        };
        let formulas =
            options.each(Setting::Kernel).chain(options.each(Setting::Term)).filter_map(|given| given.text().ok());
        for name in formulas.flat_map(free_names) {
            if parameters.iter().chain(columns.iter().map(|(known, _)| known)).any(|known| known == name) {
                continue;
            }
            match options.samples(file)?.columns(&Pick::named(&[name])) {
                Ok(mut read) => {
                    columns.push((name.into(), real(&format!("the column `{name}`"), read.content.remove(0))?))
                }
                // The column is there, and one of its cells is at fault.
                Err(error) if options.samples(file)?.keep_missing().columns(&Pick::named(&[name])).is_ok() => {
                    return Err(error);
                }
                // A file that cannot be read at all is to blame, and not the name.
                Err(_) if options.has(Setting::Kernel) => super::data::read(options, false).map(drop)?,
                Err(_) => {}
            }
        }
        Ok(Self { parameters, columns })
    }

    pub fn all(&self) -> Vec<&str> {
        self.parameters.iter().chain(self.columns.iter().map(|(name, _)| name)).map(String::as_str).collect()
    }

    pub fn with_columns(&self, data: Data) -> Data {
        self.columns.iter().fold(data, |data, (name, values)| data.with_column(name, values.clone()))
    }
}

/// The name, and its value or the ends of its range.
fn parameter(text: &str) -> Parsed<(String, f64, Option<f64>)> {
    let wanted = "NAME=LOW:HIGH, or NAME=VALUE for a known one";
    let number = |text: &str| text.trim().parse::<f64>().map_err(|_| wanted);
    let (name, values) = text.split_once('=').ok_or(wanted)?;
    let (low, high) = values.split_once(':').map_or((values, None), |(low, high)| (low, Some(high)));
    Ok((name.trim().into(), number(low)?, high.map(number).transpose()?))
}

pub(super) fn declared(options: &Options) -> Result<Vec<Declared>> {
    let one = |given: &Given| {
        let (name, low, high) = given.parse(parameter)?;
        let value = high.map_or(Value::Known(low), |high| Value::Within(low, high));
        Ok(Declared { name, value, is_each: given.setting == Setting::ParamEach })
    };
    options.each(Setting::Param).chain(options.each(Setting::ParamEach)).map(one).collect()
}

/// The value of each known parameter, and the lower end of any other's range.
pub(super) fn some_values(options: &Options) -> Result<Vec<(String, f64)>> {
    let some_value = |Declared { name, value: Value::Known(value) | Value::Within(value, _), .. }| (name, value);
    Ok(declared(options)?.into_iter().map(some_value).collect())
}

pub(super) fn value_of(values: &[(String, f64)], name: &str) -> Option<f64> {
    values.iter().find(|(known, _)| known == name).map(|(_, value)| *value)
}

/// The parameters that occur in the formulas of these `settings`.
pub(super) fn used_by(options: &Options, settings: &[Setting]) -> Result<Vec<String>> {
    let formulas = settings.iter().flat_map(|&setting| options.each(setting)).filter_map(|given| given.text().ok());
    let words: Vec<&str> = formulas.flat_map(free_names).collect();
    Ok(some_values(options)?.into_iter().map(|(name, _)| name).filter(|name| words.contains(&name.as_str())).collect())
}

pub(super) fn declare<'a>(inversion: Inversion<'a>, given: &Given) -> Result<Inversion<'a>> {
    Ok(match given.parse(parameter)? {
        (name, value, None) => inversion.constant(&name, value),
        (name, low, Some(high)) if given.setting == Setting::ParamEach => inversion.param_each(&name, low, high),
        (name, low, Some(high)) => inversion.param(&name, low, high),
    })
}
