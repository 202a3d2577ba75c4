//! Any operator as one between plain real vectors, with a norm of about 1.

use super::entries::{read, roots, write};
use crate::operator::LinearOperator;
use crate::space::{Euclidean, Scalar, Space, VectorOf};
use std::cell::RefCell;

/// z ↦ √w·A(z/√v)/gain, for the weights v of the unknowns and w of the samples.
pub(crate) struct Flattened<'a, A: LinearOperator> {
    operator: &'a A,
    pub node_roots: Vec<f64>,
    pub sample_roots: Vec<f64>,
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
    /// None unless both inner products only weigh the entries. `norm` is about ‖A‖.
    pub fn new(operator: &'a A, norm: f64) -> Option<Self> {
        let (domain, range) = (operator.domain(), operator.range());
        let (node_roots, sample_roots) = roots(domain).zip(roots(range))?;
        let work = Work { q: domain.zeros(), gradient: domain.zeros(), data: range.zeros(), image: range.zeros() };
        Some(Self {
            operator,
            domain: Euclidean::new(node_roots.len()),
            range: Euclidean::new(sample_roots.len()),
            node_roots,
            sample_roots,
            gain: binade(norm),
            work: RefCell::new(work),
        })
    }

    fn write_unknowns(&self, z: &[f64], q: &mut VectorOf<A::Domain>) {
        write(self.operator.domain(), q, |k| z[k] / self.node_roots[k] / self.gain);
    }

    fn read_unknowns(&self, gradient: &mut VectorOf<A::Domain>, out: &mut [f64]) {
        read(self.operator.domain(), gradient, |k, entry| out[k] = entry / self.gain * self.node_roots[k]);
    }

    fn write_samples(&self, y: &[f64], samples: &mut VectorOf<A::Range>) {
        write(self.operator.range(), samples, |k| y[k] / self.sample_roots[k]);
    }

    fn read_samples(&self, samples: &mut VectorOf<A::Range>, out: &mut [f64]) {
        read(self.operator.range(), samples, |k, entry| out[k] = entry * self.sample_roots[k]);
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
        self.write_unknowns(z, q);
        self.operator.apply(q, image);
        self.read_samples(image, out);
    }
    fn apply_adjoint(&self, y: &Vec<f64>, out: &mut Vec<f64>) {
        let Work { gradient, data, .. } = &mut *self.work.borrow_mut();
        self.write_samples(y, data);
        self.operator.apply_adjoint(data, gradient);
        self.read_unknowns(gradient, out);
    }
    fn residual_and_gradient(&self, z: &Vec<f64>, beta: f64, f: &Vec<f64>, r: &mut Vec<f64>, g: &mut Vec<f64>) {
        let Work { q, gradient, data, image } = &mut *self.work.borrow_mut();
        self.write_unknowns(z, q);
        self.write_samples(f, data);
        self.operator.residual_and_gradient(q, Scalar::of(beta), data, image, gradient);
        self.read_samples(image, r);
        self.read_unknowns(gradient, g);
    }
}
