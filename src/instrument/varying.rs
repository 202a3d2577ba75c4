//! Forward models that depend on parameters, or on q itself, and the fixed one that each is at a point.

use super::data::NamedColumn;
use super::forward::{Forward, Kind};
use super::kernel::Kernel;
use super::kernel::discretise::SharedRule;
use super::kernel::pulse::Pulse;
use super::{Data, picked};
use crate::error::{Error, Result, same_size};
use crate::machine::confined::Confined;
use crate::machine::dense::minus;
use crate::operator::{LinearOperator, NonlinearMap, SparseMatrix};
use crate::options::Setting;
use crate::space::{Euclidean, Space};
use std::rc::Rc;

pub(super) type Maker<'a> = dyn Fn(&[f64]) -> Result<Forward<'static>> + 'a;

/// Where a forward model is wanted.
#[derive(Clone, Copy)]
pub(crate) struct At<'p> {
    pub value_of: &'p dyn Fn(&str) -> Option<f64>,
    /// Gives q, for a nonlinear map of so many unknowns.
    pub q: &'p dyn Fn(usize) -> Result<Vec<f64>>,
    /// If not, a nonlinear map is only right at that q.
    pub with_derivative: bool,
    /// For a kernel, or for each factor of one.
    pub rules: &'p [SharedRule; 2],
}

impl<'a> Forward<'a> {
    /// Any forward model with [parameters](crate::inversion::Inversion::param). `make` gets the values of those with these
    /// names, in that order. An error of its own other than an [`Error::Operator`] only says that the values are impossible.
    /// The model that it makes owns its arrays, or shares them through an `Arc`.
    ///
    /// ```
    /// use illposed::inversion::{Data, Forward, Inversion};
    /// use illposed::{DenseMatrix, io::Matrix};
    ///
    /// // A level and a decay of unknown rate.
    /// let forward = Forward::parametric(&["rate"], |values| {
    ///     let entry = |i: usize, j: usize| (-values[0] * (i * j) as f64).exp();
    ///     Ok(Forward::matrix(Matrix::Dense(DenseMatrix::from_fn(20, 2, entry)?)))
    /// });
    /// let data: Vec<f64> = (0..20).map(|i| 1.0 + 3.0 * (-0.4 * f64::from(i)).exp()).collect();
    /// let answer = Inversion::new(forward).data(Data::new(data)).param("rate", 0.01, 5.0).run()?;
    /// assert!((answer.parameters()[0].value - 0.4).abs() < 1e-6);
    /// # Ok::<(), illposed::Error>(())
    /// ```
    pub fn parametric(names: &[&str], make: impl Fn(&[f64]) -> Result<Forward<'static>> + 'a) -> Self {
        Self(Kind::Parametric(names.iter().map(|name| name.to_string()).collect(), Rc::new(make)))
    }

    /// F(q) = f, by Gauss and Newton's method from the [start](crate::inversion::Inversion::start). Every prior, noise and
    /// bound applies, and the band is that of the last linear problem. Under the flat prior it is a plain fit.
    ///
    /// ```
    /// use illposed::inversion::{Data, Forward, Inversion};
    /// use illposed::{operator::FnMap, regularize::Prior};
    ///
    /// let decay = FnMap::new(2, |q: &[f64]| (0..4).map(|t| q[0] * (-q[1] * f64::from(t)).exp()).collect());
    /// let fit = Inversion::new(Forward::nonlinear(decay)).data(Data::new(vec![8.1, 3.9, 2.0, 1.1]));
    /// let answer = fit.start(Data::new(vec![1.0, 1.0])).prior(Prior::Flat).run()?;
    /// assert!((answer.solution().to_vec::<f64>()[1] - 0.7).abs() < 0.02);
    /// # Ok::<(), illposed::Error>(())
    /// ```
    pub fn nonlinear(map: impl NonlinearMap + 'a) -> Self {
        Self(Kind::Nonlinear(Rc::new(map)))
    }

    /// Convolves a [kernel](Self::kernel)'s curve with the instrument's measured response, less that one's background and
    /// scaled to an area of 1. The kernel's x is then the time since the pulse. The response's delay is the parameter
    /// `shift`, which is found unless it is given.
    pub fn with_response(mut self, response: Data) -> Result<Self> {
        let Kind::Kernel { function, .. } = &mut self.0 else {
            return Err(Error::invalid(Setting::Response, format_args!("needs {}", Setting::Kernel)));
        };
        function.pulse = Some(Pulse::new(response)?);
        Ok(self)
    }

    /// A kernel with these columns of the data, at the samples that are `kept`.
    pub(super) fn with_columns(mut self, columns: &[NamedColumn], kept: &[usize]) -> Self {
        if let Kind::Kernel { function, .. } = &mut self.0 {
            let of_kept =
                |column: &NamedColumn| NamedColumn { values: picked(&column.values, kept), name: column.name.clone() };
            function.columns = columns.iter().map(of_kept).collect();
        }
        self
    }

    /// The names that have no value yet.
    pub(crate) fn names(&self) -> Vec<String> {
        match &self.0 {
            Kind::Kernel { function, .. } => function.names(),
            Kind::Separable(factors) => factors.iter().flat_map(|factor| factor.kernel.names()).collect(),
            Kind::Parametric(names, _) => names.clone(),
            _ => Vec::new(),
        }
    }

    /// Lets a parametric model have the names that the model it has `made` still lacks, such as a response's delay.
    pub(crate) fn adopt_names(&mut self, made: &Forward) {
        let Kind::Parametric(names, make) = &mut self.0 else { return };
        let (own, inner) = (names.len(), make.clone());
        names.extend(made.names());
        *make = Rc::new(move |values| inner(&values[..own]));
    }

    /// Where to look for the delay of its response, if it has one.
    pub(crate) fn shifts(&self, data: &Data) -> Option<(f64, f64)> {
        Some(self.function()?.pulse?.shifts(data))
    }

    /// Whether it can be made [`at`](Self::at) a point. Any other is the same everywhere.
    pub(crate) fn can_vary(&self) -> bool {
        matches!(self.0, Kind::Kernel { .. } | Kind::Separable(_)) || self.needs_a_point()
    }

    pub(crate) fn needs_a_point(&self) -> bool {
        matches!(self.0, Kind::Parametric(..) | Kind::Nonlinear(_))
    }

    /// What a parametric model is for these values, which shows its kind. None for any other.
    pub(crate) fn made(&self, value_of: &dyn Fn(&str) -> Option<f64>) -> Result<Option<Forward<'static>>> {
        let Kind::Parametric(names, make) = &self.0 else { return Ok(None) };
        let value =
            |name: &String| value_of(name).ok_or_else(|| Error::invalid(format_args!("`{name}`"), "is no parameter"));
        make(&names.iter().map(value).collect::<Result<Vec<_>>>()?).map(Some)
    }

    /// The fixed and linear model at a point, and whether it has been linearised.
    pub(crate) fn at(&self, at: At) -> Result<(Forward<'static>, bool)> {
        let bound = |kernel: &Kernel, k: usize| kernel.with_values(at.value_of, &at.rules[k]);
        let kind = match &self.0 {
            Kind::Kernel { function, nodes } => Kind::Kernel { function: bound(function, 0), nodes: nodes.clone() },
            Kind::Separable(factors) => {
                let mut factors = factors.clone();
                factors.iter_mut().enumerate().for_each(|(k, factor)| factor.kernel = bound(&factor.kernel, k));
                Kind::Separable(factors)
            }
            Kind::Nonlinear(map) => return Ok((linearised(&**map, at)?, true)),
            _ => {
                let made = self.made(at.value_of)?.expect("any other model cannot vary");
                let is_single = made.images().is_none() && !made.brings_data();
                crate::error::ensure(
                    is_single,
                    "a model with parameters",
                    "cannot be a scan, a blur or a named model",
                )?;
                return if made.can_vary() { made.at(at) } else { Ok((made, false)) };
            }
        };
        Ok((Forward(kind), false))
    }
}

fn linearised(map: &dyn NonlinearMap, at: At) -> Result<Forward<'static>> {
    let q = (at.q)(map.unknowns())?;
    let values = map.apply(&q).map_err(as_failure)?;
    Euclidean::new(values.len()).check("the map", &values)?;
    if !at.with_derivative {
        let nothing = SparseMatrix::from_triplets(values.len(), q.len(), [])?;
        return Ok(Forward(Kind::Linearised(Box::new(nothing), values)));
    }
    let derivative = map.derivative(&q)?;
    same_size("the derivative's samples", values.len(), derivative.range().dimension())?;
    same_size("the derivative's unknowns", q.len(), derivative.domain().dimension())?;
    let offset = minus(&values, &derivative.image(&q)?);
    Ok(Forward(Kind::Linearised(Box::new(Confined::new(derivative)), offset)))
}

/// A map's own error must not pass for a point where it is undefined.
fn as_failure(error: Error) -> Error {
    if let Error::Operator(_) = error { error } else { crate::error::Failure::new(error).into() }
}
