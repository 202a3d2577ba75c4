//! The singular values that a Krylov basis has missed.
//!
//! A basis that grows from the data follows their noise. Judged by its own Ritz values alone, a fit to that noise would
//! seem to cost only a few degrees of freedom.
//!
//! So a random vector probes what is left of A once the basis is taken out of both spaces. Where the singular values
//! fall fast that rest is small, and a few steps count it. Gauss's rule never counts too few degrees of freedom, so a
//! probe that is cut short errs towards more regularisation. See Golub and Meurant, *Matrices, moments and quadrature*.

use crate::error::Result;
use crate::method::Step;
use crate::method::golub_kahan::GolubKahan;
use crate::operator::LinearOperator;
use crate::space::{Real, Scalar, Space, normalize, orthogonalize};
use crate::spectrum::krylov::{Bidiagonal, Krylov};

/// A singular value that stands for several.
#[derive(Clone, Copy)]
pub(crate) struct Node {
    pub value: f64,
    pub count: f64,
}

/// The space that the probe starts in. The smaller one has less of a null space to tell from the rest.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Side {
    Range,
    /// Only for an inner product that just weighs the entries.
    Domain,
}

/// One probe is enough: its error is less than that which the noise gives the same count.
pub(crate) struct Unexplored<'a, A: LinearOperator> {
    a: &'a A,
    basis: &'a Krylov<A::Domain, A::Range>,
    side: Side,
    process: GolubKahan<A::Domain, A::Range>,
    /// Of A from the range, and of A* from the domain.
    b: Bidiagonal,
}

/// A random vector that favours no direction, orthogonal to `explored`.
fn probe<S: Space>(space: &S, explored: &[S::Vector]) -> S::Vector {
    let mut z = space.random(0x5eed);
    space.map(&mut z, &mut |i, z| z.times(Scalar::of(space.weight(i).sqrt().recip())));
    orthogonalize(space, explored, &mut z, &mut Vec::new());
    normalize(space, &mut z);
    z
}

impl<'a, A: LinearOperator> Unexplored<'a, A> {
    /// None if the basis has every singular value.
    pub fn beside(a: &'a A, basis: &'a Krylov<A::Domain, A::Range>, side: Side) -> Option<Self> {
        if basis.steps() >= a.range().dimension().min(a.domain().dimension()) {
            return None;
        }
        let (us, vs) = basis.explored();
        let mut rest = Self { a, basis, side, process: GolubKahan::new(a), b: Bidiagonal::default() };
        rest.process.norm = basis.norm();
        if side == Side::Range {
            rest.process.start(a, &a.domain().zeros(), &probe(a.range(), us), vs);
            rest.b.record(&rest.process);
        } else {
            rest.process.v = probe(a.domain(), vs);
            rest.advance();
        }
        Some(rest)
    }

    fn advance(&mut self) {
        let (us, vs) = self.basis.explored();
        let last_alpha = self.process.alpha.to_f64();
        self.process.advance(self.a, us, vs);
        match self.side {
            Side::Range => self.b.record(&self.process),
            Side::Domain => self.b.push(self.process.beta.to_f64(), last_alpha),
        }
    }

    pub fn steps(&self) -> usize {
        self.b.steps()
    }

    /// Whether further steps would only find rounding.
    pub fn is_done(&self) -> bool {
        self.process.exhausted(self.steps() > 0 || self.side == Side::Domain)
    }

    /// Goes on to so many steps, unless there `is_enough` sooner.
    pub fn extend(&mut self, steps: usize, is_enough: impl Fn(&Self) -> bool, poll: &mut dyn FnMut() -> Step) -> Step {
        while self.steps() < steps && !self.is_done() && !is_enough(self) {
            poll()?;
            self.advance();
        }
        Step::Continue(())
    }

    /// The dimensions that the probe stands for.
    fn dimensions(&self) -> f64 {
        let all = if self.side == Side::Range { self.a.range().dimension() } else { self.a.domain().dimension() };
        (all - self.basis.steps()) as f64
    }

    /// The most degrees of freedom that the nodes overstate for Tikhonov's filter with λ = damping².
    pub fn excess(&self, damping: f64) -> f64 {
        self.dimensions() * (self.b.solve(damping).gradient / damping).powi(2)
    }

    /// Descending.
    pub fn nodes(&self) -> Result<Vec<Node>> {
        let ritz = self.b.square().project()?;
        // The probe only estimates the null space, and an A that is not square has at least that of its shape.
        let mut left = (self.a.range().dimension().min(self.a.domain().dimension()) - self.basis.steps()) as f64;
        let node = |(&value, c): (&f64, &f64)| {
            let count = (self.dimensions() * c * c).min(left);
            left -= count;
            Node { value, count }
        };
        Ok(ritz.values.iter().zip(&ritz.coefficients).map(node).collect())
    }
}
