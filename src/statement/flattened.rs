//! Any operator as one between shares of plain real numbers, with a norm of about 1.

use super::entries::Coordinates;
use crate::error::{Failure, Result};
use crate::operator::{LinearOperator, StepLength};
use crate::space::{Euclidean, Scalar, Space, VectorOf};
use std::cell::RefCell;

/// It maps [shares](super::entries::Shares), and its own spaces only give their lengths.
pub(crate) type Flat<'a> = dyn LinearOperator<Domain = Euclidean, Range = Euclidean> + 'a;

/// z ↦ √w·A(z/√v)/gain, for the weights v of the unknowns and w of the samples.
pub(crate) struct Flattened<'a, A: LinearOperator> {
    operator: &'a A,
    pub unknowns: Coordinates<'a, A::Domain>,
    pub samples: Coordinates<'a, A::Range>,
    pub gain: f64,
    domain: Euclidean,
    range: Euclidean,
    work: RefCell<Work<A>>,
}

struct Work<A: LinearOperator> {
    q: VectorOf<A::Domain>,
    gradient: VectorOf<A::Domain>,
    data: VectorOf<A::Range>,
    image: VectorOf<A::Range>,
}

/// The power of two nearest `size`, or 1 for zero. Scaling by it rounds nothing.
pub(crate) fn binade(size: f64) -> f64 {
    if size > 0.0 { size.log2().round().clamp(-1020.0, 1020.0).exp2() } else { 1.0 }
}

impl<'a, A: LinearOperator> Flattened<'a, A> {
    /// `norm` is about ‖A‖.
    pub fn new(operator: &'a A, norm: f64) -> Self {
        let (domain, range) = (operator.domain(), operator.range());
        let (unknowns, samples) = (Coordinates::of(domain), Coordinates::of(range));
        let work = Work { q: domain.zeros(), gradient: domain.zeros(), data: range.zeros(), image: range.zeros() };
        Self {
            operator,
            domain: Euclidean::new(unknowns.shares().zeros().len()),
            range: Euclidean::new(samples.shares().zeros().len()),
            unknowns,
            samples,
            gain: binade(norm),
            work: RefCell::new(work),
        }
    }
}

impl<A: LinearOperator> LinearOperator for Flattened<'_, A> {
    type Domain = Euclidean;
    type Range = Euclidean;

    fn domain(&self) -> &Euclidean {
        &self.domain
    }
    fn range(&self) -> &Euclidean {
        &self.range
    }
    fn apply(&self, z: &Vec<f64>, out: &mut Vec<f64>) {
        let Work { q, image, .. } = &mut *self.work.borrow_mut();
        self.unknowns.write(z, self.gain.recip(), q);
        self.operator.apply(q, image);
        self.samples.read(image, 1.0, out);
    }
    fn apply_adjoint(&self, y: &Vec<f64>, out: &mut Vec<f64>) {
        // The same two as in `apply`. The others then stay untouched, and take no memory.
        let Work { q, image, .. } = &mut *self.work.borrow_mut();
        self.samples.write(y, 1.0, image);
        self.operator.apply_adjoint(image, q);
        self.unknowns.read(q, self.gain.recip(), out);
    }
    fn residual_and_gradient(&self, z: &Vec<f64>, beta: f64, f: &Vec<f64>, r: &mut Vec<f64>, g: &mut Vec<f64>) {
        let Work { q, gradient, data, image } = &mut *self.work.borrow_mut();
        self.unknowns.write(z, self.gain.recip(), q);
        self.samples.write(f, 1.0, data);
        self.operator.residual_and_gradient(q, Scalar::of(beta), data, image, gradient);
        self.samples.read(image, 1.0, r);
        self.unknowns.read(gradient, self.gain.recip(), g);
    }
    fn line_step(
        &self,
        p: &Vec<f64>,
        length: StepLength<Euclidean>,
        w: &mut Vec<f64>,
        r: &mut Vec<f64>,
        g: &mut Vec<f64>,
    ) {
        let Work { q, gradient, data, image } = &mut *self.work.borrow_mut();
        self.unknowns.write(p, self.gain.recip(), q);
        self.samples.write(r, 1.0, data);
        let mut length = |image: &VectorOf<A::Range>| {
            self.samples.read(&mut image.clone(), 1.0, w);
            Scalar::of(length(w))
        };
        self.operator.line_step(q, &mut length, image, data, gradient);
        self.samples.read(data, 1.0, r);
        self.unknowns.read(gradient, self.gain.recip(), g);
    }
    fn check_alive(&self) -> Result<(), Failure> {
        self.operator.check_alive()
    }
}
