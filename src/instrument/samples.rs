//! Which of the user's samples are used.

use super::Data;
use crate::error::{Result, ensure};
use crate::io::Values;
use crate::noise::Sigma;
use crate::options::Setting;
use crate::space::Complex;
use crate::words::{counted, digits, listing};

/// Which samples the user wants.
#[derive(Clone, Debug, Default)]
pub(crate) struct Selection {
    /// With none, all are in range.
    pub ranges: Vec<(f64, f64)>,
    pub skip_missing: bool,
}

/// Samples are counted from 0 in the order of the data.
#[derive(Clone, Debug, Default)]
pub(crate) struct Samples {
    /// How many the data had.
    pub count: usize,
    pub out_of_range: Vec<usize>,
    pub missing: Vec<usize>,
    /// The x and the value of each that is out of range, for the report.
    pub unused: Vec<(f64, Complex<f64>)>,
}

impl Samples {
    pub fn all(count: usize) -> Self {
        Self { count, ..Self::default() }
    }

    /// Where the data have no x, it is the sample's number from 1.
    pub fn choose(data: &Data, sigma: &Sigma, selection: &Selection) -> Result<Self> {
        let mut samples = Self::all(data.values.len());
        if !selection.skip_missing && selection.ranges.is_empty() {
            return Ok(samples);
        }
        if let Some(x) = &data.x {
            crate::error::same_size("x, one for each sample", samples.count, x.len())?;
        }
        let place = |k: usize| data.x.as_ref().map_or((k + 1) as f64, |x| x[k]);
        let lacks_sigma = |k: usize| match sigma {
            Sigma::PerSample(each) => {
                each.iter().skip(k).step_by(samples.count).any(|sigma| *sigma == 0.0 || sigma.is_nan())
            }
            _ => false,
        };
        for (k, value) in data.values.to_vec::<Complex<f64>>().into_iter().enumerate() {
            let is_outside = |(from, to): &(f64, f64)| place(k) < *from || place(k) > *to;
            let lacks_a_column = data.columns.iter().any(|column| column.values[k].is_nan());
            if selection.skip_missing && (place(k).is_nan() || value.is_nan() || lacks_sigma(k) || lacks_a_column) {
                samples.missing.push(k);
            } else if !selection.ranges.is_empty() && selection.ranges.iter().all(is_outside) {
                samples.out_of_range.push(k);
                samples.unused.push((place(k), value));
            }
        }
        for &(from, to) in &selection.ranges {
            let places = || (0..samples.count).map(place);
            let span = [places().fold(f64::INFINITY, f64::min), places().fold(f64::NEG_INFINITY, f64::max)]
                .map(|x| digits(x, 4));
            let why = format_args!("holds no sample: x runs from {} to {}", span[0], span[1]);
            ensure(places().any(|x| from <= x && x <= to), Setting::Range.with(format_args!("{from}:{to}")), why)?;
        }
        ensure(!samples.numbers().is_empty(), Setting::SkipMissing, "leaves no sample")?;
        Ok(samples)
    }

    pub fn is_all(&self) -> bool {
        self.out_of_range.is_empty() && self.missing.is_empty()
    }

    /// Those that are used, rising.
    pub fn numbers(&self) -> Vec<usize> {
        let is_used = |k: &usize| self.out_of_range.binary_search(k).is_err() && self.missing.binary_search(k).is_err();
        (0..self.count).filter(is_used).collect()
    }

    /// A line for each reason that any were left out.
    pub fn account(&self) -> Vec<(&'static str, String)> {
        let reasons = [(&self.out_of_range, "out of range"), (&self.missing, "with a value missing")];
        let line = |(numbers, why): (&Vec<usize>, &str)| {
            ("left out", format!("{} {why}: {}", counted(numbers.len(), "sample"), listed(numbers)))
        };
        reasons.into_iter().filter(|(numbers, _)| !numbers.is_empty()).map(line).collect()
    }
}

pub(crate) fn picked<T: Copy>(all: &[T], numbers: &[usize]) -> Vec<T> {
    numbers.iter().map(|&k| all[k]).collect()
}

pub(crate) fn picked_values(values: &Values, numbers: &[usize]) -> Values {
    match values {
        Values::Real(values) => Values::Real(picked(values, numbers)),
        Values::Complex(values) => Values::Complex(picked(values, numbers)),
    }
}

/// The σ of some of `count` samples, for each part that has its own.
pub(crate) fn picked_sigma(sigma: &Sigma, count: usize, numbers: &[usize]) -> Sigma {
    match sigma {
        Sigma::PerSample(each) => Sigma::PerSample(each.chunks(count).flat_map(|part| picked(part, numbers)).collect()),
        sigma => sigma.clone(),
    }
}

/// Rising numbers as they are, in runs: "0, 5–9".
pub(crate) fn runs(numbers: &[usize]) -> String {
    listing(numbers.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first}–{last}"),
        _ => run[0].to_string(),
    }))
}

/// The same as people count them, from 1.
pub(crate) fn listed(numbers: &[usize]) -> String {
    runs(&numbers.iter().map(|k| k + 1).collect::<Vec<_>>())
}
