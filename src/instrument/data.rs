//! What was measured.

use super::{Log, layout};
use crate::diagnose::Warning;
use crate::error::{Error, Result, ensure};
use crate::io::{Column, Heading, Input, Loaded, Pick, Values};
use crate::noise::Sigma;
use crate::options::Setting;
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
    pub(crate) x: Option<Vec<f64>>,
    pub(crate) values: Values,
    pub(crate) sigma: Sigma,
    pub(crate) names: Names,
    /// The axes, if the values are a table or a stack.
    pub(crate) shape: Option<Vec<usize>>,
    /// What else is known of each sample, for formulas.
    pub(crate) columns: Vec<NamedColumn>,
    pub(crate) log: Log,
}

#[derive(Clone, Debug)]
pub(crate) struct NamedColumn {
    pub name: String,
    pub values: Vec<f64>,
}

impl NamedColumn {
    pub fn value(columns: &[Self], name: &str, sample: usize) -> Option<f64> {
        columns.iter().find(|column| column.name == name).map(|column| column.values[sample])
    }
}

/// What a file's header calls the columns.
#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    pub x: Option<String>,
    pub y: Option<String>,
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

    /// The column of each sample's standard deviation, or `RE,IM`.
    pub fn sigma(self, column: &str) -> Self {
        Self { sigma: Some(column.into()), ..self }
    }

    /// Reads x, then these columns of f, then σ. Returns the number of σ's columns too.
    fn read(&self, input: &Input, y: Vec<Column>) -> Result<(Loaded<Vec<Values>>, usize)> {
        let read = |sigma: Vec<Column>| {
            let count = sigma.len();
            let columns = self.x.iter().cloned().chain(y.clone()).chain(sigma).collect();
            input.columns(&Pick::These(columns)).map(|loaded| (loaded, count))
        };
        match &self.sigma {
            Some(sigma) => one_or_two(sigma, read),
            None => read(Vec::new()),
        }
    }
}

/// Reads `RE,IM`, or else one column: a name may have a comma in it.
fn one_or_two<T>(name: &str, read: impl Fn(Vec<Column>) -> Result<T>) -> Result<T> {
    match name.split_once(',') {
        Some((re, im)) => read(vec![given(re), given(im)]).or_else(|error| read(vec![given(name)]).or(Err(error))),
        None => read(vec![given(name)]),
    }
}

impl Data {
    /// These real or complex samples, with nothing known of their noise.
    pub fn new(values: impl Into<Values>) -> Self {
        let (x, sigma, names, shape, columns, log) = Default::default();
        Self { x, values: values.into(), sigma, names, shape, columns, log }
    }

    /// Gives each sample its x.
    #[must_use]
    pub fn at(self, x: Vec<f64>) -> Self {
        Self { x: Some(x), ..self }
    }

    /// States the noise of these samples, as one of [several data sets](crate::inversion::Inversion::also) needs it.
    #[must_use]
    pub fn with_sigma(self, sigma: Sigma) -> Self {
        Self { sigma, ..self }
    }

    /// Gives each sample a value that a [kernel](crate::inversion::Kernel::with_names) or a term can use by this name.
    #[must_use]
    pub fn with_column(mut self, name: &str, values: Vec<f64>) -> Self {
        self.columns.retain(|column| column.name != name);
        self.columns.push(NamedColumn { name: name.into(), values });
        self
    }

    /// The data in a file. The summary of the answer names the lines and columns that were read.
    pub fn read(input: &Input, columns: &Columns) -> Result<Self> {
        let (loaded, sigmas) = match &columns.y {
            Some(y) => one_or_two(y, |y| columns.read(input, y))?,
            None if columns.x.is_some() => columns.read(input, vec![Column::Numeric(1)])?,
            None if columns.sigma.is_some() => columns.read(input, vec![Column::Numeric(0)])?,
            None => (input.columns(&Pick::Only)?, 0),
        };
        let headings = loaded.headings.clone();
        let (mut data, found) = Self::without_values(input, columns, loaded, sigmas)?;
        let names: Vec<&str> = found.iter().filter_map(|(heading, _)| heading.name.as_deref()).collect();
        data.names.y = (!names.is_empty()).then(|| names.join(", "));
        data.values = joined(found.into_iter().map(|(_, values)| values).collect())?;
        if is_zero(&data.values) {
            data.log
                .warn_that(Warning::Input, format!("{}: {}", input.path().display(), about_zeros(input, &headings)));
        }
        Ok(data)
    }

    /// A curve for each column in the `list`, such as `2-9` or `all`, for [`run_each`](crate::inversion::Inversion::run_each).
    /// They share the x and the σ of `columns`.
    pub fn read_each(input: &Input, columns: &Columns, list: &str) -> Result<Vec<Self>> {
        ensure(columns.y.is_none(), Setting::Each, format_args!("names the columns of f, and so does {}", Setting::Y))?;
        let (loaded, sigmas) = columns.read(input, vec![Column::Several(list.into())])?;
        let (shared, found) = Self::without_values(input, columns, loaded, sigmas)?;
        let curve = |(heading, values): (Heading, Values)| {
            let y = Some(heading.name.unwrap_or_else(|| format!("q{}", heading.number)));
            Self { values, names: Names { y, ..shared.names.clone() }, ..shared.clone() }
        };
        Ok(found.into_iter().map(curve).collect())
    }

    /// All the numbers of a table or a matrix, row by row, for a [separable](crate::inversion::Forward::separable) kernel.
    pub fn read_table(input: &Input) -> Result<Self> {
        let mut log = Log::default();
        let columns = log.keep("data", input, input.columns(&Pick::All)?);
        let columns =
            columns.into_iter().map(|column| real("the table of data", column)).collect::<Result<Vec<_>>>()?;
        let rows = columns.first().map_or(0, Vec::len);
        let values: Vec<f64> = (0..rows).flat_map(|row| columns.iter().map(move |column| column[row])).collect();
        Ok(Self { shape: Some(vec![rows, columns.len()]), log, ..Self::new(values) })
    }

    /// All the numbers of a table, an array or a picture, with its shape, for [one of our equations](crate::inversion::Forward::on_grid).
    pub fn read_array(input: &Input) -> Result<Self> {
        let mut log = Log::default();
        let array = log.keep("data", input, input.image()?);
        Ok(Self { shape: Some(array.shape().to_vec()), log, ..Self::new(array.into_values()) })
    }

    /// The x and the σ of what was `loaded`, and the columns between them.
    fn without_values(
        input: &Input,
        columns: &Columns,
        loaded: Loaded<Vec<Values>>,
        sigmas: usize,
    ) -> Result<(Self, Vec<(Heading, Values)>)> {
        let mut data = Self::new(Vec::<f64>::new());
        if columns.x.is_some() {
            let is_by_default = columns.y.is_none() || columns.x == Some(Column::Numeric(0));
            layout::check(input, &loaded, is_by_default, &mut data.log)?;
        }
        let headings = loaded.headings.clone();
        let mut found: Vec<_> = headings.into_iter().zip(data.log.keep("data", input, loaded)).collect();
        if columns.x.is_some() {
            let (heading, x) = found.remove(0);
            data.names.x = heading.name;
            data.x = Some(real("the column of x", x)?);
        }
        if sigmas > 0 {
            let parts =
                found.split_off(found.len() - sigmas).into_iter().map(|(_, part)| real("the column of sigma", part));
            data.sigma = Sigma::PerSample(parts.collect::<Result<Vec<_>>>()?.concat());
        }
        Ok((data, found))
    }

    /// A solution as [`Answer::save`](crate::inversion::Answer::save) writes it, in any format but PNG, for use as a start.
    pub fn read_solution(input: &Input) -> Result<Self> {
        Self::read_unknowns("start", input)
    }

    /// The same for values that play any `role`.
    pub(crate) fn read_unknowns(role: &'static str, input: &Input) -> Result<Self> {
        let mut log = Log::default();
        if let Some(array) = input.shaped()? {
            let array = log.keep(role, input, array);
            return Ok(Self { shape: Some(array.shape), log, ..Self::new(array.values) });
        }
        let values = joined(log.keep(role, input, input.columns(&Pick::Solution)?))?;
        Ok(Self { log, ..Self::new(values) })
    }

    /// The samples.
    pub fn values(&self) -> &Values {
        &self.values
    }
}

pub(crate) fn is_zero(values: &Values) -> bool {
    values.to_vec::<Complex<f64>>().iter().all(|value| *value == Complex::ZERO)
}

/// What to tell a user whose data, among the columns that were `read`, are all zero.
fn about_zeros(input: &Input, read: &[Heading]) -> String {
    let mut advice = "the data are all zero".to_string();
    if let Ok(all) = input.columns(&Pick::These(vec![Column::Several("all".into())])) {
        let mut others = all.headings.iter().zip(&all.content);
        if let Some((other, _)) = others.find(|(heading, values)| !read.contains(heading) && !is_zero(values)) {
            advice += &format!(", and {other} is not: if that is the signal, give {}", Setting::Y.with(other.number));
        }
    }
    advice
}

fn given(name: &str) -> Column {
    Column::Given(name.into())
}

pub(crate) fn real(what: &str, values: Values) -> Result<Vec<f64>> {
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
