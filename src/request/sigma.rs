//! The stated noise: one number, or an array or a file with a σ for each sample.

use super::data::column;
use super::given::{Array, Given};
use super::options::Options;
use super::shapes;
use crate::error::Result;
use crate::inversion::Data;
use crate::io::{Input, Pick, Values};
use crate::noise::Sigma;
use crate::options::Setting;

pub(super) fn read(given: &Given, options: &Options, data: Option<&Data>, warnings: &mut Vec<String>) -> Result<Sigma> {
    if given.number().is_ok() {
        let sigma = given.non_negative()?;
        return Ok(if sigma == 0.0 { Sigma::Exact } else { Sigma::Uniform(sigma) });
    }
    if let Some(array) = given.array() {
        return per_sample(array, options);
    }
    // A slip such as 0,01 has come here as a file's name.
    given.open().map_err(|error| given.refusal(format_args!("must be a number or a file, and is neither: {error}")))?;
    let file = options.table(given)?;
    let (array, doubts) = if options.has(Setting::SkipMissing) {
        // Only the reader of columns allows gaps, and only that of images knows every format.
        table_with_gaps(given, &file).or_else(|error| image(&file).or(Err(error)))?
    } else {
        image(&file)?
    };
    warnings.extend(doubts.iter().map(|doubt| format!("{}: {doubt}", file.path().display())));
    match data.map(Data::values) {
        // As with a column of σ, complex data may have one for each part.
        Some(Values::Complex(samples)) if array.shape == [samples.len(), 2] => {
            Ok(Sigma::PerSample([0, 1].map(|part| column(&array.values, part, 2).to_vec()).concat()))
        }
        _ => per_sample(&array, options),
    }
}

/// A complex array has a σ for each part.
fn per_sample(array: &Array, options: &Options) -> Result<Sigma> {
    shapes::check_sigma(&array.shape, options)?;
    let mut each: Vec<f64> = array.values.to_vec();
    if let Values::Complex(values) = &array.values {
        each.extend(values.iter().map(|value| value.im));
    }
    Ok(Sigma::PerSample(each))
}

/// The numbers in a file, and its reader's warnings.
type Read = (Array, Vec<String>);

fn image(file: &Input) -> Result<Read> {
    let loaded = file.image()?;
    let shape = loaded.content.shape().to_vec();
    Ok((Array { shape, values: loaded.content.into_values().into() }, loaded.warnings))
}

fn table_with_gaps(given: &Given, file: &Input) -> Result<Read> {
    let loaded = file.clone().keep_missing().columns(&Pick::All)?;
    let columns = loaded.content.iter().map(|column| given.reals(column)).collect::<Result<Vec<_>>>()?;
    let rows = columns.first().map_or(0, Vec::len);
    let values: Vec<f64> = (0..rows).flat_map(|row| columns.iter().map(move |column| column[row])).collect();
    Ok((Array { shape: vec![rows, columns.len()], values: values.into() }, loaded.warnings))
}
