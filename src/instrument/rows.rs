//! An operator with only some of its rows, or with other weights for them.

use super::picked;
use super::system::{Number, Operator, Rows, System, sample_space};
use crate::error::{Failure, Result};
use crate::noise::Sigma;
use crate::operator::LinearOperator;
use crate::space::{Euclidean, Space};

/// Some rows of an operator, with the adjoint that the weights of the `range` call for.
struct Selected<'a, T: Number> {
    whole: Operator<'a, T>,
    rows: Vec<usize>,
    range: Euclidean<T>,
}

/// A σ for each sample, from the `first` on, takes the place of any weights that the operator gives them.
pub(crate) fn weighted<'a, T: Number>(whole: Operator<'a, T>, sigma: &Sigma, first: usize) -> Result<Operator<'a, T>> {
    if !matches!(sigma, Sigma::PerSample(_)) {
        return Ok(whole);
    }
    let count = whole.range().dimension();
    Ok(Box::new(Selected { range: sample_space(sigma, first..first + count)?, rows: (0..count).collect(), whole }))
}

impl<'a> System<'a> {
    pub fn only(self, rows: &[usize]) -> Result<Self> {
        match self {
            Self::Real(all) => all.only(rows).map(Self::Real),
            Self::Complex(all) => all.only(rows).map(Self::Complex),
        }
    }
}

impl<T: Number> Rows<'_, T> {
    pub fn only(self, rows: &[usize]) -> Result<Self> {
        let range = match self.operator.range().weights() {
            Some(weights) => Euclidean::weighted(picked(weights, rows))?,
            None => Euclidean::new(rows.len()),
        };
        let operator = Box::new(Selected { whole: self.operator, rows: rows.to_vec(), range });
        Ok(Self { operator, data: picked(&self.data, rows) })
    }
}

impl<T: Number> LinearOperator for Selected<'_, T> {
    type Domain = Euclidean<T>;
    type Range = Euclidean<T>;

    fn domain(&self) -> &Euclidean<T> {
        self.whole.domain()
    }
    fn range(&self) -> &Euclidean<T> {
        &self.range
    }
    fn apply(&self, q: &Vec<T>, out: &mut Vec<T>) {
        let mut all = self.whole.range().zeros();
        self.whole.apply(q, &mut all);
        out.iter_mut().zip(&self.rows).for_each(|(out, &row)| *out = all[row]);
    }
    fn apply_adjoint(&self, p: &Vec<T>, out: &mut Vec<T>) {
        let mut all = self.whole.range().zeros();
        for (i, &row) in self.rows.iter().enumerate() {
            all[row] = p[i].times(self.range.weight(i) / self.whole.range().weight(row));
        }
        self.whole.apply_adjoint(&all, out);
    }
    fn check_alive(&self) -> Result<(), Failure> {
        self.whole.check_alive()
    }
}
