//! Functions of x that are added to the model with a free coefficient.

use super::system::{Number, Origin};
use crate::error::{Error, Result, ensure};
use crate::io::Expression;
use crate::space::Complex;

/// A formula in `x`, such as `1` for a baseline. For a matrix, x is the sample's number from 1.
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
        let term = Self { text: text.trim().into(), formula: text.parse()? };
        let uses_s = text.split(|letter: char| !letter.is_alphanumeric()).any(|word| word == "s");
        ensure(!uses_s, term.name(), "is a function of x alone, and cannot have s in it")?;
        Ok(term)
    }
}

impl std::fmt::Display for Term {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(&self.text)
    }
}

impl Term {
    pub(super) fn name(&self) -> String {
        format!("--term {}", self.text)
    }

    /// The term at each of the system's samples. `numbers` are those that the samples had in the data, from 0.
    pub(super) fn samples<T: Number>(&self, origin: &Origin, numbers: &[usize], samples: usize) -> Result<Vec<T>> {
        let places = match origin {
            Origin::Kernel { x, .. } => x.clone(),
            _ => numbers.iter().map(|&number| (number + 1) as f64).collect(),
        };
        let stacked = samples > places.len();
        let mut values: Vec<Complex<f64>> = Vec::new();
        for x in places {
            let value = self.formula.at(x, 0.0);
            ensure(value.is_finite(), self.name(), format_args!("is not finite at x = {x}"))?;
            ensure(value.im == 0.0 || stacked || T::COMPLEX, self.name(), "is complex, and the data are real")?;
            values.push(value);
        }
        let mut samples: Vec<T> = values.iter().map(|value| T::from_parts(value.re, value.im)).collect();
        if stacked {
            samples.extend(values.iter().map(|value| T::from_real(value.im)));
        }
        Ok(samples)
    }
}
