//! The stated noise: one number, or an array or a file with a σ for each sample.

use super::data::column;
use super::given::{Array, Given};
use super::options::Options;
use super::shapes;
use crate::error::Result;
use crate::inversion::Data;
use crate::io::Values;
use crate::noise::Sigma;

pub(super) fn read(given: &Given, options: &Options, data: Option<&Data>, warnings: &mut Vec<String>) -> Result<Sigma> {
    if given.number().is_ok() {
        let sigma = given.non_negative()?;
        return Ok(if sigma == 0.0 { Sigma::Exact } else { Sigma::Uniform(sigma) });
    }
    if let Some(array) = given.array() {
        return per_sample(array, options, data);
    }
    // A slip such as 0,01 has come here as a file's name.
    given.open().map_err(|error| given.refusal(format_args!("must be a number or a file, and is neither: {error}")))?;
    let file = options.samples(given)?;
    let loaded = file.image()?;
    warnings.extend(loaded.warnings.iter().map(|doubt| format!("{}: {doubt}", file.path().display())));
    let array = Array { shape: loaded.content.shape().to_vec(), values: loaded.content.into_values().into() };
    match data.map(Data::values) {
        // As with a column of σ, complex data may have one for each part.
        Some(Values::Complex(samples)) if array.shape == [samples.len(), 2] => {
            Ok(Sigma::PerSample([0, 1].map(|part| column(&array.values, part, 2).to_vec()).concat()))
        }
        _ => per_sample(&array, options, data),
    }
}

/// A complex array has a σ for each part.
fn per_sample(array: &Array, options: &Options, data: Option<&Data>) -> Result<Sigma> {
    shapes::check_sigma(&array.shape, options, data.and_then(|data| data.shape.clone()))?;
    let mut each: Vec<f64> = array.values.to_vec();
    if let Values::Complex(values) = &array.values {
        each.extend(values.iter().map(|value| value.im));
    }
    Ok(Sigma::PerSample(each))
}
