//! A stored Krylov basis, and the small problem that it projects A on.

use super::svd::Svd;
use crate::error::{Error, Result};
use crate::machine::memory::{HISTORY_BYTES, history_bytes};
use crate::method::golub_kahan::GolubKahan;
use crate::operator::LinearOperator;
use crate::space::{Real, Scalar, Space};

pub(crate) fn bytes_per_step<A: LinearOperator + ?Sized>(a: &A) -> usize {
    (a.domain().local_dimension() + a.range().local_dimension()).max(1) * size_of::<<A::Domain as Space>::Scalar>()
}

/// The steps whose vectors fit in the memory cap.
pub(crate) fn affordable_steps<A: LinearOperator + ?Sized>(a: &A) -> usize {
    fitting_steps(a, HISTORY_BYTES / bytes_per_step(a)).max(8)
}

/// As many of the `wanted` steps as the memory has room for.
pub(crate) fn fitting_steps<A: LinearOperator + ?Sized>(a: &A, wanted: usize) -> usize {
    let bytes = history_bytes(wanted.saturating_mul(bytes_per_step(a)), |flag| a.domain().any(flag));
    (bytes / bytes_per_step(a)).max(wanted.min(1))
}

/// B after k steps: α₁..αₖ₊₁ on the diagonal and β₂..βₖ₊₁ below it. β₁ is the norm of the first residual.
#[derive(Clone, Default)]
pub(crate) struct Bidiagonal {
    alphas: Vec<f64>,
    betas: Vec<f64>,
}

/// The SVD of B, with the data in its basis.
pub(crate) struct Projection {
    /// Ritz values of A, descending.
    pub values: Vec<f64>,
    /// The first residual's coordinates in the left Ritz vectors, over its norm.
    pub coefficients: Vec<f64>,
    /// The share of that norm which no iterate can remove.
    pub floor: f64,
    /// ‖A*u − σv‖ of each Ritz triple.
    pub defects: Vec<f64>,
    pub svd: Svd,
}

impl Bidiagonal {
    pub(crate) fn record<D: Space, R: Space<Scalar = D::Scalar>>(&mut self, process: &GolubKahan<D, R>) {
        self.push(process.alpha.to_f64(), process.beta.to_f64());
    }

    pub(crate) fn push(&mut self, alpha: f64, beta: f64) {
        self.alphas.push(alpha);
        self.betas.push(beta);
    }

    pub(crate) fn steps(&self) -> usize {
        self.alphas.len() - 1
    }

    pub(crate) fn project(&self) -> Result<Projection> {
        let k = self.steps();
        if !self.alphas.iter().chain(&self.betas).all(|entry| entry.is_finite()) {
            return Err(Error::not_finite("the operator's output"));
        }
        let svd = Svd::new(&self.alphas[..k], &self.betas[1..])?;
        let defects = svd.left_row(k).iter().map(|last| self.alphas[k] * last.abs()).collect();
        Ok(Projection {
            values: svd.values.clone(),
            coefficients: svd.left_row(0),
            floor: self.solve(0.0).residual,
            defects,
            svd,
        })
    }

    /// B with its next column, whose last row it keeps. Its Ritz values give Gauss's rule, with no node held at zero.
    pub(crate) fn square(&self) -> Self {
        Self { alphas: [&self.alphas[..], &[0.0]].concat(), betas: [&self.betas[..], &[0.0]].concat() }
    }

    /// ‖By − e₁‖.
    pub(crate) fn misfit(&self, y: &[f64]) -> f64 {
        let above = |i: usize| if i == 0 { -1.0 } else { self.betas[i] * y[i - 1] };
        (0..=y.len()).fold(0.0, |norm, i| (above(i) + self.alphas[i] * y.get(i).unwrap_or(&0.0)).hypot(norm))
    }

    /// The y that minimises ‖By − e₁‖² + damping²‖y‖², by Givens rotations in O(k).
    pub(crate) fn solve(&self, damping: f64) -> Damped {
        let k = self.steps();
        let (mut diagonal, mut upper, mut y) = (vec![0.0; k], vec![0.0; k], vec![0.0; k]);
        let (mut rho, mut phi) = (self.alphas[0], 1.0);
        for j in 0..k {
            let damped = rho.hypot(damping).max(f64::MIN_POSITIVE);
            phi *= rho.abs() / damped;
            diagonal[j] = damped.hypot(self.betas[j + 1]);
            let (cos, sin) = (damped.copysign(rho) / diagonal[j], self.betas[j + 1] / diagonal[j]);
            (y[j], upper[j]) = (cos * phi, sin * self.alphas[j + 1]);
            (rho, phi) = (-cos * self.alphas[j + 1], sin * phi);
        }
        for j in (0..k).rev() {
            y[j] = (y[j] - upper[j] * y.get(j + 1).unwrap_or(&0.0)) / diagonal[j];
        }
        Damped { y, residual: phi, gradient: (phi * rho).abs() }
    }
}

/// A solution of the small problem, for a first residual of norm 1.
pub(crate) struct Damped {
    pub y: Vec<f64>,
    /// The residual's norm, if there is no damping.
    pub residual: f64,
    /// The norm of the damped functional's gradient in the full space.
    pub gradient: f64,
}

/// Golub–Kahan with both bases kept, and kept orthonormal.
pub(crate) struct Krylov<D: Space, R: Space> {
    process: GolubKahan<D, R>,
    pub us: Vec<R::Vector>,
    /// The vectors to keep clear of, then the basis.
    vs: Vec<D::Vector>,
    locked: usize,
    pub b: Bidiagonal,
    done: bool,
}

impl<D: Space, R: Space<Scalar = D::Scalar>> Krylov<D, R> {
    /// The Krylov space of the residual Aq − f.
    pub(crate) fn new(a: &(impl LinearOperator<Domain = D, Range = R> + ?Sized), q: &D::Vector, f: &R::Vector) -> Self {
        Self::beside(a, q, f, Vec::new(), 0.0)
    }

    /// The same, orthogonal to `locked`, for an operator whose norm is known to be about `norm` or more.
    pub(crate) fn beside(
        a: &(impl LinearOperator<Domain = D, Range = R> + ?Sized),
        q: &D::Vector,
        f: &R::Vector,
        locked: Vec<D::Vector>,
        norm: f64,
    ) -> Self {
        let mut process = GolubKahan::new(a);
        process.norm = norm;
        process.start(a, q, f, &locked);
        let mut krylov =
            Self { process, us: Vec::new(), locked: locked.len(), vs: locked, b: Bidiagonal::default(), done: false };
        krylov.keep(a.domain().dimension(), a.range().dimension());
        krylov
    }

    /// Takes one more step, unless the space is used up.
    pub(crate) fn grow(&mut self, a: &(impl LinearOperator<Domain = D, Range = R> + ?Sized)) -> bool {
        if self.done {
            return false;
        }
        self.process.advance(a, &self.us, &self.vs);
        self.keep(a.domain().dimension(), a.range().dimension());
        true
    }

    fn keep(&mut self, unknowns: usize, samples: usize) {
        self.done =
            self.process.exhausted(!self.us.is_empty()) || self.vs.len() >= unknowns || self.us.len() >= samples;
        self.b.record(&self.process);
        self.us.push(self.process.u.clone());
        self.vs.push(self.process.v.clone());
    }

    pub(crate) fn steps(&self) -> usize {
        self.b.steps()
    }

    /// The u and the v that the Ritz values stand for. The last of each belongs to the rest.
    pub(crate) fn explored(&self) -> (&[R::Vector], &[D::Vector]) {
        (&self.us[..self.steps()], &self.vs[..self.locked + self.steps()])
    }

    pub(crate) fn is_done(&self) -> bool {
        self.done
    }

    /// The largest entry of B, within a factor 2 of its norm.
    pub(crate) fn norm(&self) -> f64 {
        self.b.alphas.iter().chain(&self.b.betas[1..]).fold(0.0, |top, &entry| entry.max(top))
    }

    /// ‖Aq − f‖ at the start.
    pub(crate) fn first_residual(&self) -> f64 {
        self.b.betas[0]
    }

    pub(crate) fn project(&self) -> Result<Projection> {
        self.b.project()
    }

    /// out ← out + Vy.
    pub(crate) fn add_to(&self, space: &D, y: impl IntoIterator<Item = f64>, out: &mut D::Vector) {
        y.into_iter().zip(&self.vs[self.locked..]).for_each(|(y, v)| space.axpy(Scalar::of(y), v, out));
    }

    /// q ← q + the correction whose Ritz coordinates are those of least squares times `filter`.
    pub(crate) fn correct(&self, space: &D, ritz: &Projection, filter: &[f64], q: &mut D::Vector) {
        let gain = |j: usize| if filter[j] > 0.0 { filter[j] * ritz.coefficients[j] / ritz.values[j] } else { 0.0 };
        self.add_to(space, ritz.svd.right(|j| -gain(j) * self.first_residual()), q);
    }
}
