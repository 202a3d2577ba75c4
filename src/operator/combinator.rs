//! Operators made of other operators. The methods of [`LinearOperator`] build them.

use super::{LinearOperator, same_space};
use crate::error::{Failure, Result};
use crate::machine::memory::Scratch;
use crate::space::{Product, RealOf, Scalar, ScalarOf, Space, VectorOf};

type In<A> = VectorOf<<A as LinearOperator>::Domain>;
type Out<A> = VectorOf<<A as LinearOperator>::Range>;

/// q ↦ q on the given space.
#[derive(Clone, Debug)]
pub struct Identity<S>(pub S);

impl<S: Space> LinearOperator for Identity<S> {
    type Domain = S;
    type Range = S;

    fn domain(&self) -> &S {
        &self.0
    }
    fn range(&self) -> &S {
        &self.0
    }
    fn apply(&self, q: &S::Vector, out: &mut S::Vector) {
        self.0.copy(q, out);
    }
    fn apply_adjoint(&self, p: &S::Vector, out: &mut S::Vector) {
        self.0.copy(p, out);
    }
}

/// A*, from [`LinearOperator::adjoint`].
#[derive(Clone, Debug)]
pub struct Adjoint<A>(pub(super) A);

impl<A: LinearOperator> LinearOperator for Adjoint<A> {
    type Domain = A::Range;
    type Range = A::Domain;

    fn domain(&self) -> &A::Range {
        self.0.range()
    }
    fn range(&self) -> &A::Domain {
        self.0.domain()
    }
    fn apply(&self, p: &Out<A>, out: &mut In<A>) {
        self.0.apply_adjoint(p, out);
    }
    fn apply_adjoint(&self, q: &In<A>, out: &mut Out<A>) {
        self.0.apply(q, out);
    }
    fn check_alive(&self) -> Result<(), Failure> {
        self.0.check_alive()
    }
}

/// c·A, from [`LinearOperator::scaled`].
#[derive(Clone)]
pub struct Scaled<A: LinearOperator> {
    operator: A,
    factor: ScalarOf<A::Domain>,
}

impl<A: LinearOperator> Scaled<A> {
    pub(super) fn new(operator: A, factor: ScalarOf<A::Domain>) -> Self {
        Self { operator, factor }
    }
}

impl<A: LinearOperator> LinearOperator for Scaled<A> {
    type Domain = A::Domain;
    type Range = A::Range;

    fn domain(&self) -> &A::Domain {
        self.operator.domain()
    }
    fn range(&self) -> &A::Range {
        self.operator.range()
    }
    fn apply(&self, q: &In<A>, out: &mut Out<A>) {
        self.operator.apply(q, out);
        self.range().map(out, &mut |_, entry| self.factor * entry);
    }
    fn apply_adjoint(&self, p: &Out<A>, out: &mut In<A>) {
        self.operator.apply_adjoint(p, out);
        self.domain().map(out, &mut |_, entry| self.factor.conjugate() * entry);
    }
    fn check_alive(&self) -> Result<(), Failure> {
        self.operator.check_alive()
    }
}

/// out ← out + what `write` puts in a work vector.
fn add_to<S: Space>(space: &S, work: &Scratch<S::Vector>, out: &mut S::Vector, write: impl FnOnce(&mut S::Vector)) {
    work.with(
        || space.zeros(),
        |part| {
            write(part);
            space.axpy(Scalar::ONE, part, out);
        },
    );
}

/// A + B, from [`LinearOperator::plus`].
#[derive(Clone)]
pub struct Sum<A: LinearOperator, B> {
    left: A,
    right: B,
    in_domain: Scratch<In<A>>,
    in_range: Scratch<Out<A>>,
}

impl<A: LinearOperator, B: LinearOperator<Domain = A::Domain, Range = A::Range>> Sum<A, B> {
    pub(super) fn new(a: A, b: B) -> Result<Self> {
        same_space("the domains of a sum", a.domain(), b.domain())?;
        same_space("the ranges of a sum", a.range(), b.range())?;
        Ok(Self { left: a, right: b, in_domain: Scratch::default(), in_range: Scratch::default() })
    }
}

impl<A: LinearOperator, B: LinearOperator<Domain = A::Domain, Range = A::Range>> LinearOperator for Sum<A, B> {
    type Domain = A::Domain;
    type Range = A::Range;

    fn domain(&self) -> &A::Domain {
        self.left.domain()
    }
    fn range(&self) -> &A::Range {
        self.left.range()
    }
    fn apply(&self, q: &In<A>, out: &mut Out<A>) {
        self.left.apply(q, out);
        add_to(self.range(), &self.in_range, out, |part| self.right.apply(q, part));
    }
    fn apply_adjoint(&self, p: &Out<A>, out: &mut In<A>) {
        self.left.apply_adjoint(p, out);
        add_to(self.domain(), &self.in_domain, out, |part| self.right.apply_adjoint(p, part));
    }
    fn check_alive(&self) -> Result<(), Failure> {
        self.left.check_alive().and(self.right.check_alive())
    }
}

/// A·B, from [`LinearOperator::compose`]. It keeps the fast paths of A.
#[derive(Clone)]
pub struct Compose<A: LinearOperator, B> {
    outer: A,
    inner: B,
    work: Scratch<[In<A>; 2]>,
}

impl<A: LinearOperator, B: LinearOperator<Range = A::Domain>> Compose<A, B> {
    pub(super) fn new(outer: A, inner: B) -> Result<Self> {
        same_space("the middle space of a composition", outer.domain(), inner.range())?;
        Ok(Self { outer, inner, work: Scratch::default() })
    }

    fn in_the_middle(&self, work: impl FnOnce(&mut [In<A>; 2])) {
        self.work.with(|| [(); 2].map(|()| self.outer.domain().zeros()), work);
    }

    /// g ← B*h, where `outer` makes h from Bq.
    fn around(&self, q: &In<B>, g: &mut In<B>, outer: impl FnOnce(&In<A>, &mut In<A>)) {
        self.in_the_middle(|[x, h]| {
            self.inner.apply(q, x);
            outer(x, h);
            self.inner.apply_adjoint(h, g);
        });
    }
}

impl<A, B> LinearOperator for Compose<A, B>
where
    A: LinearOperator,
    B: LinearOperator<Range = A::Domain, Domain: Space<Scalar = ScalarOf<A::Domain>>>,
{
    type Domain = B::Domain;
    type Range = A::Range;

    fn domain(&self) -> &B::Domain {
        self.inner.domain()
    }
    fn range(&self) -> &A::Range {
        self.outer.range()
    }
    fn apply(&self, q: &In<B>, out: &mut Out<A>) {
        self.in_the_middle(|[x, _]| {
            self.inner.apply(q, x);
            self.outer.apply(x, out);
        });
    }
    fn apply_adjoint(&self, p: &Out<A>, out: &mut In<B>) {
        self.in_the_middle(|[x, _]| {
            self.outer.apply_adjoint(p, x);
            self.inner.apply_adjoint(x, out);
        });
    }
    fn residual_and_gradient(&self, q: &In<B>, beta: RealOf<B::Domain>, f: &Out<A>, r: &mut Out<A>, g: &mut In<B>) {
        self.around(q, g, |x, h| self.outer.residual_and_gradient(x, beta, f, r, h));
    }
    fn line_step(
        &self,
        p: &In<B>,
        length: &mut dyn FnMut(&Out<A>) -> RealOf<B::Domain>,
        w: &mut Out<A>,
        r: &mut Out<A>,
        g: &mut In<B>,
    ) {
        self.around(p, g, |x, h| self.outer.line_step(x, length, w, r, h));
    }
    fn check_alive(&self) -> Result<(), Failure> {
        self.inner.check_alive().and(self.outer.check_alive())
    }
}

/// q ↦ (Aq, Bq), from [`LinearOperator::stack`].
#[derive(Clone)]
pub struct Stack<A: LinearOperator, B: LinearOperator> {
    above: A,
    below: B,
    range: Product<A::Range, B::Range>,
    work: Scratch<In<A>>,
}

impl<A: LinearOperator, B: LinearOperator<Domain = A::Domain>> Stack<A, B> {
    pub(super) fn new(a: A, b: B) -> Result<Self> {
        same_space("the domains of a stack", a.domain(), b.domain())?;
        let range = Product(a.range().clone(), b.range().clone());
        Ok(Self { above: a, below: b, range, work: Scratch::default() })
    }
}

impl<A: LinearOperator, B: LinearOperator<Domain = A::Domain>> LinearOperator for Stack<A, B> {
    type Domain = A::Domain;
    type Range = Product<A::Range, B::Range>;

    fn domain(&self) -> &A::Domain {
        self.above.domain()
    }
    fn range(&self) -> &Self::Range {
        &self.range
    }
    fn apply(&self, q: &In<A>, out: &mut Out<Self>) {
        self.above.apply(q, &mut out.0);
        self.below.apply(q, &mut out.1);
    }
    fn apply_adjoint(&self, p: &Out<Self>, out: &mut In<A>) {
        self.above.apply_adjoint(&p.0, out);
        add_to(self.domain(), &self.work, out, |part| self.below.apply_adjoint(&p.1, part));
    }
    fn residual_and_gradient(
        &self,
        q: &In<A>,
        beta: RealOf<A::Domain>,
        f: &Out<Self>,
        r: &mut Out<Self>,
        g: &mut In<A>,
    ) {
        self.above.residual_and_gradient(q, beta, &f.0, &mut r.0, g);
        add_to(self.domain(), &self.work, g, |part| self.below.residual_and_gradient(q, beta, &f.1, &mut r.1, part));
    }
    fn check_alive(&self) -> Result<(), Failure> {
        self.above.check_alive().and(self.below.check_alive())
    }
}

crate::opaque::debug_by_name!([A: LinearOperator] Scaled<A>, [A: LinearOperator, B] Sum<A, B>, [A: LinearOperator, B] Compose<A, B>, [A: LinearOperator, B: LinearOperator] Stack<A, B>);
