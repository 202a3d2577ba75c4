//! What dense and sparse matrices share: spaces, and the operator made of sweeps.

use super::LinearOperator;
use crate::error::{Result, same_size};
use crate::machine::memory::Scratch;
use crate::machine::sweep::{Pass, Rows};
use crate::space::{Euclidean, Scalar, Space};

/// How messages name the entries of a matrix: as whoever gave them does.
#[derive(Clone, Copy)]
pub(crate) enum Numbering {
    /// From 0.
    Code,
    /// From 1, for a matrix that begins after so many of the file's rows.
    #[cfg(feature = "io")]
    File { skipped_rows: usize },
}

impl Numbering {
    pub(super) fn entry(self, i: usize, j: usize) -> String {
        match self {
            Self::Code => format!("matrix entry ({i}, {j}), counted from 0,"),
            #[cfg(feature = "io")]
            Self::File { skipped_rows } => {
                format!("matrix entry ({}, {}), counted from 1,", skipped_rows + i + 1, j + 1)
            }
        }
    }
}

/// The two spaces of a matrix, and its threads' partial sums.
#[derive(Clone, Debug)]
pub(super) struct Frame<T: Scalar> {
    pub domain: Euclidean<T>,
    pub range: Euclidean<T>,
    sums: Scratch<Vec<T>>,
}

impl<T: Scalar> Frame<T> {
    pub(super) fn new(rows: usize, columns: usize) -> Self {
        Self { domain: Euclidean::new(columns), range: Euclidean::new(rows), sums: Scratch::default() }
    }

    pub(super) fn set_spaces(&mut self, domain: Euclidean<T>, range: Euclidean<T>) -> Result<()> {
        same_size("the matrix's domain", self.domain.dimension(), domain.dimension())?;
        same_size("the matrix's range", self.range.dimension(), range.dimension())?;
        self.domain = domain;
        self.range = range;
        Ok(())
    }
}

/// q ↦ Mq, whose adjoint is W_domain⁻¹ Mᴴ W_range.
pub(super) struct Swept<'a, T: Scalar, M>(pub &'a Frame<T>, pub M);

impl<T: Scalar, M: Rows<T>> Swept<'_, T, M> {
    fn pass<const K: usize>(&self, work: impl FnOnce(Pass<T, M, K>)) {
        self.0.sums.with(Vec::new, |sums| work(Pass::new(&self.1, sums)));
    }
}

impl<T: Scalar, M: Rows<T>> LinearOperator for Swept<'_, T, M> {
    type Domain = Euclidean<T>;
    type Range = Euclidean<T>;

    fn domain(&self) -> &Euclidean<T> {
        &self.0.domain
    }
    fn range(&self) -> &Euclidean<T> {
        &self.0.range
    }
    fn apply(&self, q: &Vec<T>, out: &mut Vec<T>) {
        self.pass(|pass| {
            pass.run::<true, T>(q, out, |_, dot, out| {
                *out = dot;
                []
            });
        });
    }
    fn apply_adjoint(&self, p: &Vec<T>, out: &mut Vec<T>) {
        let range = self.range();
        self.pass(|pass| {
            let pass = pass.run::<false, ()>(&[], &mut vec![(); p.len()], |i, _, ()| [range.weigh(i, p[i])]);
            pass.gather(out, |[sum]| sum);
        });
        self.domain().unweigh(out);
    }
    fn residual_and_gradient(&self, q: &Vec<T>, beta: T::Real, f: &Vec<T>, r: &mut Vec<T>, g: &mut Vec<T>) {
        let range = self.range();
        self.pass(|pass| {
            let pass = pass.run::<true, T>(q, r, |i, dot, r| {
                *r = dot - f[i].times(beta);
                [range.weigh(i, *r)]
            });
            pass.gather(g, |[sum]| sum);
        });
        self.domain().unweigh(g);
    }
    fn line_step(
        &self,
        p: &Vec<T>,
        length: &mut dyn FnMut(&Vec<T>) -> T::Real,
        w: &mut Vec<T>,
        r: &mut Vec<T>,
        g: &mut Vec<T>,
    ) {
        let range = self.range();
        // The length is known only after the pass, so it gives A*r and A*w apart. Carrying A*r over
        // from the last step instead would pile up rounding errors, and square the condition number.
        self.pass(|pass| {
            let pass = pass.run::<true, T>(p, w, |i, dot, w| {
                *w = dot;
                [range.weigh(i, r[i]), range.weigh(i, dot)]
            });
            let alpha = length(w);
            range.axpy(alpha, w, r);
            pass.gather(g, move |[of_r, of_w]| of_r + of_w.times(alpha));
        });
        self.domain().unweigh(g);
    }
}

/// `LinearOperator` for a matrix type with a `frame` and `rows()`.
macro_rules! matrix_operator {
    ($Matrix:ident) => {
        impl<T: Scalar> $Matrix<T> {
            /// The same map q ↦ Mq between weighted spaces, with the adjoint that their weights call for.
            pub fn between(mut self, domain: Euclidean<T>, range: Euclidean<T>) -> Result<Self> {
                self.frame.set_spaces(domain, range).map(|()| self)
            }
        }

        impl<T: Scalar> LinearOperator for $Matrix<T> {
            type Domain = Euclidean<T>;
            type Range = Euclidean<T>;

            fn domain(&self) -> &Euclidean<T> {
                &self.frame.domain
            }
            fn range(&self) -> &Euclidean<T> {
                &self.frame.range
            }
            super::delegate!(@calls self => super::matrix::Swept(&self.frame, self.rows()));
        }
    };
}
pub(super) use matrix_operator;
