//! An operator without some of its rows.

use super::samples::picked;
use super::system::{Number, Operator, Rows, System};
use crate::error::{Failure, Result};
use crate::operator::LinearOperator;
use crate::space::{Euclidean, Space};

struct Selected<'a, T: Number> {
    whole: Operator<'a, T>,
    rows: Vec<usize>,
    range: Euclidean<T>,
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
    fn only(self, rows: &[usize]) -> Result<Self> {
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
        p.iter().zip(&self.rows).for_each(|(&p, &row)| all[row] = p);
        self.whole.apply_adjoint(&all, out);
    }
    fn check_alive(&self) -> Result<(), Failure> {
        self.whole.check_alive()
    }
}
