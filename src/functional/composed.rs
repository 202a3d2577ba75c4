//! Weighted sums of quadratics.

use super::{LeastSquares, Objective, Quadratic, same_objective};
use crate::error::{Failure, Result, positive, same_size};
use crate::machine::memory::Scratch;
use crate::operator::{Identity, LinearOperator, same_space};
use crate::space::{Real, RealOf, Scalar, Space, VectorOf, hypot};
use std::any::Any;
use std::rc::Rc;

/// J(q) = ½ Σₗ wₗ‖Aₗq − fₗ‖² over one domain. The ranges may differ in type.
///
/// ```
/// use illposed::{Cgls, ComposedFunctional, DenseMatrix, Solver};
///
/// // ½(q − 3)² + ½·2·q²
/// let sum = ComposedFunctional::new(DenseMatrix::from_rows(&[[1.0f64]])?, vec![3.0])?.tikhonov(2.0, vec![0.0])?;
/// assert!((Solver::new(&sum, Cgls::new()).run()?.solution[0] - 1.0).abs() < 1e-15);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone)]
pub struct ComposedFunctional<'a, D: Space>(LeastSquares<Stacked<'a, D>>);

impl<'a, D: Space + 'a> ComposedFunctional<'a, D> {
    /// The functional with one term, of weight 1.
    pub fn new<A>(operator: A, data: VectorOf<A::Range>) -> Result<Self>
    where
        A: LinearOperator<Domain = D, Range: Space<Vector: 'static>> + 'a,
    {
        Self::empty(operator.domain().clone()).term(1.0, operator, data)
    }

    /// The sum of no terms: a start for a loop, or the share of a rank that has none.
    pub fn empty(domain: D) -> Self {
        let stacked = Stacked { domain, range: TermSpace(Vec::new()), work: Scratch::default() };
        Self(LeastSquares::unchecked(stacked, TermVector(Vec::new())))
    }

    /// Adds ½·weight·‖Aq − f‖². For an affine map pass its linear part, and the data less its offset.
    pub fn term<A>(self, weight: f64, operator: A, data: VectorOf<A::Range>) -> Result<Self>
    where
        A: LinearOperator<Domain = D, Range: Space<Vector: 'static>> + 'a,
    {
        let weight = Scalar::of(positive("a term's weight", weight)?);
        same_space("a term's domain", self.space(), operator.domain())?;
        operator.range().check("a term's data", &data)?;
        let LeastSquares { operator: mut stacked, data: mut all, .. } = self.0;
        stacked.range.0.push((weight, Rc::new(operator)));
        all.0.push(Box::new(data));
        Ok(Self(LeastSquares::unchecked(stacked, all)))
    }

    /// Adds ½λ‖q − centre‖². The sum has no zero, so MEM needs [`damped`](crate::regularize::damped) instead.
    pub fn tikhonov(self, lambda: f64, centre: D::Vector) -> Result<Self>
    where
        D::Vector: 'static,
    {
        let identity = Identity(self.space().clone());
        self.term(lambda, identity, centre)
    }
}

impl<D: Space> Objective for ComposedFunctional<'_, D> {
    type Domain = D;
    same_objective!(self => self.0);
}

impl<'a, D: Space> Quadratic for ComposedFunctional<'a, D> {
    type Range = TermSpace<'a, D>;

    fn operator(&self) -> &dyn LinearOperator<Domain = D, Range = TermSpace<'a, D>> {
        self.0.operator()
    }
    fn data(&self) -> &TermVector {
        self.0.data()
    }
}

/// A vector of one term's range, its type hidden.
trait Part: Any {
    fn duplicate(&self) -> Box<dyn Part>;
}

impl<V: Any + Clone> Part for V {
    fn duplicate(&self) -> Box<dyn Part> {
        Box::new(self.clone())
    }
}

fn view<V: Any>(part: &dyn Part) -> &V {
    (part as &dyn Any).downcast_ref().expect("a vector of another functional")
}

fn edit<V: Any>(part: &mut dyn Part) -> &mut V {
    (part as &mut dyn Any).downcast_mut().expect("a vector of another functional")
}

/// An operator and its range, behind [`Part`]s.
trait Term<D: Space> {
    fn size(&self) -> usize;
    fn alive(&self) -> Result<(), Failure>;
    fn zero_part(&self) -> Box<dyn Part>;
    fn part_dot(&self, x: &dyn Part, y: &dyn Part) -> D::Scalar;
    fn part_norm(&self, x: &dyn Part) -> RealOf<D>;
    fn part_weight(&self, index: usize) -> f64;
    fn part_check(&self, what: &str, x: &dyn Part) -> Result<()>;
    fn part_axpby(&self, a: D::Scalar, x: &dyn Part, b: D::Scalar, y: &mut dyn Part);
    fn part_map(&self, x: &mut dyn Part, f: &mut dyn FnMut(usize, D::Scalar) -> D::Scalar);
    fn forward(&self, q: &D::Vector, out: &mut dyn Part);
    fn backward(&self, p: &dyn Part, out: &mut D::Vector);
    fn both(&self, q: &D::Vector, beta: RealOf<D>, f: &dyn Part, r: &mut dyn Part, g: &mut D::Vector);
}

impl<D: Space, A: LinearOperator<Domain = D, Range: Space<Vector: 'static>>> Term<D> for A {
    fn size(&self) -> usize {
        self.range().dimension()
    }
    fn alive(&self) -> Result<(), Failure> {
        self.check_alive()
    }
    fn zero_part(&self) -> Box<dyn Part> {
        Box::new(self.range().zeros())
    }
    fn part_dot(&self, x: &dyn Part, y: &dyn Part) -> D::Scalar {
        self.range().dot(view(x), view(y))
    }
    fn part_norm(&self, x: &dyn Part) -> RealOf<D> {
        self.range().norm(view(x))
    }
    fn part_weight(&self, index: usize) -> f64 {
        self.range().weight(index)
    }
    fn part_check(&self, what: &str, x: &dyn Part) -> Result<()> {
        self.range().check(what, view(x))
    }
    fn part_axpby(&self, a: D::Scalar, x: &dyn Part, b: D::Scalar, y: &mut dyn Part) {
        self.range().axpby(a, view(x), b, edit(y));
    }
    fn part_map(&self, x: &mut dyn Part, f: &mut dyn FnMut(usize, D::Scalar) -> D::Scalar) {
        self.range().map(edit(x), f);
    }
    fn forward(&self, q: &D::Vector, out: &mut dyn Part) {
        self.apply(q, edit(out));
    }
    fn backward(&self, p: &dyn Part, out: &mut D::Vector) {
        self.apply_adjoint(view(p), out);
    }
    fn both(&self, q: &D::Vector, beta: RealOf<D>, f: &dyn Part, r: &mut dyn Part, g: &mut D::Vector) {
        self.residual_and_gradient(q, beta, view(f), edit(r), g);
    }
}

/// A vector of a [`TermSpace`]: one part for each term.
pub struct TermVector(Vec<Box<dyn Part>>);

impl Clone for TermVector {
    fn clone(&self) -> Self {
        Self(self.0.iter().map(|part| (**part).duplicate()).collect())
    }
}

/// The range of a [`ComposedFunctional`]: the product of the terms' ranges, with Σₗ wₗ⟨·,·⟩ₗ.
#[derive(Clone)]
pub struct TermSpace<'a, D: Space>(Vec<(RealOf<D>, Rc<dyn Term<D> + 'a>)>);

impl<D: Space> TermSpace<'_, D> {
    fn terms(&self) -> impl Iterator<Item = (usize, RealOf<D>, &dyn Term<D>)> {
        self.0.iter().enumerate().map(|(l, (weight, term))| (l, *weight, &**term as _))
    }
}

impl<D: Space> Space for TermSpace<'_, D> {
    type Scalar = D::Scalar;
    type Vector = TermVector;

    fn dimension(&self) -> usize {
        self.terms().map(|(_, _, term)| term.size()).sum()
    }
    fn zeros(&self) -> TermVector {
        TermVector(self.terms().map(|(_, _, term)| term.zero_part()).collect())
    }
    fn dot(&self, x: &TermVector, y: &TermVector) -> D::Scalar {
        let mut sum = D::Scalar::ZERO;
        for (l, weight, term) in self.terms() {
            sum += term.part_dot(&*x.0[l], &*y.0[l]).times(weight);
        }
        sum
    }
    fn axpby(&self, a: D::Scalar, x: &TermVector, b: D::Scalar, y: &mut TermVector) {
        for (l, _, term) in self.terms() {
            term.part_axpby(a, &*x.0[l], b, &mut *y.0[l]);
        }
    }
    fn map(&self, x: &mut TermVector, f: &mut dyn FnMut(usize, D::Scalar) -> D::Scalar) {
        let mut first = 0;
        for (l, _, term) in self.terms() {
            term.part_map(&mut *x.0[l], &mut |i, entry| f(first + i, entry));
            first += term.size();
        }
    }

    fn norm(&self, x: &TermVector) -> RealOf<D> {
        let mut norm = Scalar::ZERO;
        for (l, weight, term) in self.terms() {
            norm = hypot(norm, weight.sqrt() * term.part_norm(&*x.0[l]));
        }
        norm
    }
    fn weight(&self, mut index: usize) -> f64 {
        for (_, weight, term) in self.terms() {
            if index < term.size() {
                return weight.to_f64() * term.part_weight(index);
            }
            index -= term.size();
        }
        1.0
    }
    fn check(&self, what: &str, x: &TermVector) -> Result<()> {
        same_size(what, self.0.len(), x.0.len())?;
        self.terms().try_for_each(|(l, _, term)| term.part_check(what, &*x.0[l]))
    }
}

/// q ↦ (A₁q, A₂q, …).
#[derive(Clone)]
struct Stacked<'a, D: Space> {
    domain: D,
    range: TermSpace<'a, D>,
    work: Scratch<D::Vector>,
}

impl<D: Space> Stacked<'_, D> {
    /// out ← Σₗ wₗ·(what `write` leaves for term l).
    fn weighted_sum(&self, out: &mut D::Vector, mut write: impl FnMut(usize, &dyn Term<D>, &mut D::Vector)) {
        self.domain.map(out, &mut |_, _| Scalar::ZERO);
        self.work.with(
            || self.domain.zeros(),
            |part| {
                for (l, weight, term) in self.range.terms() {
                    write(l, term, part);
                    self.domain.axpy(weight, part, out);
                }
            },
        );
    }
}

impl<'a, D: Space> LinearOperator for Stacked<'a, D> {
    type Domain = D;
    type Range = TermSpace<'a, D>;

    fn domain(&self) -> &D {
        &self.domain
    }
    fn range(&self) -> &TermSpace<'a, D> {
        &self.range
    }
    fn apply(&self, q: &D::Vector, out: &mut TermVector) {
        for (l, _, term) in self.range.terms() {
            term.forward(q, &mut *out.0[l]);
        }
    }
    fn apply_adjoint(&self, p: &TermVector, out: &mut D::Vector) {
        self.weighted_sum(out, |l, term, part| term.backward(&*p.0[l], part));
    }
    fn residual_and_gradient(
        &self,
        q: &D::Vector,
        beta: RealOf<D>,
        f: &TermVector,
        r: &mut TermVector,
        g: &mut D::Vector,
    ) {
        self.weighted_sum(g, |l, term, part| term.both(q, beta, &*f.0[l], &mut *r.0[l], part));
    }
    fn check_alive(&self) -> Result<(), Failure> {
        self.range.terms().try_for_each(|(_, _, term)| term.alive())
    }
}

crate::opaque::debug_by_name!([D: Space] ComposedFunctional<'_, D>, [D: Space] TermSpace<'_, D>, [] TermVector);
