//! The kernel of an integral equation.

pub(crate) mod discretise;
pub(crate) mod nodes;
pub(crate) mod toeplitz;

use crate::error::{Error, Result};
use crate::io::Expression;
use crate::space::Complex;
use std::sync::Arc;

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
pub struct Kernel(Kind);

#[derive(Clone)]
enum Kind {
    Formula(Expression),
    Code(Arc<Code>),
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
        Self(Kind::Code(Arc::new(row)))
    }

    pub(crate) fn evaluate(&self, x: f64, s: &[f64], out: &mut [Complex<f64>]) {
        match &self.0 {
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
        if let Kind::Formula(formula) = &self.0 { Some(formula) } else { None }
    }
}

impl From<Expression> for Kernel {
    fn from(formula: Expression) -> Self {
        Self(Kind::Formula(formula))
    }
}

impl std::str::FromStr for Kernel {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        text.parse::<Expression>().map(Self::from)
    }
}

crate::opaque::debug_by_name!([] Kernel);
