//! Real dense matrices that are used where they lie.

use super::LinearOperator;
use super::matrix::{Frame, Numbering, Swept};
use crate::error::{Error, Result, same_size};
use crate::machine::memory::Buffer;
use crate::machine::sweep::{DenseRows, Stored};
use crate::space::{Euclidean, Space};

type Real<'a> = dyn LinearOperator<Domain = Euclidean, Range = Euclidean> + 'a;

/// How the entries of a matrix follow each other in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// Row after row, as in C. The residual and the gradient then come from one pass.
    Rows,
    /// Column after column, as in Fortran. They take two.
    Columns,
}

/// A real dense matrix in someone else's memory. Entries in `f32` stay so, which halves a step's time, and all sums
/// are in `f64`.
///
/// ```
/// use illposed::LinearOperator;
/// use illposed::operator::{MatrixView, Order};
///
/// let entries = [1.0f32, 2.0, 3.0, 4.0];
/// assert_eq!(MatrixView::from_f32(&entries, [2, 2], Order::Rows)?.image(&vec![1.0, 1.0])?, [3.0, 7.0]);
/// assert_eq!(MatrixView::from_f32(&entries, [2, 2], Order::Columns)?.image(&vec![1.0, 1.0])?, [4.0, 6.0]);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone)]
pub struct MatrixView<'a> {
    entries: Entries<'a>,
    order: Order,
    /// Of the matrix whose rows are what lies together in memory.
    frame: Frame<f64>,
}

#[derive(Clone)]
enum Entries<'a> {
    Double(&'a [f64]),
    Single(&'a [f32]),
    /// Those of a file.
    #[cfg_attr(not(feature = "inversion"), allow(dead_code, reason = "only an inversion reads a matrix so"))]
    Own(Buffer<f32>),
}

impl<'a> MatrixView<'a> {
    /// The matrix of `shape` = [rows, columns] with these entries, which must be finite.
    pub fn from_f64(entries: &'a [f64], shape: [usize; 2], order: Order) -> Result<Self> {
        same_size("the matrix's entries", shape[0].saturating_mul(shape[1]), entries.len())?;
        Self::new(Entries::Double(entries), shape, order, Numbering::Code)
    }

    /// The same in single precision.
    pub fn from_f32(entries: &'a [f32], shape: [usize; 2], order: Order) -> Result<Self> {
        same_size("the matrix's entries", shape[0].saturating_mul(shape[1]), entries.len())?;
        Self::new(Entries::Single(entries), shape, order, Numbering::Code)
    }

    /// The matrix that keeps these rows itself.
    #[cfg(feature = "inversion")]
    pub(crate) fn owning(entries: Buffer<f32>, shape: [usize; 2], numbering: Numbering) -> Result<Self> {
        Self::new(Entries::Own(entries), shape, Order::Rows, numbering)
    }

    /// Gives the samples these weights, which only a matrix that is stored by rows can. Returns whether it has.
    #[cfg(feature = "inversion")]
    pub(crate) fn weigh_samples(&mut self, range: &Euclidean) -> Result<bool> {
        if self.order == Order::Rows {
            self.frame.set_spaces(self.frame.domain.clone(), range.clone())?;
        }
        Ok(self.order == Order::Rows)
    }

    fn new(entries: Entries<'a>, [rows, columns]: [usize; 2], order: Order, numbering: Numbering) -> Result<Self> {
        let frame = if order == Order::Rows { Frame::new(rows, columns) } else { Frame::new(columns, rows) };
        let view = Self { entries, order, frame };
        // The image of zero is NaN just where a row is not finite, and is had at the speed of a step.
        let mut image = view.range().zeros();
        view.apply(&view.domain().zeros(), &mut image);
        let Some(i) = image.iter().position(|entry| entry.is_nan()) else { return Ok(view) };
        let j = (0..columns).position(|j| !view.entry(i, j).is_finite()).unwrap_or(0);
        Err(Error::not_finite(numbering.entry(i, j)))
    }

    fn entry(&self, i: usize, j: usize) -> f64 {
        let length = self.frame.domain.dimension();
        let place = if self.order == Order::Rows { i * length + j } else { j * length + i };
        match &self.entries {
            Entries::Double(entries) => entries[place],
            Entries::Single(entries) => entries[place].into(),
            Entries::Own(entries) => entries[place].into(),
        }
    }

    fn with_operator(&self, work: impl FnOnce(&Real)) {
        match &self.entries {
            Entries::Double(entries) => self.swept(entries, work),
            Entries::Single(entries) => self.swept(entries, work),
            Entries::Own(entries) => self.swept(entries, work),
        }
    }

    fn swept<E: Stored<f64>>(&self, entries: &[E], work: impl FnOnce(&Real)) {
        let stored = Swept(&self.frame, lines(entries, &self.frame));
        match self.order {
            Order::Rows => work(&stored),
            Order::Columns => work(&stored.adjoint()),
        }
    }
}

fn lines<'e, E: Sync>(
    entries: &'e [E],
    frame: &Frame<f64>,
) -> DenseRows<impl Fn(usize) -> &'e [E] + Sync + use<'e, E>> {
    let length = frame.domain.dimension();
    DenseRows { shape: (frame.range.dimension(), length), row: move |i: usize| &entries[i * length..][..length] }
}

impl LinearOperator for MatrixView<'_> {
    type Domain = Euclidean;
    type Range = Euclidean;

    fn domain(&self) -> &Euclidean {
        if self.order == Order::Rows { &self.frame.domain } else { &self.frame.range }
    }
    fn range(&self) -> &Euclidean {
        if self.order == Order::Rows { &self.frame.range } else { &self.frame.domain }
    }
    fn apply(&self, q: &Vec<f64>, out: &mut Vec<f64>) {
        self.with_operator(|a| a.apply(q, out));
    }
    fn apply_adjoint(&self, p: &Vec<f64>, out: &mut Vec<f64>) {
        self.with_operator(|a| a.apply_adjoint(p, out));
    }
    fn residual_and_gradient(&self, q: &Vec<f64>, beta: f64, f: &Vec<f64>, r: &mut Vec<f64>, g: &mut Vec<f64>) {
        self.with_operator(|a| a.residual_and_gradient(q, beta, f, r, g));
    }
    fn line_step(
        &self,
        p: &Vec<f64>,
        length: super::StepLength<Euclidean>,
        w: &mut Vec<f64>,
        r: &mut Vec<f64>,
        g: &mut Vec<f64>,
    ) {
        self.with_operator(|a| a.line_step(p, length, w, r, g));
    }
}

crate::opaque::debug_by_name!([] MatrixView<'_>);
