//! The grid of an integral equation.

use crate::error::{Error, Result};
use crate::io::Expression;
use crate::problem::Quadrature;
use crate::words::digits;

/// The nodes of s in f(x) = ∫K(x, s)q(s) ds, ends included, with trapezoid weights.
///
/// ```
/// use illposed::inversion::Nodes;
///
/// assert_eq!("lin:0:2*pi:9".parse::<Nodes>()?, Nodes::linear(0.0, std::f64::consts::TAU, 9)?);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Nodes {
    pub(crate) rule: Quadrature,
    pub(crate) logarithmic: bool,
}

impl Nodes {
    /// Even nodes, for an integral over ds. As text, `lin:A:B:N`.
    pub fn linear(from: f64, to: f64, count: usize) -> Result<Self> {
        Ok(Self { rule: Quadrature::trapezoid(from, to, count)?, logarithmic: false })
    }

    /// Nodes that are even in ln s, for an integral over d(ln s). As text, `log:A:B:N`.
    pub fn logarithmic(from: f64, to: f64, count: usize) -> Result<Self> {
        Ok(Self { rule: Quadrature::log_trapezoid(from, to, count)?, logarithmic: true })
    }

    /// The nodes and their weights.
    pub fn quadrature(&self) -> &Quadrature {
        &self.rule
    }

    /// The nodes in the variable of integration: s, or ln s.
    pub(crate) fn coordinates(&self) -> Vec<f64> {
        self.rule.nodes().iter().map(|&s| if self.logarithmic { s.ln() } else { s }).collect()
    }

    /// A grid of this kind between these coordinates.
    pub(crate) fn alike(&self, from: f64, to: f64, count: usize) -> Result<Self> {
        if self.logarithmic { Self::logarithmic(from.exp(), to.exp(), count) } else { Self::linear(from, to, count) }
    }

    /// As a user would type it, with the digits that place its ends within a hundredth of a step.
    pub(crate) fn as_text(&self) -> String {
        let s = self.rule.nodes();
        let end = |end: f64, next: f64| digits(end, (end / (end - next)).abs().max(1.0).log10().ceil() as usize + 3);
        let (kind, last) = (if self.logarithmic { "log" } else { "lin" }, s.len() - 1);
        format!("{kind}:{}:{}:{}", end(s[0], s[1]), end(s[last], s[last - 1]), s.len())
    }
}

impl std::str::FromStr for Nodes {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let [kind @ ("lin" | "log"), from, to, count] = text.split(':').collect::<Vec<_>>()[..] else {
            return Err(Error::invalid("the grid", "must be lin:A:B:N or log:A:B:N"));
        };
        let Ok(count) = count.parse() else {
            return Err(Error::invalid("the grid", format_args!("`{count}` is no number of nodes")));
        };
        let (from, to) = (constant(from)?, constant(to)?);
        if kind == "log" { Self::logarithmic(from, to, count) } else { Self::linear(from, to, count) }
    }
}

/// The value of a formula that has neither x nor s.
fn constant(text: &str) -> Result<f64> {
    let value = text.parse::<Expression>().map_or(f64::NAN, |formula| formula.at(f64::NAN, f64::NAN).re);
    crate::error::ensure(value.is_finite(), "the grid", format_args!("`{text}` is no finite number"))?;
    Ok(value)
}
