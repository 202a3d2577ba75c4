//! The kernel of an integral equation.

pub(crate) mod discretise;
mod memo;
pub(crate) mod nodes;
pub(crate) mod pulse;
pub(crate) mod toeplitz;

use super::data::NamedColumn;
use crate::error::{Error, Result};
use crate::io::Expression;
use crate::space::Complex;
use discretise::SharedRule;
use memo::Memo;
use pulse::{Pulse, SHIFT};
use std::borrow::Cow;
use std::sync::Arc;

type Family = dyn Fn(&[f64]) -> Kernel + Send + Sync;
type Code = dyn Fn(f64, &[f64], &mut [Complex<f64>]) + Send + Sync;

/// K(x, s) in f(x) = ∫K(x, s)q(s) ds: a [formula](Expression), or your own code.
///
/// ```
/// use illposed::inversion::{Data, Forward, Inversion, Kernel};
///
/// let typed: Kernel = "exp(-x/s)".parse()?;
/// let coded = Kernel::from_fn(|x, s| (-x / s).exp());
/// let data = Data::new(vec![0.9, 0.5, 0.2]).at(vec![0.1, 0.7, 1.6]);
/// let solve = |kernel| Inversion::new(Forward::kernel(kernel, "log:0.1:10:30".parse()?)).data(data.clone()).run();
/// assert_eq!(solve(typed)?.solution(), solve(coded)?.solution());
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone)]
pub struct Kernel {
    kind: Kind,
    /// Those of the data that the formula may use, at the samples that the matrix has rows for.
    pub(crate) columns: Vec<NamedColumn>,
    /// The instrument's response, if the kernel's curve is convolved with one.
    pub(crate) pulse: Option<Pulse>,
    /// If the kernel is one of several that are to be made into matrices in the same way.
    rule: Option<SharedRule>,
    /// Those share this too.
    memo: Memo,
}

#[derive(Clone)]
enum Kind {
    Formula(Expression),
    Code(Arc<Code>),
    /// Code for any values of the parameters with these names.
    Family(Vec<String>, Arc<Family>),
}

impl Kernel {
    /// The kernel `value(x, s)`, real or complex. It is called on the thread that runs the inversion.
    ///
    /// A formula shows where it jumps or blows up, and code does not. Code is integrated up to a singularity only if
    /// it lies on a node, and is infinite or NaN there.
    pub fn from_fn<T: Into<Complex<f64>>>(value: impl Fn(f64, f64) -> T + Send + Sync + 'static) -> Self {
        Self::from_rows(move |x, s, row| row.iter_mut().zip(s).for_each(|(entry, &s)| *entry = value(x, s).into()))
    }

    /// The same for code that is slow to call: `row(x, s, out)` writes the values for one x and many s.
    pub fn from_rows(row: impl Fn(f64, &[f64], &mut [Complex<f64>]) + Send + Sync + 'static) -> Self {
        Self::of(Kind::Code(Arc::new(row)))
    }

    /// A formula that may also use these names: of [parameters](crate::inversion::Inversion::param), or of the data's
    /// [columns](crate::inversion::Data::with_column).
    pub fn with_names(formula: &str, names: &[&str]) -> Result<Self> {
        Expression::of_variables(formula, &[&["x", "s"], names].concat()).map(Self::from)
    }

    /// The kernel that `make` gives for the values of the parameters with these names, for the Python package. It is no
    /// part of the API.
    #[doc(hidden)]
    pub fn family(names: Vec<String>, make: impl Fn(&[f64]) -> Self + Send + Sync + 'static) -> Self {
        Self::of(Kind::Family(names, Arc::new(make)))
    }

    fn of(kind: Kind) -> Self {
        Self { kind, columns: Vec::new(), pulse: None, rule: None, memo: Memo::default() }
    }

    /// The names that have no value yet.
    pub(crate) fn names(&self) -> Vec<String> {
        let mut names = match &self.kind {
            Kind::Formula(formula) => formula.names_from(2),
            Kind::Code(_) => Vec::new(),
            Kind::Family(names, _) => names.clone(),
        };
        names.extend(self.pulse.as_ref().filter(|pulse| pulse.shift.is_none()).map(|_| SHIFT.into()));
        names
    }

    /// The kernel for these values of its parameters. Two that differ in them slightly must share their `rule`, or their
    /// matrices' difference would be that of the rules.
    pub(crate) fn with_values(&self, value_of: &dyn Fn(&str) -> Option<f64>, rule: &SharedRule) -> Self {
        let kind = match &self.kind {
            Kind::Formula(formula) => Kind::Formula(formula.with_values(value_of)),
            Kind::Family(names, make) => match names.iter().map(|name| value_of(name)).collect::<Option<Vec<_>>>() {
                Some(values) => make(&values).kind,
                None => self.kind.clone(),
            },
            code => code.clone(),
        };
        let pulse = self.pulse.as_ref().map(|pulse| pulse.delayed(value_of(SHIFT)));
        Self { kind, columns: self.columns.clone(), pulse, rule: Some(rule.clone()), memo: self.memo.clone() }
    }

    /// The kernel of one sample, with its columns' values.
    fn of_sample(&self, sample: usize) -> Cow<'_, Self> {
        match self.formula().filter(|_| !self.columns.is_empty()) {
            Some(formula) => {
                Cow::Owned(formula.with_values(&|name| NamedColumn::value(&self.columns, name, sample)).into())
            }
            None => Cow::Borrowed(self),
        }
    }

    pub(crate) fn evaluate(&self, x: f64, s: &[f64], out: &mut [Complex<f64>]) {
        match &self.kind {
            Kind::Family(..) => out.fill(f64::NAN.into()),
            Kind::Formula(formula) => out.iter_mut().zip(s).for_each(|(out, &s)| *out = formula.at(x, s)),
            Kind::Code(row) => row(x, s, out),
        }
    }

    pub(crate) fn at(&self, x: f64, s: f64) -> Complex<f64> {
        let mut value = [Complex::ZERO];
        self.evaluate(x, &[s], &mut value);
        value[0]
    }

    pub(crate) fn formula(&self) -> Option<&Expression> {
        if let Kind::Formula(formula) = &self.kind { Some(formula) } else { None }
    }
}

impl From<Expression> for Kernel {
    fn from(formula: Expression) -> Self {
        Self::of(Kind::Formula(formula))
    }
}

impl std::str::FromStr for Kernel {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        text.parse::<Expression>().map(Self::from)
    }
}

crate::opaque::debug_by_name!([] Kernel);
