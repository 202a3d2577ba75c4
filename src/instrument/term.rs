//! Functions of x that are added to the model with a free coefficient.

use super::data::NamedColumn;
use super::{DataSet, Origin};
use crate::engine::dense::UNKNOWNS;
use crate::error::{Error, Result, ensure};
use crate::io::Expression;
use crate::operator::LinearOperator;
use crate::options::Setting;
use crate::space::{Complex, Real, Scalar, Space, VectorOf, normalize};
use crate::words::{digits, shortened};

/// A term within this angle of the kernel at some s can be told from it only by data that are as precise.
const ALIKE: f64 = 2e-3;
const ADVICE: &str = "so the data cannot share out between the two: drop the term, or that part of the model";

/// A formula in `x`, such as `1` for a baseline. For a scan x is the angle, and for a matrix the sample's number from 1.
///
/// ```
/// let inductance: illposed::inversion::Term = "2*pi*i*x".parse()?;
/// assert!("x*s".parse::<illposed::inversion::Term>().is_err());
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Term {
    text: String,
    formula: Expression,
}

impl std::str::FromStr for Term {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::with_names(text, &[])
    }
}

impl std::fmt::Display for Term {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(&self.text)
    }
}

impl Term {
    /// A formula that may also use these names, as a [kernel](crate::inversion::Kernel::with_names) may.
    pub fn with_names(formula: &str, names: &[&str]) -> Result<Self> {
        let variables = [&["x", "s"], names].concat();
        let term = Self { text: formula.trim().into(), formula: Expression::of_variables(formula, &variables)? };
        ensure(!term.formula.uses(1), term.name(), "is a function of x alone, and cannot have s in it")?;
        Ok(term)
    }

    /// The names that have no value yet.
    pub(crate) fn names(&self) -> Vec<String> {
        self.formula.names_from(2)
    }

    pub(crate) fn with_values(&self, value_of: &dyn Fn(&str) -> Option<f64>) -> Self {
        Self { text: self.text.clone(), formula: self.formula.with_values(value_of) }
    }

    pub(crate) fn name(&self) -> String {
        Setting::Term.with(shortened(&self.text))
    }

    /// A warning if these `samples` of the term are a column of `a`, or lie between two neighbours.
    pub(crate) fn is_contained<A: LinearOperator>(
        &self,
        a: &A,
        set: &DataSet,
        samples: &VectorOf<A::Range>,
    ) -> Result<Option<String>> {
        let (domain, range, origin) = (a.domain(), a.range(), &set.origin);
        // Each column costs an application of A.
        let columns = if domain.dimension() <= UNKNOWNS { domain.dimension() } else { 0 };
        let mut term = samples.clone();
        normalize(range, &mut term);
        let cosine = |one: &VectorOf<A::Range>, other: &VectorOf<A::Range>| range.dot(one, other).re().to_f64();
        if columns == 0 || set.assumptions.is_image {
            // A prior on differences leaves a constant q free, as the term is.
            let mut level = a.image(&domain.vector(|_| Scalar::ONE))?;
            normalize(range, &mut level);
            let is_level = 1.0 - cosine(&level, &term).powi(2) < ALIKE * ALIKE && set.assumptions.total.is_none();
            return Ok(is_level.then(|| format!("{} is the same as a constant q, {ADVICE}", self.name())));
        }
        let mut before = range.zeros();
        for j in 0..columns {
            let mut column = a.image(&domain.vector(|k| Scalar::of(f64::from(k == j))))?;
            normalize(range, &mut column);
            let this = cosine(&column, &term);
            let last = cosine(&before, &term);
            let between = range.dot(&column, &before).re().to_f64();
            // The term's projection on the plane of the two, if it falls between them.
            let (of_this, of_last) = (this - between * last, last - between * this);
            let is_between =
                matches!(origin, Origin::Kernel { .. }) && of_this * of_last > 0.0 && between < 1.0 - 1e-10;
            let inside =
                if is_between { (of_this * this + of_last * last) / (1.0 - between * between) } else { this * this };
            // The kernel's path bends between two nodes, by less than the square of their angle.
            let bend = if is_between { (0.5 * (1.0 - between * between)).min(10.0 * ALIKE) } else { 0.0 };
            if 1.0 - inside < ALIKE.max(bend).powi(2) {
                let place = match origin {
                    Origin::Kernel { nodes, .. } => format!("the kernel at s = {}", digits(nodes.rule.nodes()[j], 3)),
                    _ => format!("column {} of the matrix", j + 1),
                };
                return Ok(Some(format!("{} is the same as {place}, {ADVICE}", self.name())));
            }
            before = column;
        }
        Ok(None)
    }

    /// The term's real parts and then any imaginary ones, at the samples that had these `numbers` in the data.
    pub(crate) fn samples(&self, set: &DataSet, numbers: &[usize]) -> Result<Vec<f64>> {
        let mut values: Vec<Complex<f64>> = Vec::new();
        for (x, &sample) in set.origin.x(numbers, set.samples.count).into_iter().zip(numbers) {
            let value = self.formula.with_values(&|name| NamedColumn::value(&set.columns, name, sample)).at(x, 0.0);
            ensure(value.is_finite(), self.name(), format_args!("is not finite at x = {x}"))?;
            ensure(value.im == 0.0 || set.has_complex_samples(), self.name(), "is complex, and the data are real")?;
            values.push(value);
        }
        let imaginary = values.iter().filter(|_| set.has_complex_samples()).map(|value| value.im);
        Ok(values.iter().map(|value| value.re).chain(imaginary).collect())
    }
}
