//! What was measured.

use super::log::Log;
use crate::error::{Error, Result};
use crate::io::{Column, Input, Pick, Values};
use crate::noise::Sigma;
use crate::space::Complex;

/// The samples f, with their x if a kernel needs them, and what is known of their noise.
///
/// ```
/// use illposed::inversion::{Columns, Data};
/// use illposed::io::Input;
///
/// let typed = Data::new(vec![0.9, 0.5]).at(vec![0.1, 0.7]);
/// let file = Input::from_bytes("decay.csv", "t,signal\n0.1,0.9\n0.7,0.5\n".into());
/// assert_eq!(Data::read(&file, &Columns::curve().y("signal"))?.values(), typed.values());
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Data {
    pub(super) x: Option<Vec<f64>>,
    pub(super) values: Values,
    pub(super) sigma: Sigma,
    pub(super) log: Log,
}

/// Which columns of a file hold the data. Each is given by its number from 1, or by its name.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Columns {
    x: Option<Column>,
    y: Option<String>,
    sigma: Option<String>,
}

impl Columns {
    /// For a matrix or an operator: the only column.
    pub fn values() -> Self {
        Self::default()
    }

    /// For a kernel: x and f are the first two columns that hold numbers.
    pub fn curve() -> Self {
        Self { x: Some(Column::Numeric(0)), ..Self::default() }
    }

    /// The column of x.
    pub fn x(self, column: &str) -> Self {
        Self { x: Some(given(column)), ..self }
    }

    /// The column of f, or `RE,IM`.
    pub fn y(self, column: &str) -> Self {
        Self { y: Some(column.into()), ..self }
    }

    /// The column of each sample's standard deviation.
    pub fn sigma(self, column: &str) -> Self {
        Self { sigma: Some(column.into()), ..self }
    }

    /// x, then these columns of f, then σ.
    fn around(&self, y: Vec<Column>) -> Pick {
        let mut columns = Vec::new();
        columns.extend(self.x.clone());
        columns.extend(y);
        columns.extend(self.sigma.as_deref().map(given));
        Pick::These(columns)
    }
}

impl Data {
    /// These real or complex samples, with nothing known of their noise.
    pub fn new(values: impl Into<Values>) -> Self {
        Self { x: None, values: values.into(), sigma: Sigma::Unknown, log: Log::default() }
    }

    /// Gives each sample its x.
    #[must_use]
    pub fn at(self, x: Vec<f64>) -> Self {
        Self { x: Some(x), ..self }
    }

    /// The data in a file. The summary of the answer names the lines and columns that were read.
    pub fn read(input: &Input, columns: &Columns) -> Result<Self> {
        let read = |y| input.columns(&columns.around(y));
        let loaded = match &columns.y {
            Some(y) => match y.split_once(',') {
                // A name may have a comma in it.
                Some((re, im)) => read(vec![given(re), given(im)]).or_else(|error| read(vec![given(y)]).or(Err(error))),
                None => read(vec![given(y)]),
            },
            None if columns.x.is_some() => read(vec![Column::Numeric(1)]),
            None if columns.sigma.is_some() => read(vec![Column::Numeric(0)]),
            None => input.columns(&Pick::Only),
        };
        let mut log = Log::default();
        let mut found = log.keep("data", input, loaded?);
        let x = match columns.x {
            Some(_) => Some(real("the column of x", found.remove(0))?),
            None => None,
        };
        let sigma = match found.pop_if(|_| columns.sigma.is_some()) {
            Some(column) => Sigma::PerSample(real("the column of sigma", column)?),
            None => Sigma::Unknown,
        };
        Ok(Self { x, values: joined(found)?, sigma, log })
    }

    /// A solution as [`Answer::save`](super::Answer::save) writes it, for use as a start.
    pub fn read_solution(input: &Input) -> Result<Self> {
        let mut log = Log::default();
        let values = joined(log.keep("start", input, input.columns(&Pick::Solution)?))?;
        Ok(Self { log, ..Self::new(values) })
    }

    /// The samples.
    pub fn values(&self) -> &Values {
        &self.values
    }
}

fn given(name: &str) -> Column {
    Column::Given(name.into())
}

pub(super) fn real(what: &str, values: Values) -> Result<Vec<f64>> {
    match values {
        Values::Real(values) => Ok(values),
        Values::Complex(values) if values.iter().all(|value| value.im == 0.0) => {
            Ok(values.iter().map(|value| value.re).collect())
        }
        Values::Complex(_) => Err(Error::invalid(what, "must be real, and holds complex numbers")),
    }
}

/// One column, or a real and an imaginary one.
fn joined(mut columns: Vec<Values>) -> Result<Values> {
    let last = columns.pop().unwrap_or(Values::Real(Vec::new()));
    let Some(first) = columns.pop() else { return Ok(last) };
    let re = real("RE", first)?;
    let im = real("IM", last)?;
    Ok(Values::Complex(re.into_iter().zip(im).map(|(re, im)| Complex::new(re, im)).collect()))
}
